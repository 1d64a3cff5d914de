"""`aia` and `axa`: each lane samples a range of the partition that the problem's oracle defines."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ...engine.compiled import Compiled
from ...order.aia import IntervalSampler, split_evenly
from ...order.axa import DictionaryPartition
from ...order.digest import mark
from ...order.intervals import Partition
from ...order.tabulated import TabulatedPartition
from ...problem import FptasProblem
from ..job import Block, Job, Lane, Settings
from .base import Trials
from .lanes import LaneMethod, LaneTrials


class _IntervalMethod(LaneMethod):
    has_slots = False

    @abstractmethod
    def _partition(self, root: Any, settings: Settings, size: int | None, piece: Any) -> Partition:
        """Return the partition. A worker is given the master's size, and its lane's piece."""

    def objection(self, compiled: Compiled, kind: str) -> str | None:
        if compiled.oracle is None:
            return f"needs a counting oracle for prefixes, which {kind} does not offer"
        return None

    def divide(self, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        partition = self._partition(compiled.oracle, settings, size=None, piece=())
        ranges = split_evenly(partition, settings.lanes)
        return partition.weight, [Lane(*bounds, partition.piece(*bounds)) for bounds in ranges]

    def trials(self, job: Job, compiled: Compiled, lane: int) -> Trials:
        root, piece = compiled.oracle, job.lanes[lane].entries
        if root and compiled.estimates_along:
            partition: Partition = TabulatedPartition(root, compiled.estimates_along, job.size)
        else:
            partition = self._partition(root, job.settings, job.size, piece)
        return _Descents(job, compiled, lane, partition)


class Aia(_IntervalMethod):
    name = "aia"

    def objection(self, compiled: Compiled, kind: str) -> str | None:
        if compiled.oracle is None or isinstance(compiled.oracle, FptasProblem):
            return super().objection(compiled, kind)
        return f"needs an FPTAS, and {kind}'s oracle is random"

    def _partition(self, root: Any, settings: Settings, size: int | None, piece: Any) -> Partition:
        return Partition(root, size)


class Axa(_IntervalMethod):
    name = "axa"

    def _partition(self, root: Any, settings: Settings, size: int | None, piece: Any) -> Partition:
        return DictionaryPartition(root, settings.key("oracle"), settings.delta, size, piece)


class _Descents(LaneTrials):
    """Each trial is one descent. A rejection is reported like any other trial."""

    def __init__(self, job: Job, compiled: Compiled, lane: int, partition: Partition) -> None:
        super().__init__(job, lane)
        self._compiled, own = compiled, job.lanes[lane]
        self._sampler = IntervalSampler(partition, own.low, own.high, self._bits)

    def _advance(self, count: int) -> Block:
        block, hits, words, marks = Block(), [], [], []
        while block.trials < count and not self._sampler.exhausted:
            word, low, width, rough = self._sampler.trial()
            if word is not None:
                hits.append(block.trials)
                words.append(word)
            block.trials += 1
            block.widths.append(width)
            block.rough += rough
            marks.append(mark(low, width))
        block.hits, block.marks = np.array(hits, np.int64), np.array(marks, np.int64)
        block.rows = self._compiled.rows(words)
        return block
