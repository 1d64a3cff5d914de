"""`weighted`: each next solution comes in proportion to its weight, among those that are left."""

import numpy as np

from ...engine.compiled import Compiled
from ...order.digest import MODULUS
from ...order.slots import Array
from ...order.weighted import WeightedSampler, split_weights
from ..job import Block, Job, Lane, Place, Settings
from ..picker import Picker
from .base import Trials, block_of, check_size, objection_to_slots
from .lanes import LaneMethod, LaneTrials
from .varied import Sentences, WithoutRepeats


class Weighted(LaneMethod):
    name = wire_kind = "weighted"
    has_slots = False

    def objection(self, compiled: Compiled, kind: str) -> str | None:
        return objection_to_slots(compiled, kind)

    def is_batched(self, compiled: Compiled) -> bool:
        return not compiled.calls_user and not compiled.derivations

    def divide(self, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        if derivations := compiled.derivations:
            return compiled.space.size, [
                Lane(*bounds) for bounds in derivations.split(settings.lanes)
            ]
        weights = compiled.weighted.weights
        return weights.total, [Lane(*bounds) for bounds in split_weights(weights, settings.lanes)]

    def trials(self, job: Job, compiled: Compiled, lane: int) -> Trials:
        if derivations := compiled.derivations:
            return Sentences(job, derivations, lane)
        return _Draws(job, compiled, lane)

    def picker(self, job: Job, start: Place, limit: int) -> Picker:
        if (compiled := job.settings.compile(job.problem)).derivations:
            return WithoutRepeats(job, start, limit, compiled.count_within)
        return super().picker(job, start, limit)


class _Draws(LaneTrials):
    """A trial is an interval that has not come before. A hole's is banned like a solution's."""

    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        super().__init__(job, lane)
        self._compiled, weights, own = compiled, compiled.weighted.weights, job.lanes[lane]
        check_size(job, weights.total)
        self._sampler = WeightedSampler(weights, own.low, own.high, job.settings.key("lane", lane))

    def _advance(self, count: int) -> Block:
        starts, widths = self._sampler.draw(min(count, self._compiled.space.batch))
        block = block_of(self._compiled.weighted.locate, starts, self._compiled)
        block.widths, block.marks = widths[: block.trials].tolist(), _marks(starts[: block.trials])
        return block

    def _skip(self, count: int) -> Block:
        starts, _ = self._sampler.draw(count)
        return Block(len(starts), marks=_marks(starts))


def _marks(starts: Array) -> Array:
    marks: Array = (starts % MODULUS).astype(np.int64)
    return marks
