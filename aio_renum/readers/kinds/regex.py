"""A regular expression as data."""

import re
from typing import TYPE_CHECKING, Any

from ...engine.budget import file_budget
from ...errors import InputError
from ...files.text import read_text
from ...problem import Problem
from ...problems.regex import Regex
from . import Kind, Option

if TYPE_CHECKING:  # the command reads no problem file
    from ..entries import Entry

STRING_OPTIONS = (  # which a grammar has too
    Option("min_length", (int,), "the shortest string", "N", since=(1, 1)),
    Option("max_length", (int,), "the longest string; needed with * or +", "N"),
    Option("by_length", (bool,), "give each length an equal share", since=(1, 1)),
    Option(
        "alphabet", (str, list), "what . and negations match (default: printable ASCII)", "CHARS"
    ),
    Option("printable", (bool,), "leave out line breaks and other such characters"),
)


def regex_of(
    pattern: str, flags: str | int = 0, by_length: bool = False, **arguments: Any
) -> Problem[Any]:
    regex = Regex(pattern, flags=_flags(str(flags)), **arguments)
    return regex.by_length() if by_length else regex


def _flags(text: str) -> int:
    if text.isdecimal():
        return int(text)
    flags, known = 0, re.RegexFlag.__members__
    for word in re.split(r"[|, ]+", text.upper().replace("RE.", "")):
        for name in [word] if word in known else word:
            if name not in known:
                raise InputError(f"flags: expected letters from imsx, not {text!r}")
            flags |= known[name]
    return flags


def _read(entry: "Entry", **arguments: Any) -> Problem[Any]:
    if not (path := entry.file()):
        return regex_of(entry.expect(str), **arguments)
    text = read_text(path, file_budget(path, entry.budget), entry.encoding)
    return regex_of(text.content.replace("\r\n", "\n").rstrip("\n"), **arguments)


REGEX = Kind(
    _read,
    (*STRING_OPTIONS, Option("flags", (str, int), "letters from imsx, or names like IGNORECASE")),
)
