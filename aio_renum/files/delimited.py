"""A delimited file as people save it: its delimiter, its quoting, and where its table starts.

Joins and knapsacks read their tables through this. It needs nothing but the standard library.
"""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from ..errors import InputError, brief, warn, whole_number
from .text import Text

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)  # Excel's
_HAS_DIGITS = re.compile(r"[-+$€£(]*[0-9].*")  # a number, a date or the like
SAMPLE_CHARACTERS = 1 << 20
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 20


class BadQuote(InputError):
    """A cell starts with a quote, and does not end with one."""


class Row(NamedTuple):
    line: int  # where it starts
    cells: list[str]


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
    first: Row  # the header, if there is one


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
    return BadQuote(
        f'{cause}; put the whole cell in quotes, and write "" for each one in it', name, line
    )


def full_rows(text: Text, layout: Layout, start: int = 1, offset: int = 0) -> Iterator[Row]:
    """Like `rows_of`, but each row must be as wide as the first. Empty cells after that are cut."""
    width = len(layout.first.cells)
    for line, cells in rows_of(text, layout.dialect, start, offset):
        if len(cells) < width or any(map(str.strip, cells[width:])):
            cause = f"the row has {len(cells)} cells, and line {layout.first.line} has {width}"
            raise text.error(cause, line)
        yield Row(line, cells[:width])


def swallows_rows(record: str, layout: Layout) -> bool:
    """Say whether the lines of a row with line breaks in quotes look like rows themselves."""
    delimiters = [line.count(layout.dialect.delimiter) for line in record.splitlines()]
    return len(delimiters) > 2 and set(delimiters) == {len(layout.first.cells) - 1} != {0}


def detect_layout(
    text: Text,
    *,
    delimiter: str | None = None,
    header: bool = True,
    skip: int | None = None,
    is_quoted: bool = True,
) -> Layout:
    """Return the layout that the start of a file shows. `skip` says how many lines are a title."""
    if delimiter is not None and (
        len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'
    ):
        raise InputError(f"the delimiter must be one ASCII character, not {brief(delimiter)}")
    declared = _DECLARATION.match(text.content)
    start = max(2 if declared else 1, 1 if skip is None else 1 + whole_number("skip", skip))
    head = Text(text.name, text.content[:SAMPLE_CHARACTERS])
    delimiter = delimiter or (declared[1] if declared else _best_delimiter(head, start))
    dialect = Dialect(delimiter, False, is_quoted)
    rows = _sample(head, dialect, start)
    spacing = [row.cells[1].startswith(" ") for row in rows if len(row.cells) > 1]
    if any(spacing) and len(spacing) - sum(spacing) <= _title_rows(rows, header):
        dialect = dialect._replace(is_spaced=True)
    rows = _sample(text, dialect, start)
    if len(rows) < 2 and delimiter == "\t":
        rows = max(rows, _sample(text, dialect._replace(is_quoted=False), start), key=len)
    if not rows:
        next(rows_of(text, dialect, start), None)  # this raises what ended the sample, if anything
        raise text.error("the file holds no rows")
    titles = _title_rows(rows, header) if skip is None else 0
    if titles and is_quoted and not _is_surely_a_title(rows, titles, header):
        warn(
            f"{text.name}:{rows[0].line}: {brief(rows[0].cells[0])} was taken for a title, so the "
            f"table starts with {brief(rows[titles].cells)}; "
            "skip= (--skip) says how many lines stand above the table"
        )
    return Layout(dialect, rows[titles])


def _sample(text: Text, dialect: Dialect, start: int) -> list[Row]:
    rows: list[Row] = []
    with contextlib.suppress(BadQuote):  # a wrong delimiter may misplace the quotes
        rows.extend(islice(rows_of(text, dialect, start), _SAMPLE_ROWS))
    return rows


def _width(rows: list[Row]) -> int:
    """Return the most common number of cells. A tie goes to the wider."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _best_delimiter(text: Text, start: int) -> str:
    """Return the delimiter that gives the most rows one width, and then the widest."""

    def score(delimiter: str) -> tuple[int, int]:
        dialects = (Dialect(delimiter, True, quoted) for quoted in (True, delimiter != "\t"))
        rows = max((_sample(text, dialect, start) for dialect in dialects), key=len)
        if not rows or (width := _width(rows)) < 2:
            return 0, 0
        return sum(len(row.cells) == width for row in rows), width

    # Decimal commas can look like delimiters, so a tie goes against the comma.
    return max(reversed(_DELIMITERS), key=score) if any(score(d)[0] for d in _DELIMITERS) else ","


def _title_rows(rows: list[Row], header: bool) -> int:
    """Return how many rows at the top are a title. Any other short row is an error, met later."""
    width = _width(rows)
    for index, (row, below) in enumerate(pairwise(rows[: _MAX_TITLE_ROWS + 1])):
        others = row.cells[1:]
        short = len(row.cells) < width
        lone = width > 1 and not any(map(str.strip, others))
        prose = all(cell.startswith(" ") for cell in others) or below.line > row.line + 1
        if not ((lone or (short and prose)) if header else (lone and short)):
            return 0
        if len(below.cells) >= width and any(map(str.strip, below.cells[1:])):
            # One word and an empty cell may as well be a header whose second name is missing.
            doubtful = width == 2 and not short and len(row.cells[0].split()) == 1
            if header and not (
                _is_header(below) and (not doubtful or _is_surely_a_title(rows, index + 1, True))
            ):
                return 0
            return index + 1
    return 0


def _is_surely_a_title(rows: list[Row], titles: int, header: bool) -> bool:
    """Say whether an empty line follows the title, or the next row is words above numbers."""
    if titles > 1 or rows[titles].line > rows[titles - 1].line + 1:
        return True
    for column, name in enumerate(rows[titles].cells if header else ()):
        cells = [row.cells[column].strip() for row in rows[titles + 1 :] if column < len(row.cells)]
        if (
            name.strip()
            and not _HAS_DIGITS.fullmatch(name.strip())
            and any(cells)
            and all(map(_HAS_DIGITS.fullmatch, filter(None, cells)))
        ):
            return True
    return False


def _is_header(row: Row) -> bool:
    return not any(re.fullmatch(r"[-+]?[0-9.,]+", cell.strip()) for cell in row.cells[:2])
