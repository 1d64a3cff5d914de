"""From a condition's tree to a Boolean function of the axes' digits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ....axes.axis import Axes
from ....expressions.conditions import Condition
from ....expressions.exact import MAX_POWER_BITS, NUMBER, ZERO_DIVISION, as_array
from ....expressions.operators import COMPARISONS, ON_DATES, OPERATORS, unevaluated
from ....expressions.resolve import is_test
from ....expressions.term import Term
from ....order.slots import Array
from ..domains import size_of
from ..linear import Affine, affine_form, congruence, signed_sides
from .encoding import Encoding, steering_axes
from .logic import Bit, GiveUp, Logic
from .rounding import Rounding
from .words import TooManyValues, Word, Words, width_of

# Changing any of these changes orders.
_MAX_NUMBERS = 1 << 16  # cells in the table of a term that is a number
_MAX_TRUTHS = 1 << 20  # cells in the table of a test, or of an axis that lists its values
_MAX_STEERED = 1 << 9  # combinations of narrow axes, for each of which a test is linear


class Value(NamedTuple):
    """A term's value at every point, as functions of the digits."""

    top: Word  # the numerator, or the tag of a value that is no number
    bottom: Word  # the denominator, which is positive
    is_symbol: Bit  # where it is no number
    fails: Bit  # where it divides by zero
    is_unknown: Bit  # where only exact evaluation can tell, which most likely refuses


class Translator:
    """A term of narrow axes is tabulated, a linear test is built at once, and the rest by words."""

    def __init__(
        self, condition: Condition, axes: Axes, encoding: Encoding, logic: Logic, rounding: Rounding
    ) -> None:
        self._condition, self._axes, self._encoding = condition, axes, encoding
        self._rounding = rounding
        self._logic, self._words = logic, Words(logic)
        self._one = self._words.constant(1)

    def run(self) -> tuple[Bit, Bit]:
        """Return where the condition holds, and where that is unknown."""
        value = self._value(self._condition.tree)
        return self._logic.unless(self._truth(value), value.fails), value.is_unknown

    def _value(self, tree: Term) -> Value:
        names = [name for name in self._condition.names if name in tree.names]
        cells, is_narrow = self._encoding.cells(names), not self._is_wide(tree)
        most = _MAX_TRUTHS if is_test(tree) or not tree.operands else _MAX_NUMBERS
        if is_narrow and cells <= (_MAX_NUMBERS if tree.is_numeric and tree.operands else most):
            return self._tabulate(tree, names)
        try:
            return self._linear(tree) or self._linear_by_cases(tree, names) or self._apply(tree)
        except TooManyValues:
            if cells > most:
                raise
            return self._tabulate(tree, names)

    def _tabulate(self, tree: Term, names: Sequence[str]) -> Value:
        columns = np.ix_(*map(self._encoding.indices, names))
        values = self._condition.values_of(tree, dict(zip(names, columns, strict=True)))
        shape = [column.size for column in columns]
        numerator, *rest = values.canonical()
        fields = map(as_array, (self._rounding(numerator), *rest))
        top, bottom, tag = (np.broadcast_to(field, shape).ravel() for field in fields)
        variables = self._encoding.variables_of(names)

        def bit(truth: Array) -> Bit:
            return self._logic.of_table(truth, variables)

        def word(numbers: Array) -> Word:
            low, high = int(numbers.min()), int(numbers.max())
            places = range(width_of(low, high) if low < high else 0)
            return self._words.word([bit(numbers >> at & 1) for at in places], low, high)

        return Value(
            word(np.where(tag > NUMBER, tag, top)),
            word(bottom),
            bit(tag > NUMBER),
            bit(tag == ZERO_DIVISION),
            bit(tag < ZERO_DIVISION),
        )

    def _number(self, top: Word, bottom: Word | None = None) -> Value:
        nowhere = self._logic.false
        return Value(top, bottom or self._one, nowhere, nowhere, nowhere)

    def _test(self, holds: Bit) -> Value:
        return self._number(self._words.flag(holds))

    def _truth(self, value: Value) -> Bit:
        return self._words.is_nonzero(value.top)

    def _with_faults(self, value: Value, of: Sequence[Value], takes_symbols: bool = False) -> Value:
        """Return a value with the faults `of` its operands."""
        unknown = [each.is_unknown for each in (value, *of)]
        unknown += [] if takes_symbols else [operand.is_symbol for operand in of]
        fails = self._logic.any(each.fails for each in (value, *of))
        return value._replace(fails=fails, is_unknown=self._logic.any(unknown))

    def _choose(self, test: Bit, a: Value, b: Value) -> Value:
        words = (self._words.choose(test, *pair) for pair in ((a.top, b.top), (a.bottom, b.bottom)))
        bits = (self._logic.choose(test, *pair) for pair in zip(a[2:], b[2:], strict=True))
        return Value(next(words), next(words), *bits)

    def _branch(self, test: Value, a: Value, b: Value) -> Value:
        return self._with_faults(self._choose(self._truth(test), a, b), [test])

    def _linear(self, tree: Term) -> Value | None:
        """Return a comparison or a congruence of a sum of wide axes, without adding words."""
        logic = self._logic
        if tree.op == "!=":
            equal = self._linear(Term("==", tree.operands))
            return equal and self._with_faults(self._unary("not", equal), [equal])
        if form := congruence(tree, self._axes, among=self._encoding.wide):
            weights, start = self._digit_weights(form.weights)
            return self._test(logic.of_sum(weights, [form.total - start], "==", form.modulus)[0])
        if tree.op not in COMPARISONS or not all(side.is_numeric for side in tree.operands):
            return None
        if not (line := self._line(signed_sides(tree))) or not line.weights:
            return None
        rest = self._others(line)
        if rest.bottom.low < rest.bottom.high:
            return None
        try:
            cases = self._words.cases(rest.top)
        except TooManyValues:
            return None
        scale = math.lcm(rest.bottom.low, *(weight.denominator for weight in line.weights.values()))
        weights, start = self._digit_weights({n: int(w * scale) for n, w in line.weights.items()})
        is_strict, unit = tree.op in ("<", ">"), scale // rest.bottom.low
        totals = [-value * unit - start - is_strict for value, _ in cases]
        holds = logic.of_sum(weights, totals, "==" if tree.op == "==" else "<=")
        flags = zip((guard for _, guard in cases), map(self._words.flag, holds), strict=True)
        return self._with_faults(self._number(self._words.merge(flags)), [rest])

    def _line(self, signed: Iterable[tuple[Term, int]]) -> Affine | None:
        """Return a sum if it is linear in the wide axes."""
        line = affine_form(signed, self._axes, among=self._encoding.wide)
        return None if any(self._is_wide(term) for term, _ in line.others) else line

    def _is_wide(self, term: Term) -> bool:
        return not term.names.isdisjoint(self._encoding.wide)

    def _others(self, line: Affine) -> Value:
        """Return a sum without the axes that have weights in it."""
        total = self._fraction(line.constant)
        for term, factor in line.others:
            scaled = self._combine("*", self._value(term), self._fraction(factor))
            total = self._combine("+", total, scaled)
        return total

    def _linear_by_cases(self, tree: Term, names: Sequence[str]) -> Value | None:
        """Return a test such as `n * x <= y`, which is linear for each value of a narrow axis."""
        encoding, steering = self._encoding, set(steering_axes(tree))
        narrow = [name for name in names if name in steering and name not in encoding.wide]
        if not (narrow and is_test(tree)) or encoding.cells(narrow) > _MAX_STEERED:
            return None
        cases = []
        for indices in product(*(encoding.indices(name).tolist() for name in narrow)):
            case = self._condition.with_constants(tree, dict(zip(narrow, indices, strict=True)))
            if not (value := self._linear(case)):
                return None
            cases.append(value)
        for variable in reversed(encoding.variables_of(narrow)):
            pairs = zip(cases[1::2], cases[::2], strict=True)
            cases = [self._choose(self._logic.variables[variable], *pair) for pair in pairs]
        return cases[0]

    def _digit_weights(self, weights: Mapping[str, int]) -> tuple[dict[int, int], int]:
        """Return a sum of indices as a weight for each variable, and its value at the codes 0."""
        by_variable, start = dict[int, int](), 0
        for name, weight in weights.items():
            by_variable |= self._encoding.weights(name, weight)
            start += weight * self._encoding.offset(name)
        return by_variable, start

    def _fraction(self, number: Fraction | int) -> Value:
        return self._number(*map(self._words.constant, number.as_integer_ratio()))

    def _axis(self, name: str) -> Value:
        if name not in self._encoding.wide or not (lattice := self._axes[name].lattice):
            raise GiveUp(f"has an axis that lists more than {_MAX_TRUTHS:,} values")
        words, codes = self._words, self._encoding.codes[name]
        start, step = lattice[0] + int(codes[0]) * lattice[1], lattice[1]
        bottom = math.lcm(start.denominator, step.denominator)
        bits = [self._logic.variables[v] for v in reversed(self._encoding.variables[name])]
        code = words.word([*bits, self._logic.false], 0, size_of(codes) - 1)
        top = words.add(words.scale(code, int(step * bottom)), words.constant(int(start * bottom)))
        return self._number(top, words.constant(bottom))

    def _apply(self, tree: Term) -> Value:
        if tree.op == "axis":
            return self._axis(tree.value)
        if tree.op in ON_DATES:  # which only a table can hold
            raise TooManyValues("has too many dates")
        logic, operands = self._logic, [self._value(operand) for operand in tree.operands]
        first, *rest = operands
        match tree.op:
            case "if":
                return self._branch(*operands)
            case "in":
                holds = logic.any(self._is_equal(first, other) for other in rest)
            case "distinct":
                equal = (self._is_equal(a, b) for a, b in combinations(rest, 2))
                holds = reduce(logic.unless, equal, self._truth(first))
            case "is number":
                holds = logic.negation(first.is_symbol)
            case op if OPERATORS[op].arity == "one":
                return self._with_faults(self._unary(op, first), operands)
            case op:
                return reduce(partial(self._combine, op), rest, first)
        return self._with_faults(self._test(holds), operands, takes_symbols=True)

    def _unary(self, op: str, a: Value) -> Value:
        logic, words = self._logic, self._words
        if op in ("bool", "not"):
            return self._test(self._truth(a) if op == "bool" else logic.negation(self._truth(a)))
        if op in ("neg", "abs"):
            return self._number((words.negate if op == "neg" else words.absolute)(a.top), a.bottom)
        if op == "inverse":
            top = words.choose(a.top.sign, words.negate(a.bottom), a.bottom)
            is_zero = logic.negation(self._truth(a))
            size = words.choose(is_zero, self._one, words.absolute(a.top))
            return self._number(top, words.word(size.bits, 1, size.high))._replace(fails=is_zero)
        if op in ("~", "bit_count"):
            whole = self._whole(a)
            result = (words.invert if op == "~" else words.bit_count)(whole.top)
            return self._with_faults(self._number(result), [whole])
        raise unevaluated(op, "translation")

    def _combine(self, op: str, a: Value, b: Value) -> Value:
        if op in ("and", "or"):
            return self._branch(a, b, a) if op == "and" else self._branch(a, a, b)
        if op in ("==", "!="):
            equal = self._is_equal(a, b)
            holds = equal if op == "==" else self._logic.negation(equal)
            return self._with_faults(self._test(holds), [a, b], takes_symbols=True)
        return self._with_faults(self._on_numbers(op, a, b), [a, b])

    def _on_numbers(self, op: str, a: Value, b: Value) -> Value:
        logic, words = self._logic, self._words
        if op == "*":
            return self._number(words.multiply(a.top, b.top), words.multiply(a.bottom, b.bottom))
        if op == "**":
            return self._power(a, self._whole(b))
        if op in ("&", "|", "^", "<<", ">>"):
            a, b = self._whole(a), self._whole(b)
            if op in ("<<", ">>"):
                return self._with_faults(self._shift(op, a.top, b.top), [a, b])
            return self._with_faults(self._number(words.bitwise(op, a.top, b.top)), [a, b])
        left, right = self._aligned(a, b)
        match op:
            case "<" | ">=" | ">" | "<=":
                less = words.is_less(*((left, right) if op in ("<", ">=") else (right, left)))
                return self._test(logic.negation(less) if "=" in op else less)
            case "min" | "max":
                less = words.is_less(left, right)
                return self._choose(less, a, b) if op == "min" else self._choose(less, b, a)
            case "+":
                return self._number(words.add(left, right), self._common_bottom(a, b))
            case "//" | "%":
                result = words.by_cases(right, lambda n: words.divide(left, n or 1)[op == "%"])
                value = self._number(result, self._common_bottom(a, b) if op == "%" else None)
                return value._replace(fails=logic.negation(words.is_nonzero(right)))
        raise unevaluated(op, "translation")

    def _aligned(self, a: Value, b: Value) -> tuple[Word, Word]:
        """Return the numerators over the common denominator."""
        if a.bottom == b.bottom:
            return a.top, b.top
        return self._words.multiply(a.top, b.bottom), self._words.multiply(b.top, a.bottom)

    def _common_bottom(self, a: Value, b: Value) -> Word:
        return a.bottom if a.bottom == b.bottom else self._words.multiply(a.bottom, b.bottom)

    def _is_equal(self, a: Value, b: Value) -> Bit:
        logic, words = self._logic, self._words
        equal = words.is_equal(*self._aligned(a, b))
        if (symbols := logic.both(a.is_symbol, b.is_symbol)) != logic.false:
            equal = logic.choose(symbols, words.is_equal(a.top, b.top), equal)
        return logic.unless(equal, logic.differ(a.is_symbol, b.is_symbol))

    def _whole(self, a: Value) -> Value:
        """Return a value without a denominator. It is unknown where it is no whole number."""
        words = self._words
        if a.bottom == self._one:
            return self._number(a.top)
        divided = [(guard, words.divide(a.top, n or 1)) for n, guard in words.cases(a.bottom)]
        whole, rest = (words.merge((guard, own[at]) for guard, own in divided) for at in (0, 1))
        return self._number(whole)._replace(is_unknown=words.is_nonzero(rest))

    def _shift(self, op: str, a: Word, count: Word) -> Value:
        words, is_left = self._words, op == "<<"
        most = MAX_POWER_BITS if is_left else len(a.bits)
        is_past = words.is_less(words.constant(most), count)
        clipped = words.choose(count.sign, words.constant(0), count)
        clipped = words.choose(is_past, words.constant(most), clipped)
        clipped = words.word(clipped.bits, 0, min(most, clipped.high))
        shift = partial(words.shift_left if is_left else words.shift_right, a)
        result = self._number(words.by_cases(clipped, shift))._replace(fails=count.sign)
        return result._replace(is_unknown=is_past) if is_left else result

    def _power(self, base: Value, exponent: Value) -> Value:
        words, result = self._words, self._fraction(1)
        size = max(-base.top.low, base.top.high, base.bottom.high)
        for power, guard in words.cases(exponent.top):
            if (size - 1).bit_length() * abs(power) > MAX_POWER_BITS:
                raise TooManyValues("has too large a power")
            if power:
                factor = self._unary("inverse", base) if power < 0 else base
                top, bottom = (self._raised(word, abs(power)) for word in factor[:2])
                result = self._choose(guard, factor._replace(top=top, bottom=bottom), result)
        return self._with_faults(result, [exponent])

    def _raised(self, base: Word, power: int) -> Word:
        words = self._words
        return base if power == 1 else words.by_cases(base, lambda n: words.constant(n**power))
