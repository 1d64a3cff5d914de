"""Any value as JSON or as a cell, and rows of packed bits as lines."""

import base64
import dataclasses
import json
import math
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..errors import digits


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.datetime64 | np.timedelta64) and isinstance(value.tolist(), int):
        return str(value)
    if isinstance(value, np.ndarray | np.generic) and not isinstance(value.tolist(), np.generic):
        return value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if isinstance(value, Set):
        return sorted(value, key=None if all(type(item) is int for item in value) else repr)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


_encode = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_jsonable
).encode


def to_json(value: Any) -> str:
    """Return strict JSON. NaN becomes null, and an int may have any length."""
    try:
        return _encode(value)
    except (ValueError, TypeError):
        pass
    if isinstance(value, Mapping):
        pairs = (f"{_encode(to_cell(key))}:{to_json(item)}" for key, item in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(to_json, value)) + "]"
    if isinstance(value, float):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    return digits(value) if isinstance(value, int) else to_json(_jsonable(value))


def to_cell(value: Any) -> str:
    if isinstance(value, str | float) or value is None:
        return "" if value is None else str(value)
    if isinstance(value, int | list | tuple | Mapping):
        return to_json(value)
    return to_cell(_jsonable(value))


def to_bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a lone surrogate, as JSON spells it


class Speller:
    """Spells packed bits a byte at a time, from tables, with no Python object for a row."""

    def __init__(self, words: Sequence[tuple[str, str]], opening: str, closing: str) -> None:
        """Each word ends in a separator, which `closing` replaces at the end of a row."""
        self._tables = []
        for start in range(0, len(words), 8):
            table = [b""]
            for clear, set_ in words[start : start + 8]:
                table = [text + to_bytes(word) for word in (clear, set_) for text in table]
            self._tables.append(np.array(table, bytes))
        self._ends = opening.encode(), closing.encode()
        separators = {word[-1] for pair in words for word in pair if word}
        self._dangling = to_bytes("".join(separators)) + closing.encode()

    def spell(self, rows: Any) -> bytes:
        opening, closing = self._ends
        parts = [np.array(opening), *self._tables, np.array(closing)]
        lines = np.empty(len(rows), [("", part.dtype) for part in parts])
        first, *middle, last = lines.dtype.names or ()
        lines[first], lines[last] = opening, closing
        for index, (name, table) in enumerate(zip(middle, self._tables, strict=True)):
            lines[name] = table.take(rows[:, index])
        return lines.tobytes().translate(None, b"\0").replace(self._dangling, closing)
