"""An expression whose axes are bound one at a time, for many nodes of a diagram at once.

Binding an axis gives a smaller tree, in which each largest term without unbound axes is a *known*
leaf with a value for each node. A chain, such as a sum, keeps one such leaf for all its bound
operands. The known leaves are the tree's *state*: nodes that agree on it have the same future.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import groupby
from typing import Any

from ..lazy import lazy
from .bounds import Bounds, bounds_of, bounds_of_values
from .exact import NUMBER, Arithmetic, Rationals, choose, select, sorts_before
from .operators import OPERATORS


@dataclass(frozen=True, eq=False)
class Term:
    """An operator with its operands, or a leaf: an "axis", a "constant" or a "known" value.

    `value` is an axis's name, or another leaf's Rationals. For `and` and `or` it is True if only
    the truth of the result matters. For `distinct` it is the number of operands that are bound.
    """

    op: str
    operands: tuple["Term", ...] = ()
    value: Any = None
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
        return frozenset().union(*(operand.names for operand in self.operands))

    def with_operands(self, operands: Iterable["Term"]) -> "Term":
        return self._remade(self.op, tuple(operands), self.value)

    def as_leaf(self, op: str, values: Rationals) -> "Term":
        return self._remade(op, (), values)

    def _remade(self, op: str, operands: tuple["Term", ...], value: Any) -> "Term":
        """This is the planners' hot spot, so it avoids the slower `dataclasses.replace`."""
        flags = self.is_numeric, self.may_refuse, self.may_fail
        return Term(op, operands, value, self.column, *flags, is_whole=self.is_whole)

    def walk(self) -> Iterator["Term"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    @lazy
    def has_state(self) -> bool:
        return self.op == "known" or any(operand.has_state for operand in self.operands)

    @lazy
    def bounds(self) -> Bounds:
        """What its value can still be, at each node."""
        if not self.operands:
            return self.axis_bounds or bounds_of_values(self.value)
        op = "any" if self.op == "or" and self.value is True else self.op
        inner = bounds_of(op, [operand.bounds for operand in self.operands])
        return inner._replace(is_safe=False) if self.may_refuse else inner

    def state(self) -> Iterator[Rationals]:
        if self.op == "known":
            yield self.value
        for operand in self.operands:
            if operand.has_state:
                yield from operand.state()

    def with_state(self, state: Iterator[Rationals]) -> "Term":
        """Return the tree with other values in its known leaves."""
        if self.op == "known":
            return self.as_leaf("known", next(state))
        operands = [term.with_state(state) if term.has_state else term for term in self.operands]
        return self.with_operands(operands)


def bind(
    tree: Term, values: Mapping[str, Rationals], arithmetic: Arithmetic, leaf: str = "known"
) -> Term:
    """Give some axes their values, and evaluate every term that then has no unbound axis."""
    if tree.names.isdisjoint(values):
        return tree
    if tree.op == "axis":
        return tree.as_leaf(leaf, values[tree.value])
    operands = [bind(operand, values, arithmetic, leaf) for operand in tree.operands]
    return fold(tree.with_operands(operands), arithmetic)


def fold(tree: Term, arithmetic: Arithmetic) -> Term:
    """Evaluate the top operator as far as its operands are bound."""
    if tree.op == "distinct":
        return _fold_distinct(tree, arithmetic)
    if all(not operand.operands and operand.op != "axis" for operand in tree.operands):
        return _evaluate(tree, tree.operands, arithmetic)
    if OPERATORS[tree.op].arity != "chain":
        return tree
    operands: Sequence[Term] = tree.operands
    if _commutes(tree):
        operands = sorted(operands, key=lambda operand: not operand.names)
    merged: list[Term] = []
    for is_bound, run in groupby(operands, key=lambda operand: not operand.names):
        group = list(run)
        merged += [_evaluate(tree, group, arithmetic)] if is_bound else group
    return tree.with_operands(merged)


def _commutes(chain: Term) -> bool:
    if chain.op in ("and", "or"):
        return chain.value is True and not chain.may_fail
    return chain.is_numeric and not chain.may_refuse


def _leaf_op(operands: Iterable[Term]) -> str:
    """Return the kind of leaf that bound operands evaluate to."""
    return "known" if any(operand.has_state for operand in operands) else "constant"


def _evaluate(tree: Term, operands: Sequence[Term], arithmetic: Arithmetic) -> Term:
    apply = partial(arithmetic.apply, column=tree.column)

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

    first, *rest = (operand.value for operand in operands)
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
        case op if OPERATORS[op].arity == "one":
            result = apply(op, first)
        case _:
            result = reduce(combine, rest, first)
    return tree.as_leaf(_leaf_op(operands), result)


def _fold_distinct(tree: Term, arithmetic: Arithmetic) -> Term:
    """Its operands are the verdict so far, the bound values in sorted order, and the others."""
    apply = partial(arithmetic.apply, column=tree.column)
    verdict, *used = (operand.value for operand in tree.operands[: 1 + tree.value])
    others = tree.operands[1 + tree.value :]
    for value in (operand.value for operand in others if not operand.names):
        verdict = apply("*", verdict, apply("==", value, value))  # to pass on the value's faults
        for index, other in enumerate(used):
            verdict = apply("*", verdict, apply("!=", value, other))
            swap = sorts_before(value, other)
            used[index], value = choose(swap, value, other), choose(swap, other, value)
        used.append(value)
    op = _leaf_op(tree.operands)
    if not (unbound := [operand for operand in others if operand.names]):
        return tree.as_leaf(op, verdict)
    leaves = (tree.as_leaf(op, values) for values in (verdict, *used))
    return replace(tree, operands=(*leaves, *unbound), value=len(used))
