"""Which trial comes next. `stream` and `iterate` share this, and it does no I/O.

A picker holds the block at the head of each lane's queue, and turns their trials into deliveries.
"""

import math
from abc import ABC, abstractmethod

from ..order.slots import Array
from .job import UNLIMITED, Block, Delivery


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
    def __init__(self, wanted: int, widths: list[int], trials: int) -> None:
        self.demand = Demand(wanted, len(widths))
        self.trials = trials  # how many the run has made
        self.widths = widths  # what is left of each lane, which is the paper's L_i
        self.width = sum(widths)
        self.heads = [Block() for _ in widths]
        self.used = [0] * len(widths)  # how many trials of each head have been taken

    @property
    def done(self) -> bool:
        return self.demand.wanted <= 0 or not self.width

    @property
    def replaying(self) -> bool:
        """Whether `replay` must still be called, in place of `take`."""
        return False

    def starved(self) -> int | None:
        """Return the lane whose trial is next, if its next block must be loaded first.

        If an error is next, raise it.
        """
        lane = self._pick()
        head = self.heads[lane]
        if self.used[lane] < head.trials:
            return None
        if head.error:
            raise head.error
        return lane

    def load(self, lane: int, block: Block) -> None:
        self.heads[lane], self.used[lane] = block, 0

    @abstractmethod
    def take(self, most: int = UNLIMITED) -> Delivery:
        """Take trials until `most` were solutions, or until a block runs out."""

    def replay(self) -> None:
        raise NotImplementedError

    @abstractmethod
    def _pick(self) -> int:
        """Return the lane of the next trial."""

    def pop(self, lane: int, trials: int, most: int) -> tuple[int, Array, Array]:
        """Take up to `trials` from a head, ending at solution number `most` if it comes.

        Return how many were taken, which of those were solutions, and their rows.
        """
        head, used = self.heads[lane], self.used[lane]
        trials = min(trials, head.trials - used)
        first, last = head.hits.searchsorted((used, used + trials)).tolist()
        if last - first >= most:
            last = first + most
            trials = int(head.hits[last - 1]) + 1 - used
        width = head.width(used, used + trials)
        self.widths[lane] -= width
        self.width -= width
        self.used[lane] += trials
        self.demand.waiting[lane] -= last - first
        self.demand.wanted -= last - first
        return trials, head.hits[first:last] - used, head.rows[first:last]
