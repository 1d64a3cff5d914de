"""`renum grammar`."""

import contextlib
from argparse import ArgumentTypeError, Namespace
from decimal import Decimal, InvalidOperation
from typing import Any

from ...problem import Problem
from ...problems.grammar.varied import CompiledVaried
from ...readers.grammars import read_grammar
from ...readers.kinds.grammar import GRAMMAR
from ..flags import ENCODING, Command, Flag, arguments_of, flags_of


def _override(text: str) -> tuple[str, str]:
    name, sign, pattern = text.partition("=")
    if not sign or not name.strip():
        raise ArgumentTypeError(f"expected something like NAME='[a-z]+', not {text!r}")
    return name.strip(), pattern


def _weights(text: str) -> tuple[str, list[Decimal]]:
    name, _, shares = text.rpartition("=")
    with contextlib.suppress(InvalidOperation):
        if name.strip():
            return name.strip(), [Decimal(share) for share in shares.strip("[] ").split(",")]
    raise ArgumentTypeError(f"expected something like statement=7,3, not {text!r}")


def _load(options: Namespace) -> Problem[Any]:
    arguments = arguments_of(GRAMMAR, options)
    arguments["override"] = dict(options.override or ())
    arguments["weights"] = dict(options.weights) if options.weights else None
    by_length = arguments.pop("by_length")
    grammar = read_grammar(options.file, encoding=options.encoding, **arguments)
    compiled = grammar.compiled
    if (
        isinstance(compiled, CompiledVaried)
        and not options.raw
        and any(map(compiled.can_hold, "\n\r"))
    ):
        options.default_format = "jsonl"  # as plain text would be refused at the first line break
    return grammar.by_length() if by_length else grammar


COMMAND = Command(
    "the sentences of a grammar",
    "examples/json.lark --varied -n 5",
    [
        Flag("file", help="a grammar in Lark's notation, ABNF, ANTLR or BNF; - is standard input"),
        *flags_of(
            GRAMMAR,
            notation={"type": str.lower},
            override={"type": _override, "action": "append"},
            weights={"type": _weights, "action": "append"},
        ),
        ENCODING,
    ],
    _load,
    default_format="text",
)
