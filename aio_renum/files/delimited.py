"""A delimited file as people save it: its rows, its quoting, and the rows that do not fit.

Joins and knapsacks read their tables through this. It needs nothing but the standard library.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ..errors import InputError
from .text import Text

_COMMENT = re.compile(r"#\s+\S|##")
SKIP_ADVICE = "skip= (--skip) says how many lines stand above the table"


class BadQuote(InputError):
    """A cell starts with a quote, and does not end with one."""


class Row(NamedTuple):
    line: int  # where it starts
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells, without the empty ones at the end."""
        count = len(self.cells)
        while count and not self.cells[count - 1].strip():
            count -= 1
        return count

    def cell(self, index: int) -> str:
        """Return a cell without its spaces. One that the row lacks is empty."""
        return self.cells[index].strip() if index < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))


class Dialect(NamedTuple):
    delimiter: str
    is_spaced: bool = False  # whether a space follows each delimiter
    is_quoted: bool = True  # if not, a quote is a character like any other

    def without_quoting(self, error: BadQuote) -> "Dialect":
        """Return the dialect to try after a bad quote. Only tab-separated files often have none."""
        if self.delimiter != "\t" or not self.is_quoted:
            raise error
        return self._replace(is_quoted=False)


class Layout(NamedTuple):
    dialect: Dialect
    first: Row  # the header, or else the table's first line with the cells of a full row


def rows_of(text: Text, dialect: Dialect, start: int = 1, offset: int = 0) -> Iterator[Row]:
    """Yield the rows that are not empty, from the line `start`. `offset` lines precede the text."""
    reader = csv.reader(
        islice(io.StringIO(text.content, newline=""), start - 1, None),
        delimiter=dialect.delimiter,
        skipinitialspace=dialect.is_spaced,
        quoting=csv.QUOTE_MINIMAL if dialect.is_quoted else csv.QUOTE_NONE,
        strict=True,
    )
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text.content), (1 << 31) - 1)))
    line = offset + start
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(line, cells)
            line = offset + start + reader.line_num
    except csv.Error:
        raise bad_quote(text.name, line) from None


def bad_quote(name: str, line: int) -> BadQuote:
    cause = "a quote opens a cell in this row, and is not closed at the end of a cell"
    advice = 'put the whole cell in quotes, and write "" for each one in it'
    return BadQuote(f"{cause}; {advice}", name, line)


def check_width(text: Text, row: Row, first: Row) -> None:
    """Refuse a row that is wider than the first. A comment of another width is refused too."""
    if first.filled <= len(row.cells) and row.filled <= len(first.cells):
        return
    if first.is_comment:
        cause = f"this line looks like a comment, and was taken for the header; {SKIP_ADVICE}"
        raise text.error(cause, first.line)
    if row.is_comment or (row.filled == 1 and row.cells[0].startswith("#")):
        cause = "this line looks like a comment, and a table has none"
        raise text.error(f"{cause}; remove it", row.line)
    if row.filled > len(first.cells):
        advice = "put a cell that holds the delimiter in quotes"
        if len(first.cells) == 1 and all(cell.isdigit() for cell in row.cells[1:]):
            advice = "if its comma marks decimals, give decimal=',' (--decimal ,)"
        cause = f"the row has {len(row.cells)} cells, and line {first.line} has {len(first.cells)}"
        advice += f". If line {first.line} is a title, {SKIP_ADVICE}"
        raise text.error(f"{cause}; {advice}", row.line)


def swallows_rows(record: str, layout: Layout) -> bool:
    """Say whether the lines of a row with line breaks in quotes look like rows themselves."""
    delimiters = [line.count(layout.dialect.delimiter) for line in record.splitlines()]
    return len(delimiters) > 2 and set(delimiters) == {len(layout.first.cells) - 1} != {0}
