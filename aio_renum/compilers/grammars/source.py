"""A grammar's text."""

import re

from ...engine.budget import file_budget
from ...files.source import PathLike
from ...files.text import Text, read_text

MAX_GRAMMAR = 1_000_000  # characters in one file


def cleaned(text: Text) -> Text:
    """Return a text with plain line ends, and without a byte-order mark."""
    if len(text.content) > MAX_GRAMMAR:
        raise text.error(f"the grammar is longer than the limit of {MAX_GRAMMAR:,} characters")
    return Text(text.name, re.sub(r"\r\n?", "\n", text.content.lstrip("\ufeff")))


def read_grammar_text(path: PathLike, encoding: str | None, budget: int | None) -> Text:
    return cleaned(read_text(path, file_budget(path, budget), encoding))
