"""A join's rows, looked up in its tables."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...extras import arrow, compute
from ...files.nanoseconds import python_cells
from ...lazy import lazy
from ...order.slots import Array, objects
from ...views.columnar import Columnar, Integers, Listed, Mixed, Objects, Texts
from ...views.columns import longest_cell, take_cells
from ...views.fields import Fields, FieldsView
from ...views.utf8 import padded
from ...views.view import ColumnView
from .key_types import family_of

_SHARED_FROM = 1 << 10  # bytes in a cell, from which rows that repeat it share one object
_WIDEST = 256  # bytes in a cell, up to which it is copied into a padded matrix


class JoinView(FieldsView):
    """A row holds the number of a row in each table."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._columns = {
            f"{alias}.{name}": (place, _TableColumn(cells))
            for place, (alias, table) in enumerate(tables.items())
            for name, cells in zip(table.column_names, table.columns, strict=True)
        }
        self.names = list(self._columns)
        self.solution_bytes = sum(column.longest for _, column in self._columns.values())

    def fields(self, rows: Array) -> Fields:
        numbers = np.ascontiguousarray(rows.T)
        return {name: (column, numbers[place]) for name, (place, column) in self._columns.items()}


class _TableColumn(ColumnView):
    """A row is the number of a cell."""

    def __init__(self, cells: Any) -> None:
        self._cells, self.longest = cells, longest_cell(cells)

    def solutions(self, rows: Array) -> list[Any]:
        if self.longest < _SHARED_FROM:
            return _to_list(self.to_arrow_column(rows))
        distinct, which = np.unique(rows, return_inverse=True)
        cells: list[Any] = objects(_to_list(self.to_arrow_column(distinct))).take(which).tolist()
        return cells

    def to_numpy(self, rows: Array) -> Array:
        """Text, and a column with a NULL anywhere, gives objects."""
        if _is_native(self._cells.type) and not self._cells.null_count:
            return np.asarray(self.to_arrow_column(rows))
        return objects(self.solutions(rows))

    def to_arrow_column(self, rows: Array) -> Any:
        return take_cells(self._cells, rows, self.longest)

    def columnar(self, rows: Array) -> Columnar:
        kind = self._cells.type
        if arrow.types.is_integer(kind) and kind != arrow.uint64() and not self._cells.null_count:
            return Integers(self.to_numpy(rows).astype(np.int64))
        if family_of(kind) != "text":
            return Listed(self, len(self._cells), rows)
        lengths = self._lengths.take(rows)
        if (is_short := lengths <= _WIDEST).all():
            cells = self.to_arrow_column(rows).combine_chunks()
            cells.validate(full=True)  # a Parquet file's text may not be UTF-8
            return Texts(padded(_text_bytes(cells), lengths), self, rows)
        short, long = np.flatnonzero(is_short), np.flatnonzero(~is_short)
        groups = [(short, self.columnar(rows[short])), (long, Objects(self.solutions(rows[long])))]
        return Mixed(groups, len(rows))

    @lazy
    def _lengths(self) -> Array:
        """The bytes in each cell of text. A NULL counts as a long one."""
        return np.asarray(compute.binary_length(self._cells).fill_null(_WIDEST + 1))


def digest_column(column: Any) -> bytes:
    """Return a digest of the cells, which does not depend on how Arrow stores them."""
    hasher = hashlib.blake2b(np.packbits(np.asarray(column.is_valid())).data, digest_size=16)
    cells = column.drop_null().combine_chunks()
    if _is_native(cells.type):
        wide = "<f8" if arrow.types.is_floating(cells.type) else "<i8"
        hasher.update(np.asarray(cells).astype(wide).data)
    elif family_of(cells.type) == "text" and len(cells):
        hasher.update(np.asarray(compute.binary_length(cells)).astype("<i8").data)
        hasher.update(_text_bytes(cells).data)
    elif arrow.types.is_temporal(cells.type):
        hasher.update(np.asarray(cells.view(f"int{cells.type.bit_width}")).astype("<i8").data)
    else:
        for cell in python_cells(cells):
            hasher.update(f"{cell}\0".encode())
    return hasher.digest()


def _text_bytes(cells: Any) -> Array:
    """Return the bytes of an Arrow array of text, one cell after the other."""
    cells = cells.cast(arrow.large_binary())
    _, offsets, data = cells.buffers()
    start, stop = np.frombuffer(offsets, np.int64)[[cells.offset, cells.offset + len(cells)]]
    return np.frombuffer(data or b"", np.uint8)[start:stop]


def _is_native(kind: Any) -> bool:
    """Say whether numpy has a dtype for an Arrow type."""
    return bool(
        arrow.types.is_integer(kind)
        or arrow.types.is_floating(kind)
        or arrow.types.is_boolean(kind)
    )


def _to_list(column: Any) -> list[Any]:
    quick = family_of(column.type) == "text" or (_is_native(column.type) and not column.null_count)
    cells: list[Any] = np.asarray(column).tolist() if quick else python_cells(column)
    return cells
