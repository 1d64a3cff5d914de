"""What a run reports about itself."""

from dataclasses import dataclass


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
