"""When two of a user's values are the same one."""

import sys
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from ..errors import warn
from .budget import Budget, own_bytes
from .equality import UNKNOWN, are_equal, equality_hash

_ENTRY_BYTES = 100  # of one value's entries in the dict and the list of a Numbering
_PAIR_BYTES = 56  # of the key of an int, a float or a str
_MANY_UNHASHED = 2000  # values that take about a second to compare with each other


class Numbering:
    """Numbers distinct values from 0 as they come, and charges a budget for what it keeps."""

    def __init__(self, budget: Budget, prepaid: int = 0, owns_values: bool = True) -> None:
        """The caller pays `prepaid` bytes of each value, and all of it unless `owns_values`."""
        self.values: list[Any] = []
        self._numbers: dict[object, int] = {}
        self._unhashed = 0
        self._budget, self._prepaid, self._owns_values = budget, prepaid, owns_values

    def number(self, value: Any) -> int:
        key = identity(value)
        if (number := self._numbers.get(key)) is not None:
            return number
        if type(value) in (int, float, str):  # which is common, and quick to measure
            size = _PAIR_BYTES + self._owns_values * sys.getsizeof(value)
        else:
            del key  # or `own_bytes` would take the value's members for shared
            size = own_bytes(value) if self._owns_values else 0
            size += own_bytes(key := identity(value))
            self._count_if_unhashed(key)
        if (unpaid := _ENTRY_BYTES + size - self._prepaid) > 0:
            self._budget.spend(unpaid)
        number = self._numbers[key] = len(self.values)
        self.values.append(value)
        return number

    def _count_if_unhashed(self, key: tuple[type, object]) -> None:
        kind, content = key
        if isinstance(content, _ByEquality) and hash(content) == UNKNOWN:
            self._unhashed += 1
            if self._unhashed == _MANY_UNHASHED:
                warn(
                    f"listing so many values of {kind.__name__} is slow, as each must be compared "
                    "with all the others; give that class a __hash__ that agrees with its __eq__"
                )


def identity(value: Any) -> tuple[type, object]:
    """Return a key that equal values of one type share, so that 1, 1.0 and True all differ."""
    if type(value) in (int, str):
        return type(value), value
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    kind = type(value)
    if isinstance(value, list | tuple):
        return kind, tuple(map(identity, value))
    if isinstance(value, Mapping):
        return kind, frozenset((identity(key), identity(item)) for key, item in value.items())
    if isinstance(value, Set):
        return kind, frozenset(map(identity, value))
    if isinstance(value, np.ndarray):
        return kind, identity(value.tolist())
    if isinstance(value, float) and value != value:
        return kind, "nan"
    return kind, value if is_hashable(value) else _ByEquality(value)


def is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


class _ByEquality:
    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return equality_hash(self.value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ByEquality):
            return False
        return self.value is other.value or are_equal(self.value, other.value)
