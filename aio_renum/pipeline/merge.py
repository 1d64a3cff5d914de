"""What the two merge rules share: the workers, how much to ask of each, and how much is wanted."""

import math
from abc import ABC, abstractmethod

from ..order.slots import Space
from .block import Block
from .job import Reply, Request

UNLIMITED = 1 << 62

# A queue holds this many replies' worth, or this many times Q when the run is paced.
QUEUE_FACTOR = 4
# However few of its trials are solutions, a paced queue holds no more than this many times Q.
TRIALS_FACTOR = 64


class Sizer:
    """Sizes one worker's requests by measured time.

    The first is small, so that the first solution comes at once. Later ones take about `seconds`
    in the user's code, or longer where a fixed cost (a round trip, a circuit) would dominate.
    """

    _MOST_SECONDS = 0.5
    _GROWTH = 8

    def __init__(self, first: int, seconds: float = 0.02) -> None:
        self.size = first
        self._seconds = seconds

    def update(self, reply: Reply, elapsed: float) -> None:
        fixed = elapsed - reply.user_seconds
        aim = min(max(self._seconds, 10 * fixed), self._MOST_SECONDS)
        affordable = reply.trials * aim / max(reply.user_seconds, 1e-9)
        grown = max(self.size, reply.trials * self._GROWTH)
        self.size = max(1, int(min(affordable, grown, Space.batch)))


class Merge(ABC):
    """Hands out requests, queues the replies, and puts their solutions in order."""

    def __init__(self, first_size: int, wanted: int, stock: int) -> None:
        self.wanted = wanted  # how many more solutions `limit` allows
        self.trials = 0  # how many have been merged
        self._stock = stock  # Q, or 0 if the run is not paced
        self._first_size = first_size
        self._sizers: dict[int, Sizer] = {}
        self._tried = self._found = 0

    @property
    def workers(self) -> int:
        return len(self._sizers)

    def join(self, worker: int) -> None:
        # A paced queue has a stock to draw on, so its replies may be fewer and larger.
        sizer = Sizer(self._first_size, 0.15) if self._stock else Sizer(self._first_size)
        self._sizers[worker] = sizer

    def leave(self, worker: int, unanswered: Request | None) -> None:
        """Give a lost worker's work to the others."""
        self._sizers.pop(worker, None)

    def accept(self, worker: int, request: Request, reply: Reply, elapsed: float) -> None:
        self._sizers[worker].update(reply, elapsed)
        self._tried += reply.trials
        self._found += len(reply.hits)

    def _trials_for(self, solutions: int) -> int:
        """Return about how many trials will give that many solutions."""
        if self._found == self._tried:
            return solutions
        return math.ceil(1.125 * solutions * self._tried / max(1, self._found))

    @abstractmethod
    def assign(self, worker: int) -> Request | None:
        """Return work for an idle worker, unless the queues are full."""

    @abstractmethod
    def take(self, most: int) -> Block | None:
        """Return the next solutions, if they have arrived. Raise the error that comes next."""

    @abstractmethod
    def surplus(self) -> int:
        """Return how many solutions can be taken before a queue may stop being stocked."""

    @property
    @abstractmethod
    def depths(self) -> tuple[int, ...]:
        """The solutions in each queue."""

    @property
    @abstractmethod
    def exhausted(self) -> bool:
        """Whether every trial has been merged."""
