"""What the readers of ABNF, ANTLR and BNF share: words, alternatives, groups and sets."""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....errors import InputError, brief
from ...regular import charset
from ..rules import Alternatives, Expression, Place, Repetition, Series

CHARACTER_BYTES = 200  # for a character of the grammar, as words and as rules
OPERATORS = {"?": (0, 1), "*": (0, None), "+": (1, None)}


class Word(NamedTuple):
    kind: str  # the name of a kind of word, or else the text
    text: str
    place: Place


class Parser(ABC):
    """A subclass reads the items between which bars and brackets stand."""

    _SERIES_ENDS: tuple[str, ...]  # kinds of word; the first stands between alternatives
    _ADVICE: Mapping[str, str]  # by the first character of a word that is out of place
    _END = "the end of the file"
    _MAX_NESTING: float = 50  # groups within groups

    def __init__(self, words: Sequence[Word], start: Place) -> None:
        self._words = [Word("end", "", words[-1].place if words else start), *reversed(words)]
        self._depth = 0

    @abstractmethod
    def _item(self) -> Expression | None:
        """Read the next item of a series. Return None for one that stands for no text."""

    @property
    def _next(self) -> Word:
        return self._words[-1]

    def _accept(self, *kinds: str) -> Word | None:
        return self._words.pop() if self._next.kind in kinds else None

    def _expect(self, kind: str, wanted: str) -> Word:
        if not (word := self._accept(kind)):
            raise self._unexpected(wanted)
        return word

    def _unexpected(self, wanted: str, advice: str = "") -> InputError:
        found = brief(self._next.text) if self._next.text else self._END
        advice = self._ADVICE.get(self._next.text[:1], advice)
        return self._next.place.error(f"expected {wanted}, not {found}{advice and '; '}{advice}")

    def _alternatives(self) -> Expression:
        items = [self._series()]
        while self._accept(self._SERIES_ENDS[0]):
            items.append(self._series())
        return Alternatives(tuple(items)) if items[1:] else items[0]

    def _series(self) -> Expression:
        items = []
        while self._next.kind not in self._SERIES_ENDS:
            if (item := self._item()) is not None:
                items.append(item)
        return items[0] if len(items) == 1 else Series(tuple(items))

    def _group(self, opening: Word) -> Expression:
        """Read on to the closing bracket. Square ones make an option, and braces a loop."""
        self._depth += 1
        if self._depth > self._MAX_NESTING:
            cause = f"groups are nested past the limit of {self._MAX_NESTING}"
            raise opening.place.error(f"{cause}; make a rule of an inner one")
        inner, closing = self._alternatives(), {"(": ")", "[": "]", "{": "}"}[opening.kind]
        self._expect(closing, f"the {closing} for the {opening.text} on line {opening.place.line}")
        self._depth -= 1
        return inner if closing == ")" else Repetition(inner, 0, 1 if closing == "]" else None)


def matches_space(pattern: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.fullmatch(pattern, " ") is not None
    except (re.error, OverflowError, ValueError):
        return False


def character(digits: str, place: Place) -> str:
    """Return the character that has a hexadecimal code."""
    if (code := int(digits, 16)) >= charset.END:
        raise place.error(f"the code {brief(digits)} is past that of the last character, 10FFFF")
    return chr(code)


def class_pattern(members: Sequence[str], place: Place) -> str:
    """Return the inside of a regex's class. A member is a character, a \\p, or "" for a dash."""
    pattern, left = "", list(reversed(members))
    while left:
        low = high = left.pop() or "-"
        if len(left) > 1 and not left[-1] and len(low) == 1 >= len(left[-2]):
            high, left[-2:] = left[-2] or "-", []
        if high < low:
            raise place.error(f"the range from {low!r} to {high!r} runs backward; swap its ends")
        pattern += low if low[1:] else f"\\U{ord(low):08x}-\\U{ord(high):08x}"
    if not pattern:
        raise place.error("a set of characters is empty; put one in it")
    return pattern
