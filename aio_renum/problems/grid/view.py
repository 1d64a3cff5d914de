"""A grid's rows: the number of the sub-grid, then a value's index or a digit for each layer."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from ...axes.axis import Axis
from ...compilers.grids.plan import Layout
from ...lazy import lazy
from ...order.slots import Array, by_number
from ...views.columnar import Columnar, Mixed
from ...views.columns import specimens_of
from ...views.fields import Fields, FieldsView, columnar_of, dicts_of
from ...views.values import ListedView

_ABSENT = Axis([None])  # stands for an axis that a sub-grid lacks


class GridView(FieldsView):
    def __init__(self, layouts: Sequence[Layout], names: Sequence[str]) -> None:
        self.names = names
        self._layouts = layouts

    def iterate(self, rows: Array) -> Iterator[Any]:
        """A point has only the keys of its own sub-grid."""
        if len(self._layouts) == 1:
            return super().iterate(rows)
        groups = self._by_subgrid(rows).items()
        points = {number: dicts_of(fields, len(chosen)) for number, (chosen, fields) in groups}
        return (next(points[number]) for number in self._numbers(rows).tolist())

    def columnar(self, rows: Array) -> Columnar:
        if len(self._layouts) == 1:
            return super().columnar(rows)
        groups = self._by_subgrid(rows).values()
        return Mixed([(chosen, columnar_of(own, len(chosen))) for chosen, own in groups], len(rows))

    def fields(self, rows: Array) -> Fields:
        """An axis that a point lacks is None. Each axis has the same type in all batches."""
        if len(self._layouts) == 1:
            return self._fields_of(0, rows)
        groups, fields = self._by_subgrid(rows), Fields()
        for name, union in self._unions.items():
            values = [] if union.is_complete else list(union.specimens)
            indices = np.empty(len(rows), np.intp)
            for number, (chosen, own) in groups.items():
                view, at = own.get(name, (_ABSENT.view, np.zeros(len(chosen), np.intp)))
                if union.is_complete:
                    indices[chosen] = at.astype(np.intp) + union.starts[number]
                else:
                    indices[chosen] = np.arange(len(values), len(values) + len(chosen))
                    values += view.solutions(at)
            fields[name] = union.view if union.is_complete else ListedView(values), indices
        return fields

    def _by_subgrid(self, rows: Array) -> dict[int, tuple[Array, Fields]]:
        """Return, for each sub-grid that has some of the rows, which those are and their fields."""
        groups = by_number(self._numbers(rows))
        return {n: (chosen, self._fields_of(n, rows[chosen])) for n, chosen in groups}

    def _numbers(self, rows: Array) -> Array:
        """Return the sub-grid of each row."""
        return rows[:, 0]

    def _fields_of(self, number: int, rows: Array) -> Fields:
        axes, indices = self._layouts[number].axes, self._layouts[number].indices(rows)
        return {name: (axis.view, indices[name]) for name, axis in axes.items()}

    @lazy
    def _unions(self) -> dict[str, "_Union"]:
        numbers = range(len(self._layouts))
        return {name: _Union([self._axis(n, name) for n in numbers]) for name in self.names}

    def _axis(self, number: int, name: str) -> Axis | None:
        """Return a sub-grid's axis, or None if a problem stands in its place."""
        return self._layouts[number].axes.get(name, _ABSENT)


class _Union:
    """The values that one name has in all the sub-grids. They settle the type of its column."""

    def __init__(self, axes: Sequence[Axis | None]) -> None:
        """A lazy axis brings only its ends. None stands for a problem, which brings nothing."""
        lists = [
            [] if not axis else [axis.values[0], axis.values[-1]] if axis.lattice else axis.values
            for axis in axes
        ]
        self.view = ListedView(list(chain(*lists)))
        self.starts = [0, *accumulate(map(len, lists))]  # of each sub-grid's values in `view`
        self.is_complete = all(axis and not axis.lattice for axis in axes)

    @lazy
    def specimens(self) -> list[Any]:
        return specimens_of(self.view.values)
