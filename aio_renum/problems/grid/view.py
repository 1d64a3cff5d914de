"""A grid's rows: the number of the sub-grid, then a value's index or a digit for each layer."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import Any, Protocol

import numpy as np

from ...axes.axis import Axis
from ...compilers.grids.part import Part
from ...lazy import lazy
from ...order.slots import Array, by_number, objects
from ...views.columns import arrow_table, dicts, specimens_of, structured
from ...views.view import View

_ABSENT = Axis([None])  # stands for an axis that a sub-grid lacks


def by_part(parts: Sequence[Part], rows: Array) -> Iterator[tuple[Part, Array]]:
    """Yield each sub-grid that has some of the rows, and which those are."""
    return ((parts[number], chosen) for number, chosen in by_number(rows[:, 0]))


def passes_filters(parts: Sequence[Part], rows: Array) -> Array:
    """Return which rows meet the constraints that could not be compiled."""
    kept = np.zeros(len(rows), bool)
    for part, chosen in by_part(parts, rows):
        kept[chosen[part.passing(rows[chosen])]] = True
    return kept


class Column(Protocol):
    """An axis, or a problem that is one. Each takes what a row holds of it."""

    def take_list(self, held: Array, /) -> list[Any]: ...

    def take_numpy(self, held: Array, /) -> Array: ...

    def take_arrow(self, held: Array, /) -> Any: ...


class GridView(View):
    def __init__(self, parts: Sequence[Part], names: Sequence[str]) -> None:
        self.names = names
        self._parts = parts

    def solutions(self, rows: Array) -> list[Any]:
        if len(self._parts) == 1:
            return self._points(0, rows)
        points = np.empty(len(rows), object)
        for number, chosen in by_number(self._numbers(rows)):
            points[chosen] = objects(self._points(number, rows[chosen]))
        return super().solutions(points)

    def to_numpy(self, rows: Array) -> Array:
        """Return a structured array. An axis that a point lacks is None."""
        columns = self._all_columns(rows)
        return structured({name: axis.take_numpy(at) for name, axis, at in columns}, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table(
            {name: axis.take_arrow(at) for name, axis, at in self._all_columns(rows)}
        )

    def _numbers(self, rows: Array) -> Array:
        """Return the sub-grid of each row."""
        return rows[:, 0]

    def _columns(self, number: int, rows: Array) -> list[tuple[str, Column, Array]]:
        """Return each axis of a sub-grid with its name, and with what its rows hold of it."""
        indices = self._parts[number].indices(rows)
        return [(name, axis, indices[name]) for name, axis in self._parts[number].axes.items()]

    def _points(self, number: int, rows: Array) -> list[Any]:
        columns = (axis.take_list(at) for _, axis, at in self._columns(number, rows))
        return dicts(list(self._parts[number].axes), columns, len(rows))

    def _all_columns(self, rows: Array) -> Iterator[tuple[str, Column, Array]]:
        """Like `_columns`, for rows of any sub-grids. An axis's type is alike in all batches."""
        if len(self._parts) == 1:
            yield from self._columns(0, rows)
            return
        groups = list(by_number(self._numbers(rows)))
        columns = [
            {name: (axis, at) for name, axis, at in self._columns(number, rows[chosen])}
            for number, chosen in groups
        ]
        for name, union in self._unions.items():
            values = [] if union.is_complete else list(union.specimens)
            indices = np.empty(len(rows), np.intp)
            for (number, chosen), own in zip(groups, columns, strict=True):
                axis, at = own.get(name, (_ABSENT, np.zeros(len(chosen), np.intp)))
                if union.is_complete:
                    indices[chosen] = at.astype(np.intp) + union.starts[number]
                else:
                    indices[chosen] = np.arange(len(values), len(values) + len(chosen))
                    values += axis.take_list(at)
            yield name, union.axis if union.is_complete else Axis(values), indices

    @lazy
    def _unions(self) -> dict[str, "_Union"]:
        numbers = range(len(self._parts))
        return {name: _Union([self._axis(n, name) for n in numbers]) for name in self.names}

    def _axis(self, number: int, name: str) -> Axis | None:
        """Return a sub-grid's axis, or None if a problem stands in its place."""
        return self._parts[number].axes.get(name, _ABSENT)


class _Union:
    """The values that one name has in all the sub-grids. They settle the type of its column."""

    def __init__(self, axes: Sequence[Axis | None]) -> None:
        """A lazy axis brings only its ends. None stands for a problem, which brings nothing."""
        lists = [
            [] if not axis else [axis.values[0], axis.values[-1]] if axis.lattice else axis.values
            for axis in axes
        ]
        self.axis = Axis(list(chain(*lists)))
        self.starts = [0, *accumulate(map(len, lists))]  # of each sub-grid's values in `axis`
        self.is_complete = all(axis and not axis.lattice for axis in axes)

    @lazy
    def specimens(self) -> list[Any]:
        return specimens_of(self.axis.values)
