"""The Pairings problem."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.identity import identity
from ...engine.items import read_items
from ...engine.rules import afford_rules, tabulate
from ...errors import InputError, brief, spelling_advice, warn
from ...order.slots import Array
from .compiled import CompiledPairings

T = TypeVar("T")


class Pairings(BuiltIn[tuple[tuple[T, ...], ...]]):
    """The ways to put all the items in pairs. Each that keeps the rules is equally likely.

    A solution is a tuple of pairs, in the order of `items`. If their number is odd, one item stands
    alone, in a last tuple of one. There may be 2,000 items with rules, and only a small problem
    with rules has a `count`.

    Args:
        items: Any iterable of distinct items.
        allowed: Says whether two items may pair, and must say so both ways. It is called now, at
            most once for each choice of its arguments.
        alone: The items that may stand alone; by default all.
        budget: The most bytes for its tables; 1 GiB by default.

    Raises:
        InputError: If an item is repeated, `alone` names another, or there are too many.
        BudgetExceeded: If the tables do not fit the budget.

    >>> import aio_renum as renum
    >>> people = ["Ada", "Ben", "Cy"]
    >>> list(renum.iterate(renum.Pairings(people, alone=["Ben"])))
    [(('Ada', 'Cy'), ('Ben',))]
    """

    def __init__(
        self,
        items: Iterable[T],
        *,
        allowed: Callable[[T, T], object] | None = None,
        alone: Iterable[T] | None = None,
        budget: int | None = None,
    ) -> None:
        allowance = Budget(budget_argument(budget), "pairing these items")
        read = read_items("items", items, allowance)
        self._items, graph = read.values, None
        if read.copies:
            repeated = next(v for v, n in zip(read.values, read.copies, strict=True) if n > 1)
            raise InputError(
                f"the item {brief(repeated)} is listed more than once; give each its own name"
            )
        if allowed is not None or alone is not None:
            afford_rules(read.size, allowance)
            graph = _graph(self._items, allowed, alone, allowance)
        self.compiled = compiled = CompiledPairings(self._items, graph, allowance)
        if compiled.why_impossible:
            warn(f"{compiled.why_empty}: {compiled.why_impossible}")

    def __repr__(self) -> str:
        return f"<Pairings of {brief(self._items)}>"


def _graph(items: Sequence[Any], allowed: Any, alone: Any, budget: Budget) -> Array | None:
    """Return which vertices may pair, unless any two may."""
    graph = ~np.eye(len(items) + len(items) % 2, dtype=bool)
    if isinstance(alone, str) and len(alone) > 1 and alone in list(items):
        raise InputError(f"alone takes a list of items; write [{brief(alone)}]")
    if alone is not None:
        numbers = {identity(item): number for number, item in enumerate(items)}
        may_stand_alone = np.zeros(len(graph), bool)
        for item in read_items("alone", alone, budget).values:
            if identity(item) not in numbers:
                advice = spelling_advice(str(item), map(str, items))
                raise InputError(f"alone names {brief(item)}, which is not an item; {advice}")
            may_stand_alone[numbers[identity(item)]] = True
        graph[len(items) :] = may_stand_alone
    if allowed is not None:
        tabulate("allowed", allowed, items, items, graph[: len(items), : len(items)])
    graph = graph & graph.T
    return None if np.count_nonzero(~graph) == len(graph) else graph
