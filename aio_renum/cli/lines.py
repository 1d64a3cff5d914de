"""Solutions as lines of JSON, text or CSV, a batch at a time."""

import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from numbers import Number
from types import SimpleNamespace
from typing import Any

from ..errors import InputError, brief, warn
from ..order.slots import Array
from ..views.columnar import Bits, Columnar, Dicts, Integers, Objects, Texts, Tuples
from ..views.view import BitsView, View
from .spellers import CsvSpeller, Speller
from .spelling import to_bytes, to_cell, to_json
from .strips import Strips, to_chunks

# The start of a cell that a spreadsheet would run, even after white space.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+@\uff1d\uff0b\uff0d\uff20-]")
_NUMBER = re.compile(r"-[0-9]+([.,][0-9]+)*([eE][-+]?[0-9]+)?")  # starts so, but is no formula
_SLICE_BYTES = 1 << 19  # of the rows that are spelt at once


class LineFormat(Speller, ABC):
    """A speller of whole lines. `columns` is the only state that a checkpoint must keep."""

    def __init__(self, view: View, raw: bool) -> None:
        super().__init__(self._line)
        self.view, self._raw = view, raw
        self.columns = list(view.names) or None

    def header(self) -> bytes:
        """Return what starts a new file."""
        return b""

    def encode(self, rows: Array) -> Iterator[bytes]:
        size = _SLICE_BYTES // max(1, rows[:1].nbytes) or 1
        for start in range(0, len(rows), size):
            yield from self._encode_slice(rows[start : start + size])

    def _encode_slice(self, rows: Array) -> Iterable[bytes]:
        if not isinstance(solutions := self.view.columnar(rows), Objects):
            try:
                return to_chunks([*self.spell(solutions), b"\n"], len(rows))
            except InputError:  # it names a value, and a line's own error names the solution
                solutions = Objects(self.view.solutions(rows))
        return [to_bytes("\n".join(map(self.word, solutions.values)) + "\n")]

    @abstractmethod
    def _line(self, solution: Any) -> str:
        """Spell one solution, without the line's end."""


class JsonLines(LineFormat):
    def _line(self, solution: Any) -> str:
        return to_json(solution)

    def spell(self, values: Columnar) -> Strips:
        return self._json.spell(values)


class TextLines(LineFormat):
    """A string as it is, a tuple's items between spaces, a dict's values between tabs."""

    def __init__(self, view: View, raw: bool) -> None:
        super().__init__(view, raw)
        self._items = Speller(lambda item: self._checked(to_cell(item)))
        self._values = Speller(lambda value: self._checked(to_cell(value), tabs=0))
        names = view.names if isinstance(view, BitsView) else ()
        self._between_items = "\t" if any(" " in name for name in names) else " "

    def _line(self, solution: Any) -> str:
        if type(solution) is str:
            return self._checked(solution)
        if isinstance(solution, list | tuple):
            return self._checked(self._between_items.join(map(to_cell, solution)))
        if not isinstance(solution, Mapping):
            return self._checked(to_cell(solution))
        line = "\t".join(map(to_cell, solution.values()))
        return self._checked(line, tabs=max(0, len(solution) - 1))

    def _compound(self, values: Dicts | Tuples | Bits) -> Strips:
        if isinstance(values, Dicts):
            return _between(map(self._values.spell, values.fields.values()), b"\t")
        return self._items.spell_items(values, self._between_items.encode())

    def _checked(self, text: str, tabs: int | None = None) -> str:
        """Refuse a line break, and more than so many tabs."""
        has_extra_tab = tabs is not None and text.count("\t") > tabs
        if self._raw or not (has_extra_tab or "\n" in text or "\r" in text):
            return text
        raise InputError(
            f"the solution {brief(text)} holds a line break or a tab, which plain text cannot "
            "tell from its own; use --format jsonl or csv, --printable to keep it out of a regex's "
            "strings, or --raw to write it anyway"
        )


class Csv(LineFormat):
    """A column for each bit or for each key of a dict, and otherwise one called `solution`."""

    _delimiter = ","

    def __init__(self, view: View, raw: bool) -> None:
        super().__init__(view, raw)
        self._cells = CsvSpeller(self._cell, self._delimiter.encode())
        # With both characters as its terminator, the writer quotes a cell that holds either.
        self._writer = csv.writer(
            SimpleNamespace(write=str), delimiter=self._delimiter, lineterminator="\r\n"
        )
        self._formula: str | None = None  # the first cell that got an apostrophe
        self._has_warned = False

    def header(self) -> bytes:
        return b"" if self.columns is None else self._heading(self.columns)

    def _heading(self, columns: list[str]) -> bytes:
        line = self._row(columns)
        self._warn_of_formula()
        return to_bytes(line + "\n")

    def _encode_slice(self, rows: Array) -> Iterator[bytes]:
        if isinstance(self.view, BitsView):
            yield self._digits(self.view.to_numpy(rows))
            return
        heading = b""
        if self.columns is None:
            self.columns = list(map(str, _as_record(self.view.solutions(rows[:1])[0])))
            heading = self._heading(self.columns)
        chunks = super()._encode_slice(rows)
        if self._formula and not self._has_warned:  # the first by rows may be in a later column
            self._formula = None
            for solution in self.view.iterate(rows):
                if self._line(solution) and self._formula:
                    break
            self._warn_of_formula()
        yield heading
        yield from chunks

    def _digits(self, bits: Array) -> bytes:
        cells = (bits.view("u1") + ord("0")).astype("<u2")  # a digit, and what follows it
        cells[:, :-1] |= ord(self._delimiter) << 8
        cells[:, -1:] |= ord("\n") << 8
        return cells.tobytes() or b"\n" * len(bits)

    def _line(self, solution: Any) -> str:
        record = {str(key): value for key, value in _as_record(solution).items()}
        return self._row(self._by_column(record, None))

    def spell(self, values: Columnar) -> Strips:
        if isinstance(values, Integers | Texts | Tuples | Bits):
            fields: dict[str, Columnar] = {"solution": values}
        elif isinstance(values, Dicts):
            fields = values.fields
        else:
            return super().spell(values)
        cells = {str(key): self._cells.spell(field) for key, field in fields.items()}
        empty = [self._cell(None).encode()]
        return _between(self._by_column(cells, empty), self._delimiter.encode())

    def _by_column(self, record: dict[str, Any], empty: Any) -> list[Any]:
        """Take a record's values out of it, in the order of the columns."""
        cells = [record.pop(column, empty) for column in self.columns or ()]
        if record:
            raise InputError(
                f"a solution has the key {brief(next(iter(record)))}, which the first lacked, "
                "so CSV has no column for it; use --format jsonl"
            )
        return cells

    def _row(self, values: Iterable[Any]) -> str:
        line: str = self._writer.writerow(map(self._guarded, values))
        return line[:-2]

    def _cell(self, value: Any) -> str:
        """An empty cell has quotes only if it is alone in its line."""
        cell = self._row([value])
        return "" if cell == '""' and len(self.columns or ()) > 1 else cell

    def _guarded(self, value: Any) -> str:
        cell = to_cell(value)
        if self._raw or not _FORMULA.match(cell):
            return cell
        if isinstance(value, Number) or _NUMBER.fullmatch(cell):
            return cell
        self._formula = self._formula or cell
        return "'" + cell

    def _warn_of_formula(self) -> None:
        if self._formula and not self._has_warned:
            self._has_warned = True
            warn(
                f"a spreadsheet would run {brief(self._formula)} as a formula, so such cells start "
                "with an apostrophe; --raw leaves them as they are"
            )


class Tsv(Csv):
    _delimiter = "\t"


def _as_record(solution: Any) -> Mapping[Any, Any]:
    return solution if isinstance(solution, Mapping) else {"solution": solution}


def _between(cells: Iterable[Strips], separator: bytes) -> Strips:
    return [strip for cell in cells for strip in (separator, *cell)][1:]
