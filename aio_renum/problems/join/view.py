"""A join's rows, looked up in its tables."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.columns import arrow_table, records, structured
from ...engine.views import View
from ...errors import require
from ...order.slots import Array, objects


class JoinView(View):
    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._columns = {
            f"{alias}.{name}": (place, column)
            for place, (alias, table) in enumerate(tables.items())
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
        self.names = list(self._columns)

    def solutions(self, rows: Array) -> list[Any]:
        return records(self.names, map(_to_list, self._take(rows)), len(rows))

    def to_numpy(self, rows: Array) -> Array:
        """Return a structured array. Text, and a column with a NULL anywhere, holds objects."""
        columns = {}
        for (name, (_, whole)), part in zip(self._columns.items(), self._take(rows), strict=True):
            native = _is_native(whole.type) and not whole.null_count
            columns[name] = np.asarray(part) if native else objects(_to_list(part))
        return structured(columns, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table(dict(zip(self.names, self._take(rows), strict=True)))

    def _take(self, rows: Array) -> list[Any]:
        arrow = require("pyarrow", "tables")
        indices = [arrow.array(column) for column in np.ascontiguousarray(rows.T)]
        return [column.take(indices[place]) for place, column in self._columns.values()]


def digest_column(column: Any) -> bytes:
    """Return a digest of the cells, which does not depend on how Arrow stores them."""
    arrow, compute = require("pyarrow", "tables"), require("pyarrow.compute", "tables")
    hasher = hashlib.blake2b(np.packbits(np.asarray(column.is_valid())).data, digest_size=16)
    cells = column.drop_null().combine_chunks()
    if _is_native(cells.type):
        wide = "<f8" if arrow.types.is_floating(cells.type) else "<i8"
        hasher.update(np.asarray(cells).astype(wide).data)
    elif _is_text(cells.type) and len(cells):
        cells = cells.cast(arrow.large_binary())
        _, offsets, data = cells.buffers()
        start, stop = np.frombuffer(offsets, np.int64)[[cells.offset, cells.offset + len(cells)]]
        hasher.update(np.asarray(compute.binary_length(cells)).astype("<i8").data)
        hasher.update(memoryview(data or b"")[start:stop])
    elif arrow.types.is_temporal(cells.type):
        hasher.update(np.asarray(cells.view(f"int{cells.type.bit_width}")).astype("<i8").data)
    else:
        for cell in cells.to_pylist():
            hasher.update(f"{cell}\0".encode())
    return hasher.digest()


def _is_native(kind: Any) -> bool:
    types = require("pyarrow", "tables").types
    return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind))


def _is_text(kind: Any) -> bool:
    types = require("pyarrow", "tables").types
    return bool(types.is_string(kind) or types.is_large_string(kind))


def _to_list(column: Any) -> list[Any]:
    quick = _is_text(column.type) or (_is_native(column.type) and not column.null_count)
    cells: list[Any] = np.asarray(column).tolist() if quick else column.to_pylist()
    return cells
