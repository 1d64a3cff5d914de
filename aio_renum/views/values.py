"""Columns of values that are known by their indices, such as an axis or the items of a tuple."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array, objects
from .columns import arrow_array, longest_cell, plain_array, range_values, take_cells


class ListedColumn(PicklesWithoutLazy):
    """All the values are converted once, so the column has the same type in every batch."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = values

    def take(self, indices: Array) -> Array:
        """Return the values, in an array whose `tolist` gives them as they were given."""
        return self._objects.take(indices.astype(np.intp))

    def take_list(self, indices: Array) -> list[Any]:
        values: list[Any] = self.take(indices).tolist()
        return values

    def take_numpy(self, indices: Array) -> Array:
        return self._numpy.take(indices.astype(np.intp))

    def take_arrow(self, indices: Array) -> Any:
        return take_cells(self._arrow, indices.astype(np.intp), self._longest)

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


class ComputedColumn:
    """Numbers that are computed from their indices, so that there may be any number of them."""

    def __init__(self, numbers_at: Callable[[Array], Array]) -> None:
        self.take = numbers_at

    def take_list(self, indices: Array) -> list[Any]:
        values: list[Any] = self.take(indices).tolist()
        return values

    def take_numpy(self, indices: Array) -> Array:
        return self.take(indices)

    def take_arrow(self, indices: Array) -> Any:
        """Numbers that do not fit a machine word become text."""
        values = self.take(indices)
        return arrow_array(values.tolist(), as_text=True) if values.dtype == object else values


def range_column(values: range) -> ComputedColumn:
    return ComputedColumn(partial(range_values, values))
