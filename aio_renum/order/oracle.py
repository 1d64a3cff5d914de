"""Calls into a user's oracle, with every answer checked."""

import math
import operator
from collections.abc import Sequence
from typing import Any, TypeVar

from ..activity import stop_point
from ..errors import OracleError, brief
from ..problem import ExactProblem, FprasProblem

State = TypeVar("State", bound=FprasProblem)

# Estimates are fixed-point integers with this many bits after the point.
SCALE = 64
_UNIT = 2.0**SCALE


def blame(prefix: Sequence[Any], fault: str) -> OracleError:
    shown = brief(tuple(prefix))
    if "..." in shown:
        shown += f" of {len(prefix)} symbols, ending {brief(tuple(prefix[-8:]))}"
    error = OracleError(f"at prefix {shown}: {fault}")
    error.prefix = tuple(prefix)
    return error


def length_of(state: FprasProblem, prefix: Sequence[Any] = ()) -> int:
    length = state.length()
    if not hasattr(length, "__index__") or length < 0:
        raise blame(prefix, f"length() returned {brief(length)}, not a whole number of 0 or more")
    return operator.index(length)


def branch(state: State, prefix: Sequence[Any]) -> tuple[Sequence[Any], list[State]]:
    """Return a state's symbols, and the state after each."""
    symbols = state.alphabet
    if symbols is not FprasProblem.alphabet:
        if isinstance(symbols, set | frozenset) or not hasattr(symbols, "__iter__"):
            raise blame(prefix, f"alphabet is {brief(symbols)}; it must be a tuple or a list")
        if _repeats(symbols := tuple(symbols)):
            raise blame(prefix, f"alphabet {brief(symbols)} holds a symbol twice")
    children = []
    for symbol in symbols:
        if (child := state.reduce(symbol)) is None:
            raise blame(prefix, "reduce() returned None; a dead end is a state that counts 0")
        children.append(child)
    return symbols, children


def _repeats(symbols: Sequence[Any]) -> bool:
    try:
        return len(set(symbols)) < len(symbols) > len({(type(s), s) for s in symbols})
    except TypeError:  # symbols need not be hashable
        return False


def count_of(state: ExactProblem, prefix: Sequence[Any], *symbol: Any) -> int:
    """Return the exact count of the state after `prefix` and, if given, `symbol`."""
    stop_point()
    count = state.count()
    if not hasattr(count, "__index__") or count < 0:
        fault = f"count() returned {brief(count)}, not a whole number of 0 or more"
        raise blame([*prefix, *symbol], fault)
    return operator.index(count)


def counts_below(
    total: int, symbols: Sequence[Any], children: Sequence[Any], prefix: Sequence[Any]
) -> list[int]:
    """Return the exact counts of the children of a state that counted `total`."""
    counts = [count_of(child, prefix, s) for s, child in zip(symbols, children, strict=True)]
    if sum(counts) != total:
        fault = f"count() is {brief(total)}, but its children count {brief(counts)}"
        raise blame(prefix, f"{fault}, which add up to {brief(sum(counts))}")
    return counts


def check_leaf(count: int, word: Sequence[Any]) -> None:
    if count > 1:
        raise blame(word, f"count() is {brief(count)} at length 0, where it can only be 0 or 1")


def fixed_point(answer: Any, prefix: Sequence[Any], *symbol: Any) -> int:
    """Return an estimate times 2^SCALE. A positive estimate stays positive."""
    stop_point()
    if type(answer) is int and answer >= 0:
        return answer << SCALE
    if type(answer) is float and 0 <= answer < 1e280:  # then the product below is exact
        return math.ceil(answer * _UNIT)
    if hasattr(answer, "__index__") and answer >= 0:
        return operator.index(answer) << SCALE
    if hasattr(answer, "as_integer_ratio") and answer == answer and 0 <= answer < math.inf:
        numerator, denominator = answer.as_integer_ratio()
        return -(-(int(numerator) << SCALE) // int(denominator))
    fault = f"the oracle returned {brief(answer)}, not a finite number of 0 or more"
    raise blame([*prefix, *symbol], fault)
