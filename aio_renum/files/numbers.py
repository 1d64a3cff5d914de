"""Numbers as people write them: with marks for decimals and thousands, and as ranges."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ..errors import InputError, brief

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([,.])[0-9]{3}")
_GROUPED = {  # by the decimal mark
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{other} '’\xa0\u202f])"
        rf"(?:[0-9]{{2,3}}\1)*[0-9]{{3}}(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
MAX_DIGITS = 10_000  # of one number


def decimal_argument(decimal: object) -> str | None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {brief(decimal)}")
    return None if decimal is None else str(decimal)


def read_number(word: str, mark: str = ".") -> Decimal | None:
    """Return a word's number if `mark` is the decimal mark, or None if the word is no number."""
    if grouped := _GROUPED[mark].fullmatch(word):
        word = word.replace(grouped[1], "")
    if mark == "," and "." in word:
        return None
    word = word.replace(mark, ".")
    return Decimal(word) if len(word) <= MAX_DIGITS and _PLAIN.fullmatch(word) else None


def is_number(cell: str) -> bool:
    """Say whether a cell is a number, with either decimal mark."""
    return any(read_number(cell.strip(), mark) is not None for mark in ".,")


def parse_number(word: str) -> int | Decimal | None:
    """Return a number without marks for thousands exactly as it is written, or None."""
    if len(word) > MAX_DIGITS or not _PLAIN.fullmatch(word):
        return None
    return int(Decimal(word)) if word.lstrip("+-").isdigit() else Decimal(word)


def ambiguous_mark(word: str) -> str | None:
    """Return the one mark of a word such as 1,250, which could stand for thousands or decimals."""
    return found[1] if (found := _AMBIGUOUS.fullmatch(word)) else None


def proven_marks(words: Iterable[str]) -> tuple[set[str], set[str]]:
    """Return the marks that some word shows to be decimal, and those shown to group digits."""
    decimal, grouping = set[str](), set[str]()
    for word in (word for word in words if not ambiguous_mark(word)):
        for mark, other in (".,", ",."):
            if read_number(word, mark) is not None:
                decimal |= {mark} & set(word)
                grouping |= {other} & set(word)
    return decimal, grouping


class NumberReader:
    """Reads the cells of one column as numbers, by the marks that the whole column shows."""

    def __init__(self, words: Sequence[str], decimal: str | None, has_points: bool) -> None:
        """`has_points` says that a lone point marks decimals unless the words show otherwise."""
        self._decimal = decimal
        self._marks, self._grouping = proven_marks(words)
        if has_points and "," not in self._marks and "." not in self._grouping:
            self._marks.add(".")

    def doubt(self, word: str) -> str | None:
        """Say why a word could be either of two numbers, if it could."""
        mark = None if self._decimal else ambiguous_mark(word)
        if mark and (mark in self._marks) == (mark in self._grouping):
            return f"the {mark!r} in {word} could mark thousands or decimals"
        return None

    def read(self, word: str) -> int | Decimal | None:
        readings = self._decimal or ".,"
        if not self._decimal and (mark := ambiguous_mark(word)):
            readings = mark if mark in self._marks else ".,".replace(mark, "")
        for reading in readings:
            if (number := read_number(word, reading)) is not None:
                return int(number) if number.as_tuple().exponent == 0 else number
        return None


def inclusive_range(low: int, high: int, step: int = 1) -> range:
    """Return the integers from `low` to `high`, with `high` if a step reaches it."""
    if not step:
        raise InputError("its step is 0")
    return range(low, high + (1 if step > 0 else -1), step)
