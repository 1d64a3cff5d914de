"""The layout of a CSV file as people save it: its delimiter, and where its table starts."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from ..errors import InputError
from .text import Text

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)  # Excel's
_SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 20


class Row(NamedTuple):
    line: int  # where it starts
    cells: list[str]


class Layout(NamedTuple):
    delimiter: str
    spaced: bool  # whether a space follows each delimiter
    first: Row  # the header, if there is one
    sample: list[Row]  # the next rows


def rows_of(text: Text, delimiter: str, spaced: bool = False, start: int = 1) -> Iterator[Row]:
    """Yield the rows that are not empty, from the line `start`."""
    lines = islice(io.StringIO(text.content, newline=""), start - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=spaced, strict=True)
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text.content), (1 << 31) - 1)))
    line = start
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield Row(line, cells)
            line = start + reader.line_num
    except csv.Error as error:
        raise text.error(f"a quote in this row is not closed properly ({error})", line) from None


def detect_layout(text: Text, delimiter: str | None = None, header: bool = True) -> Layout:
    declared = _DECLARATION.match(text.content)
    start = 2 if declared else 1
    head = Text(text.name, text.content[: 1 << 20])
    delimiter = delimiter or (declared[1] if declared else _best_delimiter(head))
    rows = _sample(head, delimiter, False, start)
    spacing = [row.cells[1].startswith(" ") for row in rows if len(row.cells) > 1]
    spaced = len(spacing) - sum(spacing) <= _title_rows(rows, header) if any(spacing) else False
    if spaced or not rows:
        rows = list(islice(rows_of(text, delimiter, spaced, start), _SAMPLE_ROWS))
    if not rows:
        raise text.error("the file holds no rows")
    rows = rows[_title_rows(rows, header) :]
    return Layout(delimiter, spaced, rows[0], rows[1:])


def _sample(text: Text, delimiter: str, spaced: bool, start: int) -> list[Row]:
    rows: list[Row] = []
    with contextlib.suppress(InputError):  # a wrong delimiter may misplace the quotes
        rows.extend(islice(rows_of(text, delimiter, spaced, start), _SAMPLE_ROWS))
    return rows


def _width(rows: list[Row]) -> int:
    """Return the most common number of cells. A tie goes to the wider."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _best_delimiter(text: Text) -> str:
    """Return the delimiter that gives the most rows one width, and then the widest."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = _sample(text, delimiter, True, 1)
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
            return index + 1 if not header or _is_header(below) else 0
    return 0


def _is_header(row: Row) -> bool:
    return not any(re.fullmatch(r"[-+]?[0-9.,]+", cell.strip()) for cell in row.cells[:2])
