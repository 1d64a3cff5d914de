"""Which notation a text is in, and the reader of each."""

import re
from collections.abc import Mapping

from ....engine.budget import Budget
from ....errors import InputError
from ....files.text import Text
from ..rules import Lexer, Rules
from . import abnf, bnf
from .antlr import read_antlr
from .antlr_syntax import HEADER
from .lark_loading import DEFINITION
from .lark_notation import read_lark

NOTATIONS = {"lark": "Lark", "abnf": "ABNF", "antlr": "ANTLR", "bnf": "BNF"}
_SUFFIXES = {".g4": "antlr", ".bnf": "bnf", ".ebnf": "bnf", ".gbnf": "bnf"}
_REFUSED = {  # other notations, each with a line that gives it away
    "JSON Schema": r'\A\s*+\{\s*+["}]',
    "Yacc's notation": r"^%%",
    "a PEG": r"^[ \t]*+\w++\s*+(<-|←)",
    "NLTK's notation": r"^[ \t]*+\w[\w/^<>-]*?[ \t]*+->",
    # A rule with a comma or a bar outside its quotes, and a terminator.
    "ISO's EBNF": r"""^\w[\w -]*+=(?=(?:"[^"\n]*+"|'[^'\n]*+'|[^"',|;=])*+[,|])"""
    r"""(?:"[^"\n]*+"|'[^'\n]*+'|[^"';.=])*+[;.][ \t]*+(\(\*.*)?$""",
}


def notation_of(text: Text) -> str:
    """Return the notation by the suffix of Lark or ABNF, by the content, or by another suffix."""
    if text.suffix in (".lark", ".abnf"):
        return text.suffix[1:]
    apparent = _by_content(text.content)
    if (text.suffix, apparent) == (".g4", "lark") and text.content.rstrip().endswith(";"):
        return "antlr"  # which lacks its first line, and whose rules begin as Lark's do
    return apparent or _SUFFIXES.get(text.suffix, "lark")


def _by_content(content: str) -> str | None:
    """Return the notation in which the most lines start a definition, if any line does."""
    if HEADER.match(content):
        return "antlr"
    lines = [line.strip() for line in content.split("\n")]
    starts = {
        "lark": sum(bool(DEFINITION.match(line)) for line in lines),
        "abnf": sum(bool(abnf.RULE_START.match(line)) for line in lines),
        "bnf": len(bnf.RULE_START.findall(content)),
    }
    return max(starts, key=starts.__getitem__) if any(starts.values()) else None


def read_rules(
    text: Text, notation: str, start: str | None, override: Mapping[str, str], budget: Budget
) -> tuple[Rules, Lexer]:
    try:
        if notation in ("abnf", "bnf"):
            read = abnf.read_abnf if notation == "abnf" else bnf.read_bnf
            return read(text, start, override, budget), Lexer()
        return (read_lark if notation == "lark" else read_antlr)(text, start, override, budget)
    except InputError as error:
        raise _other_notation(text, notation) or error from None


def _other_notation(text: Text, notation: str) -> InputError | None:
    """Return the refusal of a text that could not be read, if it is in another notation."""
    apparent = _by_content(text.content)
    for name, line in _REFUSED.items() if apparent not in ("antlr", "bnf") else ():
        if found := re.search(line, text.content, re.MULTILINE):
            return text.error(
                f"this looks like {name}, which is not supported; rewrite it in one of "
                f"{', '.join(NOTATIONS.values())}",
                text.content.count("\n", 0, found.start()) + 1,
            )
    if apparent and apparent != notation and (notation, apparent) != ("antlr", "lark"):
        advice = f'give notation="{apparent}" (--notation {apparent})'
        return text.error(f"this looks like {NOTATIONS[apparent]}; {advice}")
    return None
