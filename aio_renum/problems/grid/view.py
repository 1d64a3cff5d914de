"""A grid's rows: the number of the sub-grid, then a value's index or a digit for each layer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.columns import arrow_table, records, structured
from ...engine.views import View
from ...order.slots import Array, integers, objects
from .axes import Axis
from .constraints import Constraint


class Part(NamedTuple):
    """One sub-grid."""

    axes: dict[str, Axis]  # in the declared order
    layers: Sequence[str | tuple[str, int]]  # what each decides: an axis, or a binary digit of one
    filters: Sequence[Constraint]  # the constraints that could not be compiled
    offsets: Mapping[str, int]  # for each axis that is split into digits, the index that 0 means

    def indices(self, rows: Array) -> dict[str, Array]:
        indices = {
            name: integers([offset], 2 * self.axes[name].size).repeat(len(rows))
            for name, offset in self.offsets.items()
        }
        for column, layer in enumerate(self.layers, start=1):
            if isinstance(layer, str):
                indices[layer] = rows[:, column]
            else:
                index = indices[layer[0]]
                index += rows[:, column].astype(index.dtype) << layer[1]
        return indices


def by_part(parts: Sequence[Part], rows: Array) -> Iterator[tuple[Part, Array]]:
    """Yield each sub-grid that has some of the rows, and which those are."""
    numbers = rows[:, 0].astype(np.intp)
    for number in np.flatnonzero(np.bincount(numbers)).tolist():
        yield parts[number], np.flatnonzero(numbers == number)


class GridView(View):
    def __init__(self, parts: Sequence[Part], names: Sequence[str]) -> None:
        self.names = names
        self._parts = parts

    def solutions(self, rows: Array) -> list[Any]:
        if len(self._parts) == 1:
            return self._points(self._parts[0], rows)
        points = np.empty(len(rows), object)
        for part, chosen in by_part(self._parts, rows):
            points[chosen] = objects(self._points(part, rows[chosen]))
        return super().solutions(points)

    def to_numpy(self, rows: Array) -> Array:
        """Return a structured array. An axis that a point lacks is None."""
        columns = self._columns(rows)
        return structured({name: axis.take_numpy(at) for name, axis, at in columns}, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table({name: axis.take_arrow(at) for name, axis, at in self._columns(rows)})

    @staticmethod
    def _points(part: Part, rows: Array) -> list[Any]:
        indices = part.indices(rows)
        columns = (axis.take(indices[name]).tolist() for name, axis in part.axes.items())
        return records(list(part.axes), columns, len(rows))

    def _columns(self, rows: Array) -> Iterator[tuple[str, Axis, Array]]:
        """Yield each name with an axis and indices into it. Its type is alike in all batches."""
        if len(self._parts) == 1:
            indices = self._parts[0].indices(rows)
            yield from ((name, axis, indices[name]) for name, axis in self._parts[0].axes.items())
            return
        points = self.solutions(rows)
        for name in self.names:
            values = [*self._specimens(name), *(point.get(name) for point in points)]
            yield name, Axis(values), np.arange(len(values) - len(points), len(values))

    def _specimens(self, name: str) -> list[Any]:
        """Return values that settle a conditional axis's type, whatever a batch holds."""
        specimens: list[Any] = []
        for part in self._parts:
            axis = part.axes.get(name, Axis([None]))
            specimens += [axis.values[0], axis.values[-1]] if axis.lattice else axis.values
        return specimens
