"""Solutions that are dicts. Each *field*, a key with its values, comes from a column of its own."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

from ..extras import arrow
from ..order.slots import Array
from .columns import dicts, structured
from .view import View


class Column(Protocol):
    """The source of a field's values. `held` is what some rows hold of it, such as indices."""

    def take_list(self, held: Array, /) -> list[Any]: ...

    def take_numpy(self, held: Array, /) -> Array: ...

    def take_arrow(self, held: Array, /) -> Any: ...


Fields = dict[str, tuple[Column, Array]]  # each key's column, and what the rows hold of it


class FieldsView(View, ABC):
    @abstractmethod
    def fields(self, rows: Array) -> Fields: ...

    def solutions(self, rows: Array) -> list[Any]:
        return dicts_of(self.fields(rows), len(rows))

    def to_numpy(self, rows: Array) -> Array:
        fields = self.fields(rows).items()
        return structured({key: source.take_numpy(at) for key, (source, at) in fields}, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        fields = self.fields(rows).items()
        return arrow.table({key: source.take_arrow(at) for key, (source, at) in fields})


def dicts_of(fields: Fields, count: int) -> list[Any]:
    return dicts(list(fields), (column.take_list(held) for column, held in fields.values()), count)


class ProblemColumn:
    """A problem as a column. In Arrow, solutions that have columns of their own are a struct."""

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


class ColumnView(View):
    """A column as a problem. A solution is one of its values."""

    names = ("solution",)

    def __init__(self, column: Column) -> None:
        self._column = column

    def solutions(self, rows: Array) -> list[Any]:
        return self._column.take_list(rows)

    def to_numpy(self, rows: Array) -> Array:
        return self._column.take_numpy(rows)

    def to_arrow(self, rows: Array) -> Any:
        return arrow.table({"solution": self._column.take_arrow(rows)})

    def has_columns(self, rows: Array) -> bool:
        return False
