"""Dealing the positions of a run to parts, by their shares. Each constant decides orders.

Positions come in rounds. Each part that has not run out gets its share of a round, at places that
the key and the round's number shuffle, so that a shard's stride favours no part. Between two parts
running out all rounds are alike, so any position is found by one search.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...order.hashing import hashed, seed_of
from ...order.slots import NARROW, Array, by_number, divide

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
            rounds, places = divide(positions.take(chosen) - self._starts[phase], ends[-1])
            rounds += self._first_rounds[phase]
            places = self._shuffle(places, rounds, int(ends[-1]))
            if ends[-1] <= len(places):  # a table of the round is then quicker than a search
                part = np.repeat(np.arange(len(quotas)), quotas).take(places)
            else:
                part = ends.searchsorted(places, "right")
            parts[chosen] = part
            within[chosen] = rounds * self._shares.take(part) + places - (ends - quotas).take(part)
        return parts, within

    def _quotas(self, number: int) -> Array:
        """Return how many places each part has in a round. Its last round takes what is left."""
        last = np.where(self._whole_rounds == number, self._leftover, 0)
        return np.where(self._whole_rounds > number, self._shares, last)

    def _shuffle(self, places: Array, rounds: Array, length: int) -> Array:
        if length <= _SORTED_UP_TO:
            is_new = np.append(True, rounds[1:] != rounds[:-1])
            draws = hashed(hashed(self._key, rounds[is_new])[:, None], np.arange(length))
            orders = draws.argsort(axis=1, kind="stable")
            return np.asarray(orders.take((is_new.cumsum() - 1) * length + places))
        seeds = hashed(self._key, rounds)
        places = (places + (seeds % _U64(length)).astype(np.int64)) % length
        for _ in range(_SWAPS):
            seeds = hashed(seeds, np.zeros(1, np.int64))
            partners = ((seeds % _U64(length)).astype(np.int64) - places) % length
            swaps = hashed(seeds, np.maximum(places, partners) + 1) >> _U64(63)
            places = np.where(swaps, partners, places)
        return np.asarray(places)
