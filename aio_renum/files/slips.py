"""Values that are read otherwise than their writer meant, in a file or on the command line."""

import re
from collections.abc import Sequence

from ..errors import brief
from .numbers import parse_number

_FRACTION = re.compile(r"[-+]?[0-9]*\.[0-9]+")
_ZERO_PADDED = re.compile(r"[-+]?0[0-9]+(\.[0-9]*)?")
_ROUND_VERSION = re.compile(r"([1-9][0-9]*)\.([1-9]0)")
_INTEGER = r"\s*(-?[0-9]{1,99})\s*"
_DOTS = re.compile(rf"{_INTEGER}(?:\.{{2,3}}|…){_INTEGER}(?::{_INTEGER})?")
_CALL = re.compile(rf"range\s*\({_INTEGER}(?:,{_INTEGER})?(?:,{_INTEGER})?\)")
_DECIMAL, _DATE = r"-?[0-9]{1,99}(?:\.[0-9]+)?(?:[eE]-?[0-9]{1,2})?", r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_BETWEEN = r"(\s*(?:\.{2,3}|…)\s*|\s*[-–]\s*|\s+to\s+)"
_DECIMALS = re.compile(rf"({_DECIMAL}){_BETWEEN}({_DECIMAL})(?::({_DECIMAL}))?")
_DATES = re.compile(rf"({_DATE}){_BETWEEN}({_DATE})(?::(-?[0-9]+))?")
_AROUND_DOTS = re.compile(r"[-+.(]*[0-9][^\s/]{0,99}?\s*(?:\.{2,3}|…)\s*[-+.(]*[0-9]")
# A class such as [a-z] or \d, or any class that a count follows.
_PATTERN = re.compile(
    r"\[[^\]\s]{0,40}(?:a-[fz]|A-[FZ]|[01]-9)[^\]]{0,40}\]|\\[dw](?![A-Za-z0-9_.])|[\])]\{[0-9]"
)
_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}(?:_[0-9]{3})+")
_UNUSUAL_INTEGER = re.compile(r"[-+]?(?:0b[01_]+|[0-9]+_[0-9_]*)")
_SPACED_NUMBERS = re.compile(r"-?[0-9.]+(?:(?:\s*;\s*|\s+)-?[0-9.]+)+")


def lost_spelling(words: Sequence[str]) -> str | None:
    """Say what is lost when the words of one list become numbers, if that seems to matter."""
    first_spellings: dict[float, str] = {}
    for word in words:
        if _ZERO_PADDED.fullmatch(word):
            return f"{word} is read as a number, and loses its leading zeros"
        if _FRACTION.fullmatch(word):
            other = first_spellings.setdefault(float(word), word)
            if other != word:
                return f"{other} and {word} are read as one number"
    listed = set(words)
    for word in words:
        if version := _ROUND_VERSION.fullmatch(word):
            major, minor = version[1], int(version[2])
            neighbours = {f"{major}.{other}" for other in (*range(10), minor - 1, minor + 1)}
            if neighbours & listed or (len(words) == 1 and minor == 10):
                return f"{word} is read as the number {word[:-1]}"
    return None


def unusual_integer(words: Sequence[str]) -> str | None:
    """Say which word ruamel.yaml reads as a number and YAML 1.2 as text. 1_000 is surely meant."""
    for word in words:
        if _UNUSUAL_INTEGER.fullmatch(word) and not _THOUSANDS.fullmatch(word):
            number = int(word.replace("_", ""), 2 if "b" in word else 10)
            return f"{word} is read as the number {brief(number)}, though YAML 1.2 has it as text"
    return None


def text_among_numbers(values: Sequence[object]) -> str | None:
    """Say which value stays text for its spelling, as 01234 does, though others are numbers."""
    number = next((value for value in values if type(value) in (int, float)), None)
    texts = (value for value in values if isinstance(value, str))
    if number is None or not (text := next((t for t in texts if parse_number(t) is not None), "")):
        return None
    return f"some values are text and some are numbers: {text} is text, and {number} a number"


def meant_range(text: str) -> range | None:
    """Return the integers that text such as `1..5` or `range(1, 6)` seems to stand for."""
    found = _DOTS.fullmatch(text) or _CALL.fullmatch(text)
    if not found or not (step := int(found[3] or 1)):
        return None
    if found.re is _CALL:
        return range(*(int(number) for number in found.groups() if number))
    return range(int(found[1]), int(found[2]) + (1 if step > 0 else -1), step)


def meant_span(text: str, dots_only: bool = False) -> dict[str, list[str]] | None:
    """Return how a problem file spells text such as `1..5`, `18-65`, `0..1:0.1` or two dates."""
    if (span := meant_range(text)) is not None:
        return {"range": list(map(str, (span.start, span.stop, span.step)[: 2 + (span.step != 1)]))}
    if not (found := _DATES.fullmatch(text) or _DECIMALS.fullmatch(text)):
        return None
    low, between, high, step = found.groups()
    if found.re is _DATES:
        return {"dates": [low, high, step] if step else [low, high]}
    if between.strip() in ("-", "–", "to"):  # 2024-10 and 01-02 are no ranges
        is_padded = _ZERO_PADDED.fullmatch(low) or _ZERO_PADDED.fullmatch(high)
        if dots_only or is_padded or step or float(low) >= float(high):
            return None
        if whole := meant_span(f"{low}..{high}"):
            return whole
    return {"steps": [low, high, step or "STEP"]}


def has_dots(text: str) -> bool:
    """Say whether some text has numbers around two dots, as a range has."""
    return bool(_AROUND_DOTS.match(text))


def is_pattern(text: str) -> bool:
    """Say whether some text is surely a regular expression."""
    return bool(_PATTERN.search(text))


def meant_list(text: str) -> list[str] | None:
    """Return the words that text such as `[a, b]`, `a, b` or `1 2` seems to list."""
    if _SPACED_NUMBERS.fullmatch(text):
        return text.replace(";", " ").split()
    if "," not in text:
        return None
    inner = without_brackets(text)
    return [word.strip() for word in (inner or text).split(",") if word.strip()]


def without_brackets(text: str) -> str | None:
    """Return what one pair of brackets around the whole text holds, or None."""
    is_bracketed = text[:1] + text[-1:] in ("[]", "()", "{}")
    return text[1:-1] if is_bracketed and text[0] not in text[1:] else None
