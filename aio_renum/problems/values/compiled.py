"""An axis as a problem of its own, whose solutions are its values. They may have weights."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ...axes.axis import Axis, pack_axis
from ...axes.floats import Width
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn, Compiled
from ...engine.identity import Numbering
from ...engine.items import VALUE_BYTES
from ...engine.weights import WeightedSpace, evenly, read_weight
from ...errors import InputError, brief
from ...lazy import lazy
from ...order.slots import Array, Found, Space, no_holes, to_ranks
from ...order.weights import Exact, whole_ratios
from ...views.columns import arrow_table
from ...views.view import View


class CompiledAxis(Compiled):
    """A row is a value's index."""

    why_empty = "there are no values"

    def __init__(self, axis: Axis) -> None:
        self.axis, self.has_weights = axis, axis.weights is not None
        self.space, self.view = _Indices(axis.size), _AxisView(axis)

    @lazy
    def weighted(self) -> WeightedSpace:
        if (listed := self.axis.intervals) is None:
            return evenly(self.space)
        return WeightedSpace(
            listed, self.axis.average_weight, lambda points: no_holes(listed.indices(points))
        )

    def content(self) -> object:
        return "values", pack_axis(self.axis)

    def pack(self, values: bool) -> tuple[str, Any]:
        return "values", pack_axis(self.axis, values)


def with_weights(
    pairs: Iterable[tuple[Any, Any]], budget: Budget, width: Width = np.float64
) -> Axis:
    """Return some values, each with the sum of its weights. One that weighs nothing is left out."""
    numbering, sums = Numbering(budget, VALUE_BYTES), list[Exact]()
    for value, given in pairs:
        budget.spend(VALUE_BYTES)
        try:
            weight = read_weight(given)
        except ValueError as fault:
            raise InputError(f"the value {brief(value)} has {fault}") from None
        if (number := numbering.number(value)) == len(sums):
            sums.append(weight)
        elif isinstance(earlier := sums[number], int) and isinstance(weight, int):
            sums[number] = earlier + weight
        else:
            sums[number] = Fraction(earlier) + Fraction(weight)
    values = [value for value, weight in zip(numbering.values, sums, strict=True) if weight]
    if not values:
        raise InputError("no value has a weight above 0; give one to at least one value")
    return Axis(values, width, whole_ratios([weight for weight in sums if weight]))


def as_axis(given: object) -> Axis | None:
    """Return the axis that a problem is, if it is one."""
    compiled = given.compiled if isinstance(given, BuiltIn) else None
    return compiled.axis if isinstance(compiled, CompiledAxis) else None


class _Indices(Space):
    def __init__(self, size: int) -> None:
        self.size = size

    def locate(self, slots: Array) -> Found:
        return no_holes(to_ranks(slots))


class _AxisView(View):
    names = ("solution",)

    def __init__(self, axis: Axis) -> None:
        self._axis = axis

    def solutions(self, rows: Array) -> list[Any]:
        return self._axis.take_list(rows)

    def to_numpy(self, rows: Array) -> Array:
        return self._axis.take_numpy(rows)

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table({"solution": self._axis.take_arrow(rows)})

    def has_columns(self, rows: Array) -> bool:
        return False
