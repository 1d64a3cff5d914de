"""A file in JSON, TOML or YAML that lists values, and that knows how and where each is written."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from ..errors import brief, warn
from .slips import lost_spelling, unusual_integer
from .structured import load_yaml, parse
from .text import Text

Keys = tuple[Any, ...]  # the keys and indices that lead from the top of a file to a value

_ENDS_IN_ZERO = re.compile(r"\.[0-9]*0(?![0-9])|(?<![0-9])\.[0-9]")
_MAX_SHOWN = 4  # items of a list or a map in a message, and levels of them


class Document(NamedTuple):
    text: Text
    form: str  # "JSON", "TOML" or "YAML"
    data: Any
    root: Any = None  # the top one of YAML's nodes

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
        return len(re.findall(r"\r\n|\r|\n", self.text.content[:position])) + 1

    def _ends(self, pattern: str, start: int) -> list[int]:
        """Return where the matches of a pattern end, outside the lines that are comments."""
        found = re.compile(rf"(?m)^[ \t]*#.*|({pattern})").finditer(self.text.content, start)
        return [match.end() for match in found if match[1]]


class _Written(str):
    """A number as it is written."""


def read_document(text: Text, form: str) -> Document:
    """Parse a file, and warn of a number such as 007 or the version 3.10 that was meant as text."""
    if form == "YAML":
        document = Document(text, form, *load_yaml(text))
        numbers = _numbers_in_yaml(document.root)
    else:
        document = Document(text, form, parse(text, form))
        may_lose = _ENDS_IN_ZERO.search(text.content)
        numbers = _numbers_in(parse(text, form, _Written) if may_lose else None)
    for keys, words in numbers:
        if loss := _loss(keys, words, form):
            warn(
                f"{text.name}:{document.line_of(keys)}: {loss}; if the values are versions or "
                f"codes, put each in quotes, as in {json.dumps(words[:_MAX_SHOWN])}"
            )
    return document


def _loss(keys: Keys, words: Sequence[str], form: str) -> str | None:
    if keys[-1:] == ("steps",):
        return None
    may_be_text = form == "YAML" and keys[-1:] != ("range",)
    return lost_spelling(words) or (unusual_integer(words) if may_be_text else None)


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
