"""A constraint's tree for the axes of one grid, simplified as far as their types allow."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..axes.axis import Axis
from ..errors import InputError, brief
from ..lazy import lazy
from ..order.slots import Array
from .bounds import Bounds, bounds_of_values
from .exact import (
    MAX_POWER_BITS,
    NUMBER,
    ON_BITS,
    ZERO_DIVISION,
    Arithmetic,
    Rationals,
    is_array,
    of_fractions,
    plus,
    times,
)
from .operators import COMPARISONS
from .readings import Reading
from .syntax import Syntax, error_at
from .term import Term, fold

_TESTS = (*COMPARISONS, "in", "not", "bool", "distinct", "is number")  # their value is 0 or 1
_TAKE_ANY_TYPE = ("==", "!=", "in", "not", "bool", "distinct", "and", "or", "if", "is number")


class ExactAxis:
    """An axis as a constraint sees it."""

    def __init__(self, name: str, axis: Axis, reading: Reading, arithmetic: Arithmetic) -> None:
        self._name, self._axis, self._reading, self._arithmetic = name, axis, reading, arithmetic

    def at(self, indices: Array) -> Rationals:
        if not self._axis.lattice:
            return self._listed.take(indices.astype(np.intp))
        start, step = self._axis.lattice
        denominator = math.lcm(start.denominator, step.denominator)
        indices = indices if indices.dtype == object else indices.astype(np.int64, copy=False)
        offsets = times(indices, int(step * denominator))
        return Rationals(plus(offsets, int(start * denominator)), denominator)

    def leaf(self, domain: range | Array, column: int) -> Term:
        """Return the axis as a part of a tree, given the indices that it may still have."""
        ends = [int(domain[0]), int(domain[-1])]
        indices = np.array(ends, object) if self._axis.lattice else np.array(domain)
        values = self.at(indices)
        low, high, _ = bounds_of_values(values)
        is_numeric = not np.any(values.tag)
        bounds = Bounds(float(np.min(low)), float(np.max(high)))
        is_whole = is_numeric and not is_array(values.denominator) and values.denominator == 1
        return Term(
            "axis", (), self._name, column, is_numeric, axis_bounds=bounds, is_whole=is_whole
        )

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
            tags.append(self._arithmetic.tag_of(value) if number is None else NUMBER)
        return of_fractions(numbers, tags)


class Resolver:
    def __init__(
        self, text: str, leaves: Mapping[str, Term], reading: Reading, arithmetic: Arithmetic
    ) -> None:
        self._text, self._leaves, self._reading, self._arithmetic = (
            text,
            leaves,
            reading,
            arithmetic,
        )

    def conjuncts(self, syntax: Syntax) -> list[Term]:
        """Return parts that must all hold. One that guards a later part stays together with it."""
        tree = self._truth(self.resolve(syntax))
        return list(self._split(tree))

    def _split(self, tree: Term) -> Iterator[Term]:
        if tree.op in ("and", "min") and not tree.may_refuse and all(map(is_test, tree.operands)):
            for part in tree.operands:
                yield from self._split(part)
        else:
            yield tree

    def resolve(self, syntax: Syntax) -> Term:
        op, column = syntax.op, syntax.column
        if op == "axis":
            return replace(self._leaves[syntax.value], column=column)
        if op == "constant":
            value = self._reading.literal(syntax.value) if syntax.is_float else syntax.value
            return self._constant(value, column)
        parts = [self.resolve(part) for part in syntax.operands]
        if op in ("all", "any"):  # unlike `and` and `or`, they evaluate every part
            tests = [*map(self._truth, parts), self._constant(Fraction(op == "all"), column)]
            return self._node("min" if op == "all" else "max", tests, column)
        if op == "in range":
            return self._in_range(parts[0], parts[1:], column)
        if op == "distinct":
            return self._node(op, [self._constant(Fraction(1), column), *parts], column, value=0)
        if op in ("not", "if"):
            parts[0] = self._truth(parts[0])
        numeric = all(part.is_numeric and not part.may_refuse for part in parts)
        if op in COMPARISONS and numeric and len(parts[0].names | parts[1].names) > 2:
            difference = self._sum([(parts[0], Fraction(1)), (parts[1], Fraction(-1))], column)
            parts = [difference, self._constant(Fraction(0), column)]
        elif op == "+" and numeric:
            return self._sum([(part, Fraction(1)) for part in parts], column)
        return self._node(op, parts, column)

    def _in_range(self, value: Term, arguments: list[Term], column: int) -> Term:
        """Return the test as comparisons and a remainder, which every planner knows."""

        def apply(op: str, term: Term, number: int) -> Term:
            return self._node(op, [term, self._constant(Fraction(number), column)], column)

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

    def _sum(self, scaled: list[tuple[Term, Fraction]], column: int) -> Term:
        """Return one flat sum, so that all its bound terms share an accumulator."""
        terms = [
            term if factor == 1 else self._node("*", [term, self._constant(factor, column)], column)
            for tree, scale in scaled
            for term, factor in linear_terms(tree, scale)
        ]
        return self._node("+", terms, column)

    def _truth(self, tree: Term) -> Term:
        if tree.op in ("and", "or"):
            tests = [self._truth(part) for part in tree.operands]
            return self._node(tree.op, tests, tree.column, value=True)
        return tree if is_test(tree) else self._node("bool", [tree], tree.column)

    def _constant(self, value: Fraction | str | None, column: int) -> Term:
        if isinstance(value, Fraction):
            number = Rationals(value.numerator, value.denominator)
            return Term("constant", (), number, column, is_whole=value.denominator == 1)
        return Term("constant", (), Rationals(0, 1, self._arithmetic.tag_of(value)), column, False)

    def _node(self, op: str, parts: list[Term], column: int, value: Any = None) -> Term:
        numeric = all(part.is_numeric for part in parts[op == "if" :])
        may_refuse = any(part.may_refuse for part in parts)
        may_refuse |= not numeric and op not in _TAKE_ANY_TYPE
        may_fail = any(part.may_fail for part in parts)
        if op in ("inverse", "//", "%"):
            may_fail |= not parts[-1].bounds.surely_true
        elif op == "**":
            may_fail |= not (parts[0].bounds.surely_true or parts[1].bounds.low >= 0)
            may_refuse |= self._power_may_refuse(*parts, column=column)
        elif op in ON_BITS:
            may_refuse |= not all(part.is_whole for part in parts)
            may_refuse |= op == "<<" and not parts[1].bounds.high <= MAX_POWER_BITS
            may_fail |= op in ("<<", ">>") and not parts[1].bounds.low >= 0
        tree = Term(
            op,
            tuple(parts),
            value,
            column,
            numeric or op in _TESTS,
            may_refuse,
            may_fail or may_refuse,
            is_whole=_is_whole(op, parts),
        )
        tree = fold(tree, self._arithmetic)
        if tree.op == "constant":
            refuse_faults(self._text, self._arithmetic, tree.value.tag)
            is_numeric, may_fail = tree.value.tag <= NUMBER, tree.value.tag < NUMBER
            return replace(tree, is_numeric=is_numeric, may_refuse=False, may_fail=may_fail)
        return tree

    def _power_may_refuse(self, base: Term, exponent: Term, *, column: int) -> bool:
        if (power := constant_of(exponent)) is None:
            return True
        if power.denominator > 1:
            raise error_at(self._text, column, "a power must be whole")
        return abs(power) > 16 or not max(-base.bounds.low, base.bounds.high) < 2.0**200


def _is_whole(op: str, parts: list[Term]) -> bool:
    if op in (*_TESTS, *ON_BITS, "//"):
        return True
    if op == "inverse" or (op == "**" and not parts[1].bounds.low >= 0):
        return False
    return all(part.is_whole for part in parts[op == "if" :])


def is_test(tree: Term) -> bool:
    if tree.op in ("and", "or", "min", "max"):
        return all(map(is_test, tree.operands))
    return tree.op in _TESTS or constant_of(tree) in (0, 1)


def constant_of(tree: Term) -> Fraction | None:
    if tree.op == "constant" and tree.value.tag == NUMBER:
        return Fraction(tree.value.numerator, tree.value.denominator)
    return None


def linear_terms(tree: Term, factor: Fraction) -> Iterator[tuple[Term, Fraction]]:
    """Yield the terms of a numeric tree that are no sums, each with its coefficient."""
    if tree.op in ("+", "neg"):
        for part in tree.operands:
            yield from linear_terms(part, factor if tree.op == "+" else -factor)
    elif (
        tree.op == "*"
        and len(tree.operands) == 2
        and (scale := constant_of(tree.operands[1])) is not None
    ):
        yield from linear_terms(tree.operands[0], factor * scale)
    else:
        yield tree, factor


def refuse_faults(text: str, arithmetic: Arithmetic, tag: Any) -> None:
    """Raise the error that the lowest of some tags stands for, if it is a refusal."""
    lowest = int(tag.min(initial=NUMBER)) if is_array(tag) else tag
    if lowest < ZERO_DIVISION:
        raise error_at(text, *arithmetic.refusals[ZERO_DIVISION - 1 - lowest])
