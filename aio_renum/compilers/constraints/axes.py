"""The values of one axis. A range or a `Steps` stays lazy, however long it is."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...engine.identity import identity
from ...engine.items import VALUE_BYTES, read_items
from ...errors import InputError, brief
from ...lazy import PicklesWithoutLazy, lazy
from ...order.slots import Array, objects
from ...views.columns import (
    arrow_array,
    longest_cell,
    plain_array,
    range_size,
    range_values,
    take_cells,
)
from .decimals import Steps, floats_at, index_in
from .floats import Width, is_float, width_of

Runs = list[tuple[int, int]]  # disjoint ranges of indices, ascending


class Axis(PicklesWithoutLazy):
    """Distinct values, known by their indices."""

    def __init__(self, values: range | Steps | list[Any], width: Width = np.float64) -> None:
        self.values = values
        self.width = width  # of the array that its floats came from
        self.lattice: tuple[Fraction, Fraction] | None = None  # a lazy axis's first value and step
        if isinstance(values, range):
            self.size = range_size(values)
            self.lattice = Fraction(values.start), Fraction(values.step)
        else:
            self.size = len(values)
        if isinstance(values, Steps):
            self.lattice = values.low, values.step

    def take(self, indices: Array) -> Array:
        """Return the values, in an array whose `tolist` gives them as they were given."""
        if isinstance(self.values, Steps):
            return floats_at(self.values, indices)
        if not isinstance(self.values, range):
            return self._objects.take(indices.astype(np.intp))
        return range_values(self.values, indices)

    def take_list(self, indices: Array) -> list[Any]:
        values: list[Any] = self.take(indices).tolist()
        return values

    def take_numpy(self, indices: Array) -> Array:
        if self.lattice:
            return self.take(indices)
        return self._numpy.take(indices.astype(np.intp))

    def take_arrow(self, indices: Array) -> Any:
        if not self.lattice:
            return take_cells(self._arrow, indices.astype(np.intp), self._longest)
        values = self.take(indices)
        return arrow_array(values.tolist(), as_text=True) if values.dtype == object else values

    def shared_with(self, other: "Axis", budget: Budget) -> Runs:
        """Return the indices of the values that `other` has too."""
        mine, theirs = self.values, other.values
        if type(mine) is type(theirs) and self.lattice and other.lattice:
            (start, step), (their_start, their_step) = self.lattice, other.lattice
            if step % their_step == 0:  # either every value of mine is on their lattice, or none is
                if (start - their_start) % their_step or not other.size:
                    return []
                ends = their_start, their_start + their_step * (other.size - 1)
                first, last = sorted((end - start) / step for end in ends)
                low, high = max(0, math.ceil(first)), min(self.size, math.floor(last) + 1)
                return [(low, high)] if low < high else []
        budget.spend(min(self.size, other.size) * VALUE_BYTES)
        if self.size <= other.size:
            found = [index for index, value in enumerate(mine) if other.index(value) is not None]
        else:
            found = sorted(index for index in map(self.index, theirs) if index is not None)
        return [(index, index + 1) for index in found]

    def index(self, value: Any) -> int | None:
        if isinstance(self.values, range):
            if isinstance(value, np.integer) and not isinstance(value, np.timedelta64):
                value = int(value)
            inside = type(value) is int and value in self.values
            return self.values.index(value) if inside else None
        if isinstance(self.values, Steps):
            return index_in(self.values, value) if isinstance(value, float) else None
        return self._indices.get(identity(value))

    @lazy
    def has_floats(self) -> bool:
        return isinstance(self.values, Steps) if self.lattice else any(map(is_float, self.values))

    @lazy
    def _indices(self) -> dict[object, int]:
        return {identity(value): index for index, value in enumerate(self.values)}

    @lazy
    def _objects(self) -> Array:
        return objects(list(self.values))

    @lazy
    def _numpy(self) -> Array:
        return plain_array(list(self.values))

    @lazy
    def _longest(self) -> int:
        return longest_cell(self._arrow)

    @lazy
    def _arrow(self) -> Any:
        return arrow_array(list(self.values))


Axes = Mapping[str, Axis]


def make_axis(name: str, values: Any, budget: Budget) -> Axis:
    """Return the axis for what a user gave. A value that is listed twice counts once."""
    if isinstance(values, range | Steps):
        return Axis(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"axis {name!r} must be a list of values; write [{brief(values)}]")
    return Axis(list(read_items(f"axis {name!r}", values, budget).values), width_of(values))
