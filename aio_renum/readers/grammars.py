"""Files of grammars."""

import re
from collections.abc import Iterable, Mapping

from ..compilers.grammars.notations.reading import notation_of
from ..compilers.grammars.source import read_grammar_text
from ..files.source import PathLike
from ..problems.grammar.problem import Grammar


def read_grammar(
    path: PathLike,
    *,
    notation: str | None = None,
    varied: bool = False,
    weights: Mapping[str, Iterable[float]] | None = None,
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
    """Read a grammar in Lark's notation, ABNF, ANTLR or BNF. What it imports lies beside it.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        notation: "lark", "abnf", "antlr" or "bnf". By default the suffix and the content say which.
        encoding: The file's encoding, if it is neither UTF-8 nor marked.
        varied, weights, start, depth, min_length, max_length: As for `Grammar`.
        override, separator, alphabet, printable, budget: Likewise.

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
    return Grammar(
        text,
        notation=notation_of(text) if notation is None else notation,
        varied=varied,
        weights=weights,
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
