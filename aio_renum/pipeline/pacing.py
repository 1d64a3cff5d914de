"""The warm-up and the release rule that bound the gap between solutions (Theorem 4.3)."""

import math
from collections import deque
from dataclasses import dataclass

from ..errors import InputError, brief, proper_fraction, whole_number

# Event loops time to about a millisecond. Below this, solutions are released in batches.
TIMER_RESOLUTION = 0.002


@dataclass(frozen=True)
class Pace:
    """Holds the gap between solutions to (1 + alpha)·3/2·t/m, but for a chance of `miss`.

    t is the slowest lane's time for a solution, and m the number of lanes. `warmup` overrides Q,
    the number of solutions that each queue holds before the first is released.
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
        self._dry = 0.0  # time since the last reply that had a solution
        self._seconds = 0.0
        self._solutions = 0

    def add(self, seconds: float, solutions: int) -> None:
        self._dry += seconds
        if not solutions:
            return
        self._samples.append((self._dry, solutions))
        self._seconds += self._dry
        self._solutions += solutions
        self._dry = 0.0
        while self._solutions - self._samples[0][1] >= self._size:
            seconds, solutions = self._samples.popleft()
            self._seconds -= seconds
            self._solutions -= solutions

    @property
    def mean(self) -> float:
        return self._seconds / self._solutions if self._solutions else 0.0


class Pacer:
    """Decides when solutions may go: at once while every queue is stocked, else one each Δ."""

    def __init__(self, pace: Pace, lanes: int, resolution: float) -> None:
        self.warmup = warmup_size(pace, lanes)
        self.bound: float | None = None  # Δ
        self.warm = False
        self._factor = (1 + pace.alpha) * 1.5 / lanes
        self._resolution = resolution
        self._windows: dict[int, _Window] = {}
        self._released = -math.inf
        self._promised = 0.0  # Δ as it stood at that release
        self._interval = 0.0  # how long after it the next is due

    def record(self, lane: int, seconds: float, solutions: int) -> None:
        """Note a reply, and the time that its lane worked on it."""
        self._windows.setdefault(lane, _Window(max(1, self.warmup))).add(seconds, solutions)
        if slowest := max(window.mean for window in self._windows.values()):
            self.bound = self._factor * slowest

    def forget(self, lane: int) -> None:
        self._windows.pop(lane, None)

    def allowance(self, now: float, surplus: int) -> int:
        """Return how many solutions may go now, given the queues' surplus over Q."""
        self.warm |= surplus > 0
        if surplus > 0 or not self.warm:
            return max(0, surplus)
        if now < self.due:
            return 0
        overdue = min(now - self.due, self._resolution)
        return 1 + int(overdue / self._interval) if self._interval else 1

    def release(self, now: float) -> None:
        self._released, self._promised = now, self.bound or 0.0
        self._interval = self._promised
        if self._resolution:
            # Lemma 3.5 holds with 64/49 in place of 3/2, so the queues can afford 8/9 of Δ. A
            # real timer is also rounded up to the millisecond, so it is set that much earlier.
            self._interval = max(
                self._promised * 8 / 9 - self._resolution / 2, self._promised * 2 / 3
            )

    def is_late(self, gap: float) -> bool:
        return gap > self._promised * (1 + 1e-9) + self._resolution

    @property
    def due(self) -> float:
        """When the next solution must go, stocked or not."""
        return self._released + self._interval if self.warm else math.inf
