"""How one expression reads the numbers of its axes and its literals."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ..axes.axis import Axis
from ..axes.floats import (
    evenly_spaced,
    exact_float,
    exact_number,
    is_float,
    short_decimal,
    simple_number,
    width_of,
)
from ..axes.steps import Steps, index_in


class Reading:
    """The exact number that each float means, be it on one of the `axes` or a literal."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._steps = [axis.values for axis in axes if isinstance(axis.values, Steps)]
        listed = [axis for axis in axes if not axis.lattice]
        floats = [(float(v), width_of(v, axis.width)) for axis in listed for v in _floats(axis)]
        # Beside a float of many digits, a literal of many digits means its float.
        self._has_long = any(short_decimal(value) is None for value, _ in floats)
        self._meanings: dict[float, Fraction] = {}  # without signs, as a literal has none
        for axis in listed:
            if len(widths := {width_of(value, axis.width) for value in _floats(axis)}) == 1:
                for value, meaning in evenly_spaced(reals(axis.values), widths.pop()).items():
                    self._meanings.setdefault(abs(value), abs(meaning))
        for value, width in floats:
            if width is not np.float64:
                size = abs(value)
                meaning = self._meanings.setdefault(size, exact_float(size, width))
                self._meanings.setdefault(float(str(width(size))), meaning)  # as numpy prints it

    def numbers(self, axis: Axis) -> Iterable[Fraction | None]:
        """Yield each value as `exact_number` would, unless the axes give it another meaning."""
        for value in axis.values:
            known = self._known(float(value)) if is_float(value) else None
            yield exact_number(value) if known is None else known

    def literal(self, written: Fraction) -> Fraction:
        """Return what a literal with a point or an exponent means."""
        if abs(written) > np.finfo(float).max.item():
            return written
        if Fraction(repr(value := float(written))) != written:  # it has more digits than a float
            return written
        for number in (self._known(value), simple_number(value)):
            if number is not None:
                return number
        return Fraction(value) if self._has_long else written

    def _known(self, value: float) -> Fraction | None:
        """Return the meaning that the axes give a float, if they give it one."""
        for steps, sign in product(self._steps, (1, -1)):
            if (index := index_in(steps, sign * value)) is not None:
                return sign * (steps.low + index * steps.step)
        meaning = self._meanings.get(abs(value))
        return -meaning if meaning and value < 0 else meaning


def _floats(axis: Axis) -> list[Any]:
    return [value for value in axis.values if is_float(value) and math.isfinite(value)]


def reals(values: Iterable[Any]) -> list[float]:
    plain = (float(value) if is_float(value) else value for value in values)
    return [float(v) for v in plain if isinstance(v, int | float) and -1e300 < v < 1e300]
