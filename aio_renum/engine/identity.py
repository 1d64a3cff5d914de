"""When two of a user's values are the same one."""

from collections.abc import Mapping, Set
from typing import Any

import numpy as np


def identity(value: Any) -> object:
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
        return 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ByEquality):
            return False
        try:
            return self.value is other.value or (self.value == other.value) is True
        except (TypeError, ValueError):  # objects that hold arrays
            return False
