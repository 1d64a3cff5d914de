"""The sequence of trials behind each method. A lane's depends only on the job."""

from abc import ABC, abstractmethod

import numpy as np

from ..activity import stop_point
from ..engine.compiled import Compiled
from ..errors import OracleError
from ..order.aia import IntervalSampler
from ..order.ara import LazyShuffle
from ..order.bits import RandomBits
from ..order.permutation import keyed_permutation
from ..order.slots import Space, to_slots
from .job import Job, Reply, Request, extend_digest, mark, partition_for

_REPLAY_BATCH = 256


def _space(job: Job, source: Compiled) -> Space:
    if source.space.size != job.size:
        raise OracleError(
            "a worker sized the problem differently from the master: the oracle is not a pure "
            "function of its state and its rng, or the two run different code"
        )
    return source.space


class Keyed:
    """Trial p is the slot at position p of a keyed permutation. A shard is a stride."""

    def __init__(self, job: Job, source: Compiled) -> None:
        self._space = _space(job, source)
        self._permute = keyed_permutation(job.size, job.settings.key("permutation"))
        self._shard = job.settings.shard
        # glibc hands a batch's temporaries back to the system each time, and faults them in
        # again, until it has seen a larger block freed. This one is never touched.
        np.empty(min(job.size << 8, 1 << 24), np.uint8)

    def run(self, request: Request) -> Reply:
        index, parts = self._shard
        count = min(request.trials, self._space.batch)
        first = request.start * parts + index
        positions = np.arange(count, dtype=np.int64) * parts + first
        found = self._space.locate(self._permute(positions))
        return Reply(count, found.hits, found.rows, rough=found.rough)


class LaneEnumerator(ABC):
    """A lane of one of the paper's methods. It moves forward only."""

    def __init__(self) -> None:
        self.position = 0
        self._digest = 0

    def run(self, request: Request) -> Reply:
        return self._count_in(self._advance(request.trials))

    def replay(self, request: Request) -> None:
        """Catch up with a lane that another worker began, and check that it is the same lane."""
        while (behind := request.start - self.position) > 0:
            stop_point()
            if not self._count_in(self._skip(min(behind, _REPLAY_BATCH))).trials:
                break
        if (self.position, self._digest) != (request.start, request.digest):
            raise OracleError(
                "a lost worker's trials came out differently when they were replayed, so going on "
                "could repeat solutions; make the oracle use no randomness but its rng"
            )

    def _count_in(self, reply: Reply) -> Reply:
        self.position += reply.trials
        self._digest = extend_digest(self._digest, *reply.marks)
        return reply

    @abstractmethod
    def _advance(self, count: int) -> Reply:
        """Make `count` trials, or as many as are left."""

    def _skip(self, count: int) -> Reply:
        return self._advance(count)


class Ara(LaneEnumerator):
    """A true shuffle of a range of slots."""

    def __init__(self, job: Job, source: Compiled, index: int) -> None:
        super().__init__()
        self._space = _space(job, source)
        low, high, _ = job.lanes[index]
        self._shuffle = LazyShuffle(low, high, RandomBits(job.settings.key("lane", index)))

    def _advance(self, count: int) -> Reply:
        slots = self._shuffle.draw(min(count, self._space.batch))
        reply = self._describe(slots)
        reply.hits, reply.rows, _ = self._space.locate(to_slots(slots, self._space.size))
        return reply

    def _skip(self, count: int) -> Reply:
        return self._describe(self._shuffle.draw(count))

    @staticmethod
    def _describe(slots: list[int]) -> Reply:
        return Reply(len(slots), widths=[1] * len(slots), marks=[mark(slot, 1) for slot in slots])


class Intervals(LaneEnumerator):
    """AIA or AXA on a range of the partition. Rejections are reported like any other trial."""

    def __init__(self, job: Job, source: Compiled, index: int) -> None:
        super().__init__()
        self._source = source
        lane = job.lanes[index]
        partition = partition_for(source, job.settings, job.size, lane)
        bits = RandomBits(job.settings.key("lane", index))
        self._sampler = IntervalSampler(partition, lane.low, lane.high, bits)

    def _advance(self, count: int) -> Reply:
        reply, hits, words = Reply(), [], []
        while reply.trials < count and not self._sampler.exhausted:
            trial = self._sampler.trial()
            if trial.word is not None:
                hits.append(reply.trials)
                words.append(trial.word)
            reply.trials += 1
            reply.widths.append(trial.width)
            reply.marks.append(mark(trial.low, trial.width))
            reply.rough += trial.rough
        reply.hits, reply.rows = np.array(hits, dtype=np.int64), self._source.rows(words)
        return reply
