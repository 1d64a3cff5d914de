"""JSON, TOML and YAML, with errors that give the line."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .text import Text

_MAX_ALIASED = 1_000_000


def parse_json(text: Text, parse_float: Callable[[str], Any] = float) -> Any:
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
        return json.loads(text.content, parse_float=parse_float, object_pairs_hook=distinct)
    except json.JSONDecodeError as error:
        cause = error.msg
        if text.content[error.pos :].startswith(("//", "/*", "#")):
            cause = "JSON has no comments; remove them, or use TOML or YAML"
        raise text.error(f"this is not valid JSON: {cause}", error.lineno) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise text.error(
            f"the JSON has too long a number or is nested too deeply: {error}"
        ) from None


def parse_toml(text: Text) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text.content))
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line ([0-9]+)", str(error))
        line = int(place[1]) if place else text.content.rstrip().count("\n") + 1
        raise text.error(f"this is not valid TOML: {error}", line) from None


def parse_yaml(text: Text) -> Any:
    """Read YAML 1.2, in which 1e-2 is a number and `no` is text. No tag can build an object."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    try:
        data = YAML(typ="safe", pure=True).load(text.content)
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError, RecursionError) as error:
        mark, cause = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise text.error(f"this is not valid YAML: {cause}", mark and mark.line + 1) from None
    pending, allowed = [data], _MAX_ALIASED + len(text.content)
    while pending:
        if isinstance(value := pending.pop(), dict | list):
            pending += value.values() if isinstance(value, dict) else value
            if (allowed := allowed - len(value)) < 0:
                raise text.error(f"its aliases add more than the limit of {_MAX_ALIASED:,} values")
    return data


def line_of_key(text: Text, key: str, last: bool = False) -> int:
    """Return the line on which a key is given, or 1."""
    pattern = re.compile(rf"""(?<![\w-])["']?{re.escape(key)}["']?\s*[:=]""")
    lines = [number for number, line in text.lines() if pattern.search(line)] or [1]
    return lines[-1 if last else 0]
