"""From a dataset's positions to one column's rows."""

import numpy as np

from ...activity import stop_point
from ...engine.nesting import Part
from ...errors import InputError
from ...order.hashing import hashed, seed_of, uniform_slots
from ...order.slots import Array, Found, no_holes, to_ranks

# The most rows of a dataset. Changing it changes orders. A column whose count was rounded up has a
# few holes, but over 32 times as many slots as this, so a position that falls on a hole moves on by
# MAX_ROWS, to a position that no row uses.
MAX_ROWS = 1 << 56
# Rejected draws in a row, after which a column is refused. This decides no order.
MAX_MISSES = 1 << 18
_MOST_DRAWS = 1 << 13  # in one round of drawing again; this decides no order


class Unique:
    """A column without repeats, which walks its problem as a stream of that problem would."""

    def __init__(self, column: Part, key: bytes) -> None:
        self._column, self._walk = column, column.compiled.walk(key)

    def locate(self, positions: Array) -> Found:
        found = self._walk(positions)
        if len(found.hits) < len(positions) and not self._column.compiled.why_holes:
            rows = np.zeros((len(positions), *found.rows.shape[1:]), found.rows.dtype)
            rows[found.hits] = found.rows
            missing = np.delete(np.arange(len(positions)), found.hits)
            while len(missing):
                positions = positions + MAX_ROWS
                spare = self._walk(positions[missing])
                rows[missing[spare.hits]] = spare.rows
                missing = np.delete(missing, spare.hits)
            found = no_holes(rows)
        return self._column.after_steps(found)


class Drawn:
    """A column that may repeat. It draws at a hash of the position, and again after a hole."""

    def __init__(self, role: str, column: Part, key: bytes) -> None:
        self._role, self._column, self._seed = role, column, seed_of(key)

    def locate(self, positions: Array) -> Found:
        seeds, specimen = hashed(self._seed, positions), self._column.no_rows
        rows = np.zeros((len(positions), *specimen.shape[1:]), specimen.dtype)
        missing, tried, misses, rough = np.arange(len(positions)), 0, 0, 0
        most = min(_MOST_DRAWS, self._column.compiled.space.batch)
        while len(missing):
            stop_point()
            tries = max(1, min(tried, most // len(missing)))
            draws = hashed(seeds.take(missing)[:, None], np.arange(tried, tried + tries)).ravel()
            try:
                found = self._draw(draws)
            except Exception:
                if tries == 1:
                    raise
                most = 1  # a user's function may have failed on a draw that no row needs
                continue
            if not tried and len(found.hits) == len(positions):
                return found
            filled, first = np.unique(found.hits // tries, return_index=True)
            rows[missing[filled]], rough = found.rows[first], rough + found.rough
            misses = 0 if len(filled) else misses + tries * len(missing)
            if misses >= MAX_MISSES:
                raise InputError(
                    f"the {self._role} gave no value in {misses:,} draws in a row, as "
                    f"{self._column.why_holes}; state it so that fewer of its draws are rejected"
                )
            missing, tried = np.delete(missing, filled), tried + tries
        return no_holes(rows)._replace(rough=rough)

    def _draw(self, seeds: Array) -> Found:
        column = self._column
        if not column.has_weights:
            return column.locate(uniform_slots(seeds, column.size))
        weights, _, locate = column.weighted
        return locate(to_ranks(uniform_slots(seeds, weights.total)))
