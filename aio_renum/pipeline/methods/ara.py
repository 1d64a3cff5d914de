"""`ara`: each lane is a true shuffle of a range of slots."""

import numpy as np

from ...engine.compiled import Compiled
from ...order.ara import LazyShuffle
from ...order.digest import mark, slot_marks
from ...order.slots import Array, from_ranks
from ..job import Block, Job, Lane, Settings
from .base import Trials, block_of, check_size, objection_to_slots
from .lanes import LaneMethod, LaneTrials


class Ara(LaneMethod):
    name = "ara"

    def objection(self, compiled: Compiled, kind: str) -> str | None:
        if compiled.has_shares:
            return "cannot keep to shares"
        return objection_to_slots(compiled, kind) or super().objection(compiled, kind)

    def divide(self, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        size, lanes = compiled.space.size, settings.lanes
        return size, [Lane(size * at // lanes, size * (at + 1) // lanes) for at in range(lanes)]

    def trials(self, job: Job, compiled: Compiled, lane: int) -> Trials:
        return _Shuffled(job, compiled, lane)


class _Shuffled(LaneTrials):
    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        super().__init__(job, lane)
        self._compiled, self._space = compiled, compiled.space
        check_size(job, self._space.size)
        self._shuffle = LazyShuffle(job.lanes[lane].low, job.lanes[lane].high, self._bits)

    def _advance(self, count: int) -> Block:
        slots, marks = self._draw(min(count, self._space.batch))
        block = block_of(self._space.locate, slots, self._compiled)
        block.widths, block.marks = [1] * block.trials, marks[: block.trials]
        return block

    def _skip(self, count: int) -> Block:
        _, marks = self._draw(count)
        return Block(len(marks), marks=marks)

    def _draw(self, count: int) -> tuple[Array, Array]:
        """Return the next slots, and their marks."""
        drawn = self._shuffle.draw(count)
        if (slots := from_ranks(drawn, self._space.size)).ndim == 1:
            return slots, slot_marks(slots)
        return slots, np.array([mark(slot, 1) for slot in drawn.tolist()], np.int64)
