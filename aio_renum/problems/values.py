"""The Values problem: an axis as a problem of its own. Its values may have weights."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import Any, TypeVar

import numpy as np

from ..axes.axis import Axis, make_axis, pack_axis
from ..axes.floats import Width, width_of
from ..engine.budget import Budget, budget_argument
from ..engine.compiled import BuiltIn, Compiled
from ..engine.identity import Numbering
from ..engine.items import VALUE_BYTES
from ..engine.weights import WeightedSpace, evenly, read_weight
from ..errors import InputError, brief
from ..lazy import lazy
from ..order.slots import Array, Found, Space, no_holes, to_ranks
from ..order.weights import Exact, whole_ratios

T = TypeVar("T")
Weight = int | float | Decimal | Fraction


class Values(BuiltIn[T]):
    """Some values, each of which is a solution. As an axis of a `Grid` it is an ordinary axis.

    With weights, each next solution is drawn in proportion to its weight, among those that have not
    come yet. A value that is listed twice comes once, with the sum of its weights.

    Args:
        values: A range, a `Steps`, any other iterable, or a dict from each value to its weight.
        weights: A number for each value. Only their ratios matter, and 0 leaves a value out.
        budget: The bytes that listing the values may take; 1 GiB by default.

    Raises:
        InputError: If a weight is negative or not finite, or if none is above 0.
        BudgetExceeded: If the values do not fit the budget.

    >>> import aio_renum as renum
    >>> list(renum.iterate(renum.Values({"gold": 1, "silver": 9, "plain": 90}), seed=1))
    ['plain', 'silver', 'gold']
    """

    def __init__(
        self,
        values: Iterable[T] | Mapping[T, Weight],
        *,
        weights: Iterable[Weight] | None = None,
        budget: int | None = None,
    ) -> None:
        allowance = Budget(budget_argument(budget), "listing these values")
        if isinstance(values, Mapping):
            if weights is not None:
                raise InputError("a dict of values brings its own weights; leave out weights=")
            axis = with_weights(values.items(), allowance)
        elif weights is not None:
            axis = with_weights(_paired(values, weights), allowance, width_of(values))
        else:
            listed = list(values) if isinstance(values, str) else values
            axis = make_axis("values", listed, allowance)
        self.compiled, self._values = CompiledAxis(axis), axis.values

    def __repr__(self) -> str:
        return f"<Values of {brief(self._values)}{' with weights' * self.compiled.has_weights}>"


def _paired(values: Any, weights: Any) -> Iterator[tuple[Any, Any]]:
    for name, given in (("values", values), ("weights", weights)):
        if not isinstance(given, Iterable) or isinstance(given, set | frozenset | Mapping):
            raise InputError(f"{name} must be a list, to pair with the other, not {brief(given)}")
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biufU":
        values = values.tolist()
    missing = object()
    for count, (value, weight) in enumerate(zip_longest(values, weights, fillvalue=missing)):
        if weight is missing:
            raise InputError(f"there are only {count:,} weights; give one for {brief(value)} too")
        if value is missing:
            raise InputError(f"there are more weights than the {count:,} values; give one for each")
        yield value, weight


class CompiledAxis(Compiled):
    """A row is a value's index."""

    why_empty = "there are no values"

    def __init__(self, axis: Axis) -> None:
        self.axis, self.has_weights = axis, axis.weights is not None
        self.space, self.view = _Indices(axis.size), axis.view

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
