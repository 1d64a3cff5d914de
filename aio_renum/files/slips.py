"""Values that are read otherwise than their writer meant, in a file or on the command line."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import brief
from .numbers import inclusive_range, parse_number

_FRACTION = re.compile(r"[-+]?[0-9]*\.[0-9]+")
_ZERO_PADDED = re.compile(r"[-+]?0[0-9]+(\.[0-9]*)?")
_ROUND_VERSION = re.compile(r"([1-9][0-9]*)\.([1-9]0)")
_INTEGER = r"\s*(-?[0-9]{1,99})\s*"
_CALL = re.compile(rf"range\s*\({_INTEGER}(?:,{_INTEGER})?(?:,{_INTEGER})?\)")
_END = r"([0-9]{4}-[0-9]{2}-[0-9]{2}|-?[0-9]{1,99}(?:\.[0-9]+)?(?:[eE]-?[0-9]{1,2})?)"
_DOTS = r"\s*(?:\.{2,3}|…)\s*"
_SPAN = re.compile(rf"\s*{_END}(?:{_DOTS}|\s*[-–]\s*|\s+to\s+){_END}(?:\s*:\s*{_END})?\s*")
_AROUND_DOTS = re.compile(rf"[-+.(]*[0-9][^\s/]{{0,99}}?{_DOTS}[-+.(]*[0-9]")
# A class such as [a-z] or \d, or any class that a count follows.
_PATTERN = re.compile(
    r"\[[^\]\s]{0,40}(?:a-[fz]|A-[FZ]|[01]-9)[^\]]{0,40}\]|\\[dw](?![A-Za-z0-9_.])|[\])]\{[0-9]"
)
_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}(?:_[0-9]{3})+")
_UNUSUAL_INTEGER = re.compile(r"[-+]?(?:0b[01_]+|[0-9]+_[0-9_]*)")
_SPACED_NUMBERS = re.compile(r"-?[0-9.]+(?:(?:\s*;\s*|\s+)-?[0-9.]+)+")


class Span(NamedTuple):
    """Values between two ends. Both ends are included."""

    listing: str  # the key of its map in a problem file: "range", "steps" or "dates"
    bounds: list[Any]  # the low end, the high end, and perhaps the step

    def as_word(self) -> str:
        """Return its spelling on the command line."""
        return f"{self.bounds[0]}.." + ":".join(map(str, self.bounds[1:]))

    def as_map(self) -> dict[str, list[Any]]:
        """Return its spelling in a problem file, where a range leaves out its high end."""
        low, high, *step = self.bounds
        stop = inclusive_range(*self.bounds).stop if self.listing == "range" else high
        return {self.listing: [low, stop, *step]}

    def suits_log_scale(self) -> bool:
        """Say whether it has positive decimal ends and no step, as `1e-5..1e-1` has."""
        return self.bounds[2:] == ["STEP"] and all(float(end) > 0 for end in self.bounds[:2])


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


def meant_span(text: str) -> Span | None:
    """Return what text such as `1..5`, `range(1, 6)`, `18-65` or `0..1:0.1` seems to stand for."""
    if (call := _CALL.fullmatch(text)) and int(call[3] or 1):
        span = range(*(int(number) for number in call.groups() if number))
        return Span("range", [span[0], span[-1], span.step][: 2 + bool(call[3])]) if span else None
    if not (found := _SPAN.fullmatch(text)):
        return None
    low, high, *step = bounds = [bound for bound in found.groups() if bound]
    if None in (numbers := [parse_number(bound) for bound in bounds]):
        return Span("dates", bounds) if numbers[:2] == [None, None] else None
    is_padded = any(map(_ZERO_PADDED.fullmatch, bounds))  # 01-02 is no range, and nor is 2024-10
    if 0 in numbers[2:] or (
        not has_dots(text) and (is_padded or step or float(low) >= float(high))
    ):
        return None
    if all(type(number) is int for number in numbers):
        return Span("range", numbers)
    return Span("steps", [low, high, *(step or ["STEP"])])


def is_total(label: str) -> bool:
    """Say whether a row's label is that of a sum of the other rows."""
    return bool(re.fullmatch(r"(?i)(grand |sub)?totals?:?|sum:?", label))


def has_dots(text: str) -> bool:
    """Say whether some text has numbers around two dots, as a range has."""
    return bool(_AROUND_DOTS.match(text.lstrip()))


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
