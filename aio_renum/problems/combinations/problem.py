"""The Combinations problem."""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...engine.items import Items, read_items
from ...errors import brief, whole_numbers
from ...lazy import lazy
from ...order.slots import NARROW, Array, Space, to_slots
from ...views.values import TupleView
from .multisets import WithinCopies, choice_at, counts_by_size, diagram_space
from .subsets import Subsets, label_type

T = TypeVar("T")

MAX_CHOSEN = 1_000_000
# These choose the layout of the slots, so changing one changes orders. Distinct items get a diagram
# only up to so many items, so many nodes, and so many items for each that is chosen.
_DIAGRAM_ITEMS, _DIAGRAM_NODES, _SPARSE = 4096, 1 << 20, 64
# From so many items, too many copies make a hole, unless a solution then takes over so many trials.
_HOLES_FROM, _WORST_HIT_RATE = 256, 8


class Combinations(BuiltIn[tuple[T, ...]]):
    """The tuples of `k` of the items, each in the order of `items`.

    `unrank` follows the order of `itertools`, with smaller `k` first.

    Args:
        items: Any iterable. Equal items are interchangeable, and a range stays lazy.
        k: How many to choose, or a range of such numbers.
        repeat: Whether an item may be chosen any number of times.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If `k` is negative or past 1,000,000.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> renum.count(renum.Combinations(range(1, 50), 6))
    13983816
    """

    def __init__(
        self, items: Iterable[T], k: int | range, *, repeat: bool = False, budget: int | None = None
    ) -> None:
        limit = budget_argument(budget)
        read = read_items("items", items, Budget(limit, "listing these items"))
        self._items, self._k = read.values, k
        sizes = whole_numbers("k", k, most=MAX_CHOSEN)
        pool = Items(read.values) if repeat else read  # with `repeat`, copies add nothing
        self.compiled = CompiledCombinations(pool, sizes, bool(repeat), limit)

    def __repr__(self) -> str:
        return f"<Combinations of {self._k} of {brief(self._items)}>"


class CompiledCombinations(Compiled):
    why_empty = "there are not enough items"

    def __init__(self, items: Items, sizes: range, repeat: bool, limit: int) -> None:
        self.view = TupleView(items.values, is_padded=len(sizes) > 1)
        self._items, self._asked, self._repeat, self._limit = items, sizes, repeat, limit
        most = MAX_CHOSEN if repeat and items.size else items.total
        self._sizes = range(sizes.start, min(sizes.stop, most + 1), sizes.step)
        largest = max(self._sizes[-1:], default=0)
        # Refuse now if the binomials, which have about `bits` bits, would take too long.
        things = items.total + largest * repeat
        widest = min(largest, things // 2, things - min(self._sizes[:1], default=0))
        bits = widest * (things // max(1, widest)).bit_length()
        self._budget().work(len(self._sizes) * bits * (1 + bits // 2048))

    def _budget(self) -> Budget:
        return Budget(self._limit, "counting these combinations", "choose fewer items")

    @lazy
    def _subsets(self) -> Subsets:
        """The combinations if no item has copies, and otherwise those with any repeats."""
        repeat = self._repeat or self._items.copies is not None
        return Subsets(self._items.size, self._sizes, repeat)

    @lazy
    def _counts(self) -> list[int]:
        """Of items with copies, the number of choices of each size from 0."""
        return counts_by_size(self._items.copies or (), max(self._sizes, default=0), self._budget())

    def count(self) -> int:
        if self._items.copies is None:
            return self._subsets.size
        return sum(self._counts[size] for size in self._sizes)

    @lazy
    def why_holes(self) -> str | None:
        many = self._items.copies is not None and self._items.size >= _HOLES_FROM
        if many and self._subsets.size <= _WORST_HIT_RATE * self.count():
            return "some of its many items are repeated"
        return None

    @lazy
    def space(self) -> Space:
        copies, n = self._items.copies, self._items.size
        if copies is not None and self.why_holes:
            return WithinCopies(self._subsets, copies)
        if not self._sizes or (copies is None and not self._suits_a_diagram):
            return self._subsets
        if copies is None:
            copies = [self._sizes[-1] if self._repeat else 1] * n
        return diagram_space(copies, self._sizes, self._budget())

    @property
    def _suits_a_diagram(self) -> bool:
        """Whether ranks are too long for a word, while a layer for each item costs little."""
        n, k = self._items.size, self._sizes[-1]
        nodes = n * min(k, n) * (k if self._repeat else 1)
        is_cheap = n <= min(_DIAGRAM_ITEMS, _SPARSE * k) and nodes <= _DIAGRAM_NODES
        return is_cheap and self._subsets.size > NARROW

    def unrank(self, rank: int) -> Array:
        if self._items.copies is None:
            return self._subsets.locate(to_slots([rank], self._subsets.size)).rows
        for size in self._sizes:
            if rank < self._counts[size]:
                labels = choice_at(self._items.copies, self._counts, size, rank)
                return np.array([labels], label_type(self._items.size))
            rank -= self._counts[size]
        raise IndexError(rank)

    def content(self) -> object:
        return "combinations", self._items, self._asked, self._repeat

    def pack(self, values: bool) -> tuple[str, Any]:
        return "combinations", [*self._items.packed(values), self._asked, self._repeat]
