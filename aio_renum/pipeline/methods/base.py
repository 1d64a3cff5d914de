"""What a method decides: its order, its place in a checkpoint, and how its blocks merge."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from ...engine.compiled import Compiled
from ...errors import USER_ERRORS, InputError, OracleError, as_failure
from ...order.slots import Array, Found
from ...problem import ExactProblem, Problem
from ..enumerators import Sizer
from ..job import Block, Job, Lane, Place, Request, Settings
from ..pacing import Pacer
from ..picker import Picker
from ..queues import BlockQueue


class Trials(ABC):
    """Makes one lane's trials. They depend only on the job, so any worker can make them."""

    def seek(self, request: Request) -> bool:
        """Move to where a request starts. Return False if that place has been passed already."""
        return True

    @abstractmethod
    def make(self, request: Request) -> Block:
        """Make the trials, or fewer at the end or if they would not fit in a batch."""


class Method(ABC):
    name: str
    has_slots = True  # whether a job's size counts slots, which are looked at a batch at a time
    wire_kind: str | None = None  # wraps its jobs, so that a worker which lacks it refuses them
    # Whether it divides the work into the paper's lanes, in which each trial depends on those
    # before it. Such a run is paced by default, if it has two or more workers.
    has_lanes = False

    def objection(self, compiled: Compiled, kind: str) -> str | None:
        """Say why the method does not fit a problem of that kind, if it does not."""
        return "cannot keep to weights" if compiled.has_weights else None

    def is_safe(self, compiled: Compiled) -> bool:
        """Say whether "auto" may take it."""
        return not self.objection(compiled, kind="")

    def require_random_access(self, need: str) -> None:
        """Raise InputError, unless any trial can be made without those before it."""
        if self.has_lanes:
            raise InputError(f"{need} needs method='keyed', and this run's method is {self.name!r}")

    def lanes_for(self, asked: int) -> int:
        """Return how many lanes a run has, if it asks for so many."""
        return asked if self.has_lanes else 1

    def enumerators(self, settings: Settings, workers: int) -> int:
        """Return how many enumerators share the work, which is the paper's m."""
        return settings.lanes if self.has_lanes else workers

    @abstractmethod
    def divide(self, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        """Return a job's size and lanes."""

    @abstractmethod
    def trials(self, job: Job, compiled: Compiled, lane: int) -> Trials:
        """Return the maker of a lane's trials, on a worker."""

    @abstractmethod
    def picker(self, job: Job, start: Place, limit: int) -> Picker:
        """Return the rule that merges the blocks, going on from a checkpoint's place."""

    @abstractmethod
    def queues(
        self, job: Job, picker: Picker, pacer: Pacer | None, workers: int
    ) -> list[BlockQueue]:
        """Return the queue of each lane."""

    def plan(self, problem: Problem[Any], settings: Settings) -> Job:
        """Build the problem's tables and divide its space (Algorithm 8, phase I)."""
        size, lanes = self.divide(settings.compile(problem), settings)
        return Job(problem, settings, size, tuple(lanes))

    def is_batched(self, compiled: Compiled) -> bool:
        """Say whether a block's trials are so quick that only filters and maps take time."""
        return self.has_slots and not compiled.calls_user

    def sizer(self, job: Job, pacer: Pacer | None = None) -> Sizer:
        return Sizer(job, self.is_batched(job.settings.compile(job.problem)), pacer)


def has_estimated_slots(compiled: Compiled) -> bool:
    """Say whether the slots rely on a user's estimates, which may be wrong."""
    oracle = compiled.oracle
    return oracle is not None and compiled.calls_user and not isinstance(oracle, ExactProblem)


def objection_to_slots(compiled: Compiled, kind: str) -> str | None:
    """Say why a method cannot be exact by drawing slots in an order of its own, if it cannot."""
    if has_estimated_slots(compiled):
        return f"needs exact counts, which {kind} lacks"
    return f"cannot run a {kind}" if compiled.cannot_be_nested else None


def check_size(job: Job, size: int) -> None:
    if size != job.size:
        raise OracleError(
            "a worker sized the problem differently from the master: the oracle is not a pure "
            "function of its state and its rng, or the two run different code"
        )


def block_of(locate: Callable[[Array], Found], slots: Array, compiled: Compiled) -> Block:
    """Return the block for some slots. If a part's filter or map fails, bisect for its slot."""
    block, count, failing = Block(), slots.shape[-1], slots.shape[-1] + 1
    error = None
    while count > block.trials:
        try:
            found = locate(slots[..., :count])
            block = Block(count, found.hits, found.rows, rough=found.rough)
        except USER_ERRORS as failure:
            if not compiled.calls_user or compiled.oracle:
                raise
            error, failing = as_failure(failure), count
        count = (block.trials + failing) // 2
    block.error = error
    return block
