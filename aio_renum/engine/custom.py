"""Slots for a user's own self-reducible problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, brief
from ..order.ara import Word, random_access
from ..order.axa import RandomisedPartition
from ..order.intervals import Partition
from ..order.oracle import count_of
from ..order.slots import Array, Found, Space, no_holes, objects, to_ranks
from ..problem import ExactProblem, FprasProblem, FptasProblem, Problem, unwrap
from .compiled import Source
from .views import View


def source_of(problem: Problem[Any], key: bytes = b"", delta: float = 0.5) -> Source[Any]:
    """Return the source beneath a problem's filters and maps.

    `key` and `delta` matter only to the slots of a user's FPRAS.
    """
    base, _ = unwrap(problem)
    if isinstance(base, Source):
        return base
    if isinstance(base, FprasProblem):
        return Custom(base, key, delta)
    raise InputError(
        f"{brief(base)} is not a problem; give a built-in one, such as Knapsack(...), or an "
        "instance of a subclass of ExactProblem, FptasProblem or FprasProblem"
    )


class Custom(Source[Any]):
    """Adapts a user's problem, so that no private name of ours can clash with one of theirs."""

    def __init__(self, root: FprasProblem, key: bytes, delta: float) -> None:
        self.root = root
        self._key = key
        self._delta = delta

    @property
    def _calls_user(self) -> bool:
        return True

    @property
    def _oracle(self) -> FprasProblem:
        return self.root

    def _lay_out(self) -> Space:
        if isinstance(self.root, ExactProblem):
            return RankSpace(self, self.root)
        if isinstance(self.root, FptasProblem):
            return PointSpace(self, Partition(self.root))
        return PointSpace(self, RandomisedPartition(self.root, self._key, self._delta))

    def _make_view(self) -> View:
        return View()

    def _content(self) -> object:
        return self.root

    def _rows(self, words: Sequence[Word]) -> Array:
        return objects([self.root.decode(word) for word in words])

    def _why_uncounted(self) -> str | None:
        if isinstance(self.root, ExactProblem):
            return None
        return f"{type(self.root).__name__} has only an approximate oracle"


class RankSpace(Space):
    """An exact problem's slots are its lexicographic ranks."""

    batch = 1 << 12

    def __init__(self, source: Custom, root: ExactProblem) -> None:
        self._source = source
        self._root = root
        self.size = count_of(root, ())

    def locate(self, slots: Array) -> Found:
        words = random_access(self._root, self.size, to_ranks(slots).tolist())
        return no_holes(self._source._rows(words))


class PointSpace(Space):
    """An approximate problem's slots are points φ* apart. A solution owns its interval's first.

    An interval narrower than φ* may hold no point, so an oracle that errs by more than ε loses
    solutions here. That is why `keyed` is not the default for such problems.
    """

    batch = 1 << 12

    def __init__(self, source: Custom, partition: Partition) -> None:
        self._source = source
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
        return Found(np.array(hits, dtype=np.int64), self._source._rows(words), rough)
