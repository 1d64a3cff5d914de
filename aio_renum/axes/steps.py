"""The lazy axis of decimals."""

import math
import operator
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError, brief
from ..order.slots import Array
from .floats import exact_number, is_float, simple_number, simplest_nearby, slack_of

_EXACT_FLOAT = 1 << 53  # a float holds every whole number up to this
_exact_fields = operator.attrgetter("low", "high", "step")

Number = int | float | Decimal | Fraction


class Steps:
    """A lazy axis of decimals. Its values are floats, but a constraint sees the exact decimals.

    Args:
        low: The first value.
        high: The last value if a step reaches it, and otherwise a bound.
        step: The distance between two values.

    Raises:
        InputError: If an argument is not a finite number, or `step` is 0.

    >>> import aio_renum as renum
    >>> list(renum.Steps(0, 0.3, 0.1))
    [0.0, 0.1, 0.2, 0.3]
    """

    def __init__(self, low: Number, high: Number, step: Number) -> None:
        self.low, self.high, self.step = _exact_arguments(low, high, step)
        try:
            resolution = math.ulp(float(max(abs(self.low), abs(self.high))))
        except OverflowError:
            raise InputError("the ends of Steps must be within the range of floats") from None
        if abs(self.step) < 2 * resolution:
            raise InputError(f"the step {brief(step)} is too small for floats to tell values apart")

    def __repr__(self) -> str:
        return f"Steps({float(self.low)!r}, {float(self.high)!r}, {float(self.step)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and _exact_fields(self) == _exact_fields(other)

    def __hash__(self) -> int:
        return hash(_exact_fields(self))

    def __len__(self) -> int:
        return max(0, (self.high - self.low) // self.step + 1)

    def __getitem__(self, index: int) -> float:
        return float(self.low + self.step * range(len(self))[operator.index(index)])

    def __iter__(self) -> Iterator[float]:
        for start in range(0, len(self), 4096):
            yield from floats_at(self, np.arange(start, min(start + 4096, len(self)))).tolist()

    def __contains__(self, value: object) -> bool:
        return index_in(self, value) is not None


def _exact_arguments(low: Number, high: Number, step: Number) -> tuple[Fraction, ...]:
    """Return what the arguments mean. All three are in fingerprints, even an end that is missed."""
    given = low, high, step
    exact = list(map(_argument, ("low", "high", "step"), given))
    if not exact[2]:
        return tuple(exact)
    # Version 1.0.0 read each float as a `simple` number, which stays wherever it does no harm.
    simple = [simplest_nearby(float(v)) if is_float(v) else exact[at] for at, v in enumerate(given)]
    for at, number in enumerate(simple):
        is_same_float = isinstance(given[at], float) and float(number) == given[at]
        # A plain number with an error that is nothing beside the step, as in 100.1 - 100.
        is_plain = number.denominator <= 1000 or 10**9 % number.denominator == 0
        if is_same_float or (is_plain and abs(number - exact[at]) < abs(exact[2]) / 10**9):
            exact[at] = number
    first, last, stride = exact
    if is_float(step) and simple_number(float(step)) is None and max(map(abs, exact)) < 1e300:
        gaps = round((last - first) / stride)  # a step such as pi / 10 is meant to reach the end
        slack = slack_of(float(abs(first) + abs(last)))
        if gaps > 0 and abs(first + gaps * stride - last) <= slack:
            stride = (last - first) / gaps
    if (simple[1] - first) // stride == (last - first) // stride:
        last = simple[1]
    return first, last, stride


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
