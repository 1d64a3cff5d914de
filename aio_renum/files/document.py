"""A file in JSON, TOML or YAML: its format, its data, and how and where a value is written."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ..errors import brief
from .slips import lost_spelling, unusual_integer
from .structured import ParseNumber, parse_json, parse_toml
from .text import LINE_BREAK, Text

Keys = tuple[Any, ...]  # the keys and indices that lead from the top of a file to a value

FORMATS = {".json": "JSON", ".toml": "TOML", ".yaml": "YAML", ".yml": "YAML"}  # by suffix
_TOML_START = re.compile(r"""\[\[?[\w. "'-]+\]\]?\s*(#.*)?$|("[^"]*"|'[^']*'|[\w.-]+)\s*=""")
# JSON and TOML can misread a number only if it is like 3.10 or .5.
_MAY_LOSE_SPELLING = re.compile(r"\.[0-9]*0(?![0-9])|(?<![0-9])\.[0-9]")
_MAX_SHOWN = 4  # items of a list or a map in a message, and levels of them


class Document(NamedTuple):
    text: Text
    form: str  # "JSON", "TOML" or "YAML"
    data: Any
    root: Any = None  # of YAML's nodes, which know their lines and quotes

    def line_of(self, keys: Keys) -> int:
        if self.root is None:
            return self._searched_line(keys)
        return int(self._nodes_at(keys)[0].start_mark.line) + 1

    def is_quoted(self, keys: Keys) -> bool:
        """Say whether some text is in quotes, as all text is in JSON and TOML."""
        return self.root is None or bool(getattr(self._nodes_at(keys)[1], "style", None))

    def spell(self, value: Any, depth: int = 0) -> str:
        """Return a value as this file's format writes it, shortened for a message."""
        if isinstance(value, list | dict):
            is_map, shown = isinstance(value, dict), _MAX_SHOWN if depth < _MAX_SHOWN else 0
            items = [
                self.spell_pair(item, value[item], depth + 1)
                if is_map
                else self.spell(item, depth + 1)
                for item in islice(value, shown)
            ]
            inner = ", ".join(items + ["..."] * (len(value) > shown))
            return f"{{{inner}}}" if is_map else f"[{inner}]"
        if isinstance(value, str) and self.form == "YAML" and value.isprintable():
            is_word = value.isidentifier() and value.lower() not in ("true", "false", "null")
            return value if is_word else "'" + value.replace("'", "''") + "'"
        if isinstance(value, str | bool | None):
            return json.dumps(value, ensure_ascii=False)
        return brief(value) if isinstance(value, int) else str(value)

    def spell_pair(self, key: Any, value: Any, depth: int = 0) -> str:
        if self.form == "TOML":
            return f"{key if key.isidentifier() else self.spell(key)} = {self.spell(value, depth)}"
        return f"{self.spell(key)}: {self.spell(value, depth)}"

    def _nodes_at(self, keys: Keys) -> tuple[Any, Any]:
        """Return the nodes of the last key and of its value. An item of a list is its own key."""
        name = node = self.root
        for key in keys:
            pairs = node.value if node.id == "mapping" else ()
            if found := [pair for pair in pairs if pair[0].value == str(key)]:
                name, node = found[-1]
            elif node.id == "sequence" and isinstance(key, int):
                name = node = node.value[key]
            else:  # a key such as 007, which is not written as it prints
                break
        return name, node

    def _searched_line(self, keys: Keys) -> int:
        """The parsers of JSON and TOML keep no lines, so look for each key after the one before."""
        position, value, passed = 0, self.data, list[Any]()
        for depth, key in enumerate(keys, start=1):
            if isinstance(value, list):
                passed += value[:key]
                is_text = depth == len(keys) and isinstance(value[key], str)
                pattern = f"[\"']{re.escape(value[key])}[\"']" if is_text else None
                repeats = 0
            else:
                passed += list(value.values())[: list(value).index(key)]
                pattern = rf"""(?<![\w-]){re.escape(key)}["']?[ \t]*[:=.\]]"""
                repeats = repr(passed).count(f"{key!r}: ")
            if pattern and (ends := self._ends(pattern, position)):
                position, passed = ends[min(repeats, len(ends) - 1)], []
            value = value[key]
        return len(LINE_BREAK.findall(self.text.content[:position])) + 1

    def _ends(self, pattern: str, start: int) -> list[int]:
        """Return where the matches of a pattern end, outside the lines that are comments."""
        found = re.compile(rf"(?m)^[ \t]*#.*|({pattern})").finditer(self.text.content, start)
        return [match.end() for match in found if match[1]]


class _Written(str):
    """A number as it is written."""


def format_of(text: Text, first_line: str, in_brackets: str = "JSON") -> str | None:
    """Return the format that a file's suffix shows, or else its first line that is no comment.

    The first line of YAML may look like that of any file of lines, so None may be YAML too.
    """
    if text.suffix in FORMATS:
        return FORMATS[text.suffix]
    if _TOML_START.match(first_line) and "=" in text.content:
        return "TOML"
    return in_brackets if first_line.startswith(("{", "[", "//", "/*")) else None


def parse(text: Text, form: str, parse_float: ParseNumber = float) -> Document:
    if form != "YAML":
        return Document(
            text, form, (parse_json if form == "JSON" else parse_toml)(text, parse_float)
        )
    from .yaml_loader import parse_yaml

    return Document(text, form, *parse_yaml(text, parse_float))


def parse_values(text: Text, form: str) -> Document:
    """Like `parse`, but warn of a number such as 007 or the version 3.10 that was meant as text."""
    document = parse(text, form)
    if form == "YAML":
        numbers = _numbers_in_yaml(document.root)
    else:
        may_lose = _MAY_LOSE_SPELLING.search(text.content)
        numbers = _numbers_in(parse(text, form, _Written).data if may_lose else None)
    for keys, words in numbers:
        may_be_text = form == "YAML" and keys[-1:] != ("range",)
        loss = lost_spelling(words) or (may_be_text and unusual_integer(words))
        if loss and keys[-1:] != ("steps",):
            advice = f"put each in quotes, as in {json.dumps(words[:_MAX_SHOWN])}"
            text.warn(
                f"{loss}; if the values are versions or codes, {advice}", document.line_of(keys)
            )
    return document


def _numbers_in(data: Any) -> Iterator[tuple[Keys, list[str]]]:
    """Yield the decimals of each list as they are written, and each decimal that stands alone."""
    pending: list[tuple[Keys, Any]] = [((), data)]
    while pending:
        keys, value = pending.pop()
        if isinstance(value, dict):
            pending += [((*keys, key), value[key]) for key in reversed(value)]
            continue
        items = value if isinstance(value, list) else [value]
        yield keys, [item for item in items if isinstance(item, _Written)]
        pending += [((*keys, at), v) for at, v in enumerate(items) if isinstance(v, dict | list)]


def _numbers_in_yaml(root: Any) -> Iterator[tuple[Keys, list[str]]]:
    """Like `_numbers_in`, but in YAML a whole number has several spellings, and may be a key."""
    pending: list[tuple[Keys, Any]] = [((), root)] if root else []
    seen = set()  # an alias leads to a node again
    while pending:
        keys, node = pending.pop()
        if id(node) in seen:
            continue
        seen.add(id(node))
        if node.id == "mapping":
            items = [name for name, _ in node.value]
            pending += [((*keys, name.value), value) for name, value in reversed(node.value)]
        else:
            items = node.value if node.id == "sequence" else [node]
            pending += [((*keys, at), v) for at, v in enumerate(items) if v.id != "scalar"]
        yield keys, [item.value for item in items if item.tag.endswith((":int", ":float"))]
