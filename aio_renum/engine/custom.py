"""Slots for a user's own self-reducible problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..lazy import lazy
from ..order.ara import Word, random_access
from ..order.axa import RandomisedPartition
from ..order.intervals import Partition
from ..order.oracle import count_of
from ..order.slots import Array, Found, Space, no_holes, objects, to_ranks
from ..problem import ExactProblem, FprasProblem, FptasProblem
from ..views.view import View
from .compiled import Compiled


class Custom(Compiled):
    """The compiled form of a user's oracle."""

    oracle: FprasProblem
    calls_user = True
    view = View()

    def __init__(self, oracle: FprasProblem, key: bytes, delta: float) -> None:
        self.oracle = oracle
        self._key = key
        self._delta = delta
        if not isinstance(oracle, ExactProblem):
            self.why_uncounted = f"{type(oracle).__name__} has only an approximate oracle"
            self.why_holes = self.why_uncounted

    @lazy
    def space(self) -> Space:
        if isinstance(self.oracle, ExactProblem):
            return RankSpace(self, self.oracle)
        if isinstance(self.oracle, FptasProblem):
            return PointSpace(self, Partition(self.oracle))
        return PointSpace(self, RandomisedPartition(self.oracle, self._key, self._delta))

    def content(self) -> object:
        return self.oracle

    def pack(self, values: bool) -> tuple[str, Any]:
        return "custom", self.oracle

    def rows(self, words: Sequence[Word]) -> Array:
        return objects([self.oracle.decode(word) for word in words])


class RankSpace(Space):
    """An exact problem's slots are its lexicographic ranks."""

    batch = 1 << 12

    def __init__(self, custom: Custom, root: ExactProblem) -> None:
        self._custom = custom
        self._root = root
        self.size = count_of(root, ())

    def locate(self, slots: Array) -> Found:
        words = random_access(self._root, self.size, to_ranks(slots).tolist())
        return no_holes(self._custom.rows(words))


class PointSpace(Space):
    """An approximate problem's slots are points φ* apart. Each interval's first point counts.

    An interval narrower than φ* may hold no point, so an oracle that errs by more than ε loses
    solutions here. That is why `keyed` is not the default for such problems.
    """

    batch = 1 << 12

    def __init__(self, custom: Custom, partition: Partition) -> None:
        self._custom = custom
        self._partition = partition
        self.size = -(-partition.total // partition.narrowest)

    def locate(self, slots: Array) -> Found:
        partition = self._partition
        hits, words, rough = [], [], 0
        for index, slot in enumerate(to_ranks(slots).tolist()):
            point = slot * partition.narrowest
            word, low, high = partition.locate(point)
            if word is not None and point - low < partition.narrowest:
                hits.append(index)
                words.append(word)
                rough += partition.is_rough(high - low)
        return Found(np.array(hits, dtype=np.int64), self._custom.rows(words), rough)
