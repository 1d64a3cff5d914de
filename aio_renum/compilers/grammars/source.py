"""A grammar's text, and which notation it is in."""

import re

from ...engine.budget import file_budget
from ...files.source import PathLike
from ...files.text import Text, read_text
from .notations.abnf import RULE_START

MAX_GRAMMAR = 1_000_000
NOTATIONS = ("lark", "abnf")
LARK_DEFINITION = re.compile(
    r"(%(override|extend)\s++)?[?!]{0,2}(?P<name>\w++)\s*+(\{[\w\s,]*+\})?(\.[-+]?\d++)?\s*+:(?!:?=)"
)


def cleaned(text: Text) -> Text:
    """Return a text with plain line ends, and without a byte-order mark."""
    if len(text.content) > MAX_GRAMMAR:
        raise text.error(f"the grammar is longer than the limit of {MAX_GRAMMAR:,} characters")
    return Text(text.name, re.sub(r"\r\n?", "\n", text.content.lstrip("\ufeff")))


def read_grammar_text(path: PathLike, encoding: str | None, budget: int | None) -> Text:
    return cleaned(read_text(path, file_budget(path, budget), encoding))


def guess_notation(content: str) -> str:
    """Return the notation in which more lines start a definition."""
    lines = [line.strip() for line in content.split("\n")]
    abnf = sum(bool(RULE_START.match(line)) for line in lines)
    return "abnf" if abnf > sum(bool(LARK_DEFINITION.match(line)) for line in lines) else "lark"
