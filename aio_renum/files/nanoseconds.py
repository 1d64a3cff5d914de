"""Arrow's cells as Python's values, where Python's own types would drop their nanoseconds."""

import datetime
from typing import Any

import numpy as np

from ..extras import arrow


def python_cells(column: Any) -> list[Any]:
    """Like Arrow's `to_pylist`, but it neither fails on nanoseconds nor rounds them."""
    if column.type == arrow.time64("ns"):
        return [_time_of_day(cell) for cell in column.cast(arrow.string()).to_pylist()]
    try:
        cells: list[Any] = column.to_pylist()
    except ValueError:  # without pandas, only numpy has types for nanoseconds
        if arrow.types.is_temporal(column.type):
            return [None if np.isnat(cell) else cell for cell in np.asarray(column)]
        cells = column.cast(_with_text_for_nanoseconds(column.type)).to_pylist()
    return cells


def _time_of_day(text: str | None) -> datetime.time | str | None:
    return datetime.time.fromisoformat(text[:-3]) if text and text.endswith("000") else text


def _with_text_for_nanoseconds(kind: Any) -> Any:
    if getattr(kind, "unit", None) == "ns":
        return arrow.string()
    if arrow.types.is_struct(kind):
        return arrow.struct([f.with_type(_with_text_for_nanoseconds(f.type)) for f in kind])
    if arrow.types.is_map(kind):
        return arrow.map_(*map(_with_text_for_nanoseconds, (kind.key_type, kind.item_type)))
    if arrow.types.is_nested(kind):
        return arrow.large_list(_with_text_for_nanoseconds(kind.value_type))
    return kind
