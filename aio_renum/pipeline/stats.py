"""What a run reports about itself: its statistics, and the warnings that they give rise to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..engine.dispatch import compiled_of
from ..engine.nesting import rarity_cause
from ..errors import warn
from ..problem import Problem, unwrap
from .job import Block

# A run warns if fewer than one trial in _RARE is a solution, after these trials or these seconds.
_RARE, _RARE_TRIALS, _RARE_SECONDS = 1000, 50_000, 2.0
# It also warns after these seconds without any solution. Time in a user's code does not count.
_BARREN_SECONDS = 3.0


@dataclass(frozen=True)
class Stats:
    """A snapshot of a stream. `emitted` and `trials` count from the start of the original run.

    The section "Statistics" of docs/streams.md explains each field.

    >>> import aio_renum as renum
    >>> run = renum.iterate(renum.Regex("[a-e]"), seed=1)
    >>> _ = list(run)
    >>> run.stats.emitted, run.stats.hit_rate
    (5, 1.0)
    """

    emitted: int = 0
    trials: int = 0  # descents, or slots, that went into the solutions delivered
    warmup: int = 0  # Q, or 0 if the run is not paced
    delay_bound: float | None = None  # in seconds
    max_gap: float = 0.0  # the longest wait for a solution after the first, in seconds
    late: int = 0  # waits longer than the bound
    queue_depths: tuple[int, ...] = ()
    workers_lost: int = 0
    rough: int = 0  # solutions whose interval showed an estimate out of bounds
    failed: int = 0  # solutions that `on_error` has skipped since the run was started or resumed

    @property
    def hit_rate(self) -> float | None:
        """The share of trials that gave a solution."""
        return self.emitted / self.trials if self.trials else None


class Tally:
    """Counts what happens in a run, as it happens."""

    def __init__(self, why_rare: Callable[[], str]) -> None:
        self.why_rare = why_rare
        self.max_gap = self._seconds = self._own_seconds = 0.0
        self.failed = self.late = self.workers_lost = self.rough = self._tried = self._found = 0
        self._last_failure = 0
        self._warned_of_rarity = False

    def note_gap(self, gap: float, is_late: bool) -> None:
        self.max_gap = max(self.max_gap, gap)
        self.late += is_late

    def note_failure(self, trial: int) -> None:
        """Count a skipped solution once, although one in a dropped batch is tried again."""
        if trial > self._last_failure:
            self.failed, self._last_failure = self.failed + 1, trial

    def note_loss(self) -> None:
        self.workers_lost += 1

    def note(self, block: Block) -> None:
        """Count a block's trials, and warn once of what they show."""
        first_rough = block.rough and not self.rough
        self.rough += block.rough
        self._tried += block.trials
        self._found += len(block.hits)
        self._seconds += block.seconds
        self._own_seconds += block.seconds - block.user_seconds
        if first_rough:
            warn(
                "the oracle's estimates are rougher than the eps it was asked for, so the order "
                "is not uniform; aia and axa still give every solution once, keyed may lose some"
            )
        is_long = self._tried >= _RARE_TRIALS or self._seconds >= _RARE_SECONDS
        is_rare = is_long and max(1, self._found) * _RARE < self._tried
        is_barren = not self._found and self._own_seconds >= _BARREN_SECONDS
        if (is_rare or is_barren) and not self._warned_of_rarity:
            self._warned_of_rarity = True
            warn(rarity(self._found, self._tried, self.why_rare()))


def why_rare(problem: Problem[Any]) -> str:
    """Return what could make a problem's solutions rare among its trials, with advice."""
    compiled = compiled_of(problem)
    if cause := rarity_cause(compiled, unwrap(problem)[1]):
        return cause
    return f"{compiled.why_holes or 'the problem has holes'}, which rejects nearly everything"


def rarity(found: int, tried: int, why: str) -> str:
    return f"only {found:,} of {tried:,} trials gave a solution: {why}"
