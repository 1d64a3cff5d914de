"""The exact number that a float stands for, and the axis of decimals."""

import math
import numbers
import operator
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import numpy as np

from ...errors import InputError, brief
from ...order.slots import Array

_DIGITS = 12  # a float that prints in this many digits is that decimal
_TOLERANCE = Fraction(1, 10**_DIGITS)
_EXACT_FLOAT = 1 << 53
MAX_EXPONENT = 1000  # of a decimal, either way

Number = int | float | Decimal | Fraction


def exact_float(value: float, gap: float = 0.0) -> Fraction:
    """Return the number that a finite float means. Its nearest neighbour is `gap` away."""
    if float(short := f"{value:.{_DIGITS}g}") == value:
        return Fraction(short)
    exact = Fraction(value)
    if value.is_integer():
        return exact
    slack = _TOLERANCE * Fraction(max(abs(value), gap))
    return _simplest(exact - slack, exact + slack)


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction with the least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -_simplest(-high, -low)
    a, b, c, d = low.numerator, low.denominator, high.numerator, high.denominator
    numerator, denominator, earlier_numerator, earlier_denominator = 1, 0, 0, 1
    while True:
        whole = -(-a // b)
        found = whole * d <= c
        term = whole if found else whole - 1
        numerator, earlier_numerator = term * numerator + earlier_numerator, numerator
        denominator, earlier_denominator = term * denominator + earlier_denominator, denominator
        if found:
            return Fraction(numerator, denominator)
        a, b, c, d = d, c - term * d, b, a - term * b


def exact_number(value: Any, gap: float = 0.0) -> Fraction | None:
    """Return a real number exactly, or None for any other value. NaN and ±inf raise ValueError."""
    if isinstance(value, np.timedelta64):
        return None
    if isinstance(value, numbers.Rational | np.bool_):
        return Fraction(value) if isinstance(value, Fraction) else Fraction(int(cast(int, value)))
    if isinstance(value, Decimal):
        if not value.is_finite() or abs(value.adjusted()) > MAX_EXPONENT:
            raise ValueError(value)
        return Fraction(value)
    if not isinstance(value, float | np.floating):
        return None
    if not math.isfinite(value):
        raise ValueError(value)
    return exact_float(float(value), gap)


class Steps:
    """A lazy axis of decimals from `low` to `high`, both included. Its values are floats.

    A constraint sees the exact decimals. If `step` does not divide the distance, the last value is
    the one before `high`.

    >>> import aio_renum as renum
    >>> list(renum.Steps(0, 0.3, 0.1))
    [0.0, 0.1, 0.2, 0.3]
    """

    def __init__(self, low: Number, high: Number, step: Number) -> None:
        self.low, self.high = _argument("low", low), _argument("high", high)
        self.step = _argument("step", step)
        try:
            resolution = math.ulp(float(max(abs(self.low), abs(self.high))))
        except OverflowError:
            raise InputError("the ends of Steps must be within the range of floats") from None
        if abs(self.step) < 2 * resolution:
            raise InputError(f"the step {brief(step)} is too small for floats to tell values apart")

    def __repr__(self) -> str:
        return f"Steps({float(self.low)!r}, {float(self.high)!r}, {float(self.step)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(self._fields())

    def _fields(self) -> tuple[Fraction, Fraction, Fraction]:
        return self.low, self.high, self.step

    def __len__(self) -> int:
        return max(0, (self.high - self.low) // self.step + 1)

    def __getitem__(self, index: int) -> float:
        return float(self.low + self.step * range(len(self))[operator.index(index)])

    def __iter__(self) -> Iterator[float]:
        for start in range(0, len(self), 4096):
            yield from floats_at(self, np.arange(start, min(start + 4096, len(self)))).tolist()

    def __contains__(self, value: object) -> bool:
        return index_in(self, value) is not None


def _argument(name: str, value: Any) -> Fraction:
    try:
        if not isinstance(value, bool) and (number := exact_number(value)) is not None:
            return number
    except ValueError:
        pass
    raise InputError(f"{name} of Steps must be a finite number, not {brief(value)}")


def floats_at(steps: Steps, indices: Array) -> Array:
    """Return the floats that are nearest to the exact values at these indices."""
    denominator = math.lcm(steps.low.denominator, steps.step.denominator)
    low, step = int(steps.low * denominator), int(steps.step * denominator)
    small = max(denominator, abs(low) + abs(step) * len(steps)) <= _EXACT_FLOAT
    quotients: Array = (indices.astype(np.int64 if small else object) * step + low) / denominator
    return quotients.astype(np.float64, copy=False)


def index_in(steps: Steps, value: Any) -> int | None:
    if not isinstance(value, float | int) or not math.isfinite(value):
        return None
    index = round((Fraction(value) - steps.low) / steps.step)
    return index if 0 <= index < len(steps) and steps[index] == value else None
