"""The conditions that an expression puts on the axes of one grid."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from ..axes.axis import Axes
from ..engine.budget import Budget
from ..errors import InputError
from ..lazy import lazy
from ..order.slots import Array
from .exact import MAX_BITS, NUMBER, Arithmetic, Rationals, TooLarge, is_array
from .exact_dates import DateArithmetic
from .readings import Reading
from .resolve import ExactAxis, Resolver, constant_of
from .resolve_dates import DateResolver
from .syntax import Expression, Syntax, error_at
from .term import Term, bind
from .tracks import Move, Track

_FLOAT_BYTES = 128  # what the exact number of one listed float costs


class Scope:
    """The axes of one grid, as its expressions see them."""

    def __init__(
        self, axes: Axes, reading: type[Reading] = Reading, budget: Budget | None = None
    ) -> None:
        self._arithmetic, self._budget = DateArithmetic(budget), budget
        self._axes, self._reading = axes, reading
        self._readings: dict[tuple[str, ...], Reading] = {}  # by an expression's axes with floats
        self._exact: dict[object, ExactAxis] = {}  # by name and by how its values are read
        self.needs_dates = False  # whether the rules for dates have changed an expression's meaning

    def conditions(
        self, expression: Expression, domains: Mapping[str, range | Array]
    ) -> list["Condition"]:
        """`domains` has the indices that each axis may still have, ascending."""
        for node in expression.syntax.walk():
            if node.op == "~" and node.operands[0].is_truth(self._is_flag):
                cause = "~ on a truth value gives -1 or -2, which are both true; use 'not'"
                raise error_at(expression.text, node.column, cause)
        floats = tuple(sorted(name for name in expression.names if self._axes[name].has_floats))
        if floats not in self._readings:
            if self._budget:
                listed = (self._axes[name] for name in floats if not self._axes[name].lattice)
                self._budget.spend(_FLOAT_BYTES * sum(axis.size for axis in listed))
            self._readings[floats] = self._reading([self._axes[name] for name in floats])
        reading, reads_dates, axes = self._readings[floats], expression.reads_dates, {}
        tag_of = self._arithmetic.own_tag_of if reads_dates else self._arithmetic.tag_of
        for name in expression.names:
            exact = ExactAxis(name, self._axes[name], reading, tag_of)
            key = name, floats if name in floats else (), reads_dates
            axes[name] = self._exact.setdefault(key, exact)
        with _exactly(expression.text):
            leaves = {name: axis.leaf(domains[name]) for name, axis in axes.items()}
            shared = expression.text, leaves, reading, self._arithmetic
            if reads_dates:
                resolver = DateResolver(*shared, {name: axis.tags for name, axis in axes.items()})
                trees = resolver.conjuncts(expression.syntax)
                self.needs_dates |= resolver.needs_dates
            else:
                trees = Resolver(*shared).conjuncts(expression.syntax)
        return [Condition(expression, tree, axes, self._arithmetic) for tree in trees]

    def _is_flag(self, name: str) -> bool:
        axis = self._axes[name]
        return not axis.lattice and any(isinstance(v, bool | np.bool_) for v in axis.values)


def whole_constant(text: str) -> int | None:
    """Return the value of an expression without axes, or None if it is not a whole number."""
    try:
        syntax = Expression(text, known=()).syntax
    except InputError:
        return None
    return whole_value(text, syntax)


def whole_value(text: str, syntax: Syntax) -> int | None:
    """Return the value of an operand without axes in a text, or None if it is not whole."""
    with _exactly(text):
        number = constant_of(Resolver(text, {}, Reading([]), DateArithmetic()).resolve(syntax))
    return None if number is None or number.denominator > 1 else int(number)


@contextlib.contextmanager
def _exactly(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # bounds may be NaN
            yield
    except TooLarge:
        raise error_at(text, 0, f"a number grows past the limit of {MAX_BITS:,} bits") from None


@dataclass(eq=False)
class Condition(Track):
    """An expression, or one of the tests that its `and` joins, with some of its axes bound."""

    expression: Expression
    tree: Term
    _axes: Mapping[str, ExactAxis]
    _arithmetic: Arithmetic

    @lazy
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in self.expression.names if name in self.tree.names)

    def with_tree(self, tree: Term) -> "Condition":
        return Condition(self.expression, tree, self._axes, self._arithmetic)

    def with_constants(self, term: Term, indices: Mapping[str, int]) -> Term:
        """Return a term of the tree, with some axes replaced by their values at `indices`."""
        rows = {name: self._axes[name].at(np.array([at], object)) for name, at in indices.items()}
        values = {n: Rationals(*(int(np.ravel(f)[0]) for f in row)) for n, row in rows.items()}
        with _exactly(self.expression.text):
            return bind(term, values, self._arithmetic, leaf="constant")

    def values_of(self, term: Term, indices: Mapping[str, Array]) -> Rationals:
        """Evaluate a term of the tree at some points. Its faults stay in the tags."""
        with _exactly(self.expression.text):
            values = {name: self._axes[name].at(indices[name]) for name in sorted(term.names)}
            result: Rationals = bind(term, values, self._arithmetic).value
        return result

    def holds(self, indices: Mapping[str, Array]) -> Any:
        """Test points, given as a column of indices for each axis."""
        return self._verdict(self.values_of(self.tree, indices))

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        with _exactly(self.expression.text):
            known = (Rationals(*state[at : at + 3]) for at in range(0, len(state), 3))
            tree = self.tree.with_state(known) if state else self.tree
            values = {name: self._axes[name].at(labels[segment])}
            tree = bind(tree, values, self._arithmetic)
            if not tree.names:
                return Move(self._verdict(tree.value))
            bounds = tree.bounds
            after = [field for values in tree.state() for field in values.canonical()]
        allowed = np.logical_not(bounds.surely_false & (not tree.may_refuse))
        settled = bounds.surely_true & bounds.is_safe
        # The next move brings its own state, so the tree need not keep these numbers alive.
        return Move(allowed, after, settled, self.with_tree(tree.with_state(repeat(Rationals(0)))))

    def _verdict(self, values: Rationals) -> Any:
        numerator, _, tag = values
        self._arithmetic.refuse_faults(self.expression.text, tag)
        return (numerator != 0) & (tag == NUMBER) if is_array(tag) or tag else numerator != 0
