"""A hash for values that have none, so that finding the equal ones takes linear time.

Equal values must share a hash. So only the types whose `==` is known are looked into, and all
other values that have no hash of their own share `UNKNOWN`.
"""

import array
import dataclasses
from argparse import Namespace
from collections import Counter, OrderedDict, UserList, deque
from collections.abc import Mapping, Sequence, Set
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np

UNKNOWN = 0
_MEMBERS = 1 << 10  # the most that are read of one value, which may be huge or hold itself

_LIKE_LISTS = {kind.__eq__ for kind in (list, tuple, deque, UserList, array.array)}
_LIKE_DICTS = {kind.__eq__ for kind in (dict, OrderedDict, Counter, Mapping)}
_LIKE_SETS = {kind.__eq__ for kind in (set, frozenset, Set)}
_LIKE_NAMESPACES = {kind.__eq__ for kind in (SimpleNamespace, Namespace)}


def are_equal(a: Any, b: Any) -> bool:
    """Say whether `==` gives True, rather than an array or an error."""
    try:
        return (a == b) is True
    except (TypeError, ValueError):
        return False


def equality_hash(value: Any, room: int = _MEMBERS) -> int:
    """Return a number that equal values share, after reading up to `room` of their members."""
    if type(value) in (int, str, float):
        return hash(value)
    equals: object = type(value).__eq__
    if equals in _LIKE_NAMESPACES:
        return equality_hash(vars(value), room)
    if equals in _LIKE_DICTS:
        return _hash_of_items(value, room)
    members = value if equals in _LIKE_LISTS else _compared_fields(value)
    if members is not None:
        each = room // (len(members) + 1)
        return hash(tuple(equality_hash(member, each) for member in islice(members, room)))
    if isinstance(value, np.ndarray):  # `==` has a truth only for a single element
        return equality_hash(value.item(), room // 2) if value.size == 1 else id(value)
    if equals is bytearray.__eq__:
        return hash(bytes(value))
    try:
        return hash(frozenset(value) if equals in _LIKE_SETS else value)
    except TypeError:  # a table of pandas, for one, equals nothing, not even itself
        return UNKNOWN if are_equal(value, value) else id(value)


def _hash_of_items(mapping: Mapping[Any, Any], room: int) -> int:
    """The order of the items does not count, and nor do zeros, which a `Counter` ignores."""
    nonzero = (pair for pair in mapping.items() if not (np.isscalar(pair[1]) and pair[1] == 0))
    if len(items := list(islice(nonzero, room + 1))) > room:
        return UNKNOWN
    return sum(equality_hash(pair, 3 * room // (len(items) + 3)) for pair in items)


def _compared_fields(value: Any) -> Sequence[Any] | None:
    """Return the fields that `==` compares, if dataclasses, attrs or pydantic wrote that method."""
    owner = next(kind for kind in type(value).__mro__ if "__eq__" in vars(kind))
    if (code := getattr(owner.__eq__, "__code__", None)) is None:
        return None
    if dataclasses.is_dataclass(owner) and code.co_qualname.startswith("__create_fn__"):
        names = [field.name for field in dataclasses.fields(owner) if field.compare]
    elif code.co_filename.startswith("<attrs generated"):
        fields = vars(owner)["__attrs_attrs__"]
        names = [field.name for field in fields if field.eq and field.eq_key is None]
    elif owner.__module__ == "pydantic.main":
        names = list(getattr(type(value), "model_fields", ()))
    else:
        return None
    return [getattr(value, name, None) for name in names]
