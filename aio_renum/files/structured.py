"""JSON, TOML and YAML, with errors that give the line, the cause and the way out."""

import json
import re
import tomllib
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError, brief, nearest
from .slips import is_pattern
from .text import Text

ParseNumber = Callable[[str], Any]

FORMATS = {".json": "JSON", ".toml": "TOML", ".yaml": "YAML", ".yml": "YAML"}  # by suffix
TOML_START = re.compile(r"""\[\[?[\w. "'-]+\]\]?\s*(#.*)?$|("[^"]*"|'[^']*'|[\w.-]+)\s*=""")

_MAX_ALIASED = 1_000_000
_YAML_NODE_BYTES = 600
_UNQUOTED_VALUE = re.compile(r"""(\w*)["']?:\s+([^"'\s{]\S*)""")
_MISPLACED_SPACE = re.compile(r"(^|[:=,\[{-]) *\xa0|\xa0 *[:=]")
_LEADING_ZERO = "a number cannot start with 0; put it in quotes to keep its zeros"
_BACKSLASH = "a backslash in double quotes starts an escape; write \\\\ for the character itself"
# The cause of an error in JSON, by the text at which the parser stopped.
_JSON_CAUSES = {
    r"//|/\*|#": "JSON has no comments; remove them, or use TOML or YAML",
    r"['‘’“”]": 'text goes in straight double quotes, as in "a"',
    r"True\b|False\b|None\b": "write true, false and null for True, False and None",
    r"\\": _BACKSLASH,
    r"[^\W\d]": 'keys and text go in double quotes, as in "a"',
    r"\s*\Z": "it ends before its brackets are closed; the file may be truncated",
}
# The cause of an error in YAML, by the parser's own words.
_YAML_CAUSES = {
    "found another document": "a second document starts here; keep one in each file, or make "
    "them the items of one list",
    r"character '\\t'": "a tab cannot indent a line; use spaces",
    "escape|chr\\(\\)|too large to convert": f"{_BACKSLASH}, or use single quotes",
    "undefined alias|cannot start any token|alphabetic or numeric|constructor for the tag": (
        "{problem}; put text that starts with one of * & ! @ % ` in quotes"
    ),
    "mapping values are not allowed": "a second key starts in this line; check its indentation, "
    "or put text that holds ': ' in quotes",
}


def parse(text: Text, form: str, parse_float: ParseNumber = float) -> Any:
    """Return the data of a file whose form is "JSON", "TOML" or "YAML"."""
    return {"JSON": parse_json, "TOML": parse_toml, "YAML": parse_yaml}[form](text, parse_float)


def parse_json(text: Text, parse_float: ParseNumber = float, parse_int: ParseNumber = int) -> Any:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise text.error(
                    f"the key {key!r} appears twice", line_of_key(text, key, last=True)
                )
            result[key] = value
        return result

    try:
        return json.loads(
            text.content, parse_float=parse_float, parse_int=parse_int, object_pairs_hook=distinct
        )
    except json.JSONDecodeError as error:
        cause, line = json_fault(error)
        raise _invalid(text, "JSON", cause, line) from None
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
    content = re.sub(r"\r\n?", "\n", text.content)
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
                cause = f"{_BACKSLASH}, or use single quotes"
            elif cause.startswith("Invalid value") and written[column : column + 1].isalpha():
                cause = "text goes in quotes, and the truth values are true and false"
        raise _invalid(text, "TOML", cause, line) from None


def parse_yaml(text: Text, parse_float: ParseNumber = float) -> Any:
    """Read YAML 1.2, in which 1e-2 is a number and `no` is text. No tag can build an object."""
    return load_yaml(text, parse_float)[0]


def load_yaml(text: Text, parse_float: ParseNumber = float) -> tuple[Any, Any]:
    """Return the data, and the top one of the nodes from which it was made."""
    from ruamel.yaml.error import YAMLError

    from .yaml_loader import load

    text.afford(_YAML_NODE_BYTES, marks="\n,:[{")
    try:
        data, root = load(text, parse_float)
    except InputError:
        raise
    except (
        YAMLError,
        ValueError,
        TypeError,
        LookupError,
        ArithmeticError,
        AssertionError,
        RecursionError,
    ) as error:
        raise _yaml_error(text, error) from None
    pending, allowed = [data], _MAX_ALIASED + len(text.content)
    while pending:
        if isinstance(value := pending.pop(), dict | list):
            pending += value.values() if isinstance(value, dict) else value
            if (allowed := allowed - len(value)) < 0:
                raise text.error(f"its aliases add more than the limit of {_MAX_ALIASED:,} values")
    return data, root


def _yaml_error(text: Text, error: Exception) -> InputError:
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
    line = mark.line + 1 if mark else None
    causes = (cause for words, cause in _YAML_CAUSES.items() if re.search(words, str(problem)))
    cause = next(causes, "{problem}").format(problem=problem)
    if not mark and cause.startswith(_BACKSLASH):
        line = next((number for number, written in text.lines() if "\\U" in written), None)
    elif mark and _is_in_bare_pattern(text, mark.line, mark.column):
        cause = "brackets and braces have a meaning in YAML; put the pattern in single quotes"
    return _invalid(text, "YAML", cause, line)


def _is_in_bare_pattern(text: Text, line: int, column: int) -> bool:
    """Say whether a place, counted from 0, is in a regular expression that lacks its quotes."""
    written = "".join(re.split(r"\r\n|\r|\n", text.content)[line : line + 1])[:1000]
    return any(
        found.start(2) < column <= found.end(2) and (found[1] == "regex" or is_pattern(found[2]))
        for found in _UNQUOTED_VALUE.finditer(written)
    )


def _invalid(text: Text, form: str, cause: str, line: int | None) -> InputError:
    """A no-break space shows in no editor, and a parser may stumble only on the next line."""
    for number, written in enumerate(re.split(r"\r\n|\r|\n", text.content), start=1):
        if line in (number, number + 1) and _MISPLACED_SPACE.search(written):
            cause, line = "this line has a no-break space; type a plain one in its place", number
            break
    return text.error(f"this is not valid {form}: {cause}", line)


def unknown_key(text: Text, key: object, known: Sequence[str], place: str) -> InputError:
    """Return the error for a key that is not one of `known`. `place` is like "beside 'axes'"."""
    near = nearest(key, known)
    advice = f"did you mean {near[0]!r}?" if near else f"use {' or '.join(map(repr, known))}"
    ending = "" if near else ", or remove it"
    return text.error(
        f"the key {brief(key)} is unknown {place}; {advice}{ending}", line_of_key(text, str(key))
    )


def line_of_key(text: Text, key: str, last: bool = False) -> int:
    """Return the line on which a key is given, or 1."""
    pattern = re.compile(rf"""(?<![\w-])["']?{re.escape(key)}["']?\s*[:=]""")
    lines = [number for number, line in text.lines() if pattern.search(line)] or [1]
    return lines[-1 if last else 0]
