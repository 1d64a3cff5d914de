"""A problem as a column of another."""

from typing import Any

from ..extras import arrow
from ..order.slots import Array
from .view import View


class FieldColumn:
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
            return arrow.nulls(len(rows))
        columns = [column.combine_chunks() for column in table.columns]
        return arrow.StructArray.from_arrays(columns, table.column_names)
