"""The command, the map and the wire form of a regular expression."""

import argparse
import re
from argparse import Namespace
from typing import Any

from ...compilers.regular.strings import unpack_moves
from ...engine.budget import file_budget
from ...engine.compiled import BuiltIn
from ...errors import InputError
from ...files.text import read_text
from ...problem import Problem
from ..by_length import ByLength
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind, Unpacker
from .compiled import CompiledRegex, budget_of
from .problem import Regex, compile_regex


def _add_arguments(add: AddArgument) -> None:
    add("pattern", help="a Python regular expression; put -- before one that starts with -")
    add("--min-length", type=int, default=0, metavar="N", help="the shortest string")
    add("--by-length", action="store_true", help="give each length an equal share")
    add("--printable", action="store_true", help="leave out line breaks and other such characters")
    add("--max-length", type=int, metavar="N", help="the longest string; needed with * or +")
    add("--alphabet", metavar="CHARS", help="what . and negations match (default: printable ASCII)")
    add("--flags", type=_regex_flags, default=0, help="letters from imsx, or names like IGNORECASE")


def _regex_flags(text: str) -> int:
    if text.isdecimal():
        return int(text)
    flags, known = 0, re.RegexFlag.__members__
    for word in re.split(r"[|, ]+", text.upper().replace("RE.", "")):
        for name in [word] if word in known else word:
            if name not in known:
                raise argparse.ArgumentTypeError(f"expected letters from imsx, not {text!r}")
            flags |= known[name]
    return flags


def _load(options: Namespace) -> Problem[Any]:
    regex = Regex(
        options.pattern,
        flags=options.flags,
        max_length=options.max_length,
        alphabet=options.alphabet,
        min_length=options.min_length,
        printable=options.printable,
        budget=options.budget,
    )
    return regex.by_length() if options.by_length else regex


def _unpack_text(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    """A master that sends a POSIX class as text means by it what `re` does."""
    return BuiltIn(compile_regex(data, 0, False, unpacker.budget, translate=False))


def _unpack_automaton(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    return BuiltIn(CompiledRegex(*unpack_moves(data), {}, False, budget_of(unpacker.budget)))


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    if path := entry.file():
        text = read_text(path, file_budget(path, entry.budget), entry.encoding)
        pattern = text.content.replace("\r\n", "\n").rstrip("\n")
    else:
        pattern = entry.expect(str)
    try:
        flags = _regex_flags(str(arguments.pop("flags", 0)))
    except argparse.ArgumentTypeError as error:
        raise InputError(f"flags: {error}") from None
    by_length = arguments.pop("by_length", False)
    regex = Regex(pattern, flags=flags, **arguments)
    return regex.by_length() if by_length else regex


KIND = Kind(
    Command(
        "regex", "the strings that a regular expression matches", _add_arguments, _load, "text"
    ),
    {
        "regex": _unpack_text,
        "regex automaton": _unpack_automaton,
        "regex by length": lambda data, unpacker: ByLength(
            *unpack_moves(data), None, budget_of(unpacker.budget)
        ),
    },
    map_form=MapForm(
        "regex",
        _read,
        {
            "flags": (str, int),
            "min_length": (int,),
            "max_length": (int,),
            "alphabet": (str, list),
            "printable": (bool,),
            "by_length": (bool,),
        },
    ),
)
