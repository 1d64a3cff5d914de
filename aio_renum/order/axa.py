"""XAccess (Algorithm 7): the partition for an oracle that may answer differently each time."""

import math
import random
from collections.abc import Iterable
from typing import Any

from sortedcontainers import SortedDict

from ..problem import FprasProblem, FptasProblem
from .bits import derive
from .intervals import Fork, Partition

# A prefix is known by where its interval starts, and its length. In that order, the prefixes
# within any range of the space are one range of keys.
Key = tuple[int, int]
Entry = tuple[int, tuple[int, ...]]  # where the interval ends, and the children's estimates


class RandomisedPartition(Partition):
    """A partition whose oracle draws its randomness from the run's key and the prefix."""

    def __init__(
        self, root: FprasProblem, key: bytes, delta: float, weight: int | None = None
    ) -> None:
        self._key = key
        self._delta = delta
        super().__init__(root, weight)

    def _ask(self, state: Any, parent: Fork | None, index: int) -> Any:
        if type(state).estimate is FptasProblem.estimate:  # which has no use for a generator
            return state.approximate(self.eps)
        # Each of the d + 1 levels gets an equal share of δ, and each prefix hands its share on
        # in equal parts. δ itself would underflow, so this is ln(1/δ).
        log_inv_delta = math.log(self.length + 1) - math.log(self._delta)
        place: tuple[int, ...] = ()
        if parent:
            log_inv_delta += math.log(parent.breadth)
            place = parent.low, len(parent.prefix), index
        rng = random.Random(int.from_bytes(derive(self._key, "oracle", *place)))
        return state.estimate(self.eps, log_inv_delta, rng)


class DictionaryPartition(RandomisedPartition):
    """A partition that asks about each prefix once, and keeps the answer in the paper's D.

    That makes it consistent even if the oracle has randomness of its own.
    """

    def __init__(
        self,
        root: FprasProblem,
        key: bytes,
        delta: float,
        weight: int | None = None,
        entries: Iterable[tuple[Key, Entry]] = (),
    ) -> None:
        super().__init__(root, key, delta, weight)
        self.dictionary: SortedDict[Key, Entry] = SortedDict(entries)

    def piece(self, low: int, high: int) -> tuple[tuple[Key, Entry], ...]:
        """Return the entries that a worker on [low, high) needs (Algorithm 8, lines 5 to 8)."""
        keys = self.dictionary.irange(maximum=(high, -1))
        return tuple((key, self.dictionary[key]) for key in keys if self.dictionary[key][0] > low)

    def forget(self, low: int, high: int) -> None:
        keys = self.dictionary.irange((low, 0), (high, -1))
        for key in [key for key in keys if self.dictionary[key][0] <= high]:
            del self.dictionary[key]

    def _weigh(self, fork: Fork) -> list[int]:
        key = fork.low, len(fork.prefix)
        if entry := self.dictionary.get(key):
            return list(entry[1])
        weights = super()._weigh(fork)
        self.dictionary[key] = fork.high, tuple(weights)
        return weights
