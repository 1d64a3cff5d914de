"""Integer arithmetic on vectors of Boolean functions, in two's complement.

A word is as wide as its bounds need, so nothing overflows. The bounds hold at the points of the
axes' domains. Elsewhere a word may have any value.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from .logic import Bit, GiveUp, Logic, too_large

# Changing either of these changes orders.
_MAX_CASES = 1 << 9  # values of a factor, a divisor or a shift
_MAX_WIDTH = 1 << 13  # bits of a word


class Word(NamedTuple):
    bits: Sequence[Bit]  # the lowest first, and the sign last
    low: int
    high: int

    def widened(self, width: int) -> list[Bit]:
        return [*self.bits[:width], *[self.bits[-1]] * (width - len(self.bits))]

    @property
    def sign(self) -> Bit:
        return self.bits[-1]


class TooManyValues(GiveUp):
    """A rule has too many cases to try. That shows before any work is spent on them."""


def width_of(low: int, high: int) -> int:
    return 1 + max(high, ~low, 0).bit_length()


class Words:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic

    def word(self, bits: Sequence[Bit], low: int, high: int) -> Word:
        if (width := width_of(low, high)) > _MAX_WIDTH:
            raise too_large()
        if low == high:
            return self.constant(low)
        bits = Word(bits, low, high).widened(width)
        return Word([*bits[:-1], self._logic.false] if low >= 0 else bits, low, high)

    def constant(self, value: int) -> Word:
        truths = self._logic.false, self._logic.true
        return Word([truths[value >> at & 1] for at in range(width_of(value, value))], value, value)

    def flag(self, bit: Bit) -> Word:
        return Word([bit, self._logic.false], 0, 1)

    def add(self, a: Word, b: Word) -> Word:
        low, high = a.low + b.low, a.high + b.high
        return self.word(self._sum(a, b, self._logic.false, width_of(low, high)), low, high)

    def subtract(self, a: Word, b: Word) -> Word:
        low, high = a.low - b.high, a.high - b.low
        bits = self._sum(a, self.invert(b), self._logic.true, width_of(low, high))
        return self.word(bits, low, high)

    def _sum(self, a: Word, b: Word, carry: Bit, width: int) -> list[Bit]:
        logic, bits = self._logic, []
        for one, other in zip(a.widened(width), b.widened(width), strict=True):
            odd = logic.differ(one, other)
            bits.append(logic.differ(odd, carry))
            carry = logic.choose(odd, carry, one)
        return bits

    def invert(self, a: Word) -> Word:
        return Word([self._logic.negation(bit) for bit in a.bits], ~a.high, ~a.low)

    def negate(self, a: Word) -> Word:
        return self.subtract(self.constant(0), a)

    def absolute(self, a: Word) -> Word:
        if a.low >= 0:
            return a
        return self.word(self.choose(a.sign, self.negate(a), a).bits, 0, max(a.high, -a.low))

    def choose(self, test: Bit, a: Word, b: Word) -> Word:
        if test in (self._logic.true, self._logic.false):
            return a if test == self._logic.true else b
        low, high = min(a.low, b.low), max(a.high, b.high)
        pairs = zip(a.widened(width_of(low, high)), b.widened(width_of(low, high)), strict=True)
        return self.word([self._logic.choose(test, *pair) for pair in pairs], low, high)

    def is_nonzero(self, a: Word) -> Bit:
        return self._logic.any(a.bits)

    def is_equal(self, a: Word, b: Word) -> Bit:
        logic, width = self._logic, max(len(a.bits), len(b.bits))
        if a.high < b.low or b.high < a.low:
            return logic.false
        differences = map(logic.differ, a.widened(width), b.widened(width))
        return reduce(logic.unless, differences, logic.true)

    def is_less(self, a: Word, b: Word) -> Bit:
        logic, width = self._logic, max(len(a.bits), len(b.bits))
        if a.high < b.low or a.low >= b.high:
            return logic.true if a.high < b.low else logic.false
        less = logic.false
        for at, (one, other) in enumerate(zip(a.widened(width), b.widened(width), strict=True), 1):
            less = logic.choose(logic.differ(one, other), one if at == width else other, less)
        return less

    def bitwise(self, op: str, a: Word, b: Word) -> Word:
        logic, width = self._logic, max(len(a.bits), len(b.bits))
        join = {"&": logic.both, "|": logic.either, "^": logic.differ}[op]
        low, high = -(1 << width - 1), (1 << width - 1) - 1
        if op == "&" and max(a.low, b.low) >= 0:
            low, high = 0, min(word.high for word in (a, b) if word.low >= 0)
        elif min(a.low, b.low) >= 0:
            low = 0
        return self.word(list(map(join, a.widened(width), b.widened(width))), low, high)

    def bit_count(self, a: Word) -> Word:
        ones = (self.flag(bit) for bit in self.absolute(a).bits if bit != self._logic.false)
        return reduce(self.add, ones, self.constant(0))

    def shift_left(self, a: Word, count: int) -> Word:
        return self.word([*[self._logic.false] * count, *a.bits], a.low << count, a.high << count)

    def shift_right(self, a: Word, count: int) -> Word:
        return self.word(a.bits[count:] or [a.sign], a.low >> count, a.high >> count)

    def scale(self, a: Word, factor: int) -> Word:
        if factor == 1:
            return a
        if a.low == a.high:
            return self.constant(a.low * factor)
        if factor < 0:
            return self.negate(self.scale(a, -factor))
        shifted = (self.shift_left(a, at) for at in range(factor.bit_length()) if factor >> at & 1)
        return reduce(self.add, shifted, self.constant(0))

    def multiply(self, a: Word, b: Word) -> Word:
        wide, narrow = sorted((a, b), key=lambda word: word.low - word.high)
        try:
            cases = self.cases(narrow)
        except TooManyValues:  # a power of two, say, has few values that are far apart
            wide, cases = narrow, self.cases(wide)
        return self.merge((guard, self.scale(wide, factor)) for factor, guard in cases)

    def divide(self, a: Word, divisor: int) -> tuple[Word, Word]:
        """Return the floor of the quotient, and the remainder. The divisor is not 0."""
        if divisor < 0:
            quotient, rest = self.divide(self.negate(a), -divisor)
            return quotient, self.negate(rest)
        logic, twos = self._logic, (divisor & -divisor).bit_length() - 1
        odd, top = divisor >> twos, self.shift_right(a, twos)
        quotient, rest = top, self.constant(0)
        if odd > 1:
            # Long division. The sign stands for a quotient of -1, which leaves odd - 1.
            rest, digits = self.choose(top.sign, self.constant(odd - 1), rest), [top.sign]
            for bit in reversed(top.bits[:-1]):
                rest = self.word([bit, *rest.bits], 0, 2 * rest.high + 1)
                digits.append(logic.negation(self.is_less(rest, self.constant(odd))))
                less = self.choose(digits[-1], self.subtract(rest, self.constant(odd)), rest)
                rest = self.word(less.bits, 0, min(rest.high, odd - 1))
            quotient = self.word(digits[::-1], top.low // odd, top.high // odd)
        return quotient, self.word([*a.widened(twos), *rest.bits], 0, divisor - 1)

    def cases(self, a: Word) -> list[tuple[int, Bit]]:
        """Return each value of a word with its *guard*, which says where the word has it."""
        logic = self._logic
        if a.low == a.high:
            return [(a.low, logic.true)]
        cases = [(0, logic.true)]
        for at in reversed(range(len(a.bits))):
            weight = -(1 << at) if at == len(a.bits) - 1 else 1 << at
            cases = [
                (start, guard)
                for value, before in cases
                for start, join in ((value, logic.unless), (value + weight, logic.both))
                if a.low < start + (1 << at) and start <= a.high
                if (guard := join(before, a.bits[at])) != logic.false
            ]
            if len(cases) > _MAX_CASES:
                raise TooManyValues("multiplies, divides or shifts by an axis of many values")
        return cases

    def by_cases(self, a: Word, result: Callable[[int], Word]) -> Word:
        return self.merge((guard, result(value)) for value, guard in self.cases(a))

    def merge(self, cases: Iterable[tuple[Bit, Word]]) -> Word:
        """Return the word that equals each case where its guard holds. Guards never overlap."""
        logic, guarded = self._logic, list(cases) or [(self._logic.true, self.constant(0))]
        while len(guarded) > 1:  # in pairs, so that no large function is copied for each case
            pairs = zip(guarded[::2], guarded[1::2], strict=False)
            merged = [(logic.either(g, h), self.choose(g, a, b)) for (g, a), (h, b) in pairs]
            guarded = merged + guarded[2 * len(merged) :]
        return guarded[0][1]
