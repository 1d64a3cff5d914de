"""One pass through an order, however often it is stopped and taken up again.

This is what `stream` and `iterate` share: the settings, the place reached, and the statistics.
"""

import re
from collections.abc import Mapping
from typing import Any

from ..engine.dispatch import compiled_of
from ..engine.steps import view_after
from ..errors import CheckpointError, warn, whole_number
from ..lazy import lazy
from ..problem import Problem, split_at_async, unwrap
from ..views.view import View
from . import checkpoint
from .checkpoint import FORMAT_VERSION, Place
from .cursor import Cursor
from .fingerprint import Fingerprint
from .job import UNLIMITED, Block, Job
from .methods import METHODS
from .picker import Picker, picker_for
from .producer import plan
from .settings import choose_settings, refuse_conflicts
from .stats import Stats

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")
_READ_ANEW = (
    ", or to an input that the first release misread, such as a table with an open quote or a "
    "pattern with a POSIX class; such an input now has other solutions, so start a new run"
)
# Warn when fewer than one trial in this many is a solution, after so many trials or seconds.
_RARE, _RARE_TRIALS, _RARE_SECONDS = 1000, 50_000, 2.0


class Run:
    def __init__(
        self,
        problem: Problem[Any],
        *,
        seed: int | str | None,
        limit: int | None,
        method: str,
        delta: float,
        lanes: int | None,
        shard: tuple[int, int] | None,
        resume: Mapping[str, Any] | None,
        workers: int = 1,
    ) -> None:
        """Check the arguments. Whatever may be slow is left to `prepare`."""
        self._compiled = compiled_of(problem)
        self.problem, self.async_steps = split_at_async(problem)
        self.limit = UNLIMITED if limit is None else min(whole_number("limit", limit), UNLIMITED)
        self.slots: int | None = None  # how many the run walks, once that is known
        self.finished = False  # whether an iterator has reached the end
        self.max_gap = self._seconds = 0.0
        self.late = self.workers_lost = self.rough = self._tried = self._found = 0
        self._warned_of_rarity = False
        self._fingerprint = Fingerprint(problem, FORMAT_VERSION)
        self._fingerprint.read(quickly=True)
        self._unchecked: tuple[checkpoint.Saved, Fingerprint] | None = None
        if resume is None:
            lanes, start = workers if lanes is None else lanes, Place()
            self.settings = choose_settings(
                problem, seed=seed, method=method, delta=delta, lanes=lanes, shard=shard
            )
        else:
            saved = checkpoint.load(resume)
            refuse_conflicts(saved.settings, seed, method, delta, lanes, shard)
            self.settings, start = saved.settings, saved.place
            current = saved.format == FORMAT_VERSION
            self._unchecked = saved, self._fingerprint if current else Fingerprint(problem, 1)
            self.check_resume(quickly=True)
        text = self.settings.seed
        self.seed = seed if seed is not None else int(text) if _INTEGER.fullmatch(text) else text
        self.cursor = Cursor(start.emitted, start.trials, lambda trials: start.digest)

    @lazy
    def worker_view(self) -> View:
        """The view of the rows that workers send."""
        return view_after(unwrap(self.problem)[1], self._compiled.view)

    @lazy
    def view(self) -> View:
        return view_after(self.async_steps, self.worker_view)

    @property
    def place(self) -> Place:
        emitted, trials, digest = self.cursor.position()
        return Place(emitted, trials, digest(trials))

    def check_resume(self, quickly: bool = False) -> None:
        """Refuse the checkpoint if it is another problem's. `quickly` may leave that for later."""
        if not self._unchecked:
            return
        saved, fingerprint = self._unchecked
        if (text := fingerprint.read(whole=True, quickly=quickly)) is None:
            return
        if text != saved.fingerprint and fingerprint.comparable:
            cause = "" if saved.format == FORMAT_VERSION else _READ_ANEW
            raise CheckpointError(f"the checkpoint belongs to another problem{cause}")
        self._unchecked = None

    def prepare(self) -> tuple[Job, Picker] | None:
        """Do all that may be slow before the first trial. None means that none is needed."""
        self._fingerprint.read()
        self.check_resume()
        place = self.place
        if self.finished or place.emitted >= self.limit:
            return None
        job = plan(self.problem, self.settings)
        if METHODS[self.settings.method].has_slots:
            self.slots = job.size // self.settings.shard[1]
        self.view  # noqa: B018  (it is built here, off the event loop)
        # How many solutions an async filter will reject is not known, so its stage keeps the limit.
        filtered = not all(step.maps for step in self.async_steps)
        return job, picker_for(job, place, UNLIMITED if filtered else self.limit)

    def rewind(self) -> Cursor:
        """Forget what was fetched but not delivered."""
        self.cursor = Cursor(*self.cursor.position())
        return self.cursor

    def checkpoint(self) -> dict[str, Any]:
        self.check_resume()
        text = self._fingerprint.read(whole=True)
        assert text is not None
        return checkpoint.save(checkpoint.Saved(text, self.settings, self.place))

    def stats(self, **of_the_pipeline: Any) -> Stats:
        emitted, trials, _ = self.cursor.position()
        counters = {
            name: getattr(self, name) for name in ("max_gap", "late", "workers_lost", "rough")
        }
        return Stats(emitted, trials, **counters, **of_the_pipeline)

    def note_loss(self) -> None:
        self.workers_lost += 1

    def note(self, block: Block) -> None:
        """Count a block's trials, and warn once of what they show."""
        first_rough = block.rough and not self.rough
        self.rough += block.rough
        self._tried += block.trials
        self._found += len(block.hits)
        self._seconds += block.seconds
        if first_rough:
            warn(
                "the oracle's estimates are rougher than the eps it was asked for, so the order "
                "is not uniform; aia and axa still give every solution once, keyed may lose some"
            )
        long = self._tried >= _RARE_TRIALS or self._seconds >= _RARE_SECONDS
        if long and max(1, self._found) * _RARE < self._tried and not self._warned_of_rarity:
            self._warned_of_rarity = True
            warn(
                f"only {self._found:,} of {self._tried:,} trials gave a solution: a filter or a "
                "cyclic join rejects nearly everything; move the condition into the problem"
            )
