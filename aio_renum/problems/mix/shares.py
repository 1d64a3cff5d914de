"""Dealing the positions of a run to parts, by their shares. Each constant decides orders.

Positions come in rounds. Each part that has not run out gets its share of a round, at places that
the key and the round's number shuffle, so that a shard's stride favours no part. Between two parts
running out all rounds are alike, so any position is found by one search.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...order.hashing import hashed, seed_of
from ...order.slots import NARROW, Array, by_number

_SORTED_UP_TO = 128  # a round of up to so many places is shuffled by sorting random numbers
_SWAPS = 16  # passes of the swap-or-not shuffle, which a longer round takes after a rotation
_U64 = np.uint64


class Dealer:
    def __init__(self, sizes: Sequence[int], shares: Sequence[int], key: bytes) -> None:
        self._shares = np.array(shares, np.int64)
        capped = np.array([min(size, NARROW) for size in sizes], np.int64)  # no run gets further
        self._whole_rounds, self._leftover = np.divmod(capped, self._shares)
        self._key = seed_of(key)
        # A phase is a stretch of rounds that are alike. Note its first round and first position.
        changes = sorted({0, *self._whole_rounds.tolist(), *(self._whole_rounds + 1).tolist()})
        self._first_rounds, starts = [], [0]
        for first, stop in pairwise(changes):
            self._first_rounds.append(first)
            starts.append(starts[-1] + (stop - first) * int(self._quotas(first).sum()))
            if starts[-1] >= NARROW:
                break
        self._starts = np.array(starts[:-1], np.int64)

    def deal(self, positions: Array) -> tuple[Array, Array]:
        """Return the part of each position, and the position within that part."""
        parts, within = np.empty_like(positions), np.empty_like(positions)
        for phase, chosen in by_number(self._starts.searchsorted(positions, "right") - 1):
            quotas = self._quotas(self._first_rounds[phase])
            ends = quotas.cumsum()
            rounds, places = np.divmod(positions[chosen] - self._starts[phase], ends[-1])
            rounds += self._first_rounds[phase]
            places = self._shuffle(places, rounds, int(ends[-1]))
            parts[chosen] = part = ends.searchsorted(places, "right")
            within[chosen] = rounds * self._shares[part] + places - (ends - quotas)[part]
        return parts, within

    def _quotas(self, number: int) -> Array:
        """Return how many places each part has in a round. Its last round takes what is left."""
        last = np.where(self._whole_rounds == number, self._leftover, 0)
        return np.where(self._whole_rounds > number, self._shares, last)

    def _shuffle(self, places: Array, rounds: Array, length: int) -> Array:
        if length <= _SORTED_UP_TO:
            distinct, which = np.unique(rounds, return_inverse=True)
            draws = hashed(hashed(self._key, distinct)[:, None], np.arange(length))
            shuffled: Array = draws.argsort(axis=1, kind="stable")[which, places]
            return shuffled
        seeds = hashed(self._key, rounds)
        places = (places + (seeds % _U64(length)).astype(np.int64)) % length
        for _ in range(_SWAPS):
            seeds = hashed(seeds, np.zeros(1, np.int64))
            partners = ((seeds % _U64(length)).astype(np.int64) - places) % length
            swaps = hashed(seeds, np.maximum(places, partners) + 1) >> _U64(63)
            places = np.where(swaps, partners, places)
        return np.asarray(places)
