"""JSON and TOML, with errors that give the line, the cause and the way out."""

import json
import re
import tomllib
from collections.abc import Callable, Collection
from typing import Any

from ..errors import InputError, brief, nearest
from .text import LINE_BREAK, Text

ParseNumber = Callable[[str], Any]

_MISPLACED_SPACE = re.compile(r"(^|[:=,\[{-]) *\xa0|\xa0 *[:=]")
_LEADING_ZERO = "a number cannot start with 0; put it in quotes to keep its zeros"
BACKSLASH_ADVICE = "a backslash in double quotes starts an escape; write \\\\ for a plain one"
# The cause of an error in JSON, by the text at which the parser stopped.
_JSON_CAUSES = {
    r"//|/\*|#": "JSON has no comments; remove them, or use TOML or YAML",
    r"['‘’“”]": 'text goes in straight double quotes, as in "a"',
    r"True\b|False\b|None\b": "write true, false and null for True, False and None",
    r"\\": BACKSLASH_ADVICE,
    r"[^\W\d]": 'keys and text go in double quotes, as in "a"',
    r"\s*\Z": "it ends before its brackets are closed; the file may be truncated",
}


def parse_json(text: Text, parse_float: ParseNumber = float, parse_int: ParseNumber = int) -> Any:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise text.error(f"the key {key!r} appears twice", line_of_key(text, key, -1))
            result[key] = value
        return result

    try:
        return json.loads(
            text.content, parse_float=parse_float, parse_int=parse_int, object_pairs_hook=distinct
        )
    except json.JSONDecodeError as error:
        raise syntax_error(text, "JSON", *json_fault(error)) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise text.error(
            f"the JSON has too long a number or is nested too deeply: {error}"
        ) from None


def json_fault(error: json.JSONDecodeError) -> tuple[str, int]:
    """Return the true cause of an error, and its line."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if (before.endswith(",") and rest.startswith(("]", "}"))) or re.match(r",\s*[\]}]", rest):
        line = error.lineno if rest.startswith(",") else before.count("\n") + 1
        return "a comma cannot follow the last item; remove it", line
    if error.msg == "Extra data" and rest.startswith(("{", "[")):
        return "a second document starts here; make them the items of one list", error.lineno
    if rest[:1].isdigit() and re.search(r"(?<![0-9.])0\Z", before[-2:]):
        return _LEADING_ZERO, error.lineno
    if error.msg.startswith("Invalid control"):
        return "text runs into a line break or a tab; close its quotes, or write \\n", error.lineno
    causes = (cause for start, cause in _JSON_CAUSES.items() if re.match(start, rest))
    return next(causes, error.msg), error.lineno


def parse_toml(text: Text, parse_float: ParseNumber = float) -> dict[str, Any]:
    content = LINE_BREAK.sub("\n", text.content)
    try:
        return tomllib.loads(content, parse_float=parse_float)
    except (ValueError, ArithmeticError, RecursionError) as error:
        cause, line = str(error), content.rstrip().count("\n") + 1
        if place := re.search(r"at line ([0-9]+), column ([0-9]+)", cause):
            line, column = int(place[1]), int(place[2]) - 1
            written = content.split("\n")[line - 1]
            if re.search(r"(?<![0-9.])0[0-9]\Z", written[: column + 1]):
                cause = _LEADING_ZERO
            elif cause.startswith("Unescaped"):
                cause = f"{BACKSLASH_ADVICE}, or use single quotes"
            elif cause.startswith("Invalid value") and written[column : column + 1].isalpha():
                cause = "text goes in quotes, and the truth values are true and false"
        raise syntax_error(text, "TOML", cause, line) from None


def syntax_error(text: Text, form: str, cause: str, line: int | None) -> InputError:
    """Return a parser's error. A no-break space on its line, or the one above, is the cause."""
    for number, written in enumerate(LINE_BREAK.split(text.content), start=1):
        if line in (number, number + 1) and _MISPLACED_SPACE.search(written):
            cause, line = "this line has a no-break space; type a plain one in its place", number
            break
    return text.error(f"this is not valid {form}: {cause}", line)


def unknown_key(key: object, known: Collection[str], place: str) -> str:
    """Word the error for a key that is not one of `known`. `place` is like "beside 'axes'"."""
    near, listed = nearest(key, known), ", ".join(map(repr, known))
    advice = f"did you mean {near[0]!r}?" if near else f"remove it, or use {listed}"
    return f"the key {brief(key)} is unknown {place}; {advice}"


def line_of_key(text: Text, key: str, occurrence: int = 0) -> int:
    """Return the line on which a key is given, or 1."""
    pattern = re.compile(rf"""(?<![\w-])["']?{re.escape(key)}["']?\s*[:=]""")
    lines = [number for number, line in text.lines() if pattern.search(line)] or [1]
    return lines[occurrence]
