"""The Arrow types of key columns: which can be compared exactly, and the error for the rest."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...extras import arrow, compute
from ...order.slots import Array
from .near_matches import NULL_WORDS

NULL = -1  # the code of a cell that joins nothing
SAMPLE = 400  # cells that are read to tell what a column holds, and how it is spelt
_CAST = "cast them to one type first"


def family_of(kind: Any) -> str:
    tests = {
        "integer": arrow.types.is_integer(kind),
        "float": arrow.types.is_floating(kind),
        "decimal": arrow.types.is_decimal(kind),
        "text": arrow.types.is_string(kind) or arrow.types.is_large_string(kind),
        "binary": arrow.types.is_binary(kind) or arrow.types.is_large_binary(kind),
        "date": arrow.types.is_date(kind),
        "duration": arrow.types.is_duration(kind),
        "timestamp": arrow.types.is_timestamp(kind) and kind.tz is None,
        "instant": arrow.types.is_timestamp(kind),
    }
    return next((family for family, holds in tests.items() if holds), str(kind))


def unify(columns: Mapping[str, Any]) -> list[Any]:
    """Cast the columns to one type. Arrow refuses a cast that would change a value."""
    kinds = [column.type for column in columns.values()]
    families = set(map(family_of, kinds))
    if "float" in families and families <= {"integer", "float"}:
        if len({kind for kind in kinds if family_of(kind) == "float"}) > 1:
            raise mismatch(columns, "floats of different widths round differently")
        # Adding 0.0 turns -0.0 into 0.0.
        return [compute.add(column.cast(arrow.float64()), 0.0) for column in columns.values()]
    if len(set(kinds)) == 1:
        common = kinds[0]
    elif families == {"integer"} and arrow.uint64() not in kinds:
        common = arrow.int64()
    elif families <= {"integer", "decimal"}:
        common = arrow.decimal256(76, max(0, *(getattr(kind, "scale", 0) for kind in kinds)))
    elif len(families) == 1 and hasattr(kinds[0], "unit"):
        common = max(kinds, key=lambda kind: ("s", "ms", "us", "ns").index(kind.unit))
    elif families in ({"binary"}, {"date"}):
        common = arrow.large_binary() if "binary" in families else arrow.date64()
    else:
        texts = (column for column in columns.values() if family_of(column.type) == "text")
        words = (word for column in texts for word in column[:SAMPLE].to_pylist())
        raise mismatch(columns, "their types differ", advice_on(words))
    return [column.cast(common) for column in columns.values()]


def codes_of(column: Any) -> Array:
    """Return a small whole number for each cell. Equal cells get equal ones."""
    if arrow.types.is_signed_integer(column.type):
        low, high = compute.min_max(column).as_py().values()
        if high - low < 2 * len(column):  # dense ids need no hashing
            column = compute.subtract(column.cast(arrow.int64()), low)
            return np.asarray(column.fill_null(NULL))
    indices = column.combine_chunks().dictionary_encode().indices
    return np.asarray(indices.fill_null(NULL)).astype(np.int64)


def advice_on(words: Iterable[str]) -> str:
    """Return the advice for text that cannot be joined, which may just hold a mark for NULL."""
    if word := next((word for word in words if word in NULL_WORDS), None):
        return f"if {word!r} stands for a missing value, give null={word!r} to read_table (--null)"
    return _CAST


def mismatch(columns: Mapping[str, Any], cause: str, advice: str = _CAST) -> InputError:
    named = " with ".join(f"{name} ({column.type})" for name, column in columns.items())
    return InputError(f"cannot join {named}: {cause}; {advice}")
