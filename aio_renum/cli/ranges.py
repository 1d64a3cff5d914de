"""The ranges that may stand alone as an axis on the command line: dates and computed ends."""

import datetime
import re

from ..errors import InputError
from ..expressions.conditions import whole_constant
from ..readers.words import MAX_LISTED

_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_DATES = re.compile(rf"({_DATE})\.\.({_DATE})(?::(-?[0-9]{{1,9}}))?")
_END = r"((?:0[xX][0-9a-fA-F_]+(?![0-9a-fA-F_])|[0-9_()*<+ -]){1,999})"
_COMPUTED = re.compile(rf"{_END}\.\.{_END}(?::{_END})?")
# Without one of these, such as in 2024-10..2024-12, a word is text.
_MARK = re.compile(r"0[xX]|\*\*|<<")


def lone_range(name: str, word: str) -> range | list[datetime.date] | None:
    """Return the values of `a..b` or `a..b:step`, with both ends, or None for another word."""
    try:
        if found := _DATES.fullmatch(word):
            first, last = (
                datetime.date.fromisoformat(end).toordinal() for end in found.groups()[:2]
            )
            if len(days := _inclusive(first, last, int(found[3] or 1))) > MAX_LISTED:
                raise ValueError(f"it has more than the limit of {MAX_LISTED:,} days")
            return [datetime.date.fromordinal(day) for day in days]
        if (found := _COMPUTED.fullmatch(word)) and _MARK.search(word):
            low, high, step = (whole_constant(end) for end in found.groups("1"))
            return (
                None if low is None or high is None or step is None else _inclusive(low, high, step)
            )
    except ValueError as error:
        raise InputError(
            f"axis {name!r}: {word} is no range, as {error}; if it is text, put it in quotes"
        ) from None
    return None


def _inclusive(low: int, high: int, step: int) -> range:
    if not step:
        raise ValueError("its step is 0")
    return range(low, high + (1 if step > 0 else -1), step)
