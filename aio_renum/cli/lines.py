"""Solutions as lines of JSON, text or CSV, a batch at a time."""

import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from numbers import Number
from types import SimpleNamespace
from typing import Any

from ..errors import InputError, brief, warn
from ..lazy import lazy
from ..views.batch import Batch
from ..views.view import BitsView, View
from .spelling import Speller, to_bytes, to_cell, to_json

# The start of a cell that a spreadsheet would run, even after white space.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+@\uff1d\uff0b\uff0d\uff20-]")
_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)*([eE][-+]?[0-9]+)?")  # starts so, but is no formula
# The most bits that are spelt from tables, which have 256 entries for every eight bits.
_MOST_SPELT_BITS = 1 << 13


class LineFormat(ABC):
    """Turns batches into bytes. `columns` is the only state that a checkpoint must keep."""

    def __init__(self, view: View, raw: bool) -> None:
        self.view = view
        self.columns = list(view.names) or None
        self._raw = raw
        self._speller = None
        if isinstance(view, BitsView) and len(view.names) <= _MOST_SPELT_BITS:
            self._speller = self._make_speller(view)

    def header(self) -> bytes:
        """Return what starts a new file."""
        return b""

    def encode(self, batch: Batch[Any]) -> bytes:
        if self._speller:
            return self._speller.spell(batch.rows)
        return to_bytes(self._lines(list(batch)))

    @abstractmethod
    def _make_speller(self, view: BitsView) -> Speller | None: ...

    @abstractmethod
    def _lines(self, solutions: list[Any]) -> str: ...


def _words(view: BitsView, spell: Any, separator: str) -> list[tuple[str, str]]:
    return [
        ("" if clear is None else spell(clear) + separator, spell(set_) + separator)
        for clear, set_ in view.spellings()
    ]


class JsonLines(LineFormat):
    def _make_speller(self, view: BitsView) -> Speller:
        return Speller(_words(view, to_json, ","), "[", "]\n")

    def _lines(self, solutions: list[Any]) -> str:
        return "\n".join(map(to_json, solutions)) + "\n"


class TextLines(LineFormat):
    """A string as it is, a tuple's items between spaces, a dict's values between tabs."""

    @lazy
    def _between_items(self) -> str:
        """A space, or a tab if the name of an item holds a space."""
        names = self.view.names if isinstance(self.view, BitsView) else ()
        return "\t" if any(" " in name for name in names) else " "

    def _make_speller(self, view: BitsView) -> Speller | None:
        words = _words(view, to_cell, " ")
        if not all(word.isprintable() for pair in words for word in pair):
            return None  # each line must be checked
        return Speller(_words(view, to_cell, self._between_items), "", "\n")

    def _lines(self, solutions: list[Any]) -> str:
        lines = [item if type(item) is str else self._line(item) for item in solutions]
        text = "\n".join(lines) + "\n"
        if not self._raw and (text.count("\n") > len(lines) or "\r" in text):
            raise self._refusal(next(line for line in lines if "\n" in line or "\r" in line))
        return text

    def _line(self, solution: Any) -> str:
        if isinstance(solution, list | tuple):
            return self._between_items.join(map(to_cell, solution))
        if not isinstance(solution, Mapping):
            return to_cell(solution)
        line = "\t".join(map(to_cell, solution.values()))
        if not self._raw and line.count("\t") >= max(1, len(solution)):
            raise self._refusal(line)
        return line

    @staticmethod
    def _refusal(line: str) -> InputError:
        return InputError(
            f"the solution {brief(line)} holds a line break or a tab, which plain text cannot "
            "tell from its own; use --format jsonl or csv, --printable to keep it out of a regex's "
            "strings, or --raw to write it anyway"
        )


class Csv(LineFormat):
    """A column for each bit or for each key of a dict, and otherwise one called `solution`."""

    _delimiter = ","
    _has_warned = False

    def header(self) -> bytes:
        return to_bytes(self._rows([self.columns])) if self.columns else b""

    def encode(self, batch: Batch[Any]) -> bytes:
        if isinstance(self.view, BitsView) and not self._speller:
            bits = batch.to_numpy().view("u1").tolist()
            return "".join(self._delimiter.join(map(str, row)) + "\n" for row in bits).encode()
        return super().encode(batch)

    def _make_speller(self, view: BitsView) -> Speller:
        return Speller([(f"0{self._delimiter}", f"1{self._delimiter}")] * len(view.names), "", "\n")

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
        writer = csv.writer(
            SimpleNamespace(write=lines.append), delimiter=self._delimiter, lineterminator="\r\n"
        )
        writer.writerows([self._guarded(value) for value in row] for row in rows)
        return "".join(line[:-2] + "\n" for line in lines)

    def _guarded(self, value: Any) -> str:
        cell = to_cell(value)
        if (
            self._raw
            or isinstance(value, Number)
            or not _FORMULA.match(cell)
            or _NUMBER.fullmatch(cell)
        ):
            return cell
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"a spreadsheet would run {brief(cell)} as a formula, so such cells start with an "
                "apostrophe; --raw leaves them as they are"
            )
        return "'" + cell


class Tsv(Csv):
    _delimiter = "\t"
