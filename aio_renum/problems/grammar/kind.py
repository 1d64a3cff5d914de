"""The command and the map of a grammar. It travels in the wire forms of a regex's automaton."""

import argparse
from argparse import Namespace
from typing import Any

from ...problem import Problem
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind
from .problem import Grammar
from .reader import read_grammar
from .source import NOTATIONS


def _add_arguments(add: AddArgument) -> None:
    add("file", help="a grammar in Lark's notation or in ABNF; - is standard input")
    add("--notation", type=str.lower, choices=NOTATIONS, help="default: by suffix or content")
    add("--start", metavar="RULE", help="default: Lark's start, or ABNF's first rule")
    add("--depth", type=int, metavar="N", help="the most open calls of recursive rules")
    add("--min-length", type=int, default=0, metavar="N", help="the shortest sentence")
    add("--max-length", type=int, metavar="N", help="the longest sentence; needed with * or +")
    add("--by-length", action="store_true", help="give each length an equal share")
    add(
        "--override",
        type=_override,
        action="append",
        default=[],
        metavar="NAME=PATTERN",
        help="replace a rule or a terminal with a regex; may be repeated",
    )
    add("--separator", metavar="TEXT", help="between Lark's tokens (default: a space, if ignored)")
    add("--alphabet", metavar="CHARS", help="what . and negations match (default: printable ASCII)")
    add("--printable", action="store_true", help="leave out line breaks and other such characters")
    add("--encoding", metavar="NAME", help="the file's encoding, if it is not UTF-8")


def _override(text: str) -> tuple[str, str]:
    name, sign, pattern = text.partition("=")
    if not sign or not name.strip():
        raise argparse.ArgumentTypeError(f"expected something like NAME='[a-z]+', not {text!r}")
    return name.strip(), pattern


def _load(options: Namespace) -> Problem[Any]:
    grammar = read_grammar(
        options.file,
        notation=options.notation,
        start=options.start,
        depth=options.depth,
        min_length=options.min_length,
        max_length=options.max_length,
        override=dict(options.override),
        separator=options.separator,
        alphabet=options.alphabet,
        printable=options.printable,
        encoding=options.encoding,
        budget=options.budget,
    )
    return grammar.by_length() if options.by_length else grammar


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    by_length = arguments.pop("by_length", False)
    if path := entry.file():
        grammar = read_grammar(path, encoding=entry.encoding, **arguments)
    else:
        grammar = Grammar(entry.expect(str), **arguments)
    return grammar.by_length() if by_length else grammar


KIND = Kind(
    Command("grammar", "the sentences of a Lark or ABNF grammar", _add_arguments, _load, "text"),
    map_form=MapForm(
        "grammar",
        _read,
        {
            "notation": (str,),
            "start": (str,),
            "depth": (int,),
            "override": (dict,),
            "separator": (str,),
            "min_length": (int,),
            "max_length": (int,),
            "alphabet": (str, list),
            "printable": (bool,),
            "by_length": (bool,),
        },
    ),
)
