"""One pass through an order, however often it is stopped and taken up again.

This is what `stream` and `iterate` share: the settings and the place reached.
"""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..engine.dispatch import compiled_of
from ..engine.steps import view_after
from ..errors import whole_number
from ..lazy import lazy
from ..problem import Problem, split_at_async, unwrap
from ..views.view import View
from .checkpoints import checkpoint
from .checkpoints.fingerprint import Fingerprint
from .cursor import Cursor, Position
from .job import UNLIMITED, Job, Place
from .methods import METHODS
from .picker import Picker
from .settings import Asked, choose_settings, refuse_conflicts
from .stats import Stats, Tally, why_rare

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")


class Run:
    def __init__(
        self,
        problem: Problem[Any],
        asked: Asked,
        limit: int | None = None,
        resume: Mapping[str, Any] | None = None,
        workers: int = 1,
    ) -> None:
        """Check the arguments. Whatever may be slow is left to `prepare`."""
        self.problem, self.async_steps = split_at_async(problem)
        self.limit = UNLIMITED if limit is None else min(whole_number("limit", limit), UNLIMITED)
        self.slots: int | None = None  # how many the run walks, once that is known
        self.finished = False  # whether an iterator has reached the end
        self._fingerprint = Fingerprint(problem)
        self.tally = Tally(partial(why_rare, problem))
        self._fingerprint.read(quickly=True)
        self._unchecked: checkpoint.Saved | None = None
        if resume is None:
            self.settings, start = choose_settings(problem, asked, workers), Place()
        else:
            saved = checkpoint.load(resume)
            refuse_conflicts(saved.settings, asked)
            self.settings, start, self._unchecked = saved.settings, saved.place, saved
            self.check_resume(quickly=True)
        self.method = METHODS[self.settings.method]
        text, seed = self.settings.seed, asked.seed
        self.seed: int | str = seed
        if seed is None:
            self.seed = int(text) if _INTEGER.fullmatch(text) else text
        position = Position(start.emitted, start.trials, lambda trials: start.digest)
        self.cursor = Cursor(position, self.seed)

    @lazy
    def worker_view(self) -> View:
        """The view of the rows that workers send."""
        self.check_resume()  # which may change the problem's compiled form
        return view_after(unwrap(self.problem)[1], compiled_of(self.problem).view)

    @lazy
    def view(self) -> View:
        return view_after(self.async_steps, self.worker_view)

    @property
    def place(self) -> Place:
        emitted, trials, digest = self.cursor.position()
        return Place(emitted, trials, digest(trials))

    def check_resume(self, quickly: bool = False) -> None:
        """Refuse another problem's checkpoint. If `quickly`, leave a slow check for later."""
        if self._unchecked and (verified := self._fingerprint.verify(self._unchecked, quickly)):
            self._fingerprint, self._unchecked = verified, None
            self.problem = split_at_async(verified.problem)[0]
            self.tally.why_rare = partial(why_rare, verified.problem)

    def prepare(self) -> tuple[Job, Picker] | None:
        """Do the slow work that precedes the first trial. Return None if no trial is needed."""
        self._fingerprint.read()
        self.check_resume()
        place = self.place
        if self.finished or place.emitted >= self.limit:
            return None
        job = self.method.plan(self.problem, self.settings)
        if self.method.has_slots:
            self.slots = job.size // self.settings.shard[1]
        self.view  # noqa: B018  (it is built here, off the event loop)
        # How many solutions an async filter will reject is not known, so its stage keeps the limit.
        filtered = any(step.may_skip for step in self.async_steps)
        return job, self.method.picker(job, place, UNLIMITED if filtered else self.limit)

    def rewind(self) -> Cursor:
        """Forget what was fetched but not delivered."""
        self.cursor = Cursor(self.cursor.position(), self.seed)
        return self.cursor

    def checkpoint(self) -> dict[str, Any]:
        self.check_resume()
        text = self._fingerprint.read(whole=True)
        assert text is not None
        saved = checkpoint.Saved(text, self.settings, self.place, self._fingerprint.outline)
        return checkpoint.save(saved)

    def stats(self, **of_the_pipeline: Any) -> Stats:
        (emitted, trials, _), tally = self.cursor.position(), self.tally
        return Stats(
            emitted,
            trials,
            max_gap=tally.max_gap,
            late=tally.late,
            workers_lost=tally.workers_lost,
            rough=tally.rough,
            failed=tally.failed,
            **of_the_pipeline,
        )
