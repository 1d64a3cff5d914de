"""The values of an axis on the command line, as in x=0..255 or opt=sgd,adam."""

import re
from decimal import Decimal
from itertools import islice
from typing import Any

from ..axes.steps import Steps
from ..errors import InputError
from ..files.slips import meant_range
from ..readers.words import MAX_LISTED, parse_range, parse_value, spell_range
from .ranges import lone_range
from .word_slips import warn_of_axis, warn_of_empty_range

_DECIMAL = r"(-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)"
_STEPS = re.compile(rf"{_DECIMAL}\.\.{_DECIMAL}(?::{_DECIMAL})?")
_VALUE = re.compile(r"""(?:^|,)\s*("[^"]*"|'[^']*'|[^,]*?)\s*(?=,|$)""")


def split_words(text: str) -> list[str]:
    """Cut a list at its commas, except within quotes."""
    return _VALUE.findall(text) if text else []


def axis_values(name: str, text: str) -> Any:
    words = split_words(text)
    parts: list[Any] = [_span(name, word) for word in words]
    if len(words) == 1 and parts[0] is None:
        parts = [lone_range(name, words[0])]
    for word, part in zip(words, parts, strict=True):
        warn_of_empty_range(word, part)
    if len(parts) == 1 and parts[0] is not None:
        return parts[0]
    warn_of_axis(name, text, words, [w for w, p in zip(words, parts, strict=True) if p is None])
    values: list[Any] = []
    for word, part in zip(words, parts, strict=True):
        values += [parse_value(word)] if part is None else islice(part, MAX_LISTED + 1)
        if len(values) > MAX_LISTED:
            raise InputError(f"axis {name!r} lists more than the limit of {MAX_LISTED:,} values")
    return values


def _span(name: str, word: str) -> range | Steps | None:
    if (whole := parse_range(word)) is not None or not (found := _STEPS.fullmatch(word)):
        return whole
    if found[3] is None and (span := meant_range(word)):
        raise InputError(f"axis {name!r}: a range has two dots, as in {spell_range(span)}")
    if found[3] is None:
        raise InputError(f"axis {name!r}: decimals need a step, as in {word}:0.01")
    return Steps(*map(Decimal, found.groups()))
