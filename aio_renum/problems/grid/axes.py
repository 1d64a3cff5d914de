"""The values of one axis. A range stays lazy, however long it is."""

from collections.abc import Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...engine.columns import arrow_array, plain_array
from ...engine.lazy import PicklesWithoutLazy, lazy
from ...errors import InputError, brief
from ...order.slots import NARROW, Array, objects

_VALUE_BYTES = 256

Runs = list[tuple[int, int]]  # disjoint ranges of indices, ascending


class Axis(PicklesWithoutLazy):
    """Distinct values, known by their indices."""

    def __init__(self, values: range | list[Any]) -> None:
        self.values = values
        if isinstance(values, range):  # `len` would overflow
            self.size = max(0, -((values.start - values.stop) // values.step))
        else:
            self.size = len(values)

    def take(self, indices: Array) -> Array:
        """Return the values, in an array whose `tolist` gives them as they were given."""
        if not isinstance(self.values, range):
            return self._objects.take(indices.astype(np.intp))
        start, stop, step = self.values.start, self.values.stop, self.values.step
        fits = max(abs(start), abs(stop), abs(step)) < NARROW
        values: Array = indices.astype(np.int64 if fits else object) * step + start
        return values

    def take_numpy(self, indices: Array) -> Array:
        if isinstance(self.values, range):
            return self.take(indices)
        return self._numpy.take(indices.astype(np.intp))

    def take_arrow(self, indices: Array) -> Any:
        if not isinstance(self.values, range):
            return self._arrow.take(indices.astype(np.intp))
        values = self.take(indices)
        return arrow_array(values.tolist(), as_text=True) if values.dtype == object else values

    def shared_with(self, other: "Axis", budget: Budget) -> Runs:
        """Return the indices of the values that `other` has too."""
        mine, theirs = self.values, other.values
        if isinstance(mine, range) and isinstance(theirs, range) and mine.step % theirs.step == 0:
            # Either every value of mine is on their lattice, or none is.
            if (mine.start - theirs.start) % theirs.step or not other.size:
                return []
            ends = sorted(
                (end - mine.start for end in (theirs[0], theirs[-1])), reverse=mine.step < 0
            )
            low, high = max(0, -(-ends[0] // mine.step)), min(self.size, ends[1] // mine.step + 1)
            return [(low, high)] if low < high else []
        budget.spend(min(self.size, other.size) * _VALUE_BYTES)
        if self.size <= other.size:
            found = [index for index, value in enumerate(mine) if other._index(value) is not None]
        else:
            found = sorted(index for index in map(self._index, theirs) if index is not None)
        return [(index, index + 1) for index in found]

    def _index(self, value: Any) -> int | None:
        if isinstance(self.values, range):
            if isinstance(value, np.integer) and not isinstance(value, np.timedelta64):
                value = int(value)
            inside = type(value) is int and value in self.values
            return self.values.index(value) if inside else None
        return self._indices.get(_identity(value))

    @lazy
    def _indices(self) -> dict[object, int]:
        return {_identity(value): index for index, value in enumerate(self.values)}

    @lazy
    def _objects(self) -> Array:
        return objects(self.values)

    @lazy
    def _numpy(self) -> Array:
        return plain_array(self.values)

    @lazy
    def _arrow(self) -> Any:
        return arrow_array(self.values)


def make_axis(name: str, values: Any, budget: Budget) -> Axis:
    """Return the axis for what a user gave. A value that is listed twice counts once."""
    if isinstance(values, range):
        return Axis(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"axis {name!r} must be a list of values; write [{brief(values)}]")
    if isinstance(values, set | frozenset):  # their order changes from run to run
        try:
            values = sorted(values)
        except TypeError:
            raise InputError(f"axis {name!r} is a set that cannot be sorted; give a list") from None
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufU":
        values = values.tolist()
    listed = list(islice(values, budget.limit // _VALUE_BYTES + 1))
    budget.spend(len(listed) * _VALUE_BYTES)
    distinct: dict[object, Any] = {}
    for value in listed:
        distinct.setdefault(_identity(value), value)
    return Axis(list(distinct.values()))


def _identity(value: Any) -> object:
    """Return a key that equal values of one type share, so that 1, 1.0 and True all differ."""
    if isinstance(value, np.number | np.bool_ | np.str_):
        value = value.item()
    kind = type(value)
    if isinstance(value, list | tuple):
        return kind, tuple(map(_identity, value))
    if isinstance(value, Mapping):
        return kind, frozenset((_identity(key), _identity(item)) for key, item in value.items())
    if isinstance(value, Set):
        return kind, frozenset(map(_identity, value))
    if isinstance(value, np.ndarray):
        return kind, _identity(value.tolist())
    if isinstance(value, float) and value != value:
        return kind, "nan"
    return kind, value if _hashes(value) else _ByEquality(value)


def _hashes(value: Any) -> bool:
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
