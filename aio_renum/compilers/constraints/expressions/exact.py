"""Exact arithmetic on whole arrays of values.

A value is a fraction, unless its *tag* says otherwise. A positive tag stands for a value that is no
number, such as a string. A negative one is a fault, which spreads as an exception would. Integers
are machine words wherever they cannot overflow, and Python's own elsewhere.
"""

import contextlib
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ....engine.identity import identity, is_hashable
from ....errors import brief
from ....order.slots import NARROW, objects

NUMBER, ZERO_DIVISION = 0, -1  # any lower tag is a refusal
MAX_POWER_BITS = 4096
MAX_BITS = 1 << 16
_COMMON_DENOMINATOR = 1 << 40


class TooLarge(ArithmeticError):
    """A number has more than MAX_BITS."""


class Values(NamedTuple):
    """Each field is an array, or one int for all. They broadcast together."""

    numerator: Any
    denominator: Any = 1  # positive, and not always in lowest terms
    tag: Any = NUMBER

    def take(self, index: Any) -> "Values":
        return Values(*(part[index] if is_array(part) else part for part in self))

    def canonical(self) -> "Values":
        """Return the values in a form in which equal ones have equal fields."""
        numerator, denominator, tag = self
        if is_array(tag) or tag:
            numerator = select(tag == NUMBER, numerator, 0)
        if is_array(denominator):
            common = np.gcd(*_widened(0, numerator, denominator))
            numerator, denominator = numerator // common, denominator // common
        return Values(_narrowed(numerator), _narrowed(denominator), tag)


def is_array(part: Any) -> bool:
    return isinstance(part, np.ndarray)


def of_fractions(numbers: Sequence[Fraction], tags: Sequence[int]) -> Values:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        if (common := math.lcm(common, denominator)) > _COMMON_DENOMINATOR:
            break
    tag = np.array(tags) if any(tags) else NUMBER
    if common <= _COMMON_DENOMINATOR:
        scaled = [number.numerator * (common // number.denominator) for number in numbers]
        return Values(_narrowed(objects(scaled)), common, tag)
    pairs = zip(*(number.as_integer_ratio() for number in numbers), strict=True)
    return Values(*(_narrowed(objects(part)) for part in pairs), tag)  # type: ignore[call-arg]


def _magnitude(part: Any) -> int:
    if not is_array(part):
        return abs(part)  # type: ignore[no-any-return]
    return max(int(part.max(initial=0)), -int(part.min(initial=0)))


def _widened(bound: int, *parts: Any) -> list[Any]:
    """Return integers in a type that holds them all, and a result of up to `bound`."""
    if bound.bit_length() > MAX_BITS:
        raise TooLarge
    if bound < NARROW and all(abs(part) < NARROW for part in parts if not is_array(part)):
        return list(parts)
    return [part.astype(object) if is_array(part) else part for part in parts]


def _narrowed(part: Any) -> Any:
    wide = is_array(part) and part.dtype == object
    return part.astype(np.int64) if wide and _magnitude(part) < NARROW else part


def plus(a: Any, b: Any) -> Any:
    return operator.add(*_widened(_magnitude(a) + _magnitude(b), a, b))


def times(a: Any, b: Any) -> Any:
    if not is_array(b) and b == 1:
        return a
    return operator.mul(*_widened(_magnitude(a) * _magnitude(b), a, b))


def select(condition: Any, a: Any, b: Any) -> Any:
    """Like `np.where`, for ints of any size, and without making an array of what is none."""
    if not is_array(condition):
        return a if condition else b
    if not is_array(a) and not is_array(b) and a == b:
        return a
    a, b = (np.array(p, object) if not is_array(p) and abs(p) >= NARROW else p for p in (a, b))
    return np.where(condition, a, b)


def _anywhere(condition: Any) -> bool:
    return bool(condition.any() if is_array(condition) else condition)


def _flag(condition: Any) -> Any:
    return condition.astype(np.int64) if is_array(condition) else int(condition)


def choose(condition: Any, a: Values, b: Values) -> Values:
    if not is_array(a.denominator) and not is_array(b.denominator):
        left, right, denominator = _aligned(a, b)
        a, b = Values(left, denominator, a.tag), Values(right, denominator, b.tag)
    return Values(*(select(condition, one, other) for one, other in zip(a, b, strict=True)))


def _aligned(a: Values, b: Values) -> tuple[Any, Any, Any]:
    """Return two numerators over one denominator."""
    if is_array(a.denominator) or is_array(b.denominator):
        left, right = b.denominator, a.denominator
    else:
        common = math.lcm(a.denominator, b.denominator)
        left, right = common // a.denominator, common // b.denominator
    numerators = _widened(0, times(a.numerator, left), times(b.numerator, right))
    return numerators[0], numerators[1], times(a.denominator, left)


class Arithmetic:
    """The operations of one constraint. It keeps what the tags stand for."""

    def __init__(self) -> None:
        self.refusals: list[tuple[int, str]] = []  # a column and a cause, from the tag -2 down
        self._symbols: list[Any] = [None]  # by tag, from 1
        self._tags: dict[object, int] = {}

    def tag_of(self, symbol: Any) -> int:
        """Return the tag of a value that is no number. Equal values share one."""
        key = symbol if is_hashable(symbol) else identity(symbol)
        if key not in self._tags:
            self._tags[key] = len(self._symbols)
            self._symbols.append(symbol)
        return self._tags[key]

    def refusal(self, column: int, cause: str) -> int:
        if (column, cause) not in self.refusals:
            self.refusals.append((column, cause))
        return ZERO_DIVISION - 1 - self.refusals.index((column, cause))

    def truth(self, a: Values) -> Values:
        true = a.numerator != 0
        if _anywhere(a.tag > NUMBER):
            truths = np.array([is_array(symbol) or bool(symbol) for symbol in self._symbols])
            true = select(a.tag > NUMBER, _flag(truths[np.maximum(a.tag, 0)]), _flag(true))
        return Values(_flag(true), 1, _faults(a))

    def apply(self, op: str, column: int, a: Values, b: Values | None = None) -> Values:
        """Return an operation on one or two operands. A fault in either is the result."""
        if b is None:
            b = Values(0)
        if op in ("==", "!="):
            left, right, _ = _aligned(a, b)
            equal = (a.tag == b.tag) & ((left == right) | (a.tag > NUMBER))
            return Values(_flag(equal if op == "==" else np.logical_not(equal)), 1, _faults(a, b))
        result = self._power(a, b, column) if op == "**" else _ON_NUMBERS[op](a, b)
        if not _anywhere(a.tag != NUMBER) and not _anywhere(b.tag != NUMBER):
            return result
        if _anywhere(symbolic := (a.tag > NUMBER) | (b.tag > NUMBER)):
            result = choose(symbolic, self._on_symbols(op, column, a.tag, b.tag), result)
        faults = _faults(a, b)
        return result._replace(tag=select(faults < NUMBER, faults, result.tag))

    def _on_symbols(self, op: str, column: int, left: Any, right: Any) -> Values:
        """Apply an operation as Python would, once for each pair of tags."""
        count = len(self._symbols)
        keys = np.maximum(left, 0) * count + np.maximum(right, 0)
        pairs, which = np.unique(keys, return_inverse=True)
        results = [self._on_pair(op, column, *divmod(pair, count)) for pair in pairs.tolist()]
        numerator, tag = np.array(results)[which.ravel()].T.reshape(2, *np.shape(keys))
        return Values(numerator, 1, tag) if np.ndim(keys) else Values(int(numerator), 1, int(tag))

    def _on_pair(self, op: str, column: int, left: int, right: int) -> tuple[int, int]:
        a, b = self._symbols[left], self._symbols[right]
        if not left and not right:
            return 0, NUMBER
        if isinstance(a, str) and isinstance(b, str) and op == "+":
            return 0, self.tag_of(a + b)
        if left and right and op in _ORDERINGS:
            with contextlib.suppress(TypeError, ValueError):
                return int(bool(_ORDERINGS[op](a, b))), NUMBER
        shown = [brief(self._symbols[tag]) if tag else "a number" for tag in (left, right)]
        operands = shown[0] if op in ("neg", "inverse", "abs") else " and ".join(shown)
        spelt = {"neg": "-", "inverse": "/"}.get(op, op)
        return 0, self.refusal(column, f"the types do not fit: {spelt} cannot take {operands}")

    def _power(self, base: Values, exponent: Values, column: int) -> Values:
        whole, rest = _divide(exponent.numerator, exponent.denominator)
        base = base.canonical()
        size = select(abs(base.numerator) > base.denominator, abs(base.numerator), base.denominator)
        if _magnitude(size).bit_length() * _magnitude(whole) <= MAX_POWER_BITS:
            too_large: Any = False
        else:
            too_large = np.frompyfunc(_is_too_large, 2, 1)(size, whole)
            too_large = too_large.astype(bool) if is_array(too_large) else too_large
        # A base of 0 or ±1 may have any exponent, of which only the sign and the parity matter.
        power = select(too_large, 0, select(size > 1, abs(whole), (abs(whole) - 1) % 2 + 1))
        power = select(whole == 0, 0, power)
        bound = 1 << min(MAX_POWER_BITS, _magnitude(size).bit_length() * _magnitude(power))
        top, bottom = (operator.pow(*_widened(bound, part, power)) for part in base[:2])
        result = choose(whole < 0, _inverse(Values(top, bottom), base), Values(top, bottom))
        tag = result.tag
        if _anywhere(too_large):
            cause = f"a power is past the limit of {MAX_POWER_BITS:,} bits"
            tag = select(too_large, self.refusal(column, cause), tag)
        if _anywhere(rest != 0):
            tag = select(rest != 0, self.refusal(column, "a power must be whole"), tag)
        return result._replace(tag=tag)


def _is_too_large(size: int, exponent: int) -> bool:
    return size > 1 and (
        abs(exponent) > MAX_POWER_BITS or math.log2(size) * abs(exponent) > MAX_POWER_BITS
    )


def _divide(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = _widened(0, a, b)
    return a // b, a % b


def _faults(a: Values, b: Values | None = None) -> Any:
    """Return the first fault of the operands, or else the tag of a number."""
    later = NUMBER if b is None else _faults(b)
    return select(a.tag < NUMBER, a.tag, later) if _anywhere(a.tag < NUMBER) else later


def _nonzero(divisor: Any) -> tuple[Any, Any]:
    """Return a divisor that is safe to use, and the tag of the quotient."""
    if not _anywhere(zero := divisor == 0):
        return divisor, NUMBER
    return select(zero, 1, divisor), select(zero, ZERO_DIVISION, NUMBER)


def _add(a: Values, b: Values) -> Values:
    left, right, denominator = _aligned(a, b)
    return Values(plus(left, right), denominator)


def _inverse(a: Values, unused: Values) -> Values:
    divisor, tag = _nonzero(a.numerator)
    return Values(select(divisor < 0, -a.denominator, a.denominator), abs(divisor), tag)


def _floor_divide(a: Values, b: Values) -> Values:
    left, right, _ = _aligned(a, b)
    right, tag = _nonzero(right)
    return Values(left // right, 1, tag)


def _remainder(a: Values, b: Values) -> Values:
    left, right, denominator = _aligned(a, b)
    right, tag = _nonzero(right)
    return Values(left % right, denominator, tag)


def _comparing(test: Callable[[Any, Any], Any]) -> Callable[[Values, Values], Values]:
    return lambda a, b: Values(_flag(test(*_aligned(a, b)[:2])))


_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ON_NUMBERS: dict[str, Callable[[Values, Values], Values]] = {
    "+": _add,
    "*": lambda a, b: Values(times(a.numerator, b.numerator), times(a.denominator, b.denominator)),
    "//": _floor_divide,
    "%": _remainder,
    "neg": lambda a, _: Values(-a.numerator, a.denominator),
    "abs": lambda a, _: Values(abs(a.numerator), a.denominator),
    "inverse": _inverse,
    **{op: _comparing(test) for op, test in _ORDERINGS.items()},
}


def sorts_before(a: Values, b: Values) -> Any:
    """Order any two values, whether or not Python could."""
    left, right, _ = _aligned(a, b)
    return (a.tag < b.tag) | ((a.tag == b.tag) & (left < right))
