"""The solutions that have arrived at the consumer's end, and how many of them it has taken."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import compress, repeat
from operator import length_hint
from typing import Any

import numpy as np

from ..views.batch import Batch
from ..views.view import View
from .job import Release

# Solutions become Python objects this many bytes of rows at a time, which stays in the cache.
_SLICE_BYTES = 1 << 14
_SLICE_ROWS = range(32, 4097)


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
