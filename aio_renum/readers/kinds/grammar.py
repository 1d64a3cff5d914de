"""A grammar as data."""

from typing import Any

from ...compilers.grammars.notations.reading import NOTATIONS
from ...problem import Problem
from ...problems.grammar.problem import Grammar
from ..entries import Entry
from ..grammars import read_grammar
from . import Kind, Option
from .regex import STRING_OPTIONS


def _read(entry: Entry, by_length: bool = False, **arguments: Any) -> Problem[Any]:
    if path := entry.file():
        grammar = read_grammar(path, encoding=entry.encoding, **arguments)
    else:
        grammar = Grammar(entry.expect(str), **arguments)
    return grammar.by_length() if by_length else grammar


GRAMMAR = Kind(
    _read,
    (
        Option("notation", (str,), "default: by suffix or content", choices=tuple(NOTATIONS)),
        Option(
            "varied", (bool,), "weigh the choices, so that every rule comes often", since=(1, 2)
        ),
        Option("weights", (dict,), "the shares of a rule's alternatives", "RULE=7,3", since=(1, 2)),
        Option("start", (str,), "default: start, root, a rule with EOF, or the first", "RULE"),
        Option("depth", (int,), "the most open calls of recursive rules", "N"),
        Option("override", (dict,), "replace a rule or a terminal with a regex", "NAME=PATTERN"),
        Option("separator", (str,), "between tokens (default: a space, if ignored)", "TEXT"),
        *STRING_OPTIONS,
    ),
)
