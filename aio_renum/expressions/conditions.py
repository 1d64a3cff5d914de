"""A string in `where`, and the conditions that it puts on one grid."""

import contextlib
from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from ..axes.axis import Axes
from ..engine.budget import Budget
from ..errors import InputError
from ..lazy import lazy
from ..order.slots import Array
from .exact import MAX_BITS, NUMBER, Arithmetic, Rationals, TooLarge, is_array
from .readings import Reading
from .resolve import ExactAxis, Resolver, constant_of, refuse_faults
from .syntax import Expression, Syntax, error_at, parse, refuse_inverted_truths
from .term import Term, bind, fold
from .tracks import Move, Track

_FLOAT_BYTES = 128  # what the exact number of a listed float costs


class Scope:
    """The axes of one grid, as its expressions see them."""

    def __init__(
        self, axes: Axes, reading: type[Reading] = Reading, budget: Budget | None = None
    ) -> None:
        self.arithmetic = Arithmetic(budget)
        self._budget = budget
        self._axes, self._reading = axes, reading
        self._readings: dict[tuple[str, ...], Reading] = {}  # by the axes with floats
        self._exact: dict[tuple[str, tuple[str, ...]], ExactAxis] = {}

    def conditions(
        self, expression: Expression, domains: Mapping[str, range | Array]
    ) -> list["Condition"]:
        """`domains` has the indices that each axis may still have, ascending."""
        if not expression.fits_version_1_0:
            refuse_inverted_truths(expression.text, expression.syntax, self._is_flag)
        floats = tuple(sorted(name for name in expression.names if self._axes[name].has_floats))
        if floats not in self._readings:
            if self._budget:
                listed = (self._axes[name] for name in floats if not self._axes[name].lattice)
                self._budget.spend(_FLOAT_BYTES * sum(axis.size for axis in listed))
            self._readings[floats] = self._reading([self._axes[name] for name in floats])
        reading, axes = self._readings[floats], {}
        for name in expression.names:
            exact = ExactAxis(name, self._axes[name], reading, self.arithmetic)
            axes[name] = self._exact.setdefault((name, floats if name in floats else ()), exact)
        with _exactly(expression.text):
            leaves = {name: axis.leaf(domains[name], 0) for name, axis in axes.items()}
            resolver = Resolver(expression.text, leaves, reading, self.arithmetic)
            trees = resolver.conjuncts(expression.syntax)
        return [Condition(expression, tree, axes, self.arithmetic) for tree in trees]

    def _is_flag(self, name: str) -> bool:
        axis = self._axes[name]
        return not axis.lattice and any(isinstance(v, bool | np.bool_) for v in axis.values)


def whole_constant(text: str) -> int | None:
    """Return the value of an expression without axes, or None if the text is none."""
    try:
        syntax, _ = parse(text, ())
    except InputError:
        return None
    return whole_value(text, syntax)


def whole_value(text: str, syntax: Syntax) -> int | None:
    """Return the value of an operand without axes in a text, or None if it is not whole."""
    with _exactly(text):
        number = constant_of(Resolver(text, {}, Reading([]), Arithmetic()).resolve(syntax))
    return None if number is None or number.denominator > 1 else int(number)


@contextlib.contextmanager
def _exactly(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # bounds may be NaN
            yield
    except TooLarge:
        raise error_at(text, 0, f"a number grows past the limit of {MAX_BITS:,} bits") from None


class Condition(Track):
    """An expression, or one of the parts that its `and` joins, with some of its axes bound."""

    def __init__(
        self,
        expression: Expression,
        tree: Term,
        axes: Mapping[str, ExactAxis],
        arithmetic: Arithmetic,
    ) -> None:
        self.expression, self.tree, self._axes, self._arithmetic = (
            expression,
            tree,
            axes,
            arithmetic,
        )

    @lazy
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in self.expression.names if name in self.tree.names)

    def with_tree(self, tree: Term) -> "Condition":
        return Condition(self.expression, tree, self._axes, self._arithmetic)

    def with_constants(self, part: Term, indices: Mapping[str, int]) -> Term:
        """Return a part of the tree with one value in place of each of some axes."""
        if part.names.isdisjoint(indices):
            return part
        if part.op == "axis":
            values = self._axes[part.value].at(np.array([indices[part.value]], object))
            value = Rationals(*(int(np.ravel(field)[0]) for field in values))
            return part.remade("constant", (), value)
        parts = tuple(self.with_constants(inner, indices) for inner in part.operands)
        with _exactly(self.expression.text):
            return fold(part.remade(part.op, parts, part.value), self._arithmetic)

    def values_of(self, part: Term, indices: Mapping[str, Array]) -> Rationals:
        """Evaluate a part of the tree at some points. Its faults stay in the tags."""
        with _exactly(self.expression.text):
            values = {name: self._axes[name].at(indices[name]) for name in sorted(part.names)}
            result: Rationals = bind(part, values, self._arithmetic).value
        return result

    def holds(self, indices: Mapping[str, Array]) -> Any:
        """Test points, given as a column of indices for each axis."""
        with _exactly(self.expression.text):
            values = {name: self._axes[name].at(indices[name]) for name in self.names}
            return self._verdict(bind(self.tree, values, self._arithmetic))

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        with _exactly(self.expression.text):
            known = (Rationals(*state[at : at + 3]) for at in range(0, len(state), 3))
            tree = self.tree.with_state(known) if state else self.tree
            values = {name: self._axes[name].at(labels[segment])}
            tree = bind(tree, values, self._arithmetic)
            if not tree.names:
                return Move(self._verdict(tree))
            bounds = tree.bounds
            after = [field for values in tree.state() for field in values.canonical()]
        allowed = np.logical_not(bounds.surely_false & (not tree.may_refuse))
        settled = bounds.surely_true & bounds.is_safe
        # The next move brings its own state, so the tree need not keep these numbers alive.
        return Move(allowed, after, settled, self.with_tree(tree.with_state(repeat(Rationals(0)))))

    def _verdict(self, tree: Term) -> Any:
        numerator, _, tag = tree.value
        refuse_faults(self.expression.text, self._arithmetic, tag)
        return (numerator != 0) & (tag == NUMBER) if is_array(tag) or tag else numerator != 0
