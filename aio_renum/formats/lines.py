"""Solutions as lines of JSON, text or CSV, a batch at a time."""

import base64
import csv
import dataclasses
import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from numbers import Number
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError, brief, digits, warn
from ..pipeline.batch import Batch
from ..problems.views import BitsView, View

# What a spreadsheet would run, even after white space.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+@\uff1d\uff0b\uff0d\uff20-]")


def _jsonable(value: Any) -> Any:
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
        pairs = (f"{_encode(_cell(key))}:{to_json(item)}" for key, item in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(to_json, value)) + "]"
    if isinstance(value, float):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    return digits(value) if isinstance(value, int) else to_json(_jsonable(value))


def _cell(value: Any) -> str:
    if isinstance(value, str | float) or value is None:
        return "" if value is None else str(value)
    if isinstance(value, int | list | tuple | Mapping):
        return to_json(value)
    return _cell(_jsonable(value))


def _bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")  # a lone surrogate, as JSON spells it


class _Speller:
    """Spells packed bits a byte at a time, from tables, with no Python object for a row."""

    def __init__(self, words: Sequence[tuple[str, str]], opening: str, closing: str) -> None:
        """Each word ends in a separator, which `closing` replaces at the end of a row."""
        self._tables = []
        for start in range(0, len(words), 8):
            table = [b""]
            for clear, set_ in words[start : start + 8]:
                table = [text + _bytes(word) for word in (clear, set_) for text in table]
            self._tables.append(np.array(table, bytes))
        self._ends = opening.encode(), closing.encode()
        separators = {word[-1] for pair in words for word in pair if word}
        self._dangling = _bytes("".join(separators)) + closing.encode()

    def spell(self, rows: Any) -> bytes:
        opening, closing = self._ends
        parts = [np.array(opening), *self._tables, np.array(closing)]
        lines = np.empty(len(rows), [("", part.dtype) for part in parts])
        first, *middle, last = lines.dtype.names or ()
        lines[first], lines[last] = opening, closing
        for index, (name, table) in enumerate(zip(middle, self._tables, strict=True)):
            lines[name] = table.take(rows[:, index])
        return lines.tobytes().translate(None, b"\0").replace(self._dangling, closing)


class LineFormat(ABC):
    """Turns batches into bytes. `columns` is all that it remembers between them."""

    def __init__(self, view: View, raw: bool) -> None:
        self.view = view
        self.columns = list(view.names) or None
        self._raw = raw
        self._speller = self._make_speller(view) if isinstance(view, BitsView) else None

    def header(self) -> bytes:
        """Return what starts a new file."""
        return b""

    def encode(self, batch: Batch[Any]) -> bytes:
        if self._speller:
            return self._speller.spell(batch._rows)
        return _bytes(self._lines(list(batch)))

    @abstractmethod
    def _make_speller(self, view: BitsView) -> _Speller: ...

    @abstractmethod
    def _lines(self, solutions: list[Any]) -> str: ...


def _words(view: BitsView, spell: Any, separator: str) -> list[tuple[str, str]]:
    return [
        ("" if clear is None else spell(clear) + separator, spell(set_) + separator)
        for clear, set_ in view.spellings()
    ]


class JsonLines(LineFormat):
    def _make_speller(self, view: BitsView) -> _Speller:
        return _Speller(_words(view, to_json, ","), "[", "]\n")

    def _lines(self, solutions: list[Any]) -> str:
        return "\n".join(map(to_json, solutions)) + "\n"


class TextLines(LineFormat):
    """A string as it is, a tuple's items between spaces, a dict's values between tabs."""

    def _make_speller(self, view: BitsView) -> _Speller:
        words = _words(view, _cell, " ")
        spaced = any(" " in word[:-1] for pair in words for word in pair)
        return _Speller(_words(view, _cell, "\t") if spaced else words, "", "\n")

    def _lines(self, solutions: list[Any]) -> str:
        lines = [item if type(item) is str else self._line(item) for item in solutions]
        text = "\n".join(lines) + "\n"
        if not self._raw and (text.count("\n") > len(lines) or "\r" in text):
            raise self._refusal(next(line for line in lines if "\n" in line or "\r" in line))
        return text

    def _line(self, solution: Any) -> str:
        if isinstance(solution, list | tuple):
            return " ".join(map(_cell, solution))
        if not isinstance(solution, Mapping):
            return _cell(solution)
        line = "\t".join(map(_cell, solution.values()))
        if not self._raw and line.count("\t") >= max(1, len(solution)):
            raise self._refusal(line)
        return line

    @staticmethod
    def _refusal(line: str) -> InputError:
        return InputError(
            f"the solution {brief(line)} holds a line break or a tab, which plain text cannot "
            "tell from its own; use --format jsonl or csv, or --raw to write it anyway"
        )


class Csv(LineFormat):
    """A column for each bit or for each key of a dict, and otherwise one called `solution`."""

    _noticed = False

    def header(self) -> bytes:
        return _bytes(self._rows([self.columns])) if self.columns else b""

    def _make_speller(self, view: BitsView) -> _Speller:
        return _Speller([("0,", "1,")] * len(view.names), "", "\n")

    def _lines(self, solutions: list[Any]) -> str:
        records = [item if isinstance(item, Mapping) else {"solution": item} for item in solutions]
        heading = []
        if self.columns is None:
            self.columns = list(map(str, records[0]))
            heading = [self.columns]
        rows = []
        for record in records:
            named = {str(key): value for key, value in record.items()}
            rows.append([named.pop(column, None) for column in self.columns])
            if named:
                raise InputError(
                    f"a solution has the key {brief(next(iter(named)))}, which the first lacked, "
                    "so CSV has no column for it; use --format jsonl"
                )
        return self._rows([*heading, *rows])

    def _rows(self, rows: Sequence[Sequence[Any]]) -> str:
        lines: list[str] = []
        # With both characters as its terminator, the writer quotes a cell that holds either.
        writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
        writer.writerows([self._guarded(value) for value in row] for row in rows)
        return "".join(line[:-2] + "\n" for line in lines)

    def _guarded(self, value: Any) -> str:
        cell = _cell(value)
        if self._raw or isinstance(value, Number) or not _FORMULA.match(cell):
            return cell
        if not self._noticed:
            self._noticed = True
            warn(
                f"a spreadsheet would run {brief(cell)} as a formula, so such cells start with an "
                "apostrophe; --raw leaves them as they are"
            )
        return "'" + cell


LINE_FORMATS: dict[str, type[LineFormat]] = {"jsonl": JsonLines, "text": TextLines, "csv": Csv}
