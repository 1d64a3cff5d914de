"""Interval arithmetic, which shows early that a constraint must fail or can no longer fail.

Bounds are floats that are rounded outward, and NaN means that nothing is known. They only ever save
nodes: every verdict that they leave open is reached by exact arithmetic.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .exact import NUMBER, Rationals, is_array
from .operators import ON_DATES, OPERATORS, unevaluated

# Changing either of these changes orders.
_SLACK = 1e-10  # the share by which a bound is widened: far more than an operation's rounding
_EXACT = 1 << 53  # a float holds every whole number below this, so those get no slack


class Bounds(NamedTuple):
    """The least and the greatest value at each node, if no fault occurs."""

    low: Any
    high: Any
    is_safe: Any = True  # whether surely no fault occurs

    @property
    def surely_true(self) -> Any:
        return (self.low > 0) | (self.high < 0)

    @property
    def surely_false(self) -> Any:
        return (self.low == 0) & (self.high == 0)


def bounds_of_values(values: Rationals) -> Bounds:
    numerator, denominator = _as_float(values.numerator), _as_float(values.denominator)
    value = np.where(values.tag == NUMBER, numerator / denominator, np.nan)
    is_exact = (denominator == 1) & (abs(value) < _EXACT)
    slack = np.where(is_exact, 0.0, abs(value) * _SLACK)
    return Bounds(value - slack, value + slack, values.tag >= NUMBER)


def _as_float(integers: Any) -> Any:
    if is_array(integers) and integers.dtype != object:
        return integers.astype(np.float64)
    convert = np.frompyfunc(lambda n: float(n) if n.bit_length() < 500 else np.nan, 1, 1)
    return np.asarray(convert(np.asarray(integers, object)), np.float64)


def bounds_of(op: str, operands: Sequence[Bounds]) -> Bounds:
    unsure = (operand.is_safe for operand in operands if operand.is_safe is not True)
    is_safe = reduce(np.logical_and, unsure, cannot_fail(op, operands))
    return Bounds(*_interval(op, operands), is_safe)


def cannot_fail(op: str, operands: Sequence[Bounds]) -> Any:
    """Return where an operator surely has a value, if its operands have."""
    match OPERATORS[op].fails_at:
        case "zero divisor":
            return operands[-1].surely_true
        case "negative count":
            return operands[1].low >= 0
        case "negative power of zero":
            return operands[0].surely_true | (operands[1].low >= 0)
    return True


def _interval(op: str, operands: Sequence[Bounds]) -> tuple[Any, Any]:
    a, b = operands[0], operands[-1]
    match op:
        case "+":
            lows, highs, _ = zip(*operands, strict=True)
            low_slack, high_slack = (_SLACK * sum(map(abs, ends)) for ends in (lows, highs))
            return sum(lows) - low_slack, sum(highs) + high_slack
        case "*":
            return reduce(_product, operands)[:2]
        case "neg":
            return -a.high, -a.low
        case "abs":
            return np.maximum(0, np.maximum(a.low, -a.high)), np.maximum(a.high, -a.low)
        case "inverse":
            return _inverse(a)[:2]
        case "//":
            quotient = _product(a, _inverse(b))
            return np.floor(quotient.low), np.floor(quotient.high)
        case "%":
            return np.minimum(0, b.low), np.maximum(0, b.high)
        case "**":
            return _power(a, b)
        case "min" | "max":
            pick = np.minimum if op == "min" else np.maximum
            lows, highs, _ = zip(*operands, strict=True)
            return reduce(pick, lows), reduce(pick, highs)
        case "if":
            return _either(*operands)[:2]
        case "and":
            return reduce(_both, operands)[:2]
        case "or":
            return reduce(lambda x, y: _either(x, x, y), operands)[:2]
        case "any":  # an `or` of which only the truth matters
            return _interval("max", operands)
        case "bool":
            return _verdict(a.surely_true, a.surely_false)
        case "not":
            return _verdict(a.surely_false, a.surely_true)
        case "<" | "<=" | ">" | ">=":
            a, b = (a, b) if op[0] == "<" else (b, a)
            if op[-1] == "=":
                return _verdict(a.high <= b.low, a.low > b.high)
            return _verdict(a.high < b.low, a.low >= b.high)
        case "==" | "!=":
            apart = (a.high < b.low) | (a.low > b.high)
            return _verdict(False, apart) if op == "==" else _verdict(apart, False)
        case "distinct":
            return _verdict(False, a.surely_false)
        case "~":
            return _interval("+", [Bounds(-a.high, -a.low), Bounds(-1.0, -1.0)])
        case "&" | "|" | "^":
            return reduce(_common_bits if op == "&" else _joined_bits, operands)[:2]
        case "<<":
            return _product(a, _power_of_two(b))[:2]
        case ">>":
            return _interval("//", [a, _power_of_two(b)])
        case "bit_count":
            size = np.maximum(abs(a.low), abs(a.high))
            return 0.0 * size, np.frexp(size)[1] + 0.0 * size
        case "in" | "is number":
            return 0.0, 1.0
        case _ if op in ON_DATES:
            return np.nan, np.nan
    raise unevaluated(op, "bounds")


def _common_bits(a: Bounds, b: Bounds) -> Bounds:
    high = np.fmin(*(np.where(operand.low >= 0, operand.high, np.nan) for operand in (a, b)))
    return Bounds(0.0 * high, high)


def _joined_bits(a: Bounds, b: Bounds) -> Bounds:
    high = np.where((a.low >= 0) & (b.low >= 0), a.high + b.high, np.nan)
    return _outward(0.0 * high, high)


def _power_of_two(count: Bounds) -> Bounds:
    def power(exponent: Any) -> Any:
        is_known = exponent < 400
        whole = np.where(is_known, np.maximum(exponent, 0), 0).astype(np.int32)
        return np.where(is_known, np.ldexp(1.0, whole), np.nan)

    return Bounds(power(np.floor(count.low)), power(np.ceil(count.high)))


def _verdict(surely_true: Any, surely_false: Any) -> tuple[Any, Any]:
    return np.where(surely_true, 1.0, 0.0), np.where(surely_false, 0.0, 1.0)


def _outward(low: Any, high: Any) -> Bounds:
    """Allow for rounding. What may have overflowed or underflowed is unknown."""
    sizes = np.maximum(abs(low), abs(high))
    unknown = np.where(sizes > 1e150, np.nan, 0.0)
    low, high = low - abs(low) * _SLACK + unknown, high + abs(high) * _SLACK + unknown
    tiny_low, tiny_high = (abs(low) < 1e-150) & (low != 0), (abs(high) < 1e-150) & (high != 0)
    return Bounds(np.where(tiny_low, -1e-150, low), np.where(tiny_high, 1e-150, high))


def _product(a: Bounds, b: Bounds) -> Bounds:
    corners = [x * y for x in a[:2] for y in b[:2]]
    return _outward(reduce(np.minimum, corners), reduce(np.maximum, corners))


def _inverse(a: Bounds) -> Bounds:
    one = np.where(a.surely_true, 1.0, np.nan)
    return _outward(one / a.high, one / a.low)


def _power(base: Bounds, exponent: Bounds) -> tuple[Any, Any]:
    if np.ndim(exponent.low) or exponent.low != exponent.high or not 1 <= exponent.low <= 16:
        return np.nan, np.nan
    if exponent.low % 2 == 0:
        base = Bounds(*_interval("abs", [base]))
    return reduce(_product, [base] * int(exponent.low))[:2]


def _both(a: Bounds, b: Bounds) -> Bounds:
    """Return the bounds of `a and b`. A false `a` is 0, unless its bounds are NaN, as for ""."""
    zero = a.low * 0.0
    return _either(a, b, Bounds(zero, zero))


def _either(test: Bounds, true: Bounds, false: Bounds) -> Bounds:
    low, high = np.minimum(true.low, false.low), np.maximum(true.high, false.high)
    return Bounds(
        np.where(test.surely_true, true.low, np.where(test.surely_false, false.low, low)),
        np.where(test.surely_true, true.high, np.where(test.surely_false, false.high, high)),
    )
