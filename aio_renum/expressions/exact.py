"""Exact arithmetic on whole arrays of values.

A value is a fraction, unless its *tag* says otherwise. A positive tag stands for a value that is no
number, such as a string. A negative one is a fault, which spreads as an exception would. Integers
are machine words wherever they cannot overflow, and Python's own elsewhere.
"""

import contextlib
import datetime
import math
import operator
import sys
import weakref
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..engine.budget import Budget
from ..engine.identity import identity, is_hashable
from ..errors import brief
from ..order.slots import NARROW, Array, objects

NUMBER, ZERO_DIVISION = 0, -1  # any lower tag is a refusal
MAX_POWER_BITS = 4096
MAX_BITS = 1 << 16
_COMMON_DENOMINATOR = 1 << 40
_SYMBOL_BYTES = 128  # what a tag costs, besides its value
UNARY = ("neg", "inverse", "abs", "~", "bit_count", "is number")
ON_BITS = ("&", "|", "^", "~", "<<", ">>", "bit_count")
_FEW = 1 << 8  # so few numbers are not worth weighing


class TooLarge(ArithmeticError):
    """A number has more than MAX_BITS."""


class Rationals(NamedTuple):
    """Each field is an array, or one int for all. They broadcast together."""

    numerator: Any
    denominator: Any = 1  # positive, and not always in lowest terms
    tag: Any = NUMBER

    def take(self, index: Any) -> "Rationals":
        return Rationals(*(part[index] if is_array(part) else part for part in self))

    def canonical(self) -> "Rationals":
        """Return the values in a form in which equal ones have equal fields."""
        numerator, denominator, tag = self
        if is_array(tag) or tag:
            numerator = select(tag == NUMBER, numerator, 0)
        if is_array(denominator):
            common = np.gcd(*_widened(0, numerator, denominator))
            numerator, denominator = numerator // common, denominator // common
        return Rationals(_narrowed(numerator), _narrowed(denominator), tag)


def is_array(part: Any) -> bool:
    return isinstance(part, np.ndarray)


def as_array(part: Any) -> Array:
    """Return a field as an array. numpy would make a large int a uint64, and later a float."""
    return part if is_array(part) else np.array(part, None if abs(part) < NARROW else object)


def bytes_of(part: Any) -> int:
    """Return about how much memory a field takes, with its Python integers."""
    if not is_array(part):
        return 0
    if part.dtype != object or not part.size:
        return int(part.nbytes)
    sample = part.flat[np.linspace(0, part.size - 1, min(part.size, 61), dtype=np.intp)]
    return int(part.size * (16 + sum(map(sys.getsizeof, sample)) // len(sample)))


def of_fractions(numbers: Sequence[Fraction], tags: Sequence[int]) -> Rationals:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        if (common := math.lcm(common, denominator)) > _COMMON_DENOMINATOR:
            break
    tag = np.array(tags) if any(tags) else NUMBER
    if common <= _COMMON_DENOMINATOR:
        scaled = [number.numerator * (common // number.denominator) for number in numbers]
        return Rationals(_narrowed(objects(scaled)), common, tag)
    pairs = zip(*(number.as_integer_ratio() for number in numbers), strict=True)
    return Rationals(*(_narrowed(objects(part)) for part in pairs), tag)  # type: ignore[call-arg]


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


def choose(condition: Any, a: Rationals, b: Rationals) -> Rationals:
    if not is_array(a.denominator) and not is_array(b.denominator):
        left, right, denominator = _aligned(a, b)
        a, b = Rationals(left, denominator, a.tag), Rationals(right, denominator, b.tag)
    return Rationals(*(select(condition, one, other) for one, other in zip(a, b, strict=True)))


def _aligned(a: Rationals, b: Rationals) -> tuple[Any, Any, Any]:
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

    def __init__(self, budget: Budget | None = None) -> None:
        self._budget = budget
        self.refusals: list[tuple[int, str]] = []  # a column and a cause, from the tag -2 down
        self._refused: dict[tuple[int, str], int] = {}
        self._held = 0  # the bytes of the results that are still in use
        self._symbols: list[Any] = [None]  # by tag, from 1
        self._tags: dict[object, int] = {}

    def tag_of(self, symbol: Any) -> int:
        """Return the tag of a value that is no number. Equal values share one."""
        key = symbol if is_hashable(symbol) else identity(symbol)
        if key not in self._tags:
            if self._budget:
                self._budget.spend(_SYMBOL_BYTES + sys.getsizeof(symbol))
            self._tags[key] = len(self._symbols)
            self._symbols.append(symbol)
        return self._tags[key]

    def refusal(self, column: int, cause: str) -> int:
        if (column, cause) not in self._refused:
            self._refused[column, cause] = ZERO_DIVISION - 1 - len(self.refusals)
            self.refusals.append((column, cause))
            if self._budget:
                self._budget.spend(2 * _SYMBOL_BYTES + sys.getsizeof(cause))
        return self._refused[column, cause]

    def truth(self, a: Rationals) -> Rationals:
        true = a.numerator != 0
        if _anywhere(a.tag > NUMBER):
            tags, which = _distinct(a.tag)
            symbols = (self._symbols[tag] for tag in tags)
            truths = np.array([is_array(symbol) or bool(symbol) for symbol in symbols])
            true = select(a.tag > NUMBER, _flag(truths[which]), _flag(true))
        return Rationals(_flag(true), 1, _faults(a))

    def apply(self, op: str, column: int, a: Rationals, b: Rationals | None = None) -> Rationals:
        """Return an operation on one or two operands. A fault in either is the result."""
        if b is None:
            b = Rationals(0)
        self._afford(a, b)
        if op in ("==", "!="):
            left, right, _ = _aligned(a, b)
            equal = (a.tag == b.tag) & ((left == right) | (a.tag > NUMBER))
            return Rationals(
                _flag(equal if op == "==" else np.logical_not(equal)), 1, _faults(a, b)
            )
        if op == "is number":
            return Rationals(_flag(a.tag == NUMBER), 1, _faults(a))
        if op in ON_BITS:
            result = self._on_bits(op, a, b, column)
        else:
            result = self._power(a, b, column) if op == "**" else _ON_NUMBERS[op](a, b)
        self._hold(result)
        if not _anywhere(a.tag != NUMBER) and not _anywhere(b.tag != NUMBER):
            return result
        if _anywhere(symbolic := (a.tag > NUMBER) | (b.tag > NUMBER)):
            result = choose(symbolic, self._on_symbols(op, column, a.tag, b.tag), result)
        faults = _faults(a, b)
        return result._replace(tag=select(faults < NUMBER, faults, result.tag))

    def _afford(self, a: Rationals, b: Rationals, growth: int = 0) -> None:
        """Refuse an operation unless its results fit, each `growth` bytes past its operands."""
        arrays = [part for part in (*a, *b) if is_array(part)]
        if self._budget and arrays and (size := np.broadcast(*arrays).size) > _FEW:
            growth += sum(part.bit_length() // 7 for part in (*a, *b) if isinstance(part, int))
            each = growth + sum(bytes_of(part) // part.size for part in arrays)
            self._budget.afford(self._held + size * each)

    def _hold(self, result: Rationals) -> None:
        for part in result:
            if self._budget and is_array(part) and part.size > _FEW:
                self._held += (size := bytes_of(part))
                weakref.finalize(part, self._release, size)

    def _release(self, size: int) -> None:
        self._held -= size

    def _on_symbols(self, op: str, column: int, left: Any, right: Any) -> Rationals:
        """Apply an operation as Python would, once for each pair of tags or by sorting them."""
        shape = np.broadcast_shapes(np.shape(left), np.shape(right))
        numerator, tag = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        (lefts, at_left), (rights, at_right) = _distinct(left), _distinct(right)
        unsorted = np.ones(shape, bool)
        if op in _ORDERINGS:
            ranks = _ranks([self._symbols[tag] for tag in lefts + rights])
            a, b = ranks[at_left], ranks[len(lefts) + at_right]
            numerator[...], unsorted[...] = _ORDERINGS[op](a, b), (a < 0) | (b < 0)
        if unsorted.any():
            pairs, which = _distinct(np.asarray(at_left * len(rights) + at_right)[unsorted])
            places = (divmod(pair, len(rights)) for pair in pairs)
            results = [self._on_pair(op, column, lefts[i], rights[j]) for i, j in places]
            numerator[unsorted], tag[unsorted] = np.array(results)[which].T
        return Rationals(numerator, 1, tag) if shape else Rationals(int(numerator), 1, int(tag))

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
        operands = shown[0] if op in UNARY else " and ".join(shown)
        spelt = {"neg": "-", "inverse": "/"}.get(op, op)
        return 0, self.refusal(column, f"the types do not fit: {spelt} cannot take {operands}")

    def _on_bits(self, op: str, a: Rationals, b: Rationals, column: int) -> Rationals:
        """A shift by a negative count fails as a division by zero does."""
        (left, left_rest), (right, right_rest) = _divide(*a[:2]), _divide(*b[:2])
        tag: Any = NUMBER
        if op in ("<<", ">>"):
            tag, right = select(right < 0, ZERO_DIVISION, NUMBER), select(right < 0, 0, right)
        if op == "<<":
            if _anywhere(too_large := (right > MAX_POWER_BITS) & (left != 0)):
                cause = f"a shift is past the limit of {MAX_POWER_BITS:,} bits"
                tag = select(too_large, self.refusal(column, cause), tag)
            right = select(right > MAX_POWER_BITS, 0, right)
            self._afford(a, b, 48 + _magnitude(right) // 7)
            result = operator.lshift(*_widened(_magnitude(left) << _magnitude(right), left, right))
        else:
            if op == ">>":
                right = select(right > MAX_BITS, MAX_BITS, right)
            result = _BITWISE[op](*_widened(0, left, right))
        if _anywhere(broken := (left_rest != 0) | (right_rest != 0)):
            tag = select(broken, self.refusal(column, f"{op} takes whole numbers"), tag)
        return Rationals(result, 1, tag)

    def _power(self, base: Rationals, exponent: Rationals, column: int) -> Rationals:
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
        self._afford(base, exponent, 48 + bound.bit_length() // 7)
        top, bottom = (operator.pow(*_widened(bound, part, power)) for part in base[:2])
        result = choose(whole < 0, _inverse(Rationals(top, bottom), base), Rationals(top, bottom))
        tag = result.tag
        if _anywhere(too_large):
            cause = f"a power is past the limit of {MAX_POWER_BITS:,} bits"
            tag = select(too_large, self.refusal(column, cause), tag)
        if _anywhere(rest != 0):
            tag = select(rest != 0, self.refusal(column, "a power must be whole"), tag)
        return result._replace(tag=tag)


def _distinct(tag: Any) -> tuple[list[int], Array]:
    """Return the distinct tags, with faults as numbers, and which of them stands at each place."""
    tags = np.maximum(tag, NUMBER)
    if np.max(tags) > 4 * np.size(tags):
        found, which = np.unique(tags, return_inverse=True)
        return found.tolist(), which.reshape(np.shape(tags))
    seen = np.bincount(np.ravel(tags)) > 0  # quicker than sorting
    return np.flatnonzero(seen).tolist(), (np.cumsum(seen) - 1)[tags]


def _ranks(symbols: Sequence[Any]) -> Array:
    """Return numbers that compare as the symbols of one sortable type do, and -1 for the others."""
    kinds = next((kinds for kinds in _SORTABLE if any(type(s) in kinds for s in symbols)), ())
    ordered = sorted({symbol for symbol in symbols if type(symbol) in kinds})
    rank = {symbol: at for at, symbol in enumerate(ordered)}
    return np.array([rank[symbol] if type(symbol) in kinds else -1 for symbol in symbols])


def _is_too_large(size: int, exponent: int) -> bool:
    return size > 1 and (
        abs(exponent) > MAX_POWER_BITS or math.log2(size) * abs(exponent) > MAX_POWER_BITS
    )


def _divide(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = _widened(0, a, b)
    return a // b, a % b


def _faults(a: Rationals, b: Rationals | None = None) -> Any:
    """Return the first fault of the operands, or else the tag of a number."""
    later = NUMBER if b is None else _faults(b)
    return select(a.tag < NUMBER, a.tag, later) if _anywhere(a.tag < NUMBER) else later


def _nonzero(divisor: Any) -> tuple[Any, Any]:
    """Return a divisor that is safe to use, and the tag of the quotient."""
    if not _anywhere(zero := divisor == 0):
        return divisor, NUMBER
    return select(zero, 1, divisor), select(zero, ZERO_DIVISION, NUMBER)


def _add(a: Rationals, b: Rationals) -> Rationals:
    left, right, denominator = _aligned(a, b)
    return Rationals(plus(left, right), denominator)


def _inverse(a: Rationals, unused: Rationals) -> Rationals:
    divisor, tag = _nonzero(a.numerator)
    return Rationals(select(divisor < 0, -a.denominator, a.denominator), abs(divisor), tag)


def _floor_divide(a: Rationals, b: Rationals) -> Rationals:
    left, right, _ = _aligned(a, b)
    right, tag = _nonzero(right)
    return Rationals(left // right, 1, tag)


def _remainder(a: Rationals, b: Rationals) -> Rationals:
    left, right, denominator = _aligned(a, b)
    right, tag = _nonzero(right)
    return Rationals(left % right, denominator, tag)


def _comparing(test: Callable[[Any, Any], Any]) -> Callable[[Rationals, Rationals], Rationals]:
    return lambda a, b: Rationals(_flag(test(*_aligned(a, b)[:2])))


def _bit_count(a: Any, unused: Any) -> Any:
    if not is_array(a):
        return a.bit_count()
    if a.dtype == object:
        return np.frompyfunc(int.bit_count, 1, 1)(a).astype(np.int64)
    octets = np.ascontiguousarray(abs(a))[..., None].view(np.uint8)
    return _ONES[octets].sum(axis=-1, dtype=np.int64).reshape(a.shape)


_ONES = np.array([octet.bit_count() for octet in range(256)], np.uint8)
_BITWISE: dict[str, Callable[[Any, Any], Any]] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    ">>": operator.rshift,
    "~": lambda a, _: ~a,
    "bit_count": _bit_count,
}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SORTABLE = ((str, np.str_), (bytes,), (datetime.date,), (datetime.timedelta,))
_ON_NUMBERS: dict[str, Callable[[Rationals, Rationals], Rationals]] = {
    "+": _add,
    "*": lambda a, b: Rationals(
        times(a.numerator, b.numerator), times(a.denominator, b.denominator)
    ),
    "//": _floor_divide,
    "%": _remainder,
    "neg": lambda a, _: Rationals(-a.numerator, a.denominator),
    "abs": lambda a, _: Rationals(abs(a.numerator), a.denominator),
    "inverse": _inverse,
    **{op: _comparing(test) for op, test in _ORDERINGS.items()},
}


def sorts_before(a: Rationals, b: Rationals) -> Any:
    """Order any two values, whether or not Python could."""
    left, right, _ = _aligned(a, b)
    return (a.tag < b.tag) | ((a.tag == b.tag) & (left < right))
