"""The lines of a UVL file as tokens. A line goes on while a bracket is open."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...activity import stop_point
from ...engine.budget import Budget
from ...errors import InputError, brief
from ...files.text import Text

_TOKEN = re.compile(
    r"""[^\S\n]*+(?:
      (?P<word>\w[\w#§%?\\';]*+(?:\.\w[\w#§%?\\';]*+)*+)
    | (?P<newline>\n[^\S\n]*+)
    | (?P<comment>//[^\n]*|/\*(?s:.*?)\*/)
    | (?P<quoted>"[^"]*")
    | (?P<string>'[^'\n]*')
    | (?P<unclosed>/\*|")
    | (?P<control>[\x00-\x1f\x7f])
    | (?P<mark><=>|=>|[<>=!]=|\.\.|\S)
    )""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_TOKEN_BYTES = 160  # charged to the budget for each token


class Token(NamedTuple):
    kind: str  # word, quoted, string or mark
    text: str
    line: int

    @property
    def name(self) -> str | None:
        """Return the name that the token spells, if it can be one."""
        if self.kind == "quoted":
            return self.text[1:-1]
        return self.text if self.kind == "word" else None


class Line(NamedTuple):
    indent: str
    tokens: list[Token]


def lines_of(text: Text, budget: Budget) -> Iterator[Line]:
    """Yield the lines that hold more than comments. Their brackets match."""
    content = "\n" + text.content.replace("\r\n", "\n").replace("\r", "\n").rstrip() + "\n"
    number, line, opened = 0, Line("", []), list[Token]()
    for found in _TOKEN.finditer(content):
        kind = found.lastgroup or ""
        piece = found[kind]
        if kind == "newline":
            number += 1
            if not opened:
                stop_point()
                if line.tokens:
                    yield line
                line = Line(piece[1:], [])
            continue
        if kind == "unclosed":
            what = "quote" if piece == '"' else "comment"
            raise text.error(f"this {what} is never closed; the file may be truncated", number)
        if kind == "control":
            raise text.error(f"this line holds the control character {piece!r}; remove it", number)
        if kind != "comment":
            budget.spend(_TOKEN_BYTES)
            line.tokens.append(token := Token(kind, piece, number))
            if piece in _CLOSING:
                opened.append(token)
            elif piece in (")", "]", "}"):
                _close(text, opened, token)
        number += piece.count("\n")
    if opened:
        cause = f"this {opened[0].text!r} is never closed; add its {_CLOSING[opened[0].text]!r}"
        raise text.error(cause, opened[0].line)


def _close(text: Text, opened: list[Token], token: Token) -> None:
    if not opened:
        raise text.error(f"this {token.text!r} closes nothing; remove it", token.line)
    if _CLOSING[(opening := opened.pop()).text] != token.text:
        wanted = f"the {_CLOSING[opening.text]!r} for the {opening.text!r} of line {opening.line}"
        raise unexpected(text, token, wanted)


def entries_of(text: Text, tokens: list[Token]) -> list[list[Token]]:
    """Split a bracketed list at its commas. Its closing bracket must be the last token."""
    entries: list[list[Token]] = [[]]
    depth = 0
    for token, following in pairwise(tokens[1:]):
        depth += (token.text in _CLOSING) - (token.text in _CLOSING.values())
        if depth < 0:
            raise unexpected(text, following, f"nothing after the {token.text!r}")
        if token.text == "," and not depth:
            entries.append([])
        else:
            entries[-1].append(token)
    return [entry for entry in entries if entry]


def unexpected(text: Text, token: Token, wanted: str, advice: str = "") -> InputError:
    message = f"expected {wanted}, found {brief(token.text)}"
    return text.error(f"{message}; {advice}" if advice else message, token.line)
