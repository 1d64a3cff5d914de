"""The command and the wire form of a regular expression."""

import argparse
import re
from argparse import Namespace
from typing import Any

from ...engine.kind import AddArgument, Command, Kind, Unpacker
from ...problem import Problem
from .problem import Regex


def _add_arguments(add: AddArgument) -> None:
    add("pattern", help="a Python regular expression; put -- before one that starts with -")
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
    return Regex(
        options.pattern,
        flags=options.flags,
        max_length=options.max_length,
        alphabet=options.alphabet,
        budget=options.budget,
    )


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Regex:
    return Regex(**data, budget=unpacker.budget)


_SUMMARY = "the strings that a regular expression matches"
KIND = Kind(Command("regex", _SUMMARY, _add_arguments, _load, "text"), {"regex": _unpack})
