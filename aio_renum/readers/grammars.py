"""Files of grammars."""

import re
from collections.abc import Iterable, Mapping

from ..compilers.grammars.source import NOTATIONS, guess_notation, read_grammar_text
from ..files.source import PathLike
from ..problems.grammar.problem import Grammar


def read_grammar(
    path: PathLike,
    *,
    notation: str | None = None,
    start: str | None = None,
    depth: int | None = None,
    min_length: int = 0,
    max_length: int | None = None,
    override: Mapping[str, str | re.Pattern[str]] | None = None,
    separator: str | None = None,
    alphabet: Iterable[str] | None = None,
    printable: bool = False,
    encoding: str | None = None,
    budget: int | None = None,
) -> Grammar:
    """Read a grammar in Lark's notation or in ABNF. Lark's imports are found beside the file.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        notation: "lark" or "abnf". By default the suffix `.lark` or `.abnf` says which, or else
            the content.
        encoding: The file's encoding, if it is neither UTF-8 nor marked.
        start, depth, min_length, max_length, override, separator, alphabet, printable, budget:
            As for `Grammar`.

    Raises:
        InputError: The file cannot be read, or `Grammar` refuses it. The error names the line.
        BudgetExceeded: The automaton is too large. The message names the depth that fits.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "colour.abnf")
    ...     _ = path.write_text('colour = "#" 6(DIGIT / %x61-66)')
    ...     renum.count(renum.read_grammar(path))
    16777216
    """
    text = read_grammar_text(path, encoding, budget)
    if notation is None:
        suffix = text.suffix.removeprefix(".")
        notation = suffix if suffix in NOTATIONS else guess_notation(text.content)
    return Grammar(
        text,
        notation=notation,
        start=start,
        depth=depth,
        min_length=min_length,
        max_length=max_length,
        override=override,
        separator=separator,
        alphabet=alphabet,
        printable=printable,
        budget=budget,
    )
