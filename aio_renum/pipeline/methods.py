"""The four methods: which problems each fits, how it divides the space, and its trials.

Nothing here does I/O. A lane's trials depend only on the job, so any worker can produce them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ..activity import stop_point
from ..engine.compiled import Compiled
from ..errors import OracleError
from ..order.aia import IntervalSampler, split_evenly
from ..order.ara import LazyShuffle
from ..order.axa import DictionaryPartition
from ..order.bits import RandomBits
from ..order.digest import extend_digest, mark, slot_marks
from ..order.intervals import Partition
from ..order.slots import Array, Found, Space, to_slots
from ..problem import ExactProblem, FptasProblem
from .job import Block, Job, Lane, Request, Settings

_REPLAY_TRIALS = 256


class Method(ABC):
    """The class plans a run, on the master. An instance makes one lane's trials, on a worker."""

    has_lanes = True  # if not, any trial can be made on its own, and a run can be sharded
    has_slots = True

    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        self.position = 0  # how many trials of the lane have been made
        self._digest = 0
        self._bits = RandomBits(job.settings.key("lane", lane))

    @classmethod
    def objection(cls, compiled: Compiled, problem: str) -> str | None:
        """Say why the method does not fit the problem of that name, if it does not."""
        return None

    @classmethod
    @abstractmethod
    def divide(cls, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        """Return a job's size and lanes."""

    @abstractmethod
    def _advance(self, count: int) -> Block:
        """Make the next `count` trials, or fewer at the end or if they would not fit in a batch."""

    def _skip(self, count: int) -> Block:
        """Like `_advance`, but the solutions are not needed."""
        return self._advance(count)

    def seek(self, request: Request) -> None:
        """Catch up with a lane that another worker began, and check that it is the same lane."""
        while (behind := request.start - self.position) > 0:
            stop_point()
            if not self._note(self._skip(min(behind, _REPLAY_TRIALS))).trials:
                break
        if (self.position, self._digest) != (request.start, request.digest):
            raise OracleError(
                "a lost worker's trials came out differently when they were replayed, so going on "
                "could repeat solutions; make the oracle use no randomness but its rng"
            )

    def trials(self, request: Request) -> Block:
        return self._note(self._advance(request.trials))

    def _note(self, block: Block) -> Block:
        self.position += block.trials
        self._digest = extend_digest(self._digest, block.marks)
        return block


class Keyed(Method):
    """Trial p is the slot at position p of a keyed permutation. A shard is a stride."""

    has_lanes = False

    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        self.position = 0
        self._space = _agreed_space(job, compiled)
        self._walk = compiled.walk(job.settings.key("permutation"))
        self._may_fail = compiled.calls_user and compiled.oracle is None
        self._shard = job.settings.shard
        # glibc hands a batch's temporaries back to the system each time, and faults them in
        # again, until it has seen a larger block freed. This one is never touched.
        np.empty(min(job.size << 8, 1 << 24), np.uint8)

    @classmethod
    def divide(cls, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        return compiled.space.size, []

    def seek(self, request: Request) -> None:
        pass

    def trials(self, request: Request) -> Block:
        return self._advance(request.trials, request.start)  # Dask's threads share one instance

    def _advance(self, count: int, start: int = 0) -> Block:
        index, parts = self._shard
        count = min(count, self._space.batch)
        positions = np.arange(count, dtype=np.int64) * parts + (start * parts + index)
        return _locate(self._walk, positions, self._may_fail)


class Ara(Method):
    """A true shuffle of a range of slots."""

    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        super().__init__(job, compiled, lane)
        self._space = _agreed_space(job, compiled)
        self._may_fail = compiled.calls_user and compiled.oracle is None
        self._shuffle = LazyShuffle(job.lanes[lane].low, job.lanes[lane].high, self._bits)

    @classmethod
    def objection(cls, compiled: Compiled, problem: str) -> str | None:
        if compiled.without_shares:
            return "cannot keep to shares; use 'keyed'"
        if (default := default_method(compiled)) != "keyed":
            return f"needs exact counts, which {problem} lacks; use {default!r}"
        return None

    @classmethod
    def divide(cls, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        size, parts = compiled.space.size, settings.lanes
        return size, [Lane(size * at // parts, size * (at + 1) // parts) for at in range(parts)]

    def _advance(self, count: int) -> Block:
        slots, marks = self._draw(min(count, self._space.batch))
        block = _locate(self._space.locate, slots, self._may_fail)
        block.widths, block.marks = [1] * block.trials, marks[: block.trials]
        return block

    def _skip(self, count: int) -> Block:
        _, marks = self._draw(count)
        return Block(len(marks), widths=[1] * len(marks), marks=marks)

    def _draw(self, count: int) -> tuple[Array, Array]:
        """Return the next slots, and their marks."""
        drawn = self._shuffle.draw(count)
        if (slots := to_slots(drawn, self._space.size)).ndim == 1:
            return slots, slot_marks(slots)
        return slots, np.array([mark(slot, 1) for slot in drawn], np.int64)


class Axa(Method):
    """Sampling a range of the partition. A rejection is reported like any other trial."""

    has_slots = False

    def __init__(self, job: Job, compiled: Compiled, lane: int) -> None:
        super().__init__(job, compiled, lane)
        self._compiled = compiled
        own = job.lanes[lane]
        partition = self._partition(compiled.oracle, job.settings, job.size, own.entries)
        self._sampler = IntervalSampler(partition, own.low, own.high, self._bits)

    @classmethod
    def objection(cls, compiled: Compiled, problem: str) -> str | None:
        if compiled.oracle is None:
            return (
                f"needs a counting oracle for prefixes, which {problem} does not offer; "
                "use 'keyed' or 'ara'"
            )
        return None

    @classmethod
    def divide(cls, compiled: Compiled, settings: Settings) -> tuple[int, list[Lane]]:
        partition = cls._partition(compiled.oracle, settings, None, ())
        ranges = split_evenly(partition, settings.lanes)
        return partition.weight, [Lane(*bounds, partition.piece(*bounds)) for bounds in ranges]

    @staticmethod
    def _partition(root: Any, settings: Settings, weight: int | None, entries: Any) -> Partition:
        return DictionaryPartition(root, settings.key("oracle"), settings.delta, weight, entries)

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


class Aia(Axa):
    """The same for an oracle that always gives one answer, and so needs no dictionary."""

    @classmethod
    def objection(cls, compiled: Compiled, problem: str) -> str | None:
        if compiled.oracle is None or isinstance(compiled.oracle, FptasProblem):
            return super().objection(compiled, problem)
        return f"needs an FPTAS, and {problem}'s oracle is random; use 'axa'"

    @staticmethod
    def _partition(root: Any, settings: Settings, weight: int | None, entries: Any) -> Partition:
        return Partition(root, weight)


METHODS: dict[str, type[Method]] = {"keyed": Keyed, "ara": Ara, "aia": Aia, "axa": Axa}


def default_method(compiled: Compiled) -> str:
    """Return the fastest method that is safe. Slots would rely on a user's estimates."""
    oracle = compiled.oracle
    if oracle is None or not compiled.calls_user or isinstance(oracle, ExactProblem):
        return "keyed"
    return "aia" if isinstance(oracle, FptasProblem) else "axa"


def _locate(locate: Callable[[Array], Found], slots: Array, may_fail: bool) -> Block:
    """Return the block for some slots. If a user's function within fails, bisect for its place."""
    block, count, failing = Block(), slots.shape[-1], slots.shape[-1] + 1
    error = None
    while count > block.trials:
        try:
            found = locate(slots[..., :count])
            block = Block(count, found.hits, found.rows, rough=found.rough)
        except Exception as failure:
            if not may_fail:
                raise
            error, failing = failure, count
        count = (block.trials + failing) // 2
    block.error = error
    return block


def _agreed_space(job: Job, compiled: Compiled) -> Space:
    if compiled.space.size != job.size:
        raise OracleError(
            "a worker sized the problem differently from the master: the oracle is not a pure "
            "function of its state and its rng, or the two run different code"
        )
    return compiled.space
