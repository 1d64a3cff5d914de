"""Lists of a user's values, from which solutions are chosen."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, brief
from ..views.columns import range_size
from .budget import Budget
from .identity import Numbering

VALUE_BYTES = 256  # what a budget is charged for each listed value, at the least


class Items(NamedTuple):
    """Distinct values in the order in which they first came. A range stays lazy."""

    values: Sequence[Any]
    copies: Sequence[int] | None = None  # how often each came, unless all came once

    @property
    def size(self) -> int:
        return range_size(self.values) if isinstance(self.values, range) else len(self.values)

    @property
    def total(self) -> int:
        return self.size if self.copies is None else sum(self.copies)

    def packed(self, values: bool) -> list[Any]:
        """Return the fields for a worker, with numbers for the values unless it needs them."""
        return [self.values if values else range(self.size), self.copies]


def read_items(name: str, given: Any, budget: Budget) -> Items:
    if isinstance(given, range):
        return Items(given)
    if not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of values, not {brief(given)}")
    if isinstance(given, set | frozenset):  # their order changes from run to run
        try:
            given = sorted(given)
        except TypeError:
            raise InputError(f"{name} is a set that cannot be sorted; give a list") from None
    if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind in "biufU":
        budget.afford(len(given) * VALUE_BYTES)
        given = given.tolist()
    numbering = Numbering(budget, VALUE_BYTES, owns_values=not isinstance(given, list | tuple))
    copies: list[int] = []
    for value in given:
        budget.spend(VALUE_BYTES)
        if (number := numbering.number(value)) == len(copies):
            copies.append(0)
        copies[number] += 1
    return Items(numbering.values, None if sum(copies) == len(copies) else copies)
