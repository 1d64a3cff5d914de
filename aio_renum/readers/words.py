"""Single words as values and ranges, on the command line and in a file of lines."""

import re
from typing import Any

from ..errors import InputError

MAX_LISTED = 1 << 20

_RANGE = re.compile(r"(-?[0-9]{1,999})\.\.(-?[0-9]{1,999})(?::(-?[0-9]{1,999}))?")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999}|(?=\.[0-9]))(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_WORDS = {"True": True, "true": True, "False": False, "false": False, "None": None, "null": None}


def parse_range(word: str) -> range | None:
    """Return the integers of `a..b` or `a..b:step`, with both ends, or None for another word."""
    if not (found := _RANGE.fullmatch(word)):
        return None
    low, high, step = int(found[1]), int(found[2]), int(found[3] or 1)
    if not step:
        raise InputError(f"the step of {word} must not be 0")
    return range(low, high + (1 if step > 0 else -1), step)


def spell_range(span: range) -> str:
    """Return the word that `parse_range` reads as this range, which must not be empty."""
    return f"{span[0]}..{span[-1]}" + ("" if span.step == 1 else f":{span.step}")


def parse_value(word: str) -> Any:
    """Return a number, a truth value or None if the word is one, and else its text.

    Quotes make any word text, and so does a leading zero, as in 007.
    """
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1]
    if found := _NUMBER.fullmatch(word):
        return float(word) if found[1] or found[2] else int(word)
    return _WORDS.get(word, word)
