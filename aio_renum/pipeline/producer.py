"""The two ends of a job: planning it on the master, and serving it on a worker."""

from time import perf_counter
from typing import Any

from ..engine.steps import apply_steps, rows_after
from ..problem import Problem, unwrap
from .job import Block, Job, Request, Settings
from .methods import METHODS, Method


def plan(problem: Problem[Any], settings: Settings) -> Job:
    """Build the problem's tables and divide its space (Algorithm 8, phase I). This may be slow."""
    size, lanes = METHODS[settings.method].divide(settings.compile(problem), settings)
    return Job(problem, settings, size, tuple(lanes))


class Producer:
    """The far end of a call: it answers any request of one job with a block."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._compiled = job.settings.compile(job.problem)
        self._steps = unwrap(job.problem)[1]
        self._lanes: dict[int, Method] = {}

    def serve(self, request: Request) -> Block:
        """An exception goes into the block, so that the consumer meets it at its place."""
        try:
            lane = self._lanes.get(request.lane)
            if lane is None or lane.position > request.start:
                method = METHODS[self._job.settings.method]
                lane = self._lanes[request.lane] = method(self._job, self._compiled, request.lane)
            lane.seek(request)
            began = perf_counter()
            block = lane.trials(request)
            found = perf_counter()
            if self._steps and len(block.rows):
                self._apply_steps(block)
        except Exception as error:
            return Block(error=error)
        ended = perf_counter()
        batched = lane.has_slots and not self._compiled.calls_user
        block.seconds = ended - began
        block.user_seconds = ended - found if batched else block.seconds
        return block

    def _apply_steps(self, block: Block) -> None:
        """Run the filters and maps. A solution that a filter rejects becomes a hole."""
        outcome = apply_steps(self._steps, self._compiled.view.solutions(block.rows))
        if outcome.error:
            block.error, block.trials = outcome.error, int(block.hits[outcome.done])
            block.widths, block.marks = block.widths[: block.trials], block.marks[: block.trials]
        block.hits = block.hits[outcome.kept]
        block.rows = rows_after(self._steps, block.rows, outcome)
