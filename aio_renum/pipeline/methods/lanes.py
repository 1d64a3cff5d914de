"""What the paper's methods share: lanes, which are merged by weight and resume by replaying."""

from abc import abstractmethod
from functools import partial
from itertools import chain

import numpy as np

from ...activity import progress, stop_point
from ...errors import CheckpointError, OracleError
from ...order.bits import RandomBits
from ...order.digest import extend_digest
from ...order.slots import Array
from ..enumerators import Frontier
from ..job import UNLIMITED, Block, Delivery, Job, Place, Request
from ..pacing import Pacer
from ..picker import Picker
from ..queues import BlockQueue, LaneQueue
from .base import Method, Trials

# The most trials that a worker replays, or the master picks, in one go. Neither decides an order.
_REPLAY_TRIALS, _MOST_PICKS = 256, 1 << 11


class LaneMethod(Method):
    """Each lane is a range of the space, and each trial bans some width of it."""

    has_lanes = True

    def picker(self, job: Job, start: Place, limit: int) -> Picker:
        return ByWeight(job, start, limit)

    def queues(
        self, job: Job, picker: Picker, pacer: Pacer | None, workers: int
    ) -> list[BlockQueue]:
        return [
            LaneQueue(Frontier(picker, lane, self.sizer(job, pacer)), pacer)
            for lane in range(len(job.lanes))
        ]


class LaneTrials(Trials):
    """Trials of which each depends on those before it (Algorithm 9)."""

    def __init__(self, job: Job, lane: int) -> None:
        self._position = self._digest = 0
        self._bits = RandomBits(job.settings.key("lane", lane))

    @abstractmethod
    def _advance(self, count: int) -> Block:
        """Make the next `count` trials, or fewer at the end or if they would not fit in a batch."""

    def _skip(self, count: int) -> Block:
        """Like `_advance`, but the solutions are not needed."""
        return self._advance(count)

    def seek(self, request: Request) -> bool:
        """Catch up with a lane that another worker began, and check that it is the same lane."""
        if self._position > request.start:
            return False
        while behind := request.start - self._position:
            stop_point()
            if not self._note(self._skip(min(behind, _REPLAY_TRIALS))).trials:
                break
        if (self._position, self._digest) != (request.start, request.digest):
            raise OracleError(
                "a lost worker's trials came out differently when they were replayed, so going on "
                "could repeat solutions; make the oracle use no randomness but its rng"
            )
        return True

    def make(self, request: Request) -> Block:
        return self._note(self._advance(request.trials))

    def _note(self, block: Block) -> Block:
        self._position += block.trials
        self._digest = extend_digest(self._digest, block.marks)
        return block


class ByWeight(Picker):
    """The paper's rule: a lane is picked in proportion to the width that it has left.

    One *trial* is then taken from it, which may be a rejection. That is exactly the sequential
    algorithm. Taking one *solution*, as the paper prints it, is not uniform: a lane's width is only
    roughly in proportion to its solutions.
    """

    def __init__(self, job: Job, start: Place, limit: int) -> None:
        # The trials before the checkpoint may hold more solutions than an async step delivered.
        wanted = limit - start.emitted + start.trials
        super().__init__(wanted, [lane.high - lane.low for lane in job.lanes], trials=0)
        self._bits = RandomBits(job.settings.key("master"))
        self._picked: int | None = None
        self._marks: list[dict[int, int]] = [{} for _ in job.lanes]  # of each head's untaken hits
        self._digest = 0
        self._start, self._limit = start, limit
        self._check_replay()

    @property
    def replaying(self) -> bool:
        return self.trials < self._start.trials

    def replay(self) -> None:
        """Discard trials that were made before the checkpoint."""
        self._take(self.demand.wanted, self._start.trials - self.trials)
        progress("replaying", self.trials, self._start.trials)
        self._check_replay()

    def load(self, lane: int, block: Block) -> None:
        super().load(lane, block)
        if len(self.widths) > 1:
            marks = block.marks[block.hits].tolist()
            self._marks[lane] = dict(zip(block.hits.tolist(), marks, strict=True))

    def take(self, most: int = UNLIMITED) -> Delivery:
        return self._take(min(most, self.demand.wanted), UNLIMITED)

    def _pick(self) -> int:
        """Return lane i with probability L_i / ΣL (line 14).

        The pick stands until its trial arrives, so that timing cannot change the order.
        """
        if self._picked is None:
            point = self._bits.below(self.width) if len(self.widths) > 1 else 0
            self._picked = 0
            while (point := point - self.widths[self._picked]) >= 0:
                self._picked += 1
        return self._picked

    def _take(self, most: int, trials: int) -> Delivery:
        count, hits, rows, marks = self._take_trials(most, trials)
        places = hits + (self.trials + 1)
        digest = partial(_digest_after, self._digest, places, marks)
        self.trials += count
        self._digest = extend_digest(self._digest, marks)
        return Delivery(rows, places, self.trials, digest)

    def _take_trials(self, most: int, trials: int) -> tuple[int, Array, Array, Array]:
        """Return how many trials were taken, which were solutions, and their rows and marks."""
        if len(self.widths) > 1:
            return self._take_from_many(most, trials)
        head, used = self.heads[0], self.used[0]
        count, hits, rows = self.pop(0, trials, most)
        return count, hits, rows, head.marks[hits + used]

    def _take_from_many(self, most: int, trials: int) -> tuple[int, Array, Array, Array]:
        widths, used, trials = self.widths, self.used, min(trials, _MOST_PICKS)
        hits, marks, count = list[int](), [], 0
        turns: dict[int, list[int]] = {}  # for each lane, which of these solutions are its own
        while self.width and len(hits) < most and count < trials:
            lane = self._pick()
            head, index = self.heads[lane], used[lane]
            if index == head.trials:
                break
            widths[lane] -= head.widths[index]
            self.width -= head.widths[index]
            self._picked, used[lane] = None, index + 1
            if index in self._marks[lane]:
                turns.setdefault(lane, []).append(len(hits))
                hits.append(count)
                marks.append(self._marks[lane].pop(index))
            count += 1
        rows = self._gather_rows(turns) if turns else Block().rows
        self.demand.wanted -= len(hits)
        return count, np.array(hits, np.int64), rows, np.array(marks, np.int64)

    def _gather_rows(self, turns: dict[int, list[int]]) -> Array:
        """Return the rows that were just taken from each lane, in the order of their turns."""
        rows = []
        for lane, own in turns.items():
            stop = len(self.heads[lane].hits) - len(self._marks[lane])
            rows.append(self.heads[lane].rows[stop - len(own) : stop])
            self.demand.waiting[lane] -= len(own)
        if len(rows) == 1:
            return rows[0]
        return np.concatenate(rows)[np.argsort([*chain(*turns.values())])]

    def _check_replay(self) -> None:
        if not self.replaying:
            self.demand.wanted = min(self._limit - self._start.emitted, UNLIMITED)
        differs = self.done if self.replaying else self._digest != self._start.digest
        if differs:
            raise CheckpointError(
                "replaying the run gave other solutions than the first time, so going on could "
                "repeat some: the problem's code has changed, or it has randomness besides its rng"
            )


def _digest_after(digest: int, places: Array, marks: Array, trials: int) -> int:
    return extend_digest(digest, marks[: places.searchsorted(trials, "right")])
