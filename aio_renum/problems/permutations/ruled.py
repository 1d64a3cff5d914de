"""Orders under rules. A slot stands for an order of the classes, and for one within each class."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ...engine.bounded import BoundedSpace
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn, Compiled
from ...engine.items import Items
from ...engine.paths import PathSpace
from ...engine.rules import afford_rules
from ...lazy import lazy
from ...order.slots import (
    Array,
    Found,
    Space,
    batch_for,
    divide,
    from_ranks,
    no_holes,
    objects,
    to_ranks,
)
from ...views.values import TupleView
from .bounds import OrderTree, tightest_tree
from .diagnosis import tightest_rule, why_impossible
from .diagram import RightNumbers, build_diagram, plan_diagram
from .distinct import digit_space
from .repeated import Ranked
from .rules import Limit, Rules

AS_RULES = "state its condition as max_run=, min_distance=, allowed= or follows="


class CompiledRuledOrders(Compiled):
    why_empty = "no order keeps all the rules"
    in_place_of_filter = AS_RULES

    def __init__(self, items: Items, rules: Rules, budget: Budget) -> None:
        self._items, self._rules = items, rules
        self.view = TupleView(items.values, is_padded=False)
        self._classes, self._class_rules = rules.by_class()
        self.why_impossible = why_impossible(rules, items.values)
        plan = None if self.why_impossible else plan_diagram(self._class_rules)
        self._layers = plan and build_diagram(self._class_rules, plan, budget)
        if plan and not self._layers:
            self.why_impossible = f"each order breaks {' or '.join(rules.names)}"
        self._is_exact = bool(self.why_impossible or (plan and plan.is_exact))
        if not self._is_exact:
            self.why_uncounted = self.why_holes = "it is too large to count under its rules"

    @lazy
    def _paths(self) -> PathSpace:
        return PathSpace(self._layers)

    @lazy
    def _tree(self) -> OrderTree:
        return tightest_tree(self._class_rules)

    @lazy
    def _class_orders(self) -> Space:
        if self._is_exact:
            return self._paths
        spaces: list[Space] = [BoundedSpace(self._tree)]
        if self._layers:
            spaces.append(RightNumbers(self._paths, self._class_rules.copies))
        return min(spaces, key=lambda space: space.size)

    @lazy
    def space(self) -> Space:
        within = _WithinClasses(self._classes, self._rules.copies, by_rank=False)
        return _ItemOrders(self._class_orders, within, self._rules.length)

    @lazy
    def _ranked(self) -> "_WithinClasses":
        return _WithinClasses(self._classes, self._rules.copies, by_rank=True)

    @lazy
    def why_rare(self) -> str | None:
        if self._is_exact:
            return None
        held = self._tree.holds if isinstance(self._class_orders, BoundedSpace) else set()
        rule = tightest_rule(self._class_rules, held)
        return (
            f"{rule} is tight for {self._rules.length:,} items, so orders come slowly, if at all; "
            "loosen that rule, or shuffle shorter blocks of the items"
        )

    def count(self) -> int:
        return self._paths.count * self._ranked.size

    def unrank(self, rank: int) -> Array:
        outer, inner = divmod(rank, self._ranked.size)
        return self._ranked.fill(no_holes(self._paths.row_at(outer)), objects([inner])).rows

    def content(self) -> object:
        return self.pack(values=True)

    def pack(self, values: bool) -> tuple[str, Any]:
        _, limits, allowed, follows = self._rules
        fields = [[limit.values, limit.window, limit.most] for limit in limits]
        return "permutations with rules", [*self._items.packed(values), fields, allowed, follows]


class _WithinClasses:
    """The orders within all the classes together. One is numbered by a digit for each class."""

    def __init__(self, classes: Sequence[list[int]], copies: Array, by_rank: bool) -> None:
        @cache
        def space_of(own: tuple[int, ...]) -> Space:
            n = sum(own)
            return Ranked(own, n) if by_rank or n > len(own) else digit_space(n, n)

        self._dtype = np.min_scalar_type(len(copies))
        self._labels = [np.array([-1, *members]) + 1 for members in classes]
        self._sizes = [int(copies[members].sum()) for members in classes]
        self._spaces = {
            number: space_of(tuple(copies[members].tolist()))
            for number, members in enumerate(classes)
            if len(members) > 1
        }
        self.size = math.prod(space.size for space in self._spaces.values())
        self.batch = min([Space.batch, *(space.batch for space in self._spaces.values())])

    def fill(self, class_orders: Found, ranks: Array) -> Found:
        """Give each order of classes its items, as their numbers plus 1."""
        hits, orders, _ = class_orders
        if not self._spaces:  # each class is the item of the same number
            return Found(hits, orders.astype(self._dtype) + 1)
        is_solved, columns = np.ones(len(hits), bool), []
        for number, (labels, size) in enumerate(zip(self._labels, self._sizes, strict=True)):
            columns.append(np.full((len(hits), size), labels[1], self._dtype))
            if (space := self._spaces.get(number)) and len(hits):
                ranks, digit = divide(ranks, space.size)
                found = space.locate(from_ranks(digit, space.size))
                columns[-1][found.hits] = labels.take(found.rows)
                is_solved[np.delete(np.arange(len(hits)), found.hits)] = False
        rows = np.empty(orders.shape, self._dtype)
        np.put_along_axis(rows, orders.argsort(axis=1, kind="stable"), np.hstack(columns), axis=1)
        return Found(hits[is_solved], rows[is_solved])


class _ItemOrders(Space):
    """A slot's quotient is a slot for the order of the classes, and its remainder does the rest."""

    def __init__(self, class_orders: Space, within: _WithinClasses, length: int) -> None:
        self._class_orders, self._within = class_orders, within
        self.size = class_orders.size * within.size
        self.batch = min(class_orders.batch, 4 * within.batch, batch_for(8 * length))

    def locate(self, slots: Array) -> Found:
        if self._within.size == 1:
            return self._within.fill(self._class_orders.locate(slots), slots)
        ranks = to_ranks(slots)
        quotients = from_ranks(ranks // self._within.size, self._class_orders.size)
        found = self._class_orders.locate(quotients)
        return self._within.fill(found, ranks[found.hits] % self._within.size)


def unpack(data: list[Any], limit: int) -> BuiltIn[Any]:
    values, copies, limits, allowed, follows = data
    items, budget = Items(values, copies), Budget(limit, "these rules")
    afford_rules(items.total, budget)
    copies = np.array(copies or [1] * items.size, np.int64)
    rules = Rules(copies, [Limit(*fields) for fields in limits], allowed, follows)
    return BuiltIn(CompiledRuledOrders(items, rules, budget))
