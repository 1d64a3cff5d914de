"""One pass through an order, however often it is stopped and taken up again.

This is what `stream` and `iterate` share: the settings, the place reached, and the statistics.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress, repeat
from operator import length_hint
from typing import Any

import numpy as np

from ..engine.dispatch import compiled_of
from ..engine.steps import view_after
from ..errors import CheckpointError, warn, whole_number
from ..lazy import lazy
from ..problem import Problem, split_at_async, unwrap
from ..views.batch import Batch
from ..views.view import View
from . import checkpoint
from .checkpoint import FORMAT_VERSION, Place
from .fingerprint import Fingerprint
from .job import UNLIMITED, Block, Job, Release
from .methods import METHODS, plan
from .picker import Picker, picker_for
from .settings import choose_settings, refuse_conflicts

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,600}")
_READ_ANEW = (
    ", or to an input that the first release misread, such as a table with an open quote or a "
    "pattern with a POSIX class; such an input now has other solutions, so start a new run"
)
# Solutions become Python objects this many bytes of rows at a time, which stays in the cache.
_SLICE_BYTES = 1 << 14
_SLICE_ROWS = range(32, 4097)
# Warn when fewer than one trial in this many is a solution, after so many trials or seconds.
_RARE, _RARE_TRIALS, _RARE_SECONDS = 1000, 50_000, 2.0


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


class Cursor:
    """Holds the releases that the consumer has not been given yet, and counts what it has."""

    def __init__(self, emitted: int, trials: int, digest: Callable[[int], int]) -> None:
        self.pending = 0  # the solutions that are neither delivered nor lent
        self._releases: deque[Release] = deque()
        self._emitted, self._trials, self._digest = emitted, trials, digest
        self._lent: Release | None = None  # what a reader is taking solutions from
        self._unread = repeat(True, 0)
        self._holes: Release | None = None  # the last to arrive, whose end may be skipped to

    def position(self) -> tuple[int, int, Callable[[int], int]]:
        """Return the solutions delivered, the trials that they took, and a way to their digest."""
        if self._lent and (read := len(self._lent) - length_hint(self._unread)):
            return self._emitted + read, int(self._lent.trials[read - 1]), self._lent.digest
        return self._emitted, self._trials, self._digest

    @property
    def is_empty(self) -> bool:
        return not self.pending and not length_hint(self._unread)

    def push(self, release: Release) -> None:
        self._holes = release
        if release:
            self._releases.append(release)
            self.pending += len(release)

    def clear(self) -> None:
        """Drop what has not been delivered."""
        self._take_back()
        self._releases.clear()
        self.pending, self._holes = 0, None

    def skip_holes(self) -> None:
        """If every solution that has arrived was delivered, move past the holes after them."""
        if self._holes is not None and self.is_empty:
            self._take_back()
            if self._holes.end > self._trials:
                self._trials, self._digest = self._holes.end, self._holes.digest

    def lend(self, view: View) -> Iterator[Any]:
        """Return some of the pending solutions. Each counts as delivered once it is read."""
        self._take_back()
        fitting = _SLICE_BYTES // max(1, self._releases[0].rows[:1].nbytes)
        release = self._pop(min(max(fitting, _SLICE_ROWS[0]), _SLICE_ROWS[-1]))
        solutions = view.iterate(release.rows)
        # `compress` counts `_unread` down in C. A counter in Python would add a fifth to the time
        # that `async for` itself takes.
        self._lent, self._unread = release, repeat(True, len(release))
        return compress(solutions, self._unread)

    def batch(self, size: int, view: View) -> Batch[Any]:
        """Deliver up to `size` of the pending solutions."""
        self._take_back()
        parts = []
        while size and self.pending:
            release = self._pop(size)
            self._emitted += len(release)
            self._trials, self._digest = int(release.trials[-1]), release.digest
            parts.append(release.rows)
            size -= len(release)
        return Batch(parts[0] if len(parts) == 1 else np.concatenate(parts), view)

    def peek(self, size: int, view: View) -> Batch[Any]:
        """Return what `batch` would, and leave it pending."""
        self._take_back()
        return Batch(
            np.concatenate([release.rows[:size] for release in self._releases])[:size], view
        )

    def _take_back(self) -> None:
        """Count what was read of the lent solutions, and make the rest pending again."""
        self._emitted, self._trials, self._digest = self.position()
        if self._lent and (unread := length_hint(self._unread)):
            self._releases.appendleft(self._lent.part(len(self._lent) - unread, len(self._lent)))
            self.pending += unread
        self._lent = None
        deque(self._unread, maxlen=0)  # this ends the iterator that was lent

    def _pop(self, most: int) -> Release:
        release = self._releases.popleft()
        if len(release) > most:
            self._releases.appendleft(release.part(most, len(release)))
            release = release.part(0, most)
        self.pending -= len(release)
        return release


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
