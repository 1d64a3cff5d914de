"""Columns of Python values as numpy arrays and Arrow arrays, with no value changed."""

import datetime
import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ..errors import digits
from ..extras import arrow, compute
from ..order.slots import NARROW, Array, objects

CHUNK_BYTES = 1 << 30  # the most text in one Arrow array, whose offsets have 32 bits


def range_size(values: range) -> int:
    """Return the length of a range, even one too long for `len`."""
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


def specimens_of(values: Iterable[Any]) -> list[Any]:
    """Return some of the values, which give a numpy or Arrow column the type that all would."""
    by_type: dict[type, list[Any]] = {}
    for value in values:
        by_type.setdefault(type(value), []).append(value)
    specimens = []
    for kind, own in by_type.items():
        if kind is int:
            specimens += [min(own), max(own)]
        elif kind is str:  # the longest, one that numpy cannot hold, and one that Arrow cannot
            keys = len, lambda text: text.endswith("\0"), lambda text: _text(text) != text
            specimens += [max(own, key=key) for key in keys]
        else:
            specimens += own[:1] if kind in (float, datetime.date) else own
    return specimens


def structured(columns: dict[str, Array], length: int) -> Array:
    """Return columns side by side. A column may be a matrix, with a row for each solution."""
    if any(len(column) != length for column in columns.values()):
        raise ValueError("the columns differ in length")
    array = np.empty(length, [(name, c.dtype, c.shape[1:]) for name, c in columns.items()])
    for name, column in zip(array.dtype.names or (), columns.values(), strict=True):
        array[name] = column
    return array


def in_one_schema(tables: Sequence[Any], schema: Any = None) -> Any:
    """Return Arrow tables as one, in `schema` if that is fixed already, or raise ValueError."""
    fixed = [] if schema is None else [schema.empty_table()]
    try:
        table = arrow.concat_tables([*fixed, *tables], promote_options="permissive")
    except arrow.ArrowException as error:
        raise ValueError(str(error)) from None
    if fixed and not table.schema.equals(schema):
        field = next(field for field in table.schema if field not in list(schema))
        raise ValueError(f"{field.name} became {field.type} after the first rows")
    return table


def arrow_array(values: Sequence[Any], as_text: bool = False) -> Any:
    """Return an Arrow array of the values, or of their text if Arrow has no type for them all."""
    if not as_text and _have_one_type(values):
        try:
            return arrow.array(values)
        except (arrow.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    return arrow.array([None if v is None else _text(v) for v in values], arrow.string())


def _have_one_type(values: Sequence[Any]) -> bool:
    """Say whether one Arrow type holds all the values. Arrow itself would quietly convert some."""
    kinds = {_family(kind) for kind in types_of(values) - {type(None)}}
    if kinds in ({int, float}, {int, Decimal}) or not kinds:
        return True
    present = [value for value in values if value is not None] if kinds != {str} else []
    if kinds == {list}:
        return _have_one_type([item for value in present for item in value])
    if kinds == {dict}:
        keys = {key for value in present for key in value}
        return all(_have_one_type([value.get(key) for value in present]) for key in keys)
    if kinds == {datetime.time}:
        return not any(value.tzinfo for value in present)
    if kinds == {datetime.datetime}:
        return len({value.tzinfo for value in present}) == 1
    return len(kinds) == 1


def _family(kind: type) -> type:
    """Return one type for all those that Arrow stores alike."""
    families: dict[Any, type] = {
        (bool, np.bool_): bool,
        np.timedelta64: np.timedelta64,
        (int, np.integer): int,
        (float, np.floating): float,
        (list, tuple, set): list,
        **{other: other for other in (str, dict, datetime.datetime)},
    }
    return next((family for bases, family in families.items() if issubclass(kind, bases)), kind)


def longest_cell(column: Any) -> int:
    """Return the most bytes in a cell of an Arrow column of text, and 0 for any other column."""
    try:
        return compute.max(compute.binary_length(column)).as_py() or 0
    except NotImplementedError:
        return 0


def take_cells(column: Any, indices: Array, longest: int) -> Any:
    """Like Arrow's `take`, but in chunks where the text would pass the 2 GiB that one can hold."""
    size = CHUNK_BYTES // max(1, longest) or 1
    if len(indices) <= size:
        return column.take(indices)
    taken = [column.take(indices[start : start + size]) for start in range(0, len(indices), size)]
    return arrow.chunked_array([chunk for own in taken for chunk in getattr(own, "chunks", [own])])


def key_names(keys: Iterable[Any]) -> dict[Any, str]:
    """Return a name for each key, such that keys like 1 and "1" stay apart."""
    distinct = list(dict.fromkeys(keys))
    names = [_text(str(key)) for key in distinct]
    if len(set(names)) < len(names):
        names = [repr(key) for key in distinct]
    return dict(zip(distinct, names, strict=True))


def _text(value: Any) -> str:
    """Return a value as it stands in an Arrow column of text."""
    if isinstance(value, str):  # Arrow cannot hold a lone surrogate
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    if isinstance(value, bool | list | tuple | dict):
        try:
            return _text(json.dumps(value, default=str, ensure_ascii=False))
        except TypeError:
            return _text(_with_text_keys(value))
    return digits(value) if isinstance(value, int) else _text(str(value))


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _with_text_keys(value[key]) for key, name in key_names(value).items()}
    return list(map(_with_text_keys, value)) if isinstance(value, list | tuple) else value


def types_of(values: Sequence[Any]) -> set[type]:
    return set(map(type, values))
