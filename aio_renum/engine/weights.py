"""Spaces whose solutions have weights, and the weights of a diagram's paths."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..errors import brief
from ..order.slots import Array, Found, Space, from_ranks
from ..order.weights import EvenWeights, Exact, ListedWeights, Weights, fit
from .budget import Budget
from .diagram import ExactDescent, Layer, follow

_MAX_EXPONENT = 1000  # a decimal weight lies between 10 to the minus and the plus of this


class WeightedSpace(NamedTuple):
    weights: Weights
    unit: Fraction  # the width of the interval of a solution that weighs 1
    locate: Callable[[Array], Found]  # the solutions whose intervals hold some points


def evenly(space: Space) -> WeightedSpace:
    """Give each slot the weight 1."""

    def locate(points: Array) -> Found:
        return space.locate(from_ranks(points, space.size))

    return WeightedSpace(EvenWeights(space.size), Fraction(1), locate)


def read_weight(weight: Any) -> Exact:
    """Return a user's weight exactly, or raise ValueError. A float counts as it prints."""
    if type(weight) is int and weight >= 0:
        return weight
    exact = Decimal(str(weight)) if isinstance(weight, float | np.floating) else weight
    if isinstance(exact, Decimal) and exact.is_finite() and exact >= 0:
        if not exact or abs(exact.adjusted()) <= _MAX_EXPONENT:
            return exact
    elif isinstance(exact, numbers.Rational) and not isinstance(exact, bool | np.timedelta64):
        top, bottom = int(exact.numerator), int(exact.denominator)  # numpy's would overflow
        if top >= 0:
            return top if isinstance(exact, numbers.Integral) else Fraction(top, bottom)
    raise ValueError(f"the weight {brief(weight)}; a weight is a finite number of 0 or more")


def afford_weights(layers: Sequence[Layer], totals: Iterable[int], budget: Budget) -> None:
    """Charge for the tables of `PathWeights`. `totals` has the sum of each layer's weights."""
    bits = 0
    for layer, total in reversed(list(zip(layers, totals, strict=False))):
        bits += total.bit_length()
        budget.spend(len(layer.child) * (16 if bits < 62 else 80 + bits // 4))


def in_points(layer: Layer, weights: ListedWeights) -> Layer:
    """Return the layer with each label replaced by all the points of that label's interval."""
    label = layer.label.astype(np.intp)
    low, high = weights.starts[label], weights.starts[label + layer.span.astype(np.intp)]
    return layer._replace(label=low, span=high - low)


class PathWeights(Weights):
    """A path weighs the product of its labels' weights.

    `inner` has the weights of each layer's labels, if it has any. Such a layer is `in_points`. A
    point descends to the interval that holds it, and goes on as (point − start) // width, so that
    widths multiply.
    """

    def __init__(self, layers: Sequence[Layer], inner: Sequence[Weights | None]) -> None:
        descent = ExactDescent(layers)
        self.total = descent.size
        self._levels = list(zip(descent.levels, inner, strict=True))

    def labels(self, points: Array) -> list[Array]:
        return [label for label, _, _ in self._descend(points)]

    def find(self, points: Array) -> tuple[Array, Array]:
        starts, widths = np.zeros(len(points), np.int64), np.ones(len(points), np.int64)
        for _, start, width in reversed([*self._descend(points)]):
            if width is not None:
                widths = widths.astype(start.dtype, copy=False) * width
                starts = starts.astype(start.dtype, copy=False) * width
            starts = starts + start
        return fit(starts, self.total), fit(widths, self.total)

    def _descend(self, points: Array) -> Iterator[tuple[Array, Array, Array | None]]:
        """Yield each layer's labels, where they start within their nodes, and their widths."""
        node: Any = 0
        for (layer, starts, unit), inner in self._levels:
            points = points.astype(starts.dtype, copy=False)
            edge, within = follow(layer, starts, node, points)
            offset, node, width = within // unit[edge], layer.child[edge], None
            offset = fit(offset, inner.total) if inner else offset
            label = offset + layer.label[edge]
            label = fit(label, inner.total) if inner else label
            if inner and not isinstance(inner, EvenWeights):
                first, width = inner.find(label)
                offset, width = first - layer.label[edge], width.astype(starts.dtype, copy=False)
            start = offset.astype(starts.dtype, copy=False) * unit[edge]
            start = start if within is points else start + (points - within)
            yield label, start, width
            points = points - start if width is None else (points - start) // width
