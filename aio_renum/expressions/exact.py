"""Exact arithmetic on whole arrays of values.

A value is a fraction, unless its *tag* says otherwise. A positive tag stands for a *symbol*, a
value that is no number, such as a string. A negative tag is a *fault*, which spreads as an
exception would: a division by zero, which fails the point, or a *refusal*, which is an error in the
constraint. Integers are machine words wherever they cannot overflow, and Python's own elsewhere.
"""

import contextlib
import datetime
import math
import operator
import sys
import weakref
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..axes.dates import DATE_ADVICE, DATE_TYPES
from ..engine.budget import Budget
from ..engine.identity import identity, is_hashable
from ..errors import brief
from ..order.slots import NARROW, Array, objects
from .operators import OPERATORS, unevaluated
from .syntax import error_at

NUMBER, ZERO_DIVISION = 0, -1  # any lower tag is a refusal
MAX_POWER_BITS = 4096  # of the result of a power, and the most places of a left shift
MAX_BITS = 1 << 16  # of any number
# The fractions of an axis share one denominator of up to this size. Changing it changes orders.
_COMMON_DENOMINATOR = 1 << 40
_SYMBOL_BYTES = 128  # what a tag costs, besides its symbol
_FEW = 1 << 8  # numbers in an array that is too small for the budget to count


class TooLarge(ArithmeticError):
    """A number has more than MAX_BITS."""


class Rationals(NamedTuple):
    """Many values. Each field is an array or one int for all, and they broadcast together."""

    numerator: Any
    denominator: Any = 1  # positive, and not always in lowest terms
    tag: Any = NUMBER

    def take(self, index: Any) -> "Rationals":
        return Rationals(*(field[index] if is_array(field) else field for field in self))

    def canonical(self) -> "Rationals":
        """Return the values in a form in which equal ones have equal fields."""
        numerator, denominator, tag = self
        if is_array(tag) or tag:
            numerator = select(tag == NUMBER, numerator, 0)
        if is_array(denominator):
            common = np.gcd(*_widened(0, numerator, denominator))
            numerator, denominator = numerator // common, denominator // common
        return Rationals(_narrowed(numerator), _narrowed(denominator), tag)


def is_array(field: Any) -> bool:
    return isinstance(field, np.ndarray)


def as_array(field: Any) -> Array:
    """Return a field as an array. numpy would make a large int a uint64, and later a float."""
    return field if is_array(field) else np.array(field, None if abs(field) < NARROW else object)


def bytes_of(field: Any) -> int:
    """Return about how much memory a field takes, with its Python integers."""
    if not is_array(field):
        return 0
    if field.dtype != object or not field.size:
        return int(field.nbytes)
    sample = field.flat[np.linspace(0, field.size - 1, min(field.size, 61), dtype=np.intp)]
    return int(field.size * (16 + sum(map(sys.getsizeof, sample)) // len(sample)))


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
    return Rationals(*(_narrowed(objects(field)) for field in pairs), tag)  # type: ignore[call-arg]


def _magnitude(field: Any) -> int:
    if not is_array(field):
        return abs(field)  # type: ignore[no-any-return]
    return max(int(field.max(initial=0)), -int(field.min(initial=0)))


def _widened(bound: int, *fields: Any) -> list[Any]:
    """Return integers in a type that holds them all, and a result of up to `bound`."""
    if bound.bit_length() > MAX_BITS:
        raise TooLarge
    if bound < NARROW and all(abs(field) < NARROW for field in fields if not is_array(field)):
        return list(fields)
    return [field.astype(object) if is_array(field) else field for field in fields]


def _narrowed(field: Any) -> Any:
    wide = is_array(field) and field.dtype == object
    return field.astype(np.int64) if wide and _magnitude(field) < NARROW else field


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
    return np.where(condition, as_array(a), as_array(b))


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
    """The operations on one grid's values. It keeps what the tags stand for."""

    def __init__(self, budget: Budget | None = None) -> None:
        self._budget = budget
        self._refusals: dict[tuple[int, str], int] = {}  # by column and cause, from the tag -2 down
        self._held = 0  # the bytes of the results that are still in use
        self._symbols: list[Any] = [None]  # by tag, from 1
        self._tags: dict[object, int] = {}

    def tag_of(self, symbol: Any, key: object = None) -> int:
        """Return the tag of a value that is no number. Equal values, or equal keys, share one."""
        key = key or (symbol if is_hashable(symbol) else identity(symbol))
        if key not in self._tags:
            if self._budget:
                self._budget.spend(_SYMBOL_BYTES + sys.getsizeof(symbol))
            self._tags[key] = len(self._symbols)
            self._symbols.append(symbol)
        return self._tags[key]

    def _refusal(self, column: int, cause: str) -> int:
        """Return the tag that stands for an error at a column of the constraint."""
        if (column, cause) not in self._refusals:
            self._refusals[column, cause] = ZERO_DIVISION - 1 - len(self._refusals)
            if self._budget:
                self._budget.spend(2 * _SYMBOL_BYTES + sys.getsizeof(cause))
        return self._refusals[column, cause]

    def refuse_faults(self, text: str, tag: Any) -> None:
        """Raise the error that the lowest of some tags stands for, if it is a refusal."""
        if (lowest := int(tag.min(initial=NUMBER)) if is_array(tag) else tag) < ZERO_DIVISION:
            raise error_at(text, *list(self._refusals)[ZERO_DIVISION - 1 - lowest])

    def truth(self, a: Rationals) -> Rationals:
        true = a.numerator != 0
        if _anywhere(a.tag > NUMBER):
            tags, which = distinct_tags(a.tag)
            symbols = (self._symbols[tag] for tag in tags)
            truths = np.array([is_array(symbol) or bool(symbol) for symbol in symbols])
            true = select(a.tag > NUMBER, _flag(truths[which]), _flag(true))
        return Rationals(_flag(true), 1, first_fault(a))

    def apply(self, op: str, a: Rationals, b: Rationals | None = None, *, column: int) -> Rationals:
        """Return an operation on one or two operands. A fault in either is the result."""
        b = b or Rationals(0)
        self._afford(a, b)
        if op in ("==", "!="):
            left, right, _ = _aligned(a, b)
            equal = (a.tag == b.tag) & ((left == right) | (a.tag > NUMBER))
            return Rationals(_flag(equal != (op == "!=")), 1, first_fault(a, b))
        if op == "is number":
            return Rationals(_flag(a.tag == NUMBER), 1, first_fault(a))
        if op in _ON_NUMBERS:
            result = _ON_NUMBERS[op](a, b)
        elif op in _ON_WHOLE_NUMBERS:
            result = self._on_whole_numbers(op, a, b, column)
        elif op == "**":
            result = self._power(a, b, column)
        else:
            raise unevaluated(op, "exact")
        self._hold(result)
        if not _anywhere(a.tag != NUMBER) and not _anywhere(b.tag != NUMBER):
            return result
        if _anywhere(symbolic := (a.tag > NUMBER) | (b.tag > NUMBER)):
            result = choose(symbolic, self._on_symbols(op, column, a.tag, b.tag), result)
        faults = first_fault(a, b)
        return result._replace(tag=select(faults < NUMBER, faults, result.tag))

    def _afford(self, a: Rationals, b: Rationals, growth: int = 0) -> None:
        """Refuse an operation unless its results fit, each `growth` bytes past its operands."""
        arrays = [field for field in (*a, *b) if is_array(field)]
        if self._budget and arrays and (size := np.broadcast(*arrays).size) > _FEW:
            growth += sum(field.bit_length() // 7 for field in (*a, *b) if isinstance(field, int))
            each = growth + sum(bytes_of(field) // field.size for field in arrays)
            self._budget.afford(self._held + size * each)

    def _hold(self, result: Rationals) -> None:
        """Count a result's bytes against the budget for as long as it is alive."""
        for field in result:
            if self._budget and is_array(field) and field.size > _FEW:
                self._held += (size := bytes_of(field))
                weakref.finalize(field, self._let_go, size)

    def _let_go(self, size: int) -> None:
        self._held -= size

    def _on_symbols(self, op: str, column: int, left: Any, right: Any) -> Rationals:
        """Apply an operation as Python would, once for each pair of tags or by sorting them."""
        shape = np.broadcast_shapes(np.shape(left), np.shape(right))
        numerator, tag = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        (lefts, at_left), (rights, at_right) = distinct_tags(left), distinct_tags(right)
        unsorted = np.ones(shape, bool)
        if op in _ORDERINGS:
            ranks = _ranks([self._symbols[tag] for tag in lefts + rights])
            a, b = ranks[at_left], ranks[len(lefts) + at_right]
            numerator[...], unsorted[...] = _ORDERINGS[op](a, b), (a < 0) | (b < 0)
        if unsorted.any():
            pairs, which = distinct_tags(np.asarray(at_left * len(rights) + at_right)[unsorted])
            places = (divmod(pair, len(rights)) for pair in pairs)
            results = [self._on_pair(op, column, lefts[i], rights[j]) for i, j in places]
            numerator[unsorted], tag[unsorted] = np.array(results)[which].T
        return Rationals(numerator, 1, tag) if shape else Rationals(int(numerator), 1, int(tag))

    def _on_pair(self, op: str, column: int, left: int, right: int) -> tuple[int, int]:
        """Return the numerator and the tag of an operation on two tags."""
        a, b = self._symbols[left], self._symbols[right]
        if not left and not right:
            return 0, NUMBER
        if isinstance(a, str) and isinstance(b, str) and op == "+":
            return 0, self.tag_of(a + b)
        if left and right and op in _ORDERINGS:
            with contextlib.suppress(TypeError, ValueError):
                return int(bool(_ORDERINGS[op](a, b))), NUMBER
        shown = [brief(self._symbols[tag]) if tag else "a number" for tag in (left, right)]
        operands = shown[0] if OPERATORS[op].arity == "one" else " and ".join(shown)
        spelt = {"neg": "-", "inverse": "/"}.get(op, op)
        cause = f"the types do not fit: {spelt} cannot take {operands}"
        has_text = isinstance(a, str) or isinstance(b, str)
        if op in _ORDERINGS and has_text and any(isinstance(s, DATE_TYPES) for s in (a, b)):
            cause += f"; {DATE_ADVICE}"
        return 0, self._refusal(column, cause)

    def _on_whole_numbers(self, op: str, a: Rationals, b: Rationals, column: int) -> Rationals:
        """A shift by a negative count fails as a division by zero does."""
        (left, left_rest), (right, right_rest) = _divide(*a[:2]), _divide(*b[:2])
        tag: Any = NUMBER
        if op in ("<<", ">>"):
            tag, right = select(right < 0, ZERO_DIVISION, NUMBER), select(right < 0, 0, right)
        if op == "<<":
            if _anywhere(too_large := (right > MAX_POWER_BITS) & (left != 0)):
                cause = f"a shift is past the limit of {MAX_POWER_BITS:,} bits"
                tag = select(too_large, self._refusal(column, cause), tag)
            right = select(right > MAX_POWER_BITS, 0, right)
            self._afford(a, b, 48 + _magnitude(right) // 7)
        elif op == ">>":
            right = select(right > MAX_BITS, MAX_BITS, right)
        bound = _magnitude(left) << _magnitude(right) if op == "<<" else 0
        result = _ON_WHOLE_NUMBERS[op](*_widened(bound, left, right))
        if _anywhere(fractional := (left_rest != 0) | (right_rest != 0)):
            tag = select(fractional, self._refusal(column, f"{op} takes whole numbers"), tag)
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
        top, bottom = (operator.pow(*_widened(bound, field, power)) for field in base[:2])
        result = choose(whole < 0, _inverse(Rationals(top, bottom)), Rationals(top, bottom))
        tag = result.tag
        if _anywhere(too_large):
            cause = f"a power is past the limit of {MAX_POWER_BITS:,} bits"
            tag = select(too_large, self._refusal(column, cause), tag)
        if _anywhere(rest != 0):
            tag = select(rest != 0, self._refusal(column, "a power must be whole"), tag)
        return result._replace(tag=tag)


def distinct_tags(tag: Any) -> tuple[list[int], Array]:
    """Return the distinct tags, with faults as numbers, and which of them stands at each place."""
    tags = np.maximum(tag, NUMBER)
    if np.max(tags) > 4 * np.size(tags):
        found, which = np.unique(tags, return_inverse=True)
        return found.tolist(), which.reshape(np.shape(tags))
    seen = np.bincount(np.ravel(tags)) > 0  # quicker than sorting
    return np.flatnonzero(seen).tolist(), (np.cumsum(seen) - 1)[tags]


def _ranks(symbols: Sequence[Any]) -> Array:
    """Return numbers that compare as the symbols of one sortable type do, and -1 for the others."""
    keys = [_sort_key(symbol) for symbol in symbols]
    commonest = Counter(key[0] for key in keys if key).most_common(1)
    ordered = sorted({key for key in keys if key and key[0] == commonest[0][0]})
    rank = {key: at for at, key in enumerate(ordered)}
    return np.array([rank.get(key, -1) if key else -1 for key in keys])


def _sort_key(symbol: Any) -> tuple[object, Any] | None:
    """Return a symbol's type and a value that sorts as it does, if that type is sortable."""
    value = symbol.item() if isinstance(symbol, np.datetime64 | np.str_) else symbol
    if isinstance(value, int):  # the ticks of a time that is too fine for Python
        return symbol.dtype, value
    is_sortable = type(value) in _SORTABLE and not getattr(value, "tzinfo", None)
    return (type(value), value) if is_sortable else None


def _is_too_large(size: int, exponent: int) -> bool:
    return size > 1 and (
        abs(exponent) > MAX_POWER_BITS or math.log2(size) * abs(exponent) > MAX_POWER_BITS
    )


def _divide(a: Any, b: Any) -> tuple[Any, Any]:
    a, b = _widened(0, a, b)
    return a // b, a % b


def first_fault(a: Rationals, b: Rationals | None = None) -> Any:
    """Return the first fault of the operands, or else the tag of a number."""
    later = NUMBER if b is None else first_fault(b)
    return select(a.tag < NUMBER, a.tag, later) if _anywhere(a.tag < NUMBER) else later


def _nonzero(divisor: Any) -> tuple[Any, Any]:
    """Return a divisor that is safe to use, and the tag of the quotient."""
    if not _anywhere(zero := divisor == 0):
        return divisor, NUMBER
    return select(zero, 1, divisor), select(zero, ZERO_DIVISION, NUMBER)


def _add(a: Rationals, b: Rationals) -> Rationals:
    left, right, denominator = _aligned(a, b)
    return Rationals(plus(left, right), denominator)


def _inverse(a: Rationals) -> Rationals:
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


def _bit_count(a: Any) -> Any:
    if not is_array(a):
        return a.bit_count()
    if a.dtype == object:
        return np.frompyfunc(int.bit_count, 1, 1)(a).astype(np.int64)
    octets = np.ascontiguousarray(abs(a))[..., None].view(np.uint8)
    return _ONES[octets].sum(axis=-1, dtype=np.int64).reshape(a.shape)


_ONES = np.array([octet.bit_count() for octet in range(256)], np.uint8)
_ON_WHOLE_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "~": lambda a, _: ~a,
    "bit_count": lambda a, _: _bit_count(a),
}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SORTABLE = (str, bytes, datetime.date, datetime.datetime, datetime.timedelta)
_ON_NUMBERS: dict[str, Callable[[Rationals, Rationals], Rationals]] = {
    "+": _add,
    "*": lambda a, b: Rationals(*map(times, a[:2], b[:2])),
    "//": _floor_divide,
    "%": _remainder,
    "neg": lambda a, _: Rationals(-a.numerator, a.denominator),
    "abs": lambda a, _: Rationals(abs(a.numerator), a.denominator),
    "inverse": lambda a, _: _inverse(a),
    **{op: _comparing(test) for op, test in _ORDERINGS.items()},
}


def sorts_before(a: Rationals, b: Rationals) -> Any:
    """Order any two values, whether or not Python could."""
    left, right, _ = _aligned(a, b)
    return (a.tag < b.tag) | ((a.tag == b.tag) & (left < right))
