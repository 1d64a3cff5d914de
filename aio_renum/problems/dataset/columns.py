"""From a dataset's positions to one column's rows. Every constant is part of the order."""

import numpy as np

from ...activity import stop_point
from ...engine.nesting import Operand
from ...errors import InputError
from ...order.hashing import hashed, seed_of, uniform_slots
from ...order.slots import Array, Found, no_holes, to_ranks

# A column that rounds its size up has over 32 times so many slots. Those beyond are its spares.
MAX_ROWS = 1 << 56
# A column that misses so often in a row has given up. This decides no order.
MAX_MISSES = 1 << 18
_MOST_DRAWS = 1 << 13  # at once, when few rows are left to draw again


class Unique:
    """Walks the column's problem as a stream of its own would."""

    def __init__(self, name: str, column: Operand, key: bytes) -> None:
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
    """Draws at a point that is hashed from the position, and again while that is a hole."""

    def __init__(self, name: str, column: Operand, key: bytes) -> None:
        self._name, self._column, self._seed = name, column, seed_of(key)

    def locate(self, positions: Array) -> Found:
        seeds, specimen = hashed(self._seed, positions), self._column.no_rows
        rows = np.zeros((len(positions), *specimen.shape[1:]), specimen.dtype)
        missing, tried, misses, rough = np.arange(len(positions)), 0, 0, 0
        most = min(_MOST_DRAWS, self._column.compiled.space.batch)
        while len(missing):
            stop_point()
            tries = max(1, min(tried, most // len(missing)))
            draws = hashed(seeds[missing, None], np.arange(tried, tried + tries)).ravel()
            try:
                found = self._draw(draws)
            except Exception:
                if tries == 1:
                    raise
                most = 1  # a user's function may have failed on a draw that no row needs
                continue
            filled, first = np.unique(found.hits // tries, return_index=True)
            rows[missing[filled]], rough = found.rows[first], rough + found.rough
            misses = 0 if len(filled) else misses + tries * len(missing)
            if misses >= MAX_MISSES:
                raise InputError(
                    f"the column {self._name!r} gave no value in {misses:,} draws in a row, as "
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
