"""XAccess (Algorithm 7): the partition for an oracle that may answer differently each time."""

import math
import random
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from ..problem import FprasProblem, FptasProblem
from .bits import derive
from .intervals import Fork, Leaf, Partition

# A prefix is known by where its interval starts, and its length.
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
        if type(state).estimate is FptasProblem.estimate:  # an FPTAS needs no randomness
            return state.approximate(self.eps)
        # Each of the d + 1 levels gets an equal share of δ, which each prefix divides evenly among
        # its children. δ itself would underflow, so this is ln(1/δ).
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
        self.dictionary: dict[Key, Entry] = dict(entries)
        self._path: list[Key] = []  # the prefixes that the last descent asked about
        self._point = 0

    def locate(self, point: int) -> Leaf:
        self._path, self._point = [], point
        return super().locate(point)

    def piece(self, low: int, high: int) -> tuple[tuple[Key, Entry], ...]:
        """Return the entries that a worker on [low, high) needs (Algorithm 8, lines 5 to 8)."""
        entries = self.dictionary.items()
        return tuple(
            sorted((key, entry) for key, entry in entries if key[0] < high and entry[0] > low)
        )

    def forget(self, low: int, high: int) -> None:
        """Drop the entries within [low, high), which are prefixes of the leaf just banned."""
        for key in chain(reversed(self._path), self._kept_path()):
            if entry := self.dictionary.get(key):
                if key[0] < low or entry[0] > high:
                    return
                del self.dictionary[key]

    def _kept_path(self) -> Iterator[Key]:
        """Yield the prefixes that the last descent knew already, longest first."""
        lows = [self._kept.low[place] for place in [0, *self._kept.path_to(self._point)]]
        yield from reversed([(low, length) for length, low in enumerate(lows)])

    def _weigh(self, fork: Fork) -> list[int]:
        self._path.append(key := (fork.low, len(fork.prefix)))
        if key not in self.dictionary:
            self.dictionary[key] = fork.high, tuple(super()._weigh(fork))
        return list(self.dictionary[key][1])

    def _weigh_pair(
        self, zero: Any, one: Any, prefix: list[Any], low: int, high: int
    ) -> tuple[int, ...]:
        self._path.append(key := (low, len(prefix)))
        if not (entry := self.dictionary.get(key)):
            weights = Partition._weigh_pair(self, zero, one, prefix, low, high)
            entry = self.dictionary[key] = high, weights
        return entry[1]
