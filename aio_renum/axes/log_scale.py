"""Numbers that are evenly spaced in their logarithms.

`Decimal` does all the arithmetic, as the platform's `exp` and `log` may differ in their last bit.
"""

import operator
import sys
from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import accumulate, pairwise, repeat
from typing import Any, overload

from ..errors import InputError, brief, whole_number
from .floats import exact_number
from .steps import Number

MAX_COUNT = 1 << 20
_FEWEST_DIGITS, _FLOAT_DIGITS = 3, 17
_SPARE_DIGITS = 40  # beyond those of the larger end, for the roundings of each multiplication


@overload
def log_steps(low: int, high: int, count: int = 100) -> list[int]: ...  # type: ignore[overload-overlap]
@overload
def log_steps(low: Number, high: Number, count: int = 100) -> list[float]: ...
def log_steps(low: Number, high: Number, count: int = 100) -> list[Any]:
    """Return numbers from `low` to `high` that are evenly spaced in their logarithms.

    If both ends are ints, the values are the nearest whole numbers, and equal ones merge. Otherwise
    they are floats of three significant digits, or of as many more as keep them apart.

    Args:
        low, high: The first and the last value, exactly. Both must be positive.
        count: How many values there are before any merge.

    Raises:
        InputError: If an end is not a positive number, or `count` is not from 2 to 1,048,576.

    >>> import aio_renum as renum
    >>> renum.log_steps(1e-4, 1e-2, 5)
    [0.0001, 0.000316, 0.001, 0.00316, 0.01]
    >>> renum.log_steps(16, 1024, 7)
    [16, 32, 64, 128, 256, 512, 1024]
    """
    first, last = _end("low", low), _end("high", high)
    count = whole_number("the count of log_steps", count, 2, MAX_COUNT)
    inner = _between(Decimal(repr(first)), Decimal(repr(last)), count - 2)
    if isinstance(first, int) and isinstance(last, int):
        return list(dict.fromkeys([first, *map(round, inner), last]))
    if first == last:
        return [float(first)]
    precedes = operator.lt if first < last else operator.gt
    for digits in range(_FEWEST_DIGITS, _FLOAT_DIGITS + 1):
        values = [float(first), *map(float, map(_context(digits).plus, inner)), float(last)]
        if all(precedes(*pair) for pair in pairwise(values)):
            return values
    raise InputError(
        f"floats cannot tell apart {count:,} values from {first!r} to {last!r}; lower the count"
    )


def _end(name: str, value: Any) -> int | float:
    try:
        number = None if isinstance(value, bool) else exact_number(value)
    except ValueError:  # NaN or an infinity
        number = None
    if number is None or not sys.float_info.min <= number <= sys.float_info.max:
        raise InputError(
            f"{name} of log_steps must be a positive number within the range of floats, "
            f"not {brief(value)}"
        )
    if hasattr(value, "__index__"):
        return int(number)
    return float(value if isinstance(value, float) else number)


def _between(first: Decimal, last: Decimal, count: int) -> list[Decimal]:
    """Return the `count` numbers between two ends that make each the same multiple of the last."""
    exact = _context(max(first.adjusted(), last.adjusted(), 0) + _SPARE_DIGITS)
    ratio = exact.exp(exact.divide(exact.ln(exact.divide(last, first)), count + 1))
    return list(accumulate(repeat(ratio, count), exact.multiply, initial=first))[1:]


def _context(digits: int) -> Context:
    """Return a context that owes nothing to a program's own settings for `decimal`."""
    return Context(digits, ROUND_HALF_EVEN, Emin=-9999, Emax=9999, clamp=0, traps=[])
