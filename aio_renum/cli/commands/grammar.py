"""`renum grammar`."""

from argparse import ArgumentTypeError, Namespace
from typing import Any

from ...problem import Problem
from ...readers.grammars import read_grammar
from ...readers.kinds.grammar import GRAMMAR
from ..flags import ENCODING, Command, Flag, arguments_of, flags_of


def _override(text: str) -> tuple[str, str]:
    name, sign, pattern = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"expected something like NAME='[a-z]+', not {text!r}")
    return name.strip(), pattern


def _load(options: Namespace) -> Problem[Any]:
    arguments = arguments_of(GRAMMAR, options)
    arguments["override"] = dict(options.override or ())
    by_length = arguments.pop("by_length")
    grammar = read_grammar(options.file, encoding=options.encoding, **arguments)
    return grammar.by_length() if by_length else grammar


COMMAND = Command(
    "the sentences of a Lark or ABNF grammar",
    "examples/json.lark --depth 3 --max-length 20 -n 5",
    [
        Flag("file", help="a grammar in Lark's notation or in ABNF; - is standard input"),
        *flags_of(
            GRAMMAR, notation={"type": str.lower}, override={"type": _override, "action": "append"}
        ),
        ENCODING,
    ],
    _load,
    default_format="text",
)
