"""The Mix problem."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, TypeVar

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.nesting import Part
from ...errors import InputError, brief, whole_number
from ...problem import Problem
from .compiled import CompiledMix

T = TypeVar("T")

MAX_ROUND = 1 << 16  # the most that the shares may add up to, in lowest terms
_PART_BYTES = 500  # that a mix keeps for each part, beside the tables of the part itself


class Mix(BuiltIn[T]):
    """The solutions of each of `parts`. One that two parts have in common comes once for each.

    Args:
        parts: The problems.
        shares: A positive whole number for each part. Each then comes at its share until it runs
            out, and is uniform within itself. Without shares the order is uniform over all
            solutions. `count`, `estimate` and `unrank` ignore them.
        budget: The bytes that listing the parts may take; 1 GiB by default. Each part's tables
            count against the budget of that part.

    Raises:
        InputError: If the shares do not fit the parts, or a part with a share has a filter, or
            any other trials that give no solution.
        BudgetExceeded: If the list of parts does not fit the budget.

    >>> import aio_renum as renum
    >>> rare_and_common = [renum.Regex("N/A"), renum.Regex("[0-9]{9}")]
    >>> "N/A" in renum.iterate(renum.Mix(rare_and_common, shares=[1, 3]), limit=4)
    True
    """

    def __init__(
        self,
        parts: Iterable[Problem[T]],
        *,
        shares: Iterable[int] | None = None,
        budget: int | None = None,
    ) -> None:
        allowance, checked = Budget(budget_argument(budget), "listing these parts"), []
        for number, part in enumerate(_in_order("parts", parts)):
            allowance.spend(_PART_BYTES)
            checked.append(Part(part).checked(f"part {number}"))
        self._parts = len(checked)
        reduced = None if shares is None else _in_lowest_terms(shares, checked)
        self.compiled = CompiledMix(checked, reduced)

    def __repr__(self) -> str:
        return f"<Mix of {self._parts:,} parts>"


def _in_order(name: str, given: Any) -> Iterable[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | set | frozenset | Mapping):
        raise InputError(f"{name} must be a list, not {brief(given)}")
    return given


def _in_lowest_terms(given: Any, parts: list[Part]) -> list[int]:
    listed = islice(_in_order("shares", given), len(parts) + MAX_ROUND)  # they may never end
    shares = [whole_number("a share", share, least=1) for share in listed]
    if len(shares) != len(parts):
        number = "more" if len(shares) == len(parts) + MAX_ROUND else len(shares)
        raise InputError(f"there are {len(parts)} parts and {number} shares; give one for each")
    common = math.gcd(*shares) or 1
    if sum(shares) > MAX_ROUND * common:
        raise InputError(
            f"the shares, divided by their greatest common divisor, add up to "
            f"{brief(sum(shares) // common)}, past the limit of {MAX_ROUND:,}"
        )
    for number, part in enumerate(parts):
        if reason := part.why_holes:
            raise InputError(
                f"part {number} cannot keep to a share, as {reason}, and a share needs a solution "
                "from every trial; leave out the shares, or zip separate streams"
            )
    return [share // common for share in shares]
