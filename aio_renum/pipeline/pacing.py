"""The warm-up and the pacing rule that bound the gap between solutions (Theorem 4.3)."""

import math
from collections import deque
from dataclasses import dataclass

from ..errors import InputError, brief, proper_fraction, whole_number

# Event loops time to about a millisecond. Below this, solutions go in batches.
TIMER_RESOLUTION = 0.002


@dataclass(frozen=True)
class Pace:
    """Holds the gap between solutions to (1 + alpha)·3/2·t/m, but for a chance of `miss`.

    t is the slowest lane's time for a solution, and m the number of lanes.

    Args:
        alpha: The slack in that bound. Less slack needs a longer warm-up.
        miss: The chance of a longer gap.
        warmup: The solutions that each queue holds before the first goes out; by default the
            paper's Q.

    Raises:
        InputError: If an argument is out of its range.

    >>> import aio_renum as renum
    >>> run = renum.stream(renum.Regex("[a-e]"), method="ara", pace=renum.Pace(warmup=2))
    """

    alpha: float = 0.5
    miss: float = 0.01
    warmup: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.alpha, int | float) or not 1e-6 <= self.alpha <= 1e6:
            raise InputError(f"alpha must be from 1e-6 to 1e6, not {brief(self.alpha)}")
        proper_fraction("miss", self.miss)
        if self.warmup is not None:
            whole_number("warmup", self.warmup)


def warmup_size(pace: Pace, lanes: int) -> int:
    """Return the paper's Q."""
    if pace.warmup is not None:
        return pace.warmup
    square = pace.alpha**2
    spread = math.log((2 * lanes**2 + lanes * square) / square) - math.log(pace.miss)
    return math.ceil(2 * lanes / square * spread)


class _Window:
    """A lane's mean time for a solution, over its last `size` or a few more."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._samples: deque[tuple[float, int]] = deque()
        self._pending = 0.0  # the seconds since the last block that had a solution
        self._seconds = 0.0
        self._solutions = 0

    def add(self, seconds: float, solutions: int) -> None:
        self._pending += seconds
        if not solutions:
            return
        self._samples.append((self._pending, solutions))
        self._seconds += self._pending
        self._solutions += solutions
        self._pending = 0.0
        while self._solutions - self._samples[0][1] >= self._size:
            seconds, solutions = self._samples.popleft()
            self._seconds -= seconds
            self._solutions -= solutions

    @property
    def mean(self) -> float:
        return self._seconds / self._solutions if self._solutions else 0.0


class Pacer:
    """Decides when solutions may go: at once while every queue holds Q, else one each Δ."""

    def __init__(self, pace: Pace, lanes: int) -> None:
        self.warmup = warmup_size(pace, lanes)
        self.bound: float | None = None  # Δ
        self._factor = (1 + pace.alpha) * 1.5 / lanes
        self._resolution = TIMER_RESOLUTION
        self._windows: dict[int, _Window] = {}
        self._last_delivery = -math.inf
        self._interval = 0.0  # how long after the last delivery the next is due

    def record(self, lane: int, seconds: float, solutions: int) -> None:
        """Note a block, and the time that its lane worked on it."""
        self._windows.setdefault(lane, _Window(max(1, self.warmup))).add(seconds, solutions)
        if slowest := max(window.mean for window in self._windows.values()):
            self.bound = self._factor * slowest

    def allowance(self, now: float, surplus: int) -> int:
        """Return how many solutions may go: the queues' surplus over Q, or else those now due."""
        if surplus > 0:
            return surplus
        overdue = min(max(0.0, now - self.due), self._resolution)
        return 1 + int(overdue / self._interval) if self._interval else 1

    def note_delivery(self, now: float) -> None:
        self._last_delivery, promised = now, self.bound or 0.0
        self._interval = promised
        if self._resolution:
            # Lemma 3.5 holds with 64/49 in place of 3/2, so the queues can afford 8/9 of Δ. A
            # real timer is also rounded up to the millisecond, so it is set that much earlier.
            self._interval = max(promised * 8 / 9 - self._resolution / 2, promised * 2 / 3)

    def is_late(self, gap: float, bound: float) -> bool:
        """Say whether a gap passed the bound that was in force as it began."""
        return gap > bound + max(self._resolution, 1e-6)

    @property
    def due(self) -> float:
        """When the next solution must go, whatever the queues hold."""
        return self._last_delivery + self._interval
