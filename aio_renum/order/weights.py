"""Weights as intervals: each slot owns a run of integers that is as long as its weight.

A batch of *points* is int64 if the total is at most NARROW, and else Python's ints. Every constant
here is part of the order, and no float decides anything.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from .slots import NARROW, Array, by_number, integers

# Ratios are exact if the least can be a whole number of so many bits, and else rounded to that.
RATIO_BITS = 32


def whole_ratios(weights: Sequence[Fraction | int]) -> list[int]:
    """Return whole numbers in the ratios of some positive weights."""
    if all(type(weight) is int for weight in weights):
        common = math.gcd(*map(int, weights))
        return [int(weight) // common for weight in weights]
    least, scale = Fraction(min(weights)), 1
    ratios = [weight / least for weight in weights]
    for ratio in ratios:
        if (scale := math.lcm(scale, ratio.denominator)) > 1 << RATIO_BITS:
            scale = 1 << RATIO_BITS
            break
    return [round(ratio * scale) for ratio in ratios]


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


class ListedWeights(Weights):
    def __init__(self, widths: Sequence[int]) -> None:
        self.total = sum(widths)
        self.starts = integers([0, *accumulate(widths)], self.total)
        self._widths = np.diff(self.starts)

    def indices(self, points: Array) -> Array:
        indices: Array = self.starts.searchsorted(points, "right") - 1
        return indices

    def find(self, points: Array) -> tuple[Array, Array]:
        indices = self.indices(points)
        return self.starts.take(indices), self._widths.take(indices)


class SummedWeights(Weights):
    """Parts one after the other. Each is stretched in proportion to its factor."""

    def __init__(self, parts: Sequence[Weights], factors: Sequence[Fraction]) -> None:
        self._parts = parts
        live = [number for number, part in enumerate(parts) if part.total]
        self._scales = dict(zip(live, whole_ratios([factors[n] for n in live]), strict=True))
        self._outer = ListedWeights([p.total * self._scales.get(n, 0) for n, p in enumerate(parts)])
        self.total = self._outer.total
        # The width here of what its factor makes 1 in a part.
        self.unit = self._scales[live[0]] / factors[live[0]] if live else Fraction(1)

    def split(self, points: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yield each part's number, which of the points are its own, and those as it has them."""
        for number, chosen in by_number(self._outer.indices(points)):
            own = points[chosen] - self._outer.starts[number]
            own = own if self._scales[number] == 1 else own // self._scales[number]
            yield number, chosen, fit(own, self._parts[number].total)

    def find(self, points: Array) -> tuple[Array, Array]:
        starts, widths = np.empty_like(points), np.empty_like(points)
        for number, chosen, own in self.split(points):
            start, width = (fit(column, self.total) for column in self._parts[number].find(own))
            starts[chosen] = start * self._scales[number] + self._outer.starts[number]
            widths[chosen] = width * self._scales[number]
        return starts, widths
