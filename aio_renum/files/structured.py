"""JSON and TOML, with errors that give the line."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .text import Text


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
        raise text.error(f"this is not valid JSON: {error.msg}", error.lineno) from None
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


def line_of_key(text: Text, key: str, last: bool = False) -> int:
    """Return the line on which a key is given, or 1."""
    pattern = re.compile(rf"""(?<![\w-])["']?{re.escape(key)}["']?\s*[:=]""")
    lines = [number for number, line in text.lines() if pattern.search(line)] or [1]
    return lines[-1 if last else 0]
