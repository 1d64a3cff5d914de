"""Turns what an expression does with dates into arithmetic on their numbers of days.

Where the axes hold nothing but dates, only that arithmetic is left, so a sum or a comparison is
compiled as one of numbers is. Otherwise the terms also ask what each value is.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, product
from typing import Any

from ..axes.dates import DATE
from .exact_dates import CLASHING, COMPARABLE, ISO, NONE, NUMERIC, TEXT, WITH_TEXT, DateArithmetic
from .operators import ATTRIBUTES, COMPARISONS
from .resolve import Resolver, constant_of
from .syntax import Syntax, unquoted_date
from .term import Term

_MOMENTS, _TEXTS = set(ISO), {TEXT, *ISO.values()}


@dataclass
class DateResolver(Resolver):
    _arithmetic: DateArithmetic
    _tags: Mapping[str, Any]  # see `ExactAxis.tags`
    needs_dates: bool = False  # whether it met something that a plain `Resolver` reads otherwise

    def __post_init__(self) -> None:
        self._of_axis = {name: {*self._arithmetic.kinds(t)[0]} for name, t in self._tags.items()}

    def resolve(self, syntax: Syntax) -> Term:
        if syntax.op == "axis" and self._of_axis[syntax.value] == {DATE}:
            leaf = super().resolve(syntax)
            is_lattice = leaf.is_numeric
            return self._dated(leaf, self._constant(1, leaf.column)) if is_lattice else leaf
        if syntax.op not in (*COMPARISONS, "in", "distinct"):
            return super().resolve(syntax)
        operands = [self.resolve(operand) for operand in syntax.operands]
        for unquoted in filter(_looks_like_date, syntax.operands):
            if any(self._kinds(operand) & _MOMENTS for operand in operands):
                raise unquoted_date(self._text, unquoted.column)
        return self._apply(syntax.op, operands, syntax.column)

    def _apply(self, op: str, operands: list[Term], column: int) -> Term:
        if op == "+":
            return self._add(operands, column)
        if op in ATTRIBUTES:
            return self._attribute(op, operands[0], column)
        kinds = [self._kinds(operand) for operand in operands]
        if not any(own & _MOMENTS for own in kinds) or len(operands) < 2:
            return super()._apply(op, operands, column)
        if op in COMPARISONS:
            return self._compare(op, *operands, column=column)
        if op == "in":
            tests = [self._compare("==", operands[0], item, column=column) for item in operands[1:]]
            return self._node("max", tests, column)
        if op in ("min", "max", "distinct") and all(own == {DATE} for own in kinds):
            result = super()._apply(op, [*map(self._day_number, operands)], column)
            return result if op == "distinct" else self._dated(result, self._constant(1, column))
        if op == "distinct":
            tests = [self._compare("!=", a, b, column=column) for a, b in combinations(operands, 2)]
            return self._node("min", tests, column)
        return super()._apply(op, operands, column)

    def _kinds(self, term: Term) -> set[str]:
        """Return what a term's value may be."""
        if term.is_numeric:
            return {NUMERIC}
        if term.op == "axis":
            return self._of_axis[term.value]
        if term.op == "constant":
            return {*self._arithmetic.kinds(term.value.tag)[0]}
        if term.op == "dated":
            return {DATE} if constant_of(term.operands[1]) == 1 else {DATE, NUMERIC, *_TEXTS}
        if term.op in ("if", "and", "or", "min", "max"):
            return set[str]().union(*map(self._kinds, term.operands[term.op == "if" :]))
        joins_text = term.op == "+" and all(self._kinds(t) & _TEXTS for t in term.operands)
        return {NUMERIC, *_TEXTS} if joins_text else {NUMERIC}

    def _attribute(self, name: str, term: Term, column: int) -> Term:
        kinds = self._kinds(term)
        if name != "days":
            if kinds <= (_MOMENTS - {DATE} if name == "hour" else _MOMENTS):
                return self._number(name, term, is_whole=True)
        elif NUMERIC in kinds and any(DATE in self._of_axis[axis] for axis in term.names):
            return super()._apply("+", [term, self._constant(0, column)], column)
        return self._node(name, [term], column)  # which refuses the values that lack it

    def _compare(self, op: str, a: Term, b: Term, *, column: int) -> Term:
        pairs, sides = set(product(self._kinds(a), self._kinds(b))), [a, b]
        self.needs_dates |= bool(pairs & (WITH_TEXT | CLASHING))
        if pairs <= COMPARABLE:
            sides = [self._instant(a), self._instant(b)]
        elif any(_MOMENTS & {*pair} and not {NUMERIC, TEXT, NONE} & {*pair} for pair in pairs):
            sides = [self._node("beside", pair, column) for pair in ([a, b], [b, a])]
        return super()._apply(op, sides, column)

    def _add(self, operands: list[Term], column: int) -> Term:
        """Add up the numbers of days, and count the dates, of which a subtracted one counts -1."""
        signed = [(t.operands[0], -1) if t.op == "neg" else (t, 1) for t in operands]
        if not any(DATE in self._kinds(term) for term, _ in signed):
            return super()._apply("+", operands, column)
        self.needs_dates, days, dates = True, [], []
        for term, sign in signed:
            kinds = self._kinds(term)
            number = self._day_number(term) if DATE in kinds else term
            days.append(number if sign > 0 else self._node("neg", [number], term.column))
            if DATE in kinds and kinds & {NUMERIC, *_TEXTS}:
                dates.append((self._number("is date", term, is_whole=True), sign))
            else:  # if this term may be a date, the sum of the days refuses its other values
                dates.append((self._constant(int(DATE in kinds), column), sign))
        total, count = super()._apply("+", days, column), self._sum(dates, column)
        return total if constant_of(count) == 0 else self._dated(total, count)

    def _dated(self, days: Term, dates: Term) -> Term:
        may_refuse = days.op != "axis"  # a lattice of dates has only valid ones
        term = Term("dated", (days, dates), column=days.column, is_numeric=False)
        return replace(term, may_refuse=may_refuse, may_fail=may_refuse)

    def _day_number(self, term: Term) -> Term:
        if self._kinds(term) != {DATE}:
            return self._node("day number", [term], term.column)
        if term.op == "dated" and term.operands[0].is_whole:
            return term.operands[0]
        return self._number("day number", term, is_whole=True)

    def _instant(self, term: Term) -> Term:
        is_date = self._kinds(term) == {DATE}
        return self._day_number(term) if is_date else self._number("instant", term, is_whole=False)

    def _number(self, op: str, operand: Term, *, is_whole: bool) -> Term:
        """Return the term of an operator that surely gives each value of its operand a number."""
        term = self._node(op, [operand], operand.column)
        term = replace(term, may_refuse=operand.may_refuse, may_fail=operand.may_fail)
        return replace(term, is_numeric=True, is_whole=is_whole)


def _looks_like_date(syntax: Syntax) -> bool:
    """Say whether it is a year minus two numbers, as 2024-12-25 is."""
    nodes = list(syntax.walk()) if syntax.op == "+" else []
    shape = [node.op for node in nodes] == ["+", "constant", "neg", "constant", "neg", "constant"]
    return shape and isinstance(year := nodes[1].value, Fraction) and 1000 <= year <= 9999
