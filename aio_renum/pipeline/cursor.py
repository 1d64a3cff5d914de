"""The solutions that have arrived at the consumer's end, and how many of them it has taken."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import compress, repeat
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np

from ..views.batch import Batch
from ..views.view import View
from .job import Delivery

# Solutions become Python objects this many bytes of rows at a time, which stays in the cache.
_SLICE_BYTES = 1 << 16
_FEWEST_ROWS, _MOST_ROWS = 32, 2048


class Position(NamedTuple):
    emitted: int  # the solutions delivered
    trials: int  # the trials that they took
    digest: Callable[[int], int]  # from a number of trials to the run's digest after them


class Cursor:
    """Holds the deliveries that the consumer has not been given yet, and counts what it has.

    Solutions are *lent* when they go out in an iterator, and count as delivered once they are read.
    The count changes in one assignment, so `position` is right wherever an interrupt strikes.
    """

    def __init__(self, start: Position, seed: int | str) -> None:
        self._seed = seed  # of the run, which its batches carry
        self.pending = 0  # the solutions that are neither delivered nor lent
        self._deliveries: deque[Delivery] = deque()
        # A position, the solutions that were lent from there, and an item for each that is unread.
        self._mark: tuple[Position, Delivery | None, Iterator[bool]] = start, None, iter(())
        self._newest: Delivery | None = None  # `skip_holes` moves to its end

    def position(self) -> Position:
        start, lent, unread = self._mark
        if lent and (read := len(lent) - length_hint(unread)):
            return Position(start.emitted + read, int(lent.trials[read - 1]), lent.digest)
        return start

    @property
    def is_empty(self) -> bool:
        return not self.pending and not length_hint(self._mark[2])

    def push(self, delivery: Delivery) -> None:
        self._newest = delivery
        if delivery:
            self._deliveries.append(delivery)
            self.pending += len(delivery)

    def clear(self) -> None:
        """Drop what has not been delivered."""
        self.take_back()
        self._deliveries.clear()
        self.pending, self._newest = 0, None

    def skip_holes(self) -> None:
        """If every solution that has arrived was delivered, move past the holes after them."""
        newest = self._newest
        if newest is not None and self.is_empty and newest.end > (at := self.position()).trials:
            self._mark = Position(at.emitted, newest.end, newest.digest), None, iter(())

    def lend(self, view: View) -> Iterator[Any]:
        """Return some of the pending solutions. Each counts as delivered once it is read."""
        start = self.take_back()
        fitting = _SLICE_BYTES // max(1, self._deliveries[0].rows[:1].nbytes)
        delivery = self._pop(min(max(fitting, _FEWEST_ROWS), _MOST_ROWS))
        solutions, unread = view.iterate(delivery.rows), repeat(True, len(delivery))
        self._mark = start, delivery, unread
        # `compress` counts `unread` down in C. A counter in Python would add a fifth to the time
        # that `async for` itself takes.
        return compress(solutions, unread)

    def batch(self, size: int, view: View) -> Batch[Any]:
        """Deliver up to `size` of the pending solutions."""
        emitted, rows = self.take_back().emitted, []
        while size and self.pending:
            rows.append((last := self._pop(size)).rows)
            size -= len(last)
        joined = rows[0] if len(rows) == 1 else np.concatenate(rows)
        batch: Batch[Any] = Batch(joined, view, self._seed)
        end = Position(emitted + len(batch), int(last.trials[-1]), last.digest)
        self._mark = end, None, iter(())
        return batch

    def peek(self, size: int, view: View) -> Batch[Any]:
        """Return what `batch` would, and leave it pending."""
        self.take_back()
        rows = [delivery.rows[:size] for delivery in self._deliveries]
        return Batch(np.concatenate(rows)[:size], view, self._seed)

    def take_back(self) -> Position:
        """Count what was read of the lent solutions, and make the rest pending again."""
        position, (_, lent, unread) = self.position(), self._mark
        self._mark = position, None, iter(())
        if lent and (left := length_hint(unread)):
            self._deliveries.appendleft(lent.slice(len(lent) - left, len(lent)))
            self.pending += left
            deque(unread, maxlen=0)  # this ends the iterator that was lent
        return position

    def _pop(self, most: int) -> Delivery:
        delivery = self._deliveries.popleft()
        if len(delivery) > most:
            self._deliveries.appendleft(delivery.slice(most, len(delivery)))
            delivery = delivery.slice(0, most)
        self.pending -= len(delivery)
        return delivery
