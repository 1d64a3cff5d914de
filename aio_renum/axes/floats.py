"""The exact number that a float stands for. These rules decide solutions, so they are constants."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import numpy as np

MAX_EXPONENT = 1000  # the largest power of ten in a decimal, positive or negative
_DIGITS = 12  # a float that prints in this many digits is that decimal
_ROUNDINGS = Fraction(7, 2)  # how far a float may be from what it means, in gaps between floats

Width = type[np.floating[Any]]  # the precision to which a float was rounded


def exact_number(value: Any) -> Fraction | None:
    """Return a real number exactly, or None for any other value. NaN and ±inf raise ValueError."""
    if isinstance(value, np.timedelta64):
        return None
    if isinstance(value, numbers.Rational | np.bool_):
        return Fraction(value) if isinstance(value, Fraction) else Fraction(int(cast(int, value)))
    if isinstance(value, Decimal):
        if not value.is_finite() or abs(value.adjusted()) > MAX_EXPONENT:
            raise ValueError(value)
        return Fraction(value)
    if not is_float(value):
        return None
    if not math.isfinite(value):
        raise ValueError(value)
    return exact_float(float(value), width_of(value))


def is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def width_of(value: Any, default: Width = np.float64) -> Width:
    """Return the type in which a float, or an array of them, was rounded."""
    kind = getattr(getattr(value, "dtype", None), "type", None)
    return cast(Width, kind) if kind in (np.float16, np.float32) else default


def exact_float(value: float, width: Width = np.float64) -> Fraction:
    number = simple_number(value, width)
    return Fraction(value) if number is None else number


def simple_number(value: float, width: Width = np.float64) -> Fraction | None:
    """Return the short decimal or the simple fraction that a finite float means, if it has one."""
    if (decimal := short_decimal(value, width)) is not None:
        return decimal
    exact, info = Fraction(value), np.finfo(width)
    bits = (exact.numerator // (exact.numerator & -exact.numerator)).bit_length()
    if bits <= max(info.nmant - 12, (info.nmant + 1) // 2):  # too few bits to have been rounded
        return exact
    if width is not np.float64 and width(short := f"{value:.{info.precision}g}") == width(value):
        return exact if value.is_integer() and abs(value) < 10**_DIGITS else Fraction(short)
    return exact if value.is_integer() else _simple_near(exact, slack_of(value, width), width)


def short_decimal(value: float, width: Width = np.float64) -> Fraction | None:
    """Return what a float prints as, if that is short. Every half float prints in few digits."""
    short = f"{value:.{6 if width is np.float16 else _DIGITS}g}"
    return Fraction(short) if float(short) == value else None


def slack_of(value: float, width: Width = np.float64) -> Fraction:
    """Return how far a float of this size and width may be from the number that it means."""
    return _ROUNDINGS * Fraction(math.ulp(value)) * (1 << (52 - int(np.finfo(width).nmant)))


def _simple_near(number: Fraction, slack: Fraction, width: Width) -> Fraction | None:
    """Return a decimal or a fraction within `slack` that is too simple to be there by chance."""
    spacing = 2 * slack * (1000 if width is np.float64 else 20)  # between simple numbers
    fraction = simplest(number - slack, number + slack)
    unit = Fraction(10) ** _magnitude(spacing)
    decimal = round(number / unit) * unit
    if abs(decimal - number) <= slack and decimal.denominator <= fraction.denominator**2:
        return decimal
    if fraction.denominator**2 * spacing <= 1:
        return fraction
    return decimal if abs(decimal - number) <= slack else None


def _magnitude(number: Fraction) -> int:
    """Return the exponent of the least power of ten above a positive number."""
    exponent = len(str(number.numerator)) - len(str(number.denominator))
    return exponent + (Fraction(10) ** exponent <= number)


def simplest(low: Fraction, high: Fraction) -> Fraction:
    """Return the fraction with the least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest(-high, -low)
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


def evenly_spaced(values: Sequence[float], width: Width) -> dict[float, Fraction]:
    """Return what the long floats of an evenly spaced axis mean, and nothing for another axis.

    Here a rounding is measured at the scale of the whole axis, as `linspace` and `arange` add it.
    """
    ordered = sorted(values, reverse=len(values) > 2 and values[0] > values[-1])
    long = [at for at, value in enumerate(ordered) if short_decimal(value, width) is None]
    if not any(0 < at < len(ordered) - 1 for at in long) or not (line := _line(ordered, width)):
        return {}
    meanings = {ordered[at]: line[0] + at * line[1] for at in long}
    if meanings.get(values[0]) == 0:  # a first value was given, and not computed
        del meanings[values[0]]
    return meanings


def _line(values: Sequence[float], width: Width) -> tuple[Fraction, Fraction] | None:
    """Return the first value and the step that some sorted floats mean, if they are on a line."""
    first, last, gaps = Fraction(values[0]), Fraction(values[-1]), len(values) - 1
    scale, step = max(abs(values[0]), abs(values[-1])), (last - first) / gaps
    rounding = slack_of(scale, width)
    summed = min(gaps * rounding / 4, Fraction(scale) / 10**_DIGITS)  # the error of a running sum
    slack = min(max(rounding, summed), abs(step) / 16)
    if not step or np.abs(np.linspace(values[0], values[-1], gaps + 1) - values).max() > slack:
        return None
    # `arange` rounds its step at the scale of its start, and that error grows with every value.
    drift = min(slack + gaps * slack_of(values[0], width) / 4, abs(step) / 4)
    start = simple_number(values[0], width)
    if start is None or (abs(start) <= slack and short_decimal(values[0], width) is None):
        start = _simple_near(first, slack, width)
    simple_step = _simple_near(step, drift / gaps, width)
    if start is not None and simple_step is not None:
        return start, simple_step
    start = first if start is None else start
    zero = round(-first / step)
    if 0 < zero <= gaps and abs(values[zero]) <= drift:
        return start, -start / zero
    return start, (exact_float(values[-1], width) - start) / gaps


def simplest_nearby(value: float, gap: float = 0.0) -> Fraction:
    """Return the simplest fraction within 10⁻¹² of a float's size, or of a `gap` beside it.

    That is what a float meant to version 1.0.0, and so to its workers and in its fingerprints.
    """
    if (decimal := short_decimal(value)) is not None:
        return decimal
    exact = Fraction(value)
    slack = 0 if value.is_integer() else Fraction(max(abs(value), gap)) / 10**_DIGITS
    return simplest(exact - slack, exact + slack)
