"""What a worker runs to answer a request."""

from time import perf_counter

from ..engine.steps import apply_steps, rows_after
from ..errors import USER_ERRORS, as_failure
from ..problem import unwrap
from .job import Block, Job, Request
from .methods import METHODS
from .methods.base import Trials


class Producer:
    """Answers any request of one job with a block."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._method = METHODS[job.settings.method]
        self._compiled = job.settings.compile(job.problem)
        self._steps = unwrap(job.problem)[1]
        self._lanes: dict[int, Trials] = {}

    def serve(self, request: Request) -> Block:
        """Return the block. An exception goes into it, to be raised at its place in the order."""
        try:
            lane = self._lanes.get(request.lane)
            while not (lane and lane.seek(request)):
                lane = self._method.trials(self._job, self._compiled, request.lane)
                self._lanes[request.lane] = lane
            began = perf_counter()
            block = lane.make(request)
            found = perf_counter()
            if self._steps and len(block.rows):
                block = self._after_steps(block)
        except USER_ERRORS as error:
            return Block(error=as_failure(error))
        ended = perf_counter()
        block.seconds = ended - began
        block.user_seconds = ended - (found if self._method.is_batched(self._compiled) else began)
        return block

    def _after_steps(self, block: Block) -> Block:
        """Run the filters and maps. A solution that a filter rejects becomes a hole."""
        outcome = apply_steps(self._steps, self._compiled.view.solutions(block.rows))
        if outcome.error:
            block = block.split(int(block.hits[outcome.done]))[0]
            block.error = outcome.error
        block.hits = block.hits[outcome.kept]
        block.rows = rows_after(self._steps, block.rows, outcome)
        return block
