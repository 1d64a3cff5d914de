"""Views of values that are known by their indices, such as an axis, and of tuples of them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np

from ..extras import arrow
from ..lazy import lazy
from ..order.slots import Array, objects
from .columns import arrow_array, longest_cell, plain_array, range_size, range_values, take_cells
from .view import ColumnView, View


class ValuesView(ColumnView):
    """A row is a value's index."""

    @abstractmethod
    def take(self, rows: Array) -> Array:
        """Return the values, in an array whose `tolist` gives them as they were given."""

    def solutions(self, rows: Array) -> list[Any]:
        return super().solutions(self.take(rows))


class ListedView(ValuesView):
    """All the values are converted once, so their column has the same type in every batch."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values

    def take(self, rows: Array) -> Array:
        return self._objects.take(rows.astype(np.intp))

    def to_numpy(self, rows: Array) -> Array:
        return self._numpy.take(rows.astype(np.intp))

    def to_arrow_column(self, rows: Array) -> Any:
        return take_cells(self._arrow, rows.astype(np.intp), self._longest)

    @lazy
    def _objects(self) -> Array:
        return objects(self.values)

    @lazy
    def _numpy(self) -> Array:
        return plain_array(self.values)

    @lazy
    def _arrow(self) -> Any:
        return arrow_array(list(self.values))

    @lazy
    def _longest(self) -> int:
        return longest_cell(self._arrow)


class ComputedView(ValuesView):
    """Numbers that are computed from their indices, so that there may be any number of them."""

    def __init__(self, numbers_at: Callable[[Array], Array]) -> None:
        self._numbers_at = numbers_at

    def take(self, rows: Array) -> Array:
        return self._numbers_at(rows)

    to_numpy = take

    def to_arrow_column(self, rows: Array) -> Any:
        """Numbers that do not fit a machine word become text."""
        values = self.take(rows)
        return arrow_array(values.tolist(), as_text=True) if values.dtype == object else values


def range_view(values: range) -> ComputedView:
    return ComputedView(partial(range_values, values))


class TupleView(View):
    """A solution is a tuple of items. A label is an item's index plus 1, and 0 pads a short one."""

    _MOST_LISTED = 1 << 16  # numbers of a range; a longer one is not worth a table

    def __init__(self, items: Sequence[Any], is_padded: bool) -> None:
        self._is_padded = is_padded
        self._items: ValuesView = ListedView(items)
        if isinstance(items, range) and range_size(items) > self._MOST_LISTED:
            self._items = range_view(items)

    def solutions(self, rows: Array) -> list[Any]:
        return list(self.iterate(rows))

    def iterate(self, rows: Array) -> Iterator[Any]:
        if not rows.shape[1]:
            return repeat((), len(rows))
        if self._is_padded:
            flat = tuple(self._items.solutions(rows[rows > 0] - 1))
            ends = np.count_nonzero(rows, axis=1).cumsum().tolist()
            return map(flat.__getitem__, map(slice, [0, *ends], ends))
        if rows.shape[1] > 16:
            return map(tuple, self._items.solutions(rows - 1))
        return zip(*self._items.solutions(rows.T - 1), strict=True)

    def to_numpy(self, rows: Array) -> Array:
        """Return a column for each place, or a vector of tuples if their lengths may differ."""
        if self._is_padded:
            return objects(self.solutions(rows))
        return self._items.to_numpy(rows - 1)

    def to_arrow(self, rows: Array) -> Any:
        cells = self._items.to_arrow_column(rows[rows > 0] - 1)
        cells = cells.combine_chunks() if isinstance(cells, arrow.ChunkedArray) else cells
        offsets = np.append(0, np.count_nonzero(rows, axis=1).cumsum())
        return arrow.table({"solution": arrow.LargeListArray.from_arrays(offsets, cells)})
