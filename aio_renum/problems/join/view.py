"""A join's rows, looked up in its tables."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...extras import arrow, compute
from ...files.nanoseconds import python_cells
from ...order.slots import Array, objects
from ...views.columns import arrow_table, dicts, longest_cell, structured, take_cells
from ...views.view import View
from .key_types import family_of

_SHARED_FROM = 1 << 10  # bytes in a cell, from which rows that repeat it share one object


class JoinView(View):
    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._columns = {
            f"{alias}.{name}": (place, column)
            for place, (alias, table) in enumerate(tables.items())
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
        self.names = list(self._columns)
        sizes = (longest_cell(column) for _, column in self._columns.values())
        self._longest = dict(zip(self._columns, sizes, strict=True))
        self.solution_bytes = sum(self._longest.values())

    def solutions(self, rows: Array) -> list[Any]:
        return dicts(self.names, (self._cells(name, rows) for name in self.names), len(rows))

    def to_numpy(self, rows: Array) -> Array:
        """Return a structured array. Text, and a column with a NULL anywhere, holds objects."""
        columns = {}
        for name, (_, whole) in self._columns.items():
            native = _is_native(whole.type) and not whole.null_count
            columns[name] = (
                np.asarray(self._take(name, rows)) if native else objects(self._cells(name, rows))
            )
        return structured(columns, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table({name: self._take(name, rows) for name in self.names})

    def _take(self, name: str, rows: Array) -> Any:
        place, column = self._columns[name]
        return take_cells(column, np.ascontiguousarray(rows[:, place]), self._longest[name])

    def _cells(self, name: str, rows: Array) -> list[Any]:
        if self._longest[name] < _SHARED_FROM:
            return _to_list(self._take(name, rows))
        _, samples, which = np.unique(
            rows[:, self._columns[name][0]], return_index=True, return_inverse=True
        )
        cells: list[Any] = objects(_to_list(self._take(name, rows[samples]))).take(which).tolist()
        return cells


def digest_column(column: Any) -> bytes:
    """Return a digest of the cells, which does not depend on how Arrow stores them."""
    hasher = hashlib.blake2b(np.packbits(np.asarray(column.is_valid())).data, digest_size=16)
    cells = column.drop_null().combine_chunks()
    if _is_native(cells.type):
        wide = "<f8" if arrow.types.is_floating(cells.type) else "<i8"
        hasher.update(np.asarray(cells).astype(wide).data)
    elif family_of(cells.type) == "text" and len(cells):
        cells = cells.cast(arrow.large_binary())
        _, offsets, data = cells.buffers()
        start, stop = np.frombuffer(offsets, np.int64)[[cells.offset, cells.offset + len(cells)]]
        hasher.update(np.asarray(compute.binary_length(cells)).astype("<i8").data)
        hasher.update(memoryview(data or b"")[start:stop])
    elif arrow.types.is_temporal(cells.type):
        hasher.update(np.asarray(cells.view(f"int{cells.type.bit_width}")).astype("<i8").data)
    else:
        for cell in python_cells(cells):
            hasher.update(f"{cell}\0".encode())
    return hasher.digest()


def _is_native(kind: Any) -> bool:
    return bool(
        arrow.types.is_integer(kind)
        or arrow.types.is_floating(kind)
        or arrow.types.is_boolean(kind)
    )


def _to_list(column: Any) -> list[Any]:
    quick = family_of(column.type) == "text" or (_is_native(column.type) and not column.null_count)
    cells: list[Any] = np.asarray(column).tolist() if quick else python_cells(column)
    return cells
