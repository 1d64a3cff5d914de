"""The Permutations problem."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ...engine.arrangements import decode
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...engine.items import Items, read_items
from ...engine.paths import PathSpace
from ...errors import InputError, brief, warn, whole_number
from ...lazy import lazy
from ...order.slots import Array, Space, integers, to_slots
from ...views.values import TupleView
from .distinct import CopiesInTurn, digit_space
from .repeated import Ranked, diagram_space, histogram
from .ruled import AS_RULES, CompiledRuledOrders
from .stated import Limits, read_rules

T = TypeVar("T")

MAX_LENGTH = 100_000
PLACE_BYTES = 4000  # of one place's layer and its tables
# With repeated items: the most edges of a diagram, and else the most trials a solution that
# `CopiesInTurn` may take. Changing either changes orders.
_DIAGRAM_EDGES, _WORST_HIT_RATE = 1 << 21, 8


class Permutations(BuiltIn[tuple[T, ...]]):
    """The tuples of `k` of the items in every order. `unrank` follows that of `itertools`.

    With rules, each order that keeps all of them comes once, and all are equally likely. There may
    then be 2,000 items. A function is called now, at most once for each choice of its arguments.
    Only a small problem with rules has a `count`, and its `unrank` has an order of its own.

    Args:
        items: Any iterable. Equal items are interchangeable, and a range stays lazy.
        k: How many to take; by default all.
        max_run: The most equal items in a row, or a map from keys to such limits. A key is a
            function of an item, or is looked up as `item[key]`, and its values are compared. An
            item or a value that is None or "" is exempt, and ends a run.
        min_distance: The fewest places from an item to an equal one, or a map as for `max_run`.
        allowed: Says whether a place, counted from 0, may hold an item: `allowed(place, item)`.
        follows: Says whether an item may come right after another: `follows(before, after)`.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If `k` is negative, or leaves items out under rules, or there are too many.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> renum.count(renum.Permutations("mississippi"))
    34650
    >>> sorted(map("".join, renum.iterate(renum.Permutations("aaabb", max_run=1))))
    ['ababa']
    """

    def __init__(
        self,
        items: Iterable[T],
        k: int | None = None,
        *,
        max_run: Limits | None = None,
        min_distance: Limits | None = None,
        allowed: Callable[[int, T], object] | None = None,
        follows: Callable[[T, T], object] | None = None,
        budget: int | None = None,
    ) -> None:
        limit = budget_argument(budget)
        read = read_items("items", items, Budget(limit, "listing these items"))
        self._items = read.values
        k = read.total if k is None else whole_number("k", k)
        limits, rules = {"max_run": max_run, "min_distance": min_distance}, None
        allowance = Budget(limit, "ordering these items under rules")
        if any(rule is not None for rule in (max_run, min_distance, allowed, follows)):
            if k < read.total:
                raise InputError(
                    f"rules need an order of all {brief(read.total)} items, and k is {brief(k)}; "
                    "leave out k, or choose the items first"
                )
            rules = read_rules(read, limits, allowed, follows, allowance)
        if rules is None or k > read.total:
            self.compiled = CompiledPermutations(read, k, limit)
            return
        self.compiled = ruled = CompiledRuledOrders(read, rules, allowance)
        if ruled.why_impossible:
            warn(f"{ruled.why_empty}: {ruled.why_impossible}")

    def __repr__(self) -> str:
        return f"<Permutations of {brief(self._items)}>"


class CompiledPermutations(Compiled):
    why_empty = "there are not enough items"
    in_place_of_filter = AS_RULES

    def __init__(self, items: Items, k: int, limit: int) -> None:
        if MAX_LENGTH < k <= items.total:
            raise InputError(
                f"an order of {brief(k)} items is past the limit of {MAX_LENGTH:,}; give k"
            )
        self._items, self._k, self._limit = items, k, limit
        self.view = TupleView(items.values, is_padded=False)
        if k <= items.total:
            budget = self._budget()
            budget.spend(k * PLACE_BYTES)
            if items.copies and k < items.total:
                budget.work(len(histogram(items.copies, k)) * k * k * (64 + k // 4))

    def _budget(self) -> Budget:
        return Budget(self._limit, "counting these permutations", "give a smaller k")

    @lazy
    def _ranked(self) -> Ranked:
        return Ranked(self._items.copies or (), self._k)

    def count(self) -> int:
        if self._k > self._items.total:
            return 0
        return self._ranked.size if self._items.copies else math.perm(self._items.size, self._k)

    @lazy
    def _suits_a_diagram(self) -> bool:
        copies = self._items.copies or ()
        states = (min(copy, self._k) + 1 for copy in copies)
        return len(copies) < 32 and math.prod(states) * len(copies) <= _DIAGRAM_EDGES

    @lazy
    def why_holes(self) -> str | None:
        if not self._items.copies or self._suits_a_diagram:
            return None
        few = math.perm(self._items.total, self._k) <= _WORST_HIT_RATE * self.count()
        return "some of its many items are repeated" if few else None

    @lazy
    def space(self) -> Space:
        if self._k > self._items.total:
            return PathSpace(None)
        if (copies := self._items.copies) is None:
            return digit_space(self._items.size, self._k)
        if self._suits_a_diagram:
            return diagram_space(copies, self._k, self._budget())
        return CopiesInTurn(copies, self._k) if self.why_holes else self._ranked

    def unrank(self, rank: int) -> Array:
        if self._items.copies:
            return self._ranked.locate(to_slots([rank], self._ranked.size)).rows
        digits = []
        for radix in range(self._items.size - self._k + 1, self._items.size + 1):
            rank, digit = divmod(rank, radix)
            digits.append(digit)
        return decode(integers(digits[::-1], self._items.size)[None])

    def content(self) -> object:
        return "permutations", self._items, self._k

    def pack(self, values: bool) -> tuple[str, Any]:
        return "permutations", [*self._items.packed(values), self._k]
