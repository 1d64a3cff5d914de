"""From an expression's syntax to its terms, simplified as far as one grid's axes allow."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..axes.axis import Axis
from ..errors import InputError, brief
from ..lazy import lazy
from ..order.slots import Array
from .bounds import Bounds, bounds_of_values, cannot_fail
from .exact import (
    MAX_POWER_BITS,
    NUMBER,
    Arithmetic,
    Rationals,
    is_array,
    of_fractions,
    plus,
    times,
)
from .operators import COMPARISONS, OPERATORS, TESTS
from .readings import Reading
from .syntax import Syntax, error_at
from .term import Term, fold


@dataclass(eq=False)
class ExactAxis:
    """The values of an axis as exact numbers and tags."""

    _name: str
    _axis: Axis
    _reading: Reading
    _tag_of: Callable[[Any], int]

    def at(self, indices: Array) -> Rationals:
        if not self._axis.lattice:
            return self._listed.take(indices.astype(np.intp))
        start, step = self._axis.lattice
        denominator = math.lcm(start.denominator, step.denominator)
        indices = indices if indices.dtype == object else indices.astype(np.int64, copy=False)
        offsets = times(indices, int(step * denominator))
        return Rationals(plus(offsets, int(start * denominator)), denominator)

    def leaf(self, domain: range | Array) -> Term:
        """Return the axis as a term, given the indices that it may still have."""
        ends = [int(domain[0]), int(domain[-1])]
        values = self.at(np.array(ends, object) if self._axis.lattice else np.array(domain))
        low, high, _ = bounds_of_values(values)
        is_numeric = not np.any(values.tag)
        is_whole = is_numeric and not is_array(values.denominator) and values.denominator == 1
        leaf = Term("axis", value=self._name, is_numeric=is_numeric, is_whole=is_whole)
        return replace(leaf, axis_bounds=Bounds(float(np.min(low)), float(np.max(high))))

    @property
    def tags(self) -> Any:
        """Tags that show what kinds of value it has. `at` gives a lattice of dates as numbers."""
        if not self._axis.lattice:
            return self._listed.tag
        return self._tag_of(self._axis.values[0]) if self._axis.has_dates else NUMBER

    @lazy
    def _listed(self) -> Rationals:
        exact, numbers, tags = iter(self._reading.numbers(self._axis)), [], []
        for value in self._axis.values:
            try:
                number = next(exact)
            except ValueError:
                cause = f"axis {self._name!r} holds {brief(value)}, which a constraint cannot use"
                raise InputError(f"{cause}; remove it, or constrain it with a function") from None
            numbers.append(number or Fraction(0))
            tags.append(self._tag_of(value) if number is None else NUMBER)
        return of_fractions(numbers, tags)


@dataclass
class Resolver:
    _text: str
    _leaves: Mapping[str, Term]  # by the name of each axis
    _reading: Reading
    _arithmetic: Arithmetic

    def conjuncts(self, syntax: Syntax) -> list[Term]:
        """Return tests that must all hold. A test that guards a later one stays joined to it."""
        return list(self._split(self._truth(self.resolve(syntax))))

    def _split(self, tree: Term) -> Iterator[Term]:
        if tree.op in ("and", "min") and not tree.may_refuse and all(map(is_test, tree.operands)):
            for operand in tree.operands:
                yield from self._split(operand)
        else:
            yield tree

    def resolve(self, syntax: Syntax) -> Term:
        op, column = syntax.op, syntax.column
        if op == "axis":
            return replace(self._leaves[syntax.value], column=column)
        if op == "constant":
            value = self._reading.literal(syntax.value) if syntax.is_float else syntax.value
            return self._constant(value, column)
        return self._apply(op, [self.resolve(operand) for operand in syntax.operands], column)

    def _apply(self, op: str, operands: list[Term], column: int) -> Term:
        if op in ("all", "any"):  # unlike `and` and `or`, they evaluate every operand
            tests = [*map(self._truth, operands), self._constant(int(op == "all"), column)]
            return self._node("min" if op == "all" else "max", tests, column)
        if op == "in range":
            return self._in_range(operands[0], operands[1:], column)
        if op == "distinct":
            return self._node(op, [self._constant(1, column), *operands], column, value=0)
        if op in ("not", "if"):
            operands[0] = self._truth(operands[0])
        numeric = all(operand.is_numeric and not operand.may_refuse for operand in operands)
        if op in COMPARISONS and numeric and len(operands[0].names | operands[1].names) > 2:
            difference = self._sum(zip(operands, (1, -1), strict=True), column)
            operands = [difference, self._constant(0, column)]
        elif op == "+" and numeric:
            return self._sum([(operand, 1) for operand in operands], column)
        return self._node(op, operands, column)

    def _in_range(self, value: Term, arguments: list[Term], column: int) -> Term:
        """Return the test as comparisons and a remainder, which every planner knows."""

        def apply(op: str, term: Term, number: int) -> Term:
            return self._node(op, [term, self._constant(number, column)], column)

        numbers = []
        for argument in arguments:
            if (number := constant_of(argument)) is None or number.denominator > 1:
                raise error_at(self._text, argument.column, "range takes whole numbers")
            numbers.append(int(number))
        if numbers[2:] == [0]:
            raise error_at(self._text, arguments[2].column, "the step of a range must not be 0")
        span = range(*numbers)
        span = span if span.step > 0 else span[::-1]
        tests = [] if value.is_numeric else [self._node("is number", [value], column)]
        tests += [apply(">=", value, span.start), apply("<", value, span.stop)]
        if span.step > 1 or not value.is_whole:
            tests.append(apply("==", apply("%", value, span.step), span.start % span.step))
        return self._node("and", tests, column, value=True)

    def _sum(self, signed: Iterable[tuple[Term, int]], column: int) -> Term:
        """Return one flat sum, so that all its bound terms share an accumulator."""
        terms = [
            term if factor == 1 else self._node("*", [term, self._constant(factor, column)], column)
            for term, factor in linear_terms(signed)
        ]
        return self._node("+", terms, column)

    def _truth(self, tree: Term) -> Term:
        if tree.op in ("and", "or"):
            tests = [self._truth(operand) for operand in tree.operands]
            return self._node(tree.op, tests, tree.column, value=True)
        return tree if is_test(tree) else self._node("bool", [tree], tree.column)

    def _constant(self, value: Fraction | int | str | None, column: int) -> Term:
        if isinstance(value, Fraction | int):
            number = Rationals(value.numerator, value.denominator)
            return Term("constant", (), number, column, is_whole=value.denominator == 1)
        symbol = Rationals(0, tag=self._arithmetic.tag_of(value))
        return Term("constant", (), symbol, column, is_numeric=False)

    def _node(self, op: str, operands: list[Term], column: int, value: Any = None) -> Term:
        """Return an operator's term, with what its operands tell of its type and its faults."""
        operator, results = OPERATORS[op], operands[op == "if" :]
        is_numeric, is_whole = all(t.is_numeric for t in results), all(t.is_whole for t in results)
        may_refuse = any(operand.may_refuse for operand in operands)
        may_refuse |= operator.takes != "anything" and not is_numeric
        may_refuse |= operator.takes == "whole numbers" and not is_whole
        if op == "<<":
            may_refuse |= not operands[1].bounds.high <= MAX_POWER_BITS
        elif op == "**":
            may_refuse |= self._power_may_refuse(*operands, column=column)
            is_whole = is_whole and bool(operands[1].bounds.low >= 0)
        may_fail = may_refuse or any(operand.may_fail for operand in operands)
        if operator.fails_at:
            may_fail |= not cannot_fail(op, [operand.bounds for operand in operands])
        if operator.gives != "like its operands":
            is_numeric, is_whole = is_numeric or op in TESTS, operator.gives != "fraction"
        flags = is_numeric, may_refuse, may_fail
        tree = Term(op, tuple(operands), value, column, *flags, is_whole=is_whole)
        tree = fold(tree, self._arithmetic)
        if tree.op == "constant":
            self._arithmetic.refuse_faults(self._text, tree.value.tag)
            is_numeric, may_fail = tree.value.tag <= NUMBER, tree.value.tag < NUMBER
            return replace(tree, is_numeric=is_numeric, may_refuse=False, may_fail=may_fail)
        return tree

    def _power_may_refuse(self, base: Term, exponent: Term, *, column: int) -> bool:
        if (power := constant_of(exponent)) is None:
            return True
        if power.denominator > 1:
            raise error_at(self._text, column, "a power must be whole")
        return abs(power) > 16 or not max(-base.bounds.low, base.bounds.high) < 2.0**200


def is_test(tree: Term) -> bool:
    """Say whether a term's value is surely 0 or 1."""
    if tree.op in ("and", "or", "min", "max"):
        return all(map(is_test, tree.operands))
    return tree.op in TESTS or constant_of(tree) in (0, 1)


def constant_of(tree: Term) -> Fraction | None:
    if tree.op == "constant" and tree.value.tag == NUMBER:
        return Fraction(tree.value.numerator, tree.value.denominator)
    return None


def linear_terms(scaled: Iterable[tuple[Term, Fraction | int]]) -> Iterator[tuple[Term, Fraction]]:
    """Flatten a sum of numeric terms with coefficients, until none of its terms is a sum."""
    for term, factor in scaled:
        last = constant_of(term.operands[1]) if len(term.operands) == 2 else None
        if term.op in ("+", "neg"):
            own = factor if term.op == "+" else -factor
            yield from linear_terms((operand, own) for operand in term.operands)
        elif term.op == "*" and last is not None:
            yield from linear_terms([(term.operands[0], factor * last)])
        else:
            yield term, Fraction(factor)
