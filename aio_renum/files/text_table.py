"""A delimited file as rows of text, for lists of items. It needs no extra."""

from typing import NamedTuple

from ..errors import brief
from .delimited import BadQuote, Layout, Row, check_width, rows_of, swallows_rows
from .layout import detect_layout, warn_of_doubtful_header
from .text import Text

_CELL_BYTES = 200  # of a cell in a list and in a dict, as Python's objects


class TextTable(NamedTuple):
    names: list[str]
    rows: list[Row]  # each has a cell for each name
    delimiter: str


def read_rows(text: Text, header: bool, skip: int | None) -> tuple[Layout, list[Row]]:
    """Return the rows that are not empty, from the header on. Cells lose the spaces around them."""
    text.afford(_CELL_BYTES, marks=",;|\t\n")
    # The cells stay text, so `decimal` only keeps 1,5 whole in a table of one column.
    layout = detect_layout(text, header=header, skip=skip, decimal=",")
    try:
        rows = list(rows_of(text, layout.dialect, layout.first.line))
    except BadQuote as error:
        delimiter = layout.dialect.without_quoting(error).delimiter
        layout = detect_layout(text, delimiter=delimiter, header=header, skip=skip, is_quoted=False)
        rows = list(rows_of(text, layout.dialect, layout.first.line))
    return layout, [Row(line, [cell.strip() for cell in cells]) for line, cells in rows]


def read_text_table(text: Text, skip: int | None = None) -> TextTable:
    """Read a table whose first row names its columns. `skip` says how many lines are above that."""
    layout, (header, *body) = read_rows(text, header=True, skip=skip)
    if skip is None:
        warn_of_doubtful_header(text, layout, if_it_is_a_row="put a row of names above it")
    if not body:
        raise text.error(f"there are no rows below the header {brief(header.cells)}", header.line)
    for row in body:
        check_width(text, row, header)
    _warn_of_broken_rows(text, layout, body)
    width = max(row.filled for row in (header, *body))
    names = [header.cell(at) or f"column_{at + 1}" for at in range(width)]
    if len(set(names)) < width:
        twice = next(name for name in names if names.count(name) > 1)
        raise text.error(f"two columns are called {twice!r}; rename one", header.line)
    rows = [Row(row.line, list(map(row.cell, range(width)))) for row in body]
    return TextTable(names, rows, layout.dialect.delimiter)


def _warn_of_broken_rows(text: Text, layout: Layout, body: list[Row]) -> None:
    width = layout.first.filled
    if short := next((row for row in body if len(row.cells) < width), None):
        cause = f"the row has {len(short.cells)} of {width} cells, so its last ones are empty"
        text.warn(f"{cause}; check that it is a whole row of the table", short.line)
    join = layout.dialect.delimiter.join
    if long := next((row for row in body if swallows_rows(join(row.cells), layout)), None):
        advice = 'put the cells at its two ends in quotes, and write "" for each quote in them'
        text.warn(f"a quoted cell has lines that look like rows; if so, {advice}", long.line)
