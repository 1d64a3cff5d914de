"""The values of an axis on the command line, as in x=0..255 or opt=sgd,adam."""

import re
from decimal import Decimal
from typing import Any

from ..axes.log_scale import log_steps
from ..axes.steps import Steps
from ..errors import InputError
from ..expressions.conditions import whole_constant
from ..files.numbers import inclusive_range, parse_number
from ..files.slips import meant_span
from ..readers.listed import days_between
from ..readers.words import expand, parse_range, parse_value
from .word_slips import warn_of_axis, warn_of_empty_ranges

_DECIMAL = r"(-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)"
_STEPS = re.compile(rf"{_DECIMAL}\.\.{_DECIMAL}(?::{_DECIMAL})?")
_LOG_STEPS = re.compile(rf"{_DECIMAL}\.\.{_DECIMAL}(?::([0-9]{{1,9}}))?")
_DATE = r"([0-9]{4}-[0-9]{2}-[0-9]{2})"
_DATES = re.compile(rf"{_DATE}\.\.{_DATE}(?::(-?[0-9]{{1,9}}))?")
_END = r"((?:0[xX][0-9a-fA-F_]+(?![0-9a-fA-F_])|[0-9_()*<+ -]){1,999})"
# Ends are computed only in a word that has 0x, ** or <<, so that 2024-10..2024-12 is text.
_COMPUTED = re.compile(rf"(?=.*(?:0[xX]|\*\*|<<)){_END}\.\.{_END}(?::{_END})?")
_VALUE = re.compile(r"""(?:^|,)\s*("[^"]*"|'[^']*'|[^,]*?)\s*(?=,|$)""")


def split_words(text: str) -> list[str]:
    """Cut a list at its commas, except within quotes."""
    return _VALUE.findall(text) if text else []


def axis_values(name: str, text: str) -> Any:
    words = split_words(text)
    spans = [_span(name, word, is_alone=len(words) == 1) for word in words]
    warn_of_empty_ranges(words, spans)
    if singles := [word for word, span in zip(words, spans, strict=True) if span is None]:
        warn_of_axis(name, text, words, singles)
    return expand(words, spans, parse_value)


def log_scale(name: str, text: str) -> list[float]:
    """Return the values of `low..high` or `low..high:count`, for `--log-steps`."""
    if not (found := _LOG_STEPS.fullmatch(text.strip())):
        raise InputError(
            f"--log-steps: expected something like {name}=1e-5..1e-1, or {name}=16..1024:7 for "
            f"seven values, not {text!r}"
        )
    try:
        arguments: list[Any] = [parse_number(word) for word in found.groups() if word]
        return log_steps(*arguments)
    except InputError as error:
        raise InputError(f"axis {name!r}: {error}") from None


def _span(name: str, word: str, is_alone: bool) -> Any:
    """Return the values of `a..b` or `a..b:step`, with both ends, or None for another word."""
    if (integers := parse_range(word)) is not None:
        return integers
    if found := _STEPS.fullmatch(word):
        if found[3]:
            return Steps(*map(Decimal, found.groups()))
        if "..." in word and (span := meant_span(word)):
            raise InputError(f"axis {name!r}: a range has two dots, as in {span.as_word()}")
        raise InputError(f"axis {name!r}: decimals need a step, as in {word}:0.01, or --log-steps")
    try:
        if is_alone and (found := _DATES.fullmatch(word)):
            return days_between(found[1], found[2], int(found[3] or 1))
        if is_alone and (found := _COMPUTED.fullmatch(word)):
            bounds: list[Any] = [whole_constant(end) for end in found.groups("1")]
            return None if None in bounds else inclusive_range(*bounds)
    except ValueError as error:
        raise InputError(
            f"axis {name!r}: {word} is no range, as {error}; if it is text, put it in quotes"
        ) from None
    return None
