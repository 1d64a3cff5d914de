"""What orders and pairings under rules share: a user's function as a table, and their limits."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress, repeat
from typing import Any

import numpy as np

from ..activity import progress
from ..errors import InputError, brief
from ..order.slots import Array
from ..problem import is_async
from .budget import Budget
from .steps import is_true

MAX_ITEMS = 2000
DIAGRAM_EDGES = 1 << 19  # the most that a diagram may have. Changing it changes orders.
_PAIR_BYTES = 16  # for each two items, in the tables and the search for a matching
_NAMED = 6  # items in a message


def afford_rules(items: int, budget: Budget) -> None:
    if items > MAX_ITEMS:
        raise InputError(
            f"{brief(items)} items are past the limit of {MAX_ITEMS:,} for a problem with rules; "
            "split them into blocks"
        )
    budget.spend(items * items * _PAIR_BYTES)


def tabulate(
    name: str,
    rule: Callable[[Any, Any], object],
    firsts: Sequence[Any],
    seconds: Sequence[Any],
    table: Array,
) -> Array:
    """Put `rule(first, second)` in each cell of the table that is set, and return the table."""
    if not callable(rule) or is_async(rule):
        raise InputError(f"{name} must be a plain function of two arguments, not {brief(rule)}")
    for number, (first, row) in enumerate(zip(firsts, table, strict=True)):
        progress("building", number, len(firsts))
        verdicts = map(rule, repeat(first), compress(seconds, row.tolist()))
        row[np.flatnonzero(row)] = [v if type(v) is bool else is_true(v, name) for v in verdicts]
    return table


def name_some(items: Sequence[Any], numbers: Iterable[int]) -> str:
    """Return the first few of these items as a list in a sentence."""
    distinct = list(dict.fromkeys(numbers))
    names = [brief(items[number]) for number in distinct[:_NAMED]]
    names += [f"{len(distinct) - _NAMED:,} more"] * (len(distinct) > _NAMED)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
