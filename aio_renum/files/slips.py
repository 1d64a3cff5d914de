"""Values that are read otherwise than their writer meant, in a file or on the command line."""

import re
from collections.abc import Sequence

_FRACTION = re.compile(r"[-+]?[0-9]*\.[0-9]+")
_ZERO_PADDED = re.compile(r"[-+]?0[0-9]+(\.[0-9]*)?")
_ROUND_VERSION = re.compile(r"([1-9][0-9]*)\.([1-9]0)")
_INTEGER = r"\s*(-?[0-9]{1,99})\s*"
_DOTS = re.compile(rf"{_INTEGER}(?:\.{{2,3}}|…){_INTEGER}(?::{_INTEGER})?")
_CALL = re.compile(rf"range\s*\({_INTEGER}(?:,{_INTEGER})?(?:,{_INTEGER})?\)")
_DECIMAL_DOTS = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?)\.\.(-?[0-9]+(?:\.[0-9]+)?)(?::([0-9.]+))?")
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


def meant_range(text: str) -> range | None:
    """Return the integers that text such as `1..5` or `range(1, 6)` seems to stand for."""
    found = _DOTS.fullmatch(text) or _CALL.fullmatch(text)
    if not found or not (step := int(found[3] or 1)):
        return None
    if found.re is _CALL:
        return range(*(int(number) for number in found.groups() if number))
    return range(int(found[1]), int(found[2]) + (1 if step > 0 else -1), step)


def meant_steps(text: str) -> list[str] | None:
    """Return the low, the high and the step that text such as `0..1:0.1` seems to stand for."""
    found = _DECIMAL_DOTS.fullmatch(text)
    return [found[1], found[2], found[3] or "STEP"] if found else None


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
