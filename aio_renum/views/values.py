"""Views of values that are known by their indices, such as an axis, and of tuples of them."""

import struct
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..extras import arrow
from ..lazy import lazy
from ..order.slots import Array, objects
from .columnar import Columnar, Integers, Listed, Objects, Tuples
from .columns import arrow_array, longest_cell, plain_array, range_size, range_values, take_cells
from .objects import ragged_tuples, tuples
from .view import ColumnView, View

_MOST_TABULATED = 1 << 14  # computed numbers, for each to be spelt once and then looked up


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

    def columnar(self, rows: Array) -> Columnar:
        return Listed(self, len(self.values), rows)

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


NO_VALUE = ListedView([None])


class ComputedView(ValuesView):
    """Numbers that are computed from their indices, so that there may be any number of them."""

    def __init__(self, numbers_at: Callable[[Array], Array], size: int) -> None:
        self._numbers_at, self._size = numbers_at, size

    def take(self, rows: Array) -> Array:
        return self._numbers_at(rows)

    to_numpy = take

    def to_arrow_column(self, rows: Array) -> Any:
        """Numbers that do not fit a machine word become text."""
        values = self.take(rows)
        return arrow_array(values.tolist(), as_text=True) if values.dtype == object else values

    def columnar(self, rows: Array) -> Columnar:
        if self._size <= _MOST_TABULATED:
            return Listed(self, self._size, rows)
        values = self.take(rows)
        return Integers(values) if values.dtype == np.int64 else Objects(values.tolist())


def range_view(values: range) -> ComputedView:
    return ComputedView(partial(range_values, values), range_size(values))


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
        if self._is_padded:
            flat = self._items.solutions(rows[rows > 0] - 1)
            return ragged_tuples(flat, np.count_nonzero(rows, axis=1))
        if self._item_bytes is None or not rows.size:
            return tuples(self._items.take, rows - 1)
        items = self._item_bytes.take(rows.astype(np.intp) - 1)
        return struct.iter_unpack(f"{rows.shape[1]}B", items.tobytes())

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

    def columnar(self, rows: Array) -> Columnar:
        return Tuples(self._items, rows, len(rows))

    @lazy
    def _item_bytes(self) -> Array | None:
        """The items, if all are whole numbers of one byte. `struct` makes their tuples quickest."""
        if not isinstance(self._items, ListedView):
            return None
        fit = all(type(item) is int and 0 <= item < 256 for item in self._items.values)
        return np.array(self._items.values, np.uint8) if fit else None
