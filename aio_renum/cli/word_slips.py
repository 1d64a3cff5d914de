"""Warnings for axes and items on a command line that are not read as they were meant."""

import os
import shlex
from collections.abc import Sequence

from ..errors import brief, warn
from ..files.slips import (
    has_dots,
    is_pattern,
    lost_spelling,
    meant_list,
    meant_span,
    text_among_numbers,
    without_brackets,
)
from ..readers.listed import as_written, reversed_ends
from ..readers.words import parse_range, parse_value, spell_range


def warn_of_axis(name: str, text: str, words: Sequence[str], singles: Sequence[str]) -> None:
    """Warn of a slip in `name=text`. Of its `words`, the `singles` are those that are no ranges."""

    def argument(values: str) -> str:
        return f'"{name}={values}"' if "'" in values else shlex.quote(f"{name}={values}")

    bare = [word for word in singles if not word.startswith(("'", '"'))]
    inner = without_brackets(text)
    meant = _as_range(inner or text)
    if not meant and (inner or (len(words) == 1 and "," not in text)):
        meant = ",".join(meant_list(text) or ())
    decimals = [word for word in bare if isinstance(parse_value(word), float)]
    or_quote = "or else put the text in quotes"
    if meant:
        warn(
            f"axis {name!r} has the text {brief(words[0])}; for the values of {brief(text)} write "
            f"{argument(meant)}, {or_quote}"
        )
    elif dotted := next(filter(has_dots, bare), None):
        ranges = "0..9, 0..9:3 or 0..1:0.25"
        if len(words) > 1:
            ranges += " (one of dates or of computed ends must be the whole axis)"
        warn(
            f"axis {name!r} has the text {brief(dotted)}, which is no range; write one like "
            f"{ranges}, or list the values, {or_quote}"
        )
    elif len(bare) == len(words) and is_pattern(text) and (len(words) == 1 or "{" in text):
        warn(
            f"axis {name!r} has the text {brief(words[0])}; for the strings that a pattern matches "
            f"write {name}: {{regex: '{text}'}} in a .yaml file, {or_quote}"
        )
    elif loss := lost_spelling(decimals) or text_among_numbers(list(map(parse_value, bare))):
        quoted = ",".join(f"'{word}'" if word in bare else word for word in words)
        warn(
            f"axis {name!r}: {loss}; if the values are versions or codes, put each in quotes, as "
            f"in {argument(quoted)}"
        )


def warn_of_items(words: Sequence[str]) -> None:
    first = words[0]
    for word in words:
        warn_of_empty_range(word, parse_range(word))
    singles = [word for word in words if parse_range(word) is None]
    if len(words) > 1 and all(len(word) > 1 and word.endswith(",") for word in words[:-1]):
        spelling = shlex.join(meant_list(" ".join(words)) or ())
        warn(f"the comma of {brief(first)} is part of that item; to part them write {spelling}")
    elif len(words) == 1 and singles and (meant := _as_items(first)):
        warn(f"{brief(first)} is read as one item; for several write {meant}")
    elif dotted := next(filter(has_dots, singles), None):
        warn(
            f"{brief(dotted)} is read as one item, which is text; a range of items has whole "
            "numbers as its ends, as in 1..49"
        )
    elif slip := text_among_numbers(list(map(as_written, singles))):
        warn(f"{slip}; for one type, list them in a problem file, with quotes around all or none")


def warn_of_empty_range(word: str, values: object) -> None:
    """Warn if a word is a range whose `values` are none, as its ends are in the wrong order."""
    if values is not None and not values:
        warn(f"{word}: {reversed_ends(word.replace('..', ':').split(':'))}")


def _as_items(word: str) -> str | None:
    if word == "-" or os.path.isfile(word):
        return shlex.join(["--items", word])
    if "range" in (meant_span(word) or ()):
        return _as_range(word)
    listed = meant_list(word) or word.split()
    return shlex.join(listed) if len(listed) > 1 else None


def _as_range(text: str) -> str | None:
    """Return the command line's spelling of the range that some text seems to stand for."""
    for listing, (low, high, *step) in (meant_span(text) or {}).items():
        if listing != "range":
            return ":".join([f"{low}..{high}", *step])
        if span := range(*map(int, (low, high, *step))):
            return spell_range(span)
    return None
