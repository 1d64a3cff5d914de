"""Sets of characters, as sorted and disjoint ranges of code points."""

import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from itertools import groupby
from typing import Any

Charset = tuple[tuple[int, int], ...]  # each range is [low, high)

END = 0x110000  # one past the last code point


def union(ranges: Iterable[tuple[int, int]]) -> Charset:
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        elif low < high:
            merged.append((low, high))
    return tuple(merged)


def of(characters: Iterable[str]) -> Charset:
    return union((ord(character), ord(character) + 1) for character in characters)


def complement(chars: Charset) -> Charset:
    bounds = [0, *(bound for pair in chars for bound in pair), END]
    return union(zip(bounds[::2], bounds[1::2], strict=True))


def minus(chars: Charset, removed: Charset) -> Charset:
    return complement(union(complement(chars) + removed))


def fold_case(chars: Charset) -> Charset:
    """Add the other case of each ASCII letter."""
    others = [
        (max(low, first) + shift, min(high, first + 26) + shift)
        for first, shift in ((ord("A"), 32), (ord("a"), -32))
        for low, high in chars
    ]
    return union([*chars, *others])


PRINTABLE: Charset = ((0x20, 0x7F),)
DIGIT: Charset = ((ord("0"), ord("9") + 1),)
SPACE = of(" \t\n\r\f\v")
WORD = fold_case(union([*DIGIT, *of("_"), (ord("a"), ord("z") + 1)]))
NEWLINE = of("\n")
SURROGATES: Charset = ((0xD800, 0xE000),)
ANYTHING: Charset = ((0, END),)


def printable(chars: Charset) -> Charset:
    """Return the characters that `str.isprintable` accepts."""
    wanted = PRINTABLE if is_ascii(chars) else _runs(str.isprintable)[True]
    return minus(chars, complement(wanted))


def is_ascii(chars: Charset) -> bool:
    return not chars or chars[-1][1] <= 0x80


def categories() -> dict[str, Charset]:
    """Return the general categories of Python's version of Unicode."""
    return _runs(unicodedata.category)


@cache
def _runs(classify: Callable[[str], Any]) -> dict[Any, Charset]:
    """Return the characters of each kind that a function tells apart."""
    found: dict[Any, list[tuple[int, int]]] = {}
    start = 0
    for kind, run in groupby(map(classify, map(chr, range(END)))):
        stop = start + len(list(run))
        found.setdefault(kind, []).append((start, stop))
        start = stop
    return {kind: tuple(ranges) for kind, ranges in found.items()}
