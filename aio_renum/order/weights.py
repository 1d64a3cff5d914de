"""Weights as intervals: each slot owns a run of integers that is as long as its weight.

A *point* is one of those integers. A batch of points is int64 if the total weight is at most
NARROW, and else Python's ints. No float decides anything.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..lazy import lazy
from .slots import NARROW, Array, by_number, objects

Exact = int | Decimal | Fraction  # a weight; sums and products of Decimals would be rounded

# Ratios stay exact if the least weight can be made a whole number of this many bits, and are
# rounded otherwise. Changing it changes orders.
RATIO_BITS = 32
_MOST_TABULATED = 1 << 10  # points that a table may list, to spare a search; it decides no order


def whole_ratios(weights: Sequence[Exact]) -> list[int]:
    """Return whole numbers in the ratios of some positive weights."""
    if all(type(weight) is int for weight in weights):
        common = math.gcd(*map(int, weights))
        return [int(weight) // common for weight in weights]
    # Plain integers are several times as quick as Fractions, and a list of weights may be long.
    (over, under), scale = min(weights).as_integer_ratio(), 1
    pairs = (weight.as_integer_ratio() for weight in weights)
    ratios = [(numerator * under, denominator * over) for numerator, denominator in pairs]
    for top, bottom in ratios:
        if (scale := math.lcm(scale, bottom // math.gcd(top, bottom))) > 1 << RATIO_BITS:
            scale = 1 << RATIO_BITS
            break
    return [_rounded(top * scale, bottom) for top, bottom in ratios]


def _rounded(top: int, bottom: int) -> int:
    """Return top/bottom as `round` would, which takes a half to the even side."""
    whole, rest = divmod(top, bottom)
    return whole + (2 * rest + whole % 2 > bottom)


def fit(points: Array, total: int) -> Array:
    """Return integers in the type that the points of this total have."""
    return points.astype(np.int64 if total <= NARROW else object, copy=False)


class Weights(ABC):
    """A division of [0, total) into intervals."""

    total: int

    @abstractmethod
    def find(self, points: Array) -> tuple[Array, Array]:
        """Return the start and the width of each point's interval."""


class EvenWeights(Weights):
    """Each point is an interval of its own."""

    def __init__(self, total: int) -> None:
        self.total = total

    def find(self, points: Array) -> tuple[Array, Array]:
        return points, np.ones_like(points)


def leading_bits(points: Array, total: int) -> Array:
    """Return int64 in the order of some points, though a few may tie. Long ints compare slowly."""
    bits: Array = (points >> max(0, total.bit_length() - 62)).astype(np.int64)
    return bits


class ListedWeights(Weights):
    """Intervals of the given widths, one after the other."""

    def __init__(self, widths: Sequence[int] | Array) -> None:
        sums = np.cumsum(widths if isinstance(widths, np.ndarray) else objects(widths))
        self.total = int(sums[-1]) if len(sums) else 0
        self.starts = fit(np.append(np.zeros(1, sums.dtype), sums), self.total)

    def indices(self, points: Array) -> Array:
        """Return the number of each point's interval. The points may have any shape."""
        if self.total <= _MOST_TABULATED:
            return self._table.take(points)
        if self.total <= NARROW:
            return self.starts.searchsorted(points, "right") - 1
        leading = leading_bits(points, self.total)
        indices: Array = self._leading.searchsorted(leading, "right") - 1
        ties = self._leading[indices] == leading
        indices[ties] = self.starts.searchsorted(points[ties], "right") - 1
        return indices

    def find(self, points: Array) -> tuple[Array, Array]:
        indices = self.indices(points)
        return self.starts.take(indices), self._widths.take(indices)

    @lazy
    def _widths(self) -> Array:
        return np.diff(self.starts)

    @lazy
    def _table(self) -> Array:
        return np.repeat(np.arange(len(self._widths)), self._widths)

    @lazy
    def _leading(self) -> Array:
        return leading_bits(self.starts, self.total)


class SummedWeights(Weights):
    """Several divisions, its *terms*, one after the other. Each is stretched by its factor."""

    def __init__(self, terms: Sequence[Weights], factors: Sequence[Fraction]) -> None:
        self._terms = terms
        live = [number for number, term in enumerate(terms) if term.total]
        self._scales = dict(zip(live, whole_ratios([factors[n] for n in live]), strict=True))
        self._outer = ListedWeights([t.total * self._scales.get(n, 0) for n, t in enumerate(terms)])
        self.total = self._outer.total
        # The width in the sum of an interval whose width in its term, times the factor, is 1.
        self.unit = self._scales[live[0]] / factors[live[0]] if live else Fraction(1)

    def split(self, points: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yield each term's number, the indices of its points, and those points within it."""
        if len(self._terms) == 1:
            yield 0, np.arange(len(points)), points
            return
        for number, chosen in by_number(self._outer.indices(points)):
            own = points[chosen] - self._outer.starts[number]
            own = own if self._scales[number] == 1 else own // self._scales[number]
            yield number, chosen, fit(own, self._terms[number].total)

    def find(self, points: Array) -> tuple[Array, Array]:
        if len(self._terms) == 1:
            return self._terms[0].find(points)
        starts, widths = np.empty_like(points), np.empty_like(points)
        for number, chosen, own in self.split(points):
            start, width = (fit(column, self.total) for column in self._terms[number].find(own))
            starts[chosen] = start * self._scales[number] + self._outer.starts[number]
            widths[chosen] = width * self._scales[number]
        return starts, widths
