"""Turns key columns that must be equal into integer codes, or refuses their types by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError, brief, require
from ...order.slots import Array

NULL = -1

# Text that an integer prints as. The table reader makes numbers of just these.
PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_NUMBER = r"^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*$"


def encode(columns: Mapping[str, Any]) -> dict[str, Array]:
    """Return a code for each cell, equal just where the cells are. NULL and NaN get NULL."""
    arrow = require("pyarrow", "tables")
    codes = {name: np.full(len(column), NULL) for name, column in columns.items()}
    live = {name: _plain(c) for name, c in columns.items() if c.null_count < len(c)}
    if len(live) == len(columns):  # otherwise nothing joins, whatever the types
        try:
            alike = _unify(live)
            chunks = [chunk for column in alike for chunk in column.chunks]
            numbered = _number(arrow.chunked_array(chunks, alike[0].type))
        except arrow.ArrowException as error:
            raise _mismatch(live, f"they cannot be compared exactly ({error})") from None
        ends = np.cumsum([len(column) for column in live.values()])
        codes = dict(zip(live, np.split(numbered, ends[:-1]), strict=True))
    return codes


def _plain(column: Any) -> Any:
    arrow, compute = require("pyarrow", "tables"), require("pyarrow.compute", "tables")
    if arrow.types.is_floating(column.type):
        column = compute.if_else(compute.is_nan(column), None, column)
    return column


def _family(kind: Any) -> str:
    types = require("pyarrow", "tables").types
    tests = {
        "integer": types.is_integer(kind),
        "float": types.is_floating(kind),
        "decimal": types.is_decimal(kind),
        "text": types.is_string(kind) or types.is_large_string(kind),
        "binary": types.is_binary(kind) or types.is_large_binary(kind),
        "date": types.is_date(kind),
        "duration": types.is_duration(kind),
        "timestamp": types.is_timestamp(kind) and kind.tz is None,
        "instant": types.is_timestamp(kind),
    }
    return next((family for family, holds in tests.items() if holds), str(kind))


def _unify(columns: Mapping[str, Any]) -> list[Any]:
    """Cast the columns to one type. Arrow refuses a cast that would change a value."""
    arrow, compute = require("pyarrow", "tables"), require("pyarrow.compute", "tables")
    kinds = [column.type for column in columns.values()]
    families = set(map(_family, kinds))
    if "float" in families and families <= {"integer", "float"}:
        if len({kind for kind in kinds if _family(kind) == "float"}) > 1:
            raise _mismatch(columns, "floats of different widths round differently")
        # Adding 0.0 turns -0.0 into 0.0.
        return [compute.add(column.cast(arrow.float64()), 0.0) for column in columns.values()]
    if len(set(kinds)) == 1:
        common = kinds[0]
    elif families == {"integer"} and arrow.uint64() not in kinds:
        common = arrow.int64()
    elif families <= {"integer", "decimal"}:
        common = arrow.decimal256(76, max(0, *(getattr(kind, "scale", 0) for kind in kinds)))
    elif families <= {"integer", "text"}:
        if "integer" in families:
            _check_spelling(columns)
        common = arrow.large_string()
    elif len(families) == 1 and hasattr(kinds[0], "unit"):
        common = max(kinds, key=lambda kind: ("s", "ms", "us", "ns").index(kind.unit))
    elif families in ({"binary"}, {"date"}):
        common = arrow.large_binary() if "binary" in families else arrow.date64()
    else:
        raise _mismatch(columns, "their types differ")
    return [column.cast(common) for column in columns.values()]


def _check_spelling(columns: Mapping[str, Any]) -> None:
    """Let integers match text only where there is no doubt about which text they mean."""
    compute = require("pyarrow.compute", "tables")
    for name, column in columns.items():
        if _family(column.type) != "text":
            continue
        plain = compute.match_substring_regex(column, PLAIN_INTEGER)
        odd = column.filter(compute.and_not(compute.match_substring_regex(column, _NUMBER), plain))
        if len(odd):
            raise _mismatch(columns, f"{name} holds {brief(odd[0].as_py())}, which stays text")
        if not compute.any(plain).as_py():
            raise _mismatch(columns, f"{name} holds no whole number")


def _number(column: Any) -> Array:
    arrow, compute = require("pyarrow", "tables"), require("pyarrow.compute", "tables")
    if arrow.types.is_signed_integer(column.type):
        low, high = compute.min_max(column).as_py().values()
        if high - low < 2 * len(column):  # dense ids need no hashing
            column = compute.subtract(column.cast(arrow.int64()), low)
            return np.asarray(column.fill_null(NULL))
    indices = column.combine_chunks().dictionary_encode().indices
    return np.asarray(indices.fill_null(NULL)).astype(np.int64)


def _mismatch(columns: Mapping[str, Any], cause: str) -> InputError:
    named = " with ".join(f"{name} ({column.type})" for name, column in columns.items())
    return InputError(f"cannot join {named}: {cause}; cast them to one type first")
