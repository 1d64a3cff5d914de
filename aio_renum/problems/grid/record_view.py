"""The view of a grid in which some axes are problems."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...errors import require
from ...lazy import lazy
from ...order.slots import Array
from ...views.view import View
from .record_space import FieldRows, SubGrid
from .view import Column, GridView


class _Field:
    """A problem as a column. Solutions that have columns of their own become a nested record."""

    def __init__(self, view: View) -> None:
        self._view = view

    def take_list(self, rows: Array) -> list[Any]:
        return self._view.solutions(rows)

    def take_numpy(self, rows: Array) -> Array:
        return self._view.to_numpy(rows)

    def take_arrow(self, rows: Array) -> Any:
        table = self._view.to_arrow(rows)
        if table.column_names == ["solution"] and not self._view.has_columns(rows):
            return table.column(0)
        if not table.num_columns:
            return require("pyarrow", "tables").nulls(len(rows))
        columns = [column.combine_chunks() for column in table.columns]
        return require("pyarrow", "tables").StructArray.from_arrays(columns, table.column_names)


class RecordView(GridView):
    def __init__(self, grids: Sequence[SubGrid], names: Sequence[str]) -> None:
        super().__init__([grid.part for grid in grids], names)
        self._grids = grids

    @lazy
    def _field_rows(self) -> FieldRows:
        return FieldRows(self._grids)

    def legend(self) -> object:
        if len(self._grids) > 1:  # the columns then hold the solutions themselves
            return None
        legends = {name: field.view.legend() for name, field in self._grids[0].fields.items()}
        return {name: legend for name, legend in legends.items() if legend is not None} or None

    def _numbers(self, rows: Array) -> Array:
        return super()._numbers(rows["point"])

    def _columns(self, number: int, rows: Array) -> list[tuple[str, Column, Array]]:
        fields = self._grids[number].fields
        return [
            (
                name,
                _Field(fields[name].view),
                np.ascontiguousarray(self._field_rows.rows_of(rows, number, name)),
            )
            if name in fields
            else (name, axis, indices)
            for name, axis, indices in super()._columns(number, rows["point"])
        ]

    def _specimens(self, number: int, name: str) -> Iterable[Any]:
        return () if name in self._grids[number].fields else super()._specimens(number, name)
