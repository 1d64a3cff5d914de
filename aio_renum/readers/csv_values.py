"""Values from a CSV file: its rows, or one of its columns. None of this needs an extra."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any
from unicodedata import normalize

from ..errors import brief, nearest, warn
from ..files.numbers import NumberReader, decimal_argument
from ..files.slips import is_total, lost_spelling
from ..files.source import PathLike
from ..files.text import Text
from ..files.text_table import read_text_table
from .listed import read_values_text
from .words import MAX_LISTED

# Codes that would pass for numbers: 007, +4930123, 555 123 456, and 10.200.100.100.
_CODE = re.compile(r"-?0[0-9].*|\+.*|[-0-9]+( [0-9]+)+|[0-9]+(\.[0-9]+){2,}")


def _column_meant(key: Any, names: Iterable[str]) -> Any:
    """Return the one name that equals a key in any letter case, or else the key itself."""
    alike = [name for name in names if name.casefold() == str(key).casefold()]
    return alike[0] if len(alike) == 1 else key


class TableRows(list[dict[str, str]]):
    """A table's rows as items."""

    def limited_column(self, key: Any) -> Any:
        """Return the column that a limit names in any letter case, and warn of its misspellings."""
        if (key := _column_meant(key, self[0])) in self[0]:
            commonest: dict[str, tuple[str, int]] = {}
            for cell, count in Counter(row[key] for row in self).most_common():
                form = normalize("NFKC", cell).casefold().rstrip(".") or cell
                usual, most = commonest.setdefault(form, (cell, count))
                if 2 * count <= most:  # two spellings that are about as common are surely meant
                    warn(
                        f"the column {key!r} has {cell!a} beside {usual!a}, and its limit takes "
                        "them for two values; if they are one, spell them alike"
                    )
        return key


def read_table_rows(
    path: PathLike, encoding: str | None, budget: int | None, skip: int | None = None
) -> TableRows:
    names, rows, _ = read_text_table(read_values_text(path, encoding, budget), skip)
    return TableRows(dict(zip(names, row.cells, strict=True)) for row in rows)


class Columns:
    """The columns of a table, as values and as weights."""

    def __init__(self, text: Text, skip: int | None, decimal: str | None) -> None:
        self._text, self._decimal = text, decimal_argument(decimal)
        self._names, self._rows, self._delimiter = read_text_table(text, skip)

    def values(self, column: str) -> list[Any]:
        """Return the cells that are not empty: as numbers if all are, and otherwise as text."""
        return self._typed(column, self._filled(column))

    def _typed(self, column: str, cells: dict[int, str]) -> list[Any]:
        words = list(cells.values())
        if any(map(_CODE.fullmatch, words)):
            return words
        if None in (numbers := self._numbers(cells)):
            if 4 * numbers.count(None) <= len(numbers):
                line = list(cells)[numbers.index(None)]
                slip = f"{brief(cells[line])} is no number, so all of the column {column!r} is text"
                self._text.warn(f"{slip}; if numbers are meant, empty such cells", line)
            return words
        values = [number if isinstance(number, int) else float(number) for number in numbers]
        if math.inf in map(abs, values):  # codes such as 12E400
            return words
        decimals = {len(word.partition(".")[2]) for word in words if "." in word}
        if len(decimals) > 1 and (loss := lost_spelling(words)):  # prices have equally many
            self._text.warn(f"in the column {column!r}, {loss}; list versions in YAML, in quotes")
        return values

    def weights(self, column: str, weights: str) -> dict[Any, Fraction]:
        """Return each value of a column with the sum of its weights, which may be percentages."""
        given, filled = self._cells(weights), self._filled(column)
        cells = {line: given[line] for line in filled}
        if all(word.endswith("%") for word in cells.values()):
            cells = {line: word[:-1].rstrip() for line, word in cells.items()}
        sums: dict[Any, Fraction] = {}
        numbers = self._numbers(cells)
        for value, line, number in zip(self._typed(column, filled), cells, numbers, strict=True):
            if number is None or number < 0:
                cause = f"the weight of {brief(value)} must be a number of 0 or more"
                raise self._text.error(f"{cause}, not {brief(given[line])}", line)
            sums[value] = sums.get(value, 0) + Fraction(number)
        if is_total(str(value)) and 2 * sums[value] == sum(sums.values()):
            self._text.warn(f"{value!r} is read as a value; if it is a total, remove it", line)
        return sums

    def _cells(self, column: str) -> dict[int, str]:
        """Return a column's cells by their lines. Its name may be in another letter case."""
        if (name := _column_meant(column, self._names)) not in self._names:
            near = nearest(column, self._names)
            advice = f"did you mean {near[0]!r}?" if near else f"it has {brief(self._names)}"
            raise self._text.error(f"the table has no column {brief(column)}; {advice}")
        at = self._names.index(name)
        return {row.line: row.cells[at] for row in self._rows}

    def _filled(self, column: str) -> dict[int, str]:
        cells = {line: word for line, word in self._cells(column).items() if word}
        if not 0 < len(cells) <= MAX_LISTED:
            wanted = f"expected from 1 to {MAX_LISTED:,} values in the column {column!r}"
            raise self._text.error(f"{wanted}, not {len(cells):,}")
        return cells

    def _numbers(self, cells: dict[int, str]) -> list[Any]:
        """Return the number of each cell, or None for a cell that is none."""
        reader = NumberReader(list(cells.values()), self._decimal, self._delimiter == ",")
        numbers = list(map(reader.read, cells.values()))
        for line, word in cells.items() if None not in numbers else ():
            if doubt := reader.doubt(word):
                raise self._text.error(f"{doubt}; the key decimal says what marks decimals", line)
        return numbers
