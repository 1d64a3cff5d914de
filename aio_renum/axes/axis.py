"""The values of one axis. A range or a `Steps` stays lazy, however long it is."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..engine.budget import Budget
from ..engine.identity import identity
from ..engine.items import VALUE_BYTES, read_items
from ..errors import InputError, brief
from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array
from ..order.weights import ListedWeights
from ..views.columns import range_size
from ..views.values import ComputedView, ListedView, ValuesView, range_view
from .dates import DATE_TYPES
from .floats import Width, is_float, width_of
from .steps import Steps, floats_at, index_in

Runs = list[tuple[int, int]]  # disjoint ranges of indices, ascending
_DRAWS = ("rvs", "cdf", "sample", "samples", "sample_value")  # methods of distributions


class Axis(PicklesWithoutLazy):
    """Distinct values, known by their indices."""

    def __init__(
        self,
        values: range | Steps | list[Any],
        width: Width = np.float64,
        weights: list[int] | None = None,
    ) -> None:
        self.values = values
        self.weights = weights  # of each value, if the user gave any
        self.width = width  # of the array that its floats came from
        self.lattice: tuple[Fraction, Fraction] | None = None  # a lazy axis's first value and step
        if isinstance(values, range):
            self.size = range_size(values)
            self.lattice = Fraction(values.start), Fraction(values.step)
        else:
            self.size = len(values)
        if isinstance(values, Steps):
            self.lattice = values.low, values.step

    @lazy
    def intervals(self) -> ListedWeights | None:
        """Where the weight of each value lies, if they have weights."""
        return None if self.weights is None else ListedWeights(self.weights)

    @property
    def average_weight(self) -> Fraction:
        return Fraction(1) if self.weights is None else Fraction(sum(self.weights), self.size)

    @lazy
    def view(self) -> ValuesView:
        if isinstance(self.values, Steps):
            return ComputedView(partial(floats_at, self.values), self.size)
        values = self.values
        return range_view(values) if isinstance(values, range) else ListedView(values)

    def take_list(self, indices: Array) -> list[Any]:
        return self.view.solutions(indices)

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
    def has_dates(self) -> bool:
        is_listed = isinstance(self.values, list)
        return is_listed and any(isinstance(value, DATE_TYPES) for value in self.values)

    @lazy
    def _indices(self) -> dict[object, int]:
        return {identity(value): index for index, value in enumerate(self.values)}


Axes = Mapping[str, Axis]


def make_axis(role: str, values: Any, budget: Budget) -> Axis:
    """Return the axis for what a user gave. A value that is listed twice counts once."""
    if isinstance(values, range | Steps):
        return Axis(values)
    if not isinstance(values, Iterable):
        _refuse_sampler(role, values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        weights = ", or Values(...) if those are weights" if isinstance(values, Mapping) else ""
        raise InputError(f"{role} must be a list of values; write [{brief(values)}]{weights}")
    return Axis(list(read_items(role, values, budget).values), width_of(values))


def _refuse_sampler(role: str, given: Any) -> None:
    """Refuse a distribution or a function, from which other libraries would draw values."""
    if any(hasattr(given, method) for method in _DRAWS) or "Distribution" in type(given).__name__:
        what, example = "a distribution", "quantiles"
    elif callable(given):
        what, example = "a function", "results"
    else:
        return
    raise InputError(
        f"{role} is given as {what}, but an axis lists its values, so that none comes twice; "
        f"give a range, Steps(low, high, step) or a list, such as one of its {example}"
    )


def pack_axis(axis: Axis, values: bool = True) -> Any:
    """Return an axis as data. Unless its `values` are needed, numbers stand for them."""
    packed = axis.values if values else range(axis.size)
    if isinstance(packed, Steps):
        return {"low": packed.low, "high": packed.high, "step": packed.step}
    return packed if axis.weights is None else {"values": packed, "weights": axis.weights}


def unpack_axis(packed: Any) -> Axis:
    if not isinstance(packed, dict):
        return Axis(packed)
    if "weights" not in packed:
        return Axis(Steps(**packed))
    axis = Axis(packed["values"], weights=packed["weights"])
    if len(packed["weights"]) != axis.size or min(packed["weights"]) < 1:
        raise ValueError("the weights do not fit the values")
    return axis
