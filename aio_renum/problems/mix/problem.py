"""The Mix problem."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ...engine.budget import budget_argument
from ...engine.compiled import BuiltIn
from ...engine.nesting import Operand
from ...errors import InputError, brief, whole_number
from ...problem import Problem
from .compiled import CompiledMix

T = TypeVar("T")

MAX_ROUND = 1 << 16


class Mix(BuiltIn[T]):
    """The solutions of each of `parts`. One that two parts have in common comes once for each.

    Args:
        parts: The problems.
        shares: A positive whole number for each part. Each then comes at its share until it runs
            out, and is uniform within itself. Without shares the order is uniform over all
            solutions. `count`, `estimate` and `unrank` ignore them.
        budget: The most bytes for the mix's own tables; 1 GiB by default. The parts keep theirs.

    Raises:
        InputError: If the shares do not fit the parts, or a part with a share has holes.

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
        budget_argument(budget)
        operands = [Operand(p).checked(f"part {n}") for n, p in enumerate(_listed("parts", parts))]
        self._parts = len(operands)
        self.compiled = CompiledMix(
            operands, None if shares is None else _reduced(shares, operands)
        )

    def __repr__(self) -> str:
        return f"<Mix of {self._parts:,} parts>"


def _listed(name: str, given: Any) -> list[Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | set | frozenset | Mapping):
        raise InputError(f"{name} must be a list, not {brief(given)}")
    return list(given)


def _reduced(given: Any, parts: list[Operand]) -> list[int]:
    shares = [whole_number("a share", share, least=1) for share in _listed("shares", given)]
    if len(shares) != len(parts):
        raise InputError(
            f"there are {len(parts)} parts and {len(shares)} shares; give one for each"
        )
    common = math.gcd(*shares) or 1
    if sum(shares) > MAX_ROUND * common:
        raise InputError(
            f"the shares, divided by their greatest common divisor, add up to "
            f"{brief(sum(shares) // common)}, past the limit of {MAX_ROUND:,}"
        )
    for number, part in enumerate(parts):
        if reason := part.why_holes:
            raise InputError(
                f"part {number} cannot keep to a share, as {reason}, so that some of its trials "
                "give nothing; leave out the shares, or zip separate streams"
            )
    return [share // common for share in shares]
