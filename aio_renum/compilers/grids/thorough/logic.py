"""Boolean functions of the axes' binary digits, as oxidd's decision diagrams.

A call into oxidd cannot be interrupted, and when it runs out of room depends on its version. So
work is counted in the nodes of finished results, which are canonical. An operation makes only nodes
of its result, so a table that holds all the work allowed is full only after that work is exceeded.
"""

import os
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ....activity import stop_point
from ....order.slots import Array

# Changing any of these four changes orders. A *build* is one call of `Logic.build`.
MAX_KEPT = 1 << 20  # nodes of the function that a build returns
_BUILD_WORK = 1 << 21  # nodes of all the results within one build
_TOTAL_WORK = 1 << 24  # nodes of all the results of all builds
_MAX_STATES = 1 << 17  # values that the rest of a sum may have to reach, at one variable
# Nodes in oxidd's table, which decide no order. The small table is quick to set up.
CAPACITIES = (1 << 16, MAX_KEPT + _BUILD_WORK + (1 << 18))
_SEARCHED = 1 << 16  # pairs that are looked up at a time, which changes no result
NODE_BYTES = 64  # what a node of the table costs, with its share of the cache
_STACK_VARIABLE = "OXIDD_STACK_SIZE"
_STACK_BYTES = 1 << 24  # oxidd recurses once for each variable, and this leaves 4 KiB for each
_environment_lock = threading.Lock()

Bit = Any  # a function of oxidd's


class GiveUp(Exception):
    """A rule is beyond a binary diagram. Its text says why."""


class TableFull(Exception):
    """A larger table is needed."""


def too_large() -> GiveUp:
    return GiveUp("needs too large a diagram")


def _new_manager(capacity: int) -> Any:
    """Return a manager whose thread has a small stack.

    oxidd would reserve 1 GiB for it, and abort the interpreter where address space is limited. Only
    an environment variable sets another size, so that is set for a moment, unless the user has.
    """
    from oxidd.bdd import BDDManager

    with _environment_lock:
        is_ours = _STACK_VARIABLE not in os.environ
        os.environ.setdefault(_STACK_VARIABLE, str(_STACK_BYTES))
        try:
            # With a cache smaller than the table, one operation can take minutes.
            return BDDManager(capacity, capacity, 1)
        finally:
            if is_ours:
                del os.environ[_STACK_VARIABLE]


class Logic:
    """Variables are numbered from the top of the diagram."""

    def __init__(self, variables: int, capacity: int) -> None:
        from oxidd.util import DDMemoryError

        self._manager = _new_manager(capacity)
        self._is_last, self._full = capacity == CAPACITIES[-1], DDMemoryError
        self.variables: list[Bit] = [
            self._manager.var(v) for v in self._manager.add_vars(variables)
        ]
        self.true: Bit = self._manager.true()
        self.false: Bit = self._manager.false()
        self._work = self._total = self._garbage = 0

    def build(self, make: Callable[[], Bit]) -> Bit:
        """Return what `make` does, or raise GiveUp if that takes too much work."""
        self._garbage += self._work
        if self._garbage > CAPACITIES[0] // 4:
            self._manager.gc()
            self._garbage = 0
        self._work = 0
        try:
            result = make()
        except self._full:
            if not self._is_last:
                raise TableFull from None
            self._charge(_BUILD_WORK + 1)
            raise
        if result.node_count() > MAX_KEPT:
            raise too_large()
        return result

    def _charge(self, nodes: int) -> None:
        """Count some nodes as work, and raise GiveUp past its limits."""
        stop_point()
        nodes = min(nodes, _BUILD_WORK + 1 - self._work)  # as much as a full table costs
        self._work += nodes
        self._total += nodes
        if self._work > _BUILD_WORK or self._total > _TOTAL_WORK:
            raise too_large()

    def _made(self, result: Bit) -> Bit:
        self._charge(result.node_count())
        return result

    def negation(self, a: Bit) -> Bit:
        return self._made(~a)

    def both(self, a: Bit, b: Bit) -> Bit:
        return b if a == self.true else a if b == self.true else self._made(a & b)

    def either(self, a: Bit, b: Bit) -> Bit:
        return b if a == self.false else a if b == self.false else self._made(a | b)

    def differ(self, a: Bit, b: Bit) -> Bit:
        return b if a == self.false else a if b == self.false else self._made(a ^ b)

    def unless(self, a: Bit, b: Bit) -> Bit:
        """Return a and not b."""
        return a if b == self.false else self._made(b.imp_strict(a))

    def choose(self, test: Bit, a: Bit, b: Bit) -> Bit:
        return a if a == b else self._made(test.ite(a, b))

    def any(self, bits: Iterable[Bit]) -> Bit:
        return reduce(self.either, bits, self.false)

    def exists(self, a: Bit, variable: int) -> Bit:
        """With several variables at once, oxidd would make nodes that are not in the result."""
        return self._made(a.exists(self.variables[variable]))

    def of_table(self, truth: Array, variables: Sequence[int], leaves: Sequence[Bit] = ()) -> Bit:
        """Return the function of a table whose flat index has these digits, the highest first.

        With `leaves`, which are functions of later variables, each cell is the number of one.
        """
        ascending = np.argsort(variables)
        nodes = leaves or [self.false, self.true]
        ids = truth.reshape([2] * len(variables)).transpose(ascending).ravel()
        ids = ids.astype(np.min_scalar_type(len(nodes)))
        for variable in sorted(variables, reverse=True):
            pairs, ids = _numbered_pairs(ids, len(nodes))
            self._charge(len(pairs))
            branch = self.variables[variable].ite
            nodes = [branch(nodes[p // len(nodes)], nodes[p % len(nodes)]) for p in pairs.tolist()]
        return nodes[int(ids[0])]

    def of_ends(self, ends: Sequence[int], variables: Sequence[int]) -> Bit:
        """Return that an odd number of ascending `ends` are at most the number with these digits.

        The highest digit must come first, here and in the diagram.
        """

        def within(low: int, depth: int) -> Bit:
            size, passed = 1 << len(variables) - depth, bisect_right(ends, low)
            if passed == len(ends) or ends[passed] >= low + size:
                return self.true if passed % 2 else self.false
            self._charge(1)
            upper, lower = within(low + size // 2, depth + 1), within(low, depth + 1)
            return self.variables[variables[depth]].ite(upper, lower)

        return within(0, 0)

    def of_sum(
        self, weights: dict[int, int], totals: Sequence[int], op: str, modulus: int = 0
    ) -> list[Bit]:
        """Return for each total where the true variables' weights add up to it, or to no more.

        `op` is "==" or "<=". With a modulus, a sum need only have the total's remainder. A node is
        what is left of a total, so this makes no function but the results.
        """
        if modulus:
            weights = {variable: w % modulus for variable, w in weights.items() if w % modulus}
        least = sum(min(0, weight) for weight in weights.values())
        reach = _Reach(least, sum(weights.values()) - least, modulus)
        roots = [reach.state(total) for total in totals]
        levels, states = [], set(roots)
        for variable, weight in sorted(weights.items()):
            undecided = [left for left in states if reach.least <= left <= reach.most]
            self._charge(len(undecided))
            if len(undecided) > _MAX_STATES:
                raise too_large()
            below = _Reach(reach.least - min(0, weight), reach.most - max(0, weight), modulus)
            levels.append((variable, undecided, reach.most + 1, below.state))
            states = {below.state(left - taken) for left in undecided for taken in (0, weight)}
            reach = below
        with_room = self.true if op == "<=" else self.false
        nodes = {0: self.true, 1: with_room}
        for variable, undecided, over, state in reversed(levels):
            stop_point()
            branch, node, weight = self.variables[variable].ite, nodes.get, weights[variable]
            nodes = {
                left: branch(node(state(left - weight), self.false), node(state(left), self.false))
                for left in undecided
            }
            nodes[over] = with_room
        return [nodes.get(root, self.false) for root in roots]


def _numbered_pairs(ids: Array, count: int) -> tuple[Array, Array]:
    """Return the distinct pairs of neighbours among ids below `count`, and each pair's number.

    A table has millions of cells, so the arrays have the least types that will do.
    """
    keys = ids[1::2].astype(np.min_scalar_type(count * count))
    keys *= count
    keys += ids[::2]
    pairs = np.unique(keys)
    numbers = np.empty(len(keys), np.min_scalar_type(len(pairs)))
    for start in range(0, len(keys), _SEARCHED):
        numbers[start : start + _SEARCHED] = pairs.searchsorted(keys[start : start + _SEARCHED])
    return pairs, numbers


class _Reach(NamedTuple):
    """What the variables that are still to come can add up to."""

    least: int
    most: int
    modulus: int

    def state(self, left: int) -> int:
        """Return what is left of a total. All that are out of reach on one side are alike."""
        least, most, modulus = self
        if modulus:
            left = (left - least) % modulus + least
        return least - 1 if left < least else most + 1 if left > most else left
