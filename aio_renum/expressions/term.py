"""A constraint whose axes are bound one at a time, for many nodes of a diagram at once.

Binding an axis gives a smaller tree, in which each largest bound part is a *known* leaf with a
value for each node. A sum, product, `and` or `or` keeps one such leaf for all its bound parts. The
known leaves are the constraint's state: nodes that agree on them have the same future.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from typing import Any

from ..lazy import lazy
from .bounds import Bounds, bounds_of, bounds_of_values
from .exact import NUMBER, UNARY, Arithmetic, Rationals, choose, select, sorts_before

_ASSOCIATIVE = ("+", "*", "min", "max", "and", "or", "&", "|", "^")


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on its parts, which are terms too, or a leaf of the tree that they form."""

    op: str  # as in the syntax, or "known" or "bool"
    operands: tuple["Term", ...] = ()
    value: Any = None  # a leaf's Rationals or axis name; see `_commutes` and `_fold_distinct` too
    column: int = 0
    is_numeric: bool = True  # whether it is surely a number, unless it divides by zero
    may_refuse: bool = False  # whether some point may show a mismatch of types or a bad power
    may_fail: bool = False  # whether some point may divide by zero, or be refused
    axis_bounds: Bounds | None = None
    is_whole: bool = False  # whether it is surely a whole number, unless it fails

    @lazy
    def names(self) -> frozenset[str]:
        """The axes that are not bound yet."""
        if self.op == "axis":
            return frozenset([self.value])
        return frozenset().union(*(part.names for part in self.operands))

    def remade(self, op: str, parts: tuple["Term", ...], value: Any) -> "Term":
        """Return another form of this part. It is the planners' hot spot, so not `replace`."""
        flags = self.is_numeric, self.may_refuse, self.may_fail
        return Term(op, parts, value, self.column, *flags, None, self.is_whole)

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.operands:
            yield from part.walk()

    @lazy
    def has_state(self) -> bool:
        return self.op == "known" or any(part.has_state for part in self.operands)

    @lazy
    def bounds(self) -> Bounds:
        """What its value can still be, at each node."""
        if not self.operands:
            return self.axis_bounds or bounds_of_values(self.value)
        op = "any" if self.op == "or" and self.value is True else self.op
        inner = bounds_of(op, [part.bounds for part in self.operands])
        return inner._replace(is_safe=False) if self.may_refuse else inner

    def state(self) -> Iterator[Rationals]:
        if self.op == "known":
            yield self.value
        for part in self.operands:
            if part.has_state:
                yield from part.state()

    def with_state(self, state: Iterator[Rationals]) -> "Term":
        """Return the tree with other values in its known leaves."""
        if self.op == "known":
            return self.remade("known", (), next(state))
        parts = tuple(part.with_state(state) if part.has_state else part for part in self.operands)
        return self.remade(self.op, parts, self.value)


def bind(tree: Term, values: Mapping[str, Rationals], arithmetic: Arithmetic) -> Term:
    """Give some axes their values, and work out all that then can be."""
    if tree.names.isdisjoint(values):
        return tree
    if tree.op == "axis":
        return _leaf(tree, values[tree.value], "known")
    parts = tuple(bind(part, values, arithmetic) for part in tree.operands)
    return fold(tree.remade(tree.op, parts, tree.value), arithmetic)


def fold(tree: Term, arithmetic: Arithmetic) -> Term:
    """Evaluate the top operation as far as its parts are bound."""
    if tree.op == "distinct":
        return _fold_distinct(tree, arithmetic)
    if all(not part.operands and part.op != "axis" for part in tree.operands):
        return _evaluate(tree, tree.operands, arithmetic)
    if tree.op not in _ASSOCIATIVE:
        return tree
    parts: Sequence[Term] = tree.operands
    if _commutes(tree):
        parts = sorted(parts, key=lambda part: not part.names)
    merged: list[Term] = []
    for is_bound, run in groupby(parts, key=lambda part: not part.names):
        group = list(run)
        merged += [_evaluate(tree, group, arithmetic)] if is_bound else group
    return tree.remade(tree.op, tuple(merged), tree.value)


def _commutes(tree: Term) -> bool:
    if tree.op in ("and", "or"):  # its value is True if only the truth of its parts matters
        return tree.value is True and not tree.may_fail
    return tree.is_numeric and not tree.may_refuse


def _leaf(tree: Term, values: Rationals, op: str) -> Term:
    return tree.remade(op, (), values)


def _evaluate(tree: Term, parts: Sequence[Term], arithmetic: Arithmetic) -> Term:
    def apply(op: str, a: Rationals, b: Rationals | None = None) -> Rationals:
        return arithmetic.apply(op, tree.column, a, b)

    def branch(condition: Rationals, true: Rationals, false: Rationals) -> Rationals:
        test = arithmetic.truth(condition)
        chosen = choose(test.numerator != 0, true, false)
        return chosen._replace(tag=select(test.tag < NUMBER, test.tag, chosen.tag))

    def combine(a: Rationals, b: Rationals) -> Rationals:
        match tree.op:
            case "and":
                return branch(a, b, a)
            case "or":
                return branch(a, a, b)
            case "min" | "max":
                return branch(apply(">" if tree.op == "min" else "<", a, b), b, a)
        return apply(tree.op, a, b)

    first, *rest = (part.value for part in parts)
    match tree.op:
        case "bool":
            result = arithmetic.truth(first)
        case "not":
            result = branch(first, Rationals(0), Rationals(1))
        case "if":
            result = branch(first, *rest)
        case "in":
            matches = (apply("==", first, other) for other in rest)
            found = reduce(lambda a, b: apply("+", a, b), matches, apply("!=", first, first))
            result = arithmetic.truth(found)
        case op if op in UNARY:
            result = apply(tree.op, first)
        case _:
            result = reduce(combine, rest, first)
    return _leaf(tree, result, "known" if any(part.has_state for part in parts) else "constant")


def _fold_distinct(tree: Term, arithmetic: Arithmetic) -> Term:
    """Its parts are the verdict so far, the values used in sorted order, and then the others."""
    verdict, *used = (part.value for part in tree.operands[: 1 + tree.value])
    others = tree.operands[1 + tree.value :]
    for value in (part.value for part in others if not part.names):
        verdict = arithmetic.apply(
            "*", tree.column, verdict, arithmetic.apply("==", 0, value, value)
        )
        for index, other in enumerate(used):
            differs = arithmetic.apply("!=", tree.column, value, other)
            verdict = arithmetic.apply("*", tree.column, verdict, differs)
            swap = sorts_before(value, other)
            used[index], value = choose(swap, value, other), choose(swap, other, value)
        used.append(value)
    op = "known" if any(part.has_state for part in tree.operands) else "constant"
    if not (unbound := [part for part in others if part.names]):
        return _leaf(tree, verdict, op)
    leaves = (_leaf(tree, values, op) for values in (verdict, *used))
    return tree.remade(tree.op, (*leaves, *unbound), len(used))
