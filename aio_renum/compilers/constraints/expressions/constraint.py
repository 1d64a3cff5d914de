"""A string in `where`, and the conditions that it puts on one grid."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ....engine.budget import Budget
from ....errors import brief
from ....order.slots import Array
from ..axes import Axes
from ..tracks import Move, Track
from .exact import MAX_BITS, NUMBER, Arithmetic, TooLarge, Values, is_array
from .readings import Reading
from .resolve import ExactAxis, Resolver, refuse_faults
from .syntax import error_at, parse
from .term import Term, bind

_FLOAT_BYTES = 128  # what the exact number of a listed float costs

Domains = Mapping[str, range | Array]  # the indices that each axis may still have, ascending


class Expression:
    def __init__(self, text: str, known: Collection[str]) -> None:
        self.text = text
        self.syntax, self.names = parse(text, known)

    def __str__(self) -> str:
        return brief(self.text)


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

    def conditions(self, expression: Expression, domains: Domains) -> list["Condition"]:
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
        self.names = tuple(name for name in expression.names if name in tree.names)

    def holds(self, indices: Mapping[str, Array]) -> Any:
        """Test points, given as a column of indices for each axis."""
        with _exactly(self.expression.text):
            values = {name: self._axes[name].at(indices[name]) for name in self.names}
            return self._verdict(bind(self.tree, values, self._arithmetic))

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        with _exactly(self.expression.text):
            known = (Values(*state[at : at + 3]) for at in range(0, len(state), 3))
            tree = self.tree.with_state(known) if state else self.tree
            values = {name: self._axes[name].at(labels[segment])}
            tree = bind(tree, values, self._arithmetic)
            if not tree.names:
                return Move(self._verdict(tree))
            bounds = tree.bounds
            after = [field for values in tree.state() for field in values.canonical()]
        allowed = np.logical_not(bounds.surely_false & (not tree.may_refuse))
        settled = bounds.surely_true & bounds.is_safe
        return Move(
            allowed, after, settled, Condition(self.expression, tree, self._axes, self._arithmetic)
        )

    def _verdict(self, tree: Term) -> Any:
        numerator, _, tag = tree.value
        refuse_faults(self.expression.text, self._arithmetic, tag)
        return (numerator != 0) & (tag == NUMBER) if is_array(tag) or tag else numerator != 0
