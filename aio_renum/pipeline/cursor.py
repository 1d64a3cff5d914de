"""Where a consumer stands in the order: what it has been given, as opposed to what is ready."""

from collections import deque
from collections.abc import Iterator
from itertools import compress, repeat
from operator import length_hint
from typing import Any

import numpy as np

from ..engine.batch import Batch
from ..engine.views import View
from .block import Block, Place

# Solutions become Python objects this many bytes of rows at a time, which stays in the cache.
_SLICE_BYTES = 1 << 14
_SLICE_ROWS = range(32, 4097)


class Cursor:
    """Holds blocks that the master has released, and counts what leaves them."""

    def __init__(self, view: View, place: Place) -> None:
        self.ready: Iterator[Any] = iter(())  # consumers take from this directly, for speed
        self.pending = 0
        self._view = view
        self._place = place
        self._lent: Block | None = None  # the block behind `ready`
        self._left = repeat(True, 0)  # it counts down as `ready` is read
        self._blocks: deque[Block] = deque()

    @property
    def place(self) -> Place:
        if self._lent is None:
            return self._place
        return self._lent.place_after(self._place, len(self._lent) - length_hint(self._left))

    def push(self, block: Block) -> None:
        self._blocks.append(block)
        self.pending += len(block)

    def skip_holes(self, trials: int) -> None:
        """Note that the master has merged `trials`. If nothing waits here, the rest were holes."""
        if not self.pending and not length_hint(self._left):
            self._settle()
            self._place = self._place._replace(trials=max(trials, self._place.trials))

    def refill(self) -> Iterator[Any]:
        """Make the next of the pending solutions `ready`."""
        self._settle()
        fitting = _SLICE_BYTES // max(1, self._blocks[0].rows[:1].nbytes)
        block = self._pop(min(max(fitting, _SLICE_ROWS[0]), _SLICE_ROWS[-1]))
        solutions = self._view.iterate(block.rows)
        self._lent, self._left = block, repeat(True, len(block))
        self.ready = compress(solutions, self._left)
        return self.ready

    def batch(self, size: int) -> Batch[Any]:
        """Deliver up to `size` of the pending solutions."""
        self._settle()
        parts = []
        while size and self.pending:
            block = self._pop(size)
            self._place = block.place_after(self._place, len(block))
            parts.append(block.rows)
            size -= len(block)
        return Batch(parts[0] if len(parts) == 1 else np.concatenate(parts), self._view)

    def _settle(self) -> None:
        self._place, self._lent = self.place, None

    def _pop(self, most: int) -> Block:
        block = self._blocks.popleft()
        if len(block) > most:
            self._blocks.appendleft(block[most:])
            block = block[:most]
        self.pending -= len(block)
        return block
