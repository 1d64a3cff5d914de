"""Warnings for axes and items on a command line that are not read as they were meant."""

import os
import shlex
from collections.abc import Sequence

from ..errors import brief, warn
from ..files import slips
from ..readers.listed import reversed_ends
from ..readers.words import as_written, parse_value


def warn_of_axis(name: str, text: str, words: Sequence[str], singles: Sequence[str]) -> None:
    """Warn of a slip in `name=text`. Of its `words`, the `singles` are those that are no ranges."""

    def argument(values: str) -> str:
        return f'"{name}={values}"' if "'" in values else shlex.quote(f"{name}={values}")

    bare = [word for word in singles if not word.startswith(("'", '"'))]
    inner = slips.without_brackets(text)
    meant = (span := slips.meant_span(inner or text)) and span.as_word()
    if not meant and (inner or (len(words) == 1 and "," not in text)):
        meant = ",".join(slips.meant_list(text) or ())
    values, advice = list(map(parse_value, bare)), None
    decimals = [word for word in bare if isinstance(parse_value(word), float)]
    if meant:
        advice = f"{brief(words[0])}; for the values of {brief(text)} write {argument(meant)}"
    elif dotted := next(filter(slips.has_dots, bare), None):
        alone = " (one of dates or of computed ends must be the whole axis)" * (len(words) > 1)
        ranges = f"0..9, 0..9:3 or 0..1:0.25{alone}"
        scale = shlex.quote(f"{name}={dotted.partition(':')[0]}")
        advice = (
            f"{brief(dotted)}, which is no range; write one like {ranges}, or --log-steps {scale} "
            "for a log scale"
        )
    elif bare == words and slips.is_pattern(text) and (len(words) == 1 or "{" in text):
        spelling = f"{name}: {{regex: '{text}'}} in a .yaml file"
        advice = f"{brief(words[0])}; for the strings that a pattern matches write {spelling}"
    if advice:
        warn(f"axis {name!r} has the text {advice}, or else put the text in quotes")
    elif loss := slips.lost_spelling(decimals) or slips.text_among_numbers(values):
        quoted = ",".join(f"'{word}'" if word in bare else word for word in words)
        warn(
            f"axis {name!r}: {loss}; if the values are versions or codes, put each in quotes, as "
            f"in {argument(quoted)}"
        )


def warn_of_items(words: Sequence[str], spans: Sequence[range | None]) -> None:
    first = words[0]
    warn_of_empty_ranges(words, spans)
    singles = [word for word, span in zip(words, spans, strict=True) if span is None]
    if len(words) > 1 and all(len(word) > 1 and word.endswith(",") for word in words[:-1]):
        spelling = shlex.join(slips.meant_list(" ".join(words)) or ())
        warn(f"the comma of {brief(first)} is part of that item; to part them write {spelling}")
    elif len(words) == 1 and singles and (meant := _as_items(first)):
        warn(f"{brief(first)} is read as one item; for several write {meant}")
    elif dotted := next(filter(slips.has_dots, singles), None):
        warn(f"{brief(dotted)} is one item, which is text; a range of items is like 1..49")
    elif slip := slips.text_among_numbers(list(map(as_written, singles))):
        warn(f"{slip}; for one type, list them in a problem file, and quote all or none")


def warn_of_empty_ranges(words: Sequence[str], spans: Sequence[object]) -> None:
    for word, span in zip(words, spans, strict=True):
        if span is not None and not span:
            warn(f"{word}: {reversed_ends(word.replace('..', ':').split(':'))}")


def _as_items(word: str) -> str | None:
    """Return the spelling of the several items that a lone word seems to stand for."""
    if word == "-" or os.path.isfile(word):
        return shlex.join(["--items", word])
    if (span := slips.meant_span(word)) and span.listing == "range":
        return span.as_word()
    listed = slips.meant_list(word) or word.split()
    return shlex.join(listed) if len(listed) > 1 else None
