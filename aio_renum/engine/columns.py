"""Columns of Python values as numpy arrays, Arrow arrays and dicts, with no value changed."""

import json
import operator
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from ..errors import digits, require
from ..order.slots import NARROW, Array, objects


def records(names: Sequence[str], columns: Iterable[Sequence[Any]], length: int) -> list[Any]:
    """Return a dict for each row. Filling copies column by column is twice as fast as `dict`."""
    rows = list(map(dict.copy, repeat(dict.fromkeys(names), length)))
    for name, column in zip(names, columns, strict=True):
        deque(map(operator.setitem, rows, repeat(name), column), maxlen=0)
    return rows


def range_size(values: range) -> int:
    """Return the length of a range, at which `len` may overflow."""
    return max(0, -((values.start - values.stop) // values.step))


def range_values(values: range, indices: Array) -> Array:
    fits = max(abs(values.start), abs(values.stop), abs(values.step)) < NARROW
    taken: Array = indices.astype(np.int64 if fits else object) * values.step + values.start
    return taken


def plain_array(values: Sequence[Any]) -> Array:
    """Return values in a native dtype if that loses nothing, and else as objects."""
    kinds = types_of(values)
    if kinds == {str}:
        native = not any(value.endswith("\0") for value in values)
    elif kinds == {int}:
        native = -(1 << 63) <= min(values) <= max(values) < 1 << 63
    elif kinds == {int, float}:
        native = all(abs(value) <= 1 << 53 for value in values if type(value) is int)
    else:
        native = len(kinds) == 1 and issubclass(kinds.pop(), (bool, float, np.number, np.bool_))
    return np.array(values) if native else objects(values)


def structured(columns: dict[str, Array], length: int) -> Array:
    """Return columns side by side. A column may be a matrix, with a row for each record."""
    if any(len(column) != length for column in columns.values()):
        raise ValueError("the columns differ in length")
    array = np.empty(length, [(name, c.dtype, c.shape[1:]) for name, c in columns.items()])
    for name, column in zip(array.dtype.names or (), columns.values(), strict=True):
        array[name] = column
    return array


def arrow_table(columns: dict[str, Any]) -> Any:
    return require("pyarrow", "tables").table(columns)


def arrow_array(values: Sequence[Any], as_text: bool = False) -> Any:
    """Return an Arrow array of the values, or of their text if Arrow has no type for them all."""
    arrow = require("pyarrow", "tables")
    kinds = types_of(values) - {type(None)}
    mixed = len(kinds) > 1 and kinds & {bool, str}  # Arrow would quietly convert some of these
    if not as_text and not mixed:
        try:
            return arrow.array(values)
        except (arrow.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    return arrow.array([None if v is None else _text(v) for v in values], arrow.string())


def _text(value: Any) -> str:
    if isinstance(value, str):  # Arrow cannot hold a lone surrogate
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, bool | list | tuple | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return digits(value) if isinstance(value, int) else str(value)


def types_of(values: Sequence[Any]) -> set[type]:
    return set(map(type, values))
