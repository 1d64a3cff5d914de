"""What a run reports about itself."""

from dataclasses import dataclass

from ..errors import warn
from .job import Reply


@dataclass(frozen=True)
class Stats:
    """A snapshot of a stream. `emitted` and `trials` count from the start of the original run."""

    emitted: int = 0
    trials: int = 0  # descents, or slots, that went into the solutions delivered
    warmup: int = 0  # Q, or 0 if the run is not paced
    delay_bound: float | None = None  # in seconds
    max_gap: float = 0.0  # the longest wait for a solution after the first, in seconds
    late: int = 0  # waits longer than the bound
    queue_depths: tuple[int, ...] = ()
    workers_lost: int = 0
    rough: int = 0  # solutions whose interval showed an estimate out of bounds

    @property
    def hit_rate(self) -> float | None:
        """The share of trials that gave a solution."""
        return self.emitted / self.trials if self.trials else None


class Tally:
    """The counters that outlast one iteration of a stream, and the warnings that they call for."""

    # Warn when fewer than one trial in this many is a solution ...
    _RARE = 1000
    # ... after this many trials, or after this many seconds of work.
    _TRIALS = 50_000
    _SECONDS = 2.0

    def __init__(self) -> None:
        self.max_gap = self.seconds = 0.0
        self.late = self.workers_lost = self.rough = self.tried = self.found = 0
        self._warned_rough = self._warned_rare = False

    def add(self, reply: Reply) -> None:
        self.rough += reply.rough
        self.tried += reply.trials
        self.found += len(reply.hits)
        self.seconds += reply.seconds

    def warn_once(self) -> None:
        if self.rough and not self._warned_rough:
            self._warned_rough = True
            warn(
                "the oracle's estimates are rougher than the eps it was asked for, so the order "
                "is not uniform; aia and axa still give every solution once, keyed may lose some"
            )
        long = self.tried >= self._TRIALS or self.seconds >= self._SECONDS
        if long and max(1, self.found) * self._RARE < self.tried and not self._warned_rare:
            self._warned_rare = True
            warn(
                f"only {self.found:,} of {self.tried:,} trials gave a solution: a filter or a "
                "cyclic join rejects nearly everything; move the condition into the problem"
            )
