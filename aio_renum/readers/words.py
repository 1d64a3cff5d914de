"""Single words as values and ranges, on the command line and in a file of lines."""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from ..errors import InputError
from ..files.numbers import inclusive_range

MAX_LISTED = 1 << 20  # values of a list that is built from ranges, dates or lines

_RANGE = re.compile(r"(-?[0-9]{1,999})\.\.(-?[0-9]{1,999})(?::(-?[0-9]{1,999}))?")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999}|(?=\.[0-9]))(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_WORDS = {"True": True, "true": True, "False": False, "false": False, "None": None, "null": None}


def parse_range(word: str) -> range | None:
    """Return the integers of `a..b` or `a..b:step`, with both ends, or None for another word."""
    if not (found := _RANGE.fullmatch(word)):
        return None
    try:
        return inclusive_range(*map(int, found.groups("1")))
    except InputError as error:
        raise InputError(f"{word} is no range, as {error}") from None


def expand(words: Sequence[str], spans: Sequence[Any], parse: Callable[[str], Any]) -> Any:
    """Return the values of each word's span, or else the parsed word. A lone span stays lazy."""
    if len(spans) == 1 and spans[0] is not None:
        return spans[0]
    values: list[Any] = []
    for word, span in zip(words, spans, strict=True):
        values += [parse(word)] if span is None else islice(span, MAX_LISTED + 1)
        if len(values) > MAX_LISTED:
            raise InputError(
                f"with {word}, a list has more than the limit of {MAX_LISTED:,} values"
            )
    return values


def parse_value(word: str) -> Any:
    """Return a number, a truth value or None if the word is one, and else its text.

    Quotes make any word text, and so does a leading zero, as in 007.
    """
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1]
    if found := _NUMBER.fullmatch(word):
        return float(word) if found[1] or found[2] else int(word)
    return _WORDS.get(word, word)


def as_written(word: str) -> Any:
    """Return a number if it prints just as the word, so that 1.10 stays apart from 1.1."""
    value = parse_value(word)
    return value if type(value) in (int, float) and str(value) == word else word
