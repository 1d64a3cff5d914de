"""Which trial comes next. `stream` and `iterate` share this, and it does no I/O.

A picker holds the block at the head of each lane's queue, and turns their trials into releases.
"""

import math
from abc import ABC, abstractmethod
from functools import partial
from itertools import chain

import numpy as np

from ..activity import progress
from ..errors import CheckpointError, as_failure
from ..order.bits import RandomBits
from ..order.digest import extend_digest, mark
from ..order.slots import NARROW, Array
from .checkpoint import Place
from .job import UNLIMITED, Block, Job, Release
from .methods import METHODS

_MOST_PICKS = 1 << 11  # in one go, so that picking does not hold up the event loop


class Demand:
    """How many solutions are still wanted and how many wait, so that no worker overshoots."""

    def __init__(self, wanted: int, lanes: int) -> None:
        self.wanted = min(wanted, UNLIMITED)
        self.waiting = [0] * lanes  # found in each lane, and not yet picked
        self._tried = self._found = 0

    def add(self, lane: int, block: Block) -> None:
        self.waiting[lane] += len(block.hits)
        self._tried += block.trials
        self._found += len(block.hits)

    def useful_trials(self, lane: int) -> int:
        """Return about how many more trials a lane needs to meet the whole demand."""
        missing = self.wanted - self.waiting[lane]
        if self._found == self._tried:
            return missing
        return math.ceil(1.125 * missing * self._tried / max(1, self._found))


class Picker(ABC):
    def __init__(self, wanted: int, lanes: int, trials: int) -> None:
        self.demand = Demand(wanted, lanes)
        self.trials = trials  # how many the run has made
        self._heads = [Block() for _ in range(lanes)]
        self._used = [0] * lanes  # how many trials of each head have been taken

    @property
    def done(self) -> bool:
        return self.demand.wanted <= 0 or self._exhausted

    @property
    def replaying(self) -> bool:
        """Whether `replay` must still be called, in place of `take`."""
        return False

    def starved(self) -> int | None:
        """Return the lane whose trial is next, if its next block must be loaded first.

        If an error is next, raise it.
        """
        lane = self._pick()
        head = self._heads[lane]
        if self._used[lane] < head.trials:
            return None
        if head.error:
            raise as_failure(head.error)
        return lane

    def load(self, lane: int, block: Block) -> None:
        self._heads[lane], self._used[lane] = block, 0

    @abstractmethod
    def take(self, most: int = UNLIMITED) -> Release:
        """Take trials until `most` were solutions, or until a block runs out."""

    def replay(self) -> None:
        raise NotImplementedError

    @property
    @abstractmethod
    def _exhausted(self) -> bool: ...

    @abstractmethod
    def _pick(self) -> int:
        """Return the lane of the next trial."""

    def _pop(self, lane: int, trials: int, most: int) -> tuple[int, Array, Array]:
        """Take up to `trials` from a head, ending at solution number `most` if it comes.

        Return how many were taken, which of those were solutions, and their rows.
        """
        head, used = self._heads[lane], self._used[lane]
        trials = min(trials, head.trials - used)
        first, last = head.hits.searchsorted((used, used + trials)).tolist()
        if last - first >= most:
            last = first + most
            trials = int(head.hits[last - 1]) + 1 - used
        self._used[lane] += trials
        self.demand.waiting[lane] -= last - first
        self.demand.wanted -= last - first
        return trials, head.hits[first:last] - used, head.rows[first:last]


class InOrder(Picker):
    """The rule of `keyed`: one queue, whose blocks come in the order of their positions."""

    def __init__(self, job: Job, start: Place, limit: int) -> None:
        # Another number of slots means another permutation, and so repeats.
        digest = extend_digest(0, np.array([mark(job.size, 0)]))
        if start.digest not in (0, digest):
            raise CheckpointError("the problem's count has changed since the checkpoint was saved")
        self._digest = lambda trials: digest
        index, parts = job.settings.shard
        self.end = len(range(index, min(job.size, NARROW), parts))
        super().__init__(limit - start.emitted, 1, min(start.trials, self.end))

    def take(self, most: int = UNLIMITED) -> Release:
        before = self.trials
        trials, hits, rows = self._pop(0, UNLIMITED, min(most, self.demand.wanted))
        self.trials += trials
        return Release(rows, hits + (before + 1), self.trials, self._digest)

    @property
    def _exhausted(self) -> bool:
        return self.trials >= self.end

    def _pick(self) -> int:
        return 0


class ByWeight(Picker):
    """The paper's rule: a lane is picked in proportion to the width that it has left.

    One *trial* is then taken from it, which may be a rejection. That is exactly the sequential
    algorithm. Taking one *solution*, as the paper prints it, is not uniform: a lane's width is only
    roughly in proportion to its solutions.
    """

    def __init__(self, job: Job, start: Place, limit: int) -> None:
        super().__init__(limit, len(job.lanes), 0)
        self._weights = [lane.high - lane.low for lane in job.lanes]  # the paper's L_i
        self._weight = sum(self._weights)
        self._bits = RandomBits(job.settings.key("master"))
        self._picked: int | None = None
        self._marks: list[dict[int, int]] = [{} for _ in job.lanes]  # of each head's untaken hits
        self._digest = 0
        self._start = start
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
        if len(self._weights) > 1:
            marks = block.marks[block.hits].tolist()
            self._marks[lane] = dict(zip(block.hits.tolist(), marks, strict=True))

    def take(self, most: int = UNLIMITED) -> Release:
        return self._take(min(most, self.demand.wanted), UNLIMITED)

    @property
    def _exhausted(self) -> bool:
        return not self._weight

    def _pick(self) -> int:
        """Return lane i with probability L_i / ΣL (line 14).

        The pick stands until its trial arrives, so that timing cannot change the order.
        """
        if self._picked is None:
            point = self._bits.below(self._weight) if len(self._weights) > 1 else 0
            self._picked = 0
            while (point := point - self._weights[self._picked]) >= 0:
                self._picked += 1
        return self._picked

    def _take(self, most: int, trials: int) -> Release:
        take = self._take_from_many if len(self._weights) > 1 else self._take_from_one
        count, hits, rows, marks = take(most, trials)
        places = hits + (self.trials + 1)
        digest = partial(_digest_after, self._digest, places, marks)
        self.trials += count
        self._digest = extend_digest(self._digest, marks)
        return Release(rows, places, self.trials, digest)

    def _take_from_one(self, most: int, trials: int) -> tuple[int, Array, Array, Array]:
        head, used = self._heads[0], self._used[0]
        count, hits, rows = self._pop(0, trials, most)
        self._weight = self._weights[0] = self._weight - sum(head.widths[used : used + count])
        return count, hits, rows, head.marks[hits + used]

    def _take_from_many(self, most: int, trials: int) -> tuple[int, Array, Array, Array]:
        weights, used, trials = self._weights, self._used, min(trials, _MOST_PICKS)
        hits, marks, count = list[int](), [], 0
        turns: dict[int, list[int]] = {}  # for each lane, which of these solutions are its own
        while self._weight and len(hits) < most and count < trials:
            lane = self._pick()
            head, index = self._heads[lane], used[lane]
            if index == head.trials:
                break
            weights[lane] -= head.widths[index]
            self._weight -= head.widths[index]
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
        parts = []
        for lane, own in turns.items():
            stop = len(self._heads[lane].hits) - len(self._marks[lane])
            parts.append(self._heads[lane].rows[stop - len(own) : stop])
            self.demand.waiting[lane] -= len(own)
        if len(parts) == 1:
            return parts[0]
        return np.concatenate(parts)[np.argsort([*chain(*turns.values())])]

    def _check_replay(self) -> None:
        if self.done if self.replaying else self._digest != self._start.digest:
            raise CheckpointError(
                "replaying the run gave other solutions than the first time, so going on could "
                "repeat some: the problem's code has changed, or it has randomness besides its rng"
            )


def _digest_after(digest: int, places: Array, marks: Array, trials: int) -> int:
    return extend_digest(digest, marks[: places.searchsorted(trials, "right")])


def picker_for(job: Job, start: Place, limit: int) -> Picker:
    return (ByWeight if METHODS[job.settings.method].has_lanes else InOrder)(job, start, limit)
