"""A knapsack's items from a table that has a column of weights."""

import re
from collections.abc import Sequence
from itertools import chain, dropwhile, takewhile
from typing import Any, NamedTuple

from ...errors import brief, warn
from ...files.csv_table import TableOptions
from ...files.delimited import BadQuote, Row, check_width, rows_of
from ...files.layout import detect_layout
from ...files.nanoseconds import python_cells
from ...files.numbers import NumberReader, is_number, parse_number
from ...files.slips import is_total
from ...files.source import Source
from ...files.table import table_of
from ...files.text import Text
from ...problems.knapsack.problem import MAX_ITEMS, Number

_WEIGHT_COLUMNS = r"weights?", r"(.*[ _-])?weights?([ _(\[-].*)?"
_NAME_COLUMNS = r"names?", r"items?|labels?|.*[ _-]name"
_LETTER = re.compile(r"[^\W\d]")


class Instance(NamedTuple):
    """What a file says of a knapsack."""

    weights: list[Number]
    capacity: Number | None = None
    names: list[Any] | None = None


def items_of_text(text: Text, column: str | None, options: TableOptions) -> Instance:
    layout = detect_layout(text, skip=options.skip, decimal=options.decimal)
    try:
        rows = list(rows_of(text, layout.dialect, layout.first.line))
    except BadQuote as error:
        rows = list(rows_of(text, layout.dialect.without_quoting(error), layout.first.line))
    rows = list(dropwhile(lambda row: _is_remark(row, column), rows)) or rows
    has_points = layout.dialect.delimiter == ","
    if has_points and options.decimal == "," and all(is_number(",".join(r.cells)) for r in rows):
        rows = [Row(line, [",".join(cells)]) for line, cells in rows]
    return _items(text, _with_header(text, rows, column), column, options.decimal, has_points)


def has_header(text: Text) -> bool:
    """Say whether the first line names the weights among other columns, as `#,weight` does."""
    line = re.split(r"[\r\n]", text.content.lstrip(), maxsplit=1)[0]
    cells = re.split(r"[,;\t|]", line)
    return len(cells) > 1 and "{" not in line and _names_weights(cells, None)


def _is_remark(row: Row, column: str | None) -> bool:
    """Say whether a row is a comment. numpy's commented header of the weights is not."""
    return row.is_comment and row.filled == 1 and not _names_weights(row.cells, column)


def _weight_patterns(column: str | None) -> tuple[str, str]:
    """Return a strict pattern for the name of the weights' column, and a loose one."""
    return _WEIGHT_COLUMNS if column is None else (f"(?-i:{re.escape(column)})", re.escape(column))


def _names_weights(cells: list[str], column: str | None) -> bool:
    return bool(_matching(cells, _weight_patterns(column)[1]))


def _with_header(text: Text, rows: list[Row], column: str | None) -> list[Row]:
    """Name the columns of a table such as `tent,4` that starts with an item."""
    line, cells = rows[0]
    numbers = [at for at, cell in enumerate(cells) if is_number(cell)]
    is_above_numbers = len(rows) > 1 and any(
        name.strip() and not is_number(name) and is_number(below)
        for name, below in zip(cells, rows[1].cells, strict=False)
    )
    # Only the plain name marks a header, as a first item may be called "paper weight".
    plain_name = _WEIGHT_COLUMNS[0] if column is None else re.escape(column)
    is_named = _matching(cells, plain_name) or (len(rows) == 1 and _names_weights(cells, column))
    if not numbers or is_above_numbers or is_named:
        return rows
    names = [f"column_{number}" for number in range(1, len(cells) + 1)]
    if column is None and len(numbers) > 1:
        raise text.error(
            f"the table has no header, and {' or '.join(names[at] for at in numbers[:9])} could be "
            "the weight; choose one with column= (--column), or give decimal=',' (--decimal ,) if "
            "the commas mark decimals",
            line,
        )
    if column is None:
        names[numbers[0]] = "weight"
    return [Row(line, names), *rows]


def items_of_table(source: Source, column: str | None, options: TableOptions) -> Instance:
    """Read Parquet, Feather or JSON Lines. Errors give a row's number in place of its line."""
    table = table_of(source, options)[: MAX_ITEMS + 1]
    rows = [Row(0, table.column_names)]
    for cells in zip(*map(python_cells, table.columns), strict=True):
        rows.append(Row(len(rows), ["" if cell is None else str(cell) for cell in cells]))
    return _items(Text(source.name, ""), rows, column, options.decimal, has_points=True)


def _items(
    text: Text, rows: list[Row], column: str | None, decimal: str | None, has_points: bool
) -> Instance:
    """`has_points` says that a lone point is a decimal mark unless the weights show otherwise."""
    start, at = _weight_column(text, rows, column)
    heading, header, rows = rows[start], rows[start].cells, rows[start + 1 :]
    for row in rows:
        if len(row.cells) <= at or row.filled > len(header):
            check_width(text, row, heading)
            raise text.error(f"the row ends before its weight, which is cell {at + 1}", row.line)
    numbers = NumberReader([row.cell(at) for row in rows], decimal, has_points)
    weights = [_weight(text, row.line, row.cell(at), numbers) for row in rows]
    if (named := _name_column(header, rows, at)) is None:
        return Instance(weights, names=[None] * len(rows))
    names = [row.cell(named) for row in rows]
    ends_in_sum = len(rows) > 1 and weights[-1] == sum(weights[:-1]) > 0
    if ends_in_sum and (len(rows) > 3 or is_total(names[-1] or "total")):
        warn(
            f"{text.name}:{rows[-1].line}: the last row, {brief(names[-1])}, is the sum of the "
            "others; if it is a total and no item, remove it"
        )
    return Instance(weights, names=names)


def _weight(text: Text, line: int, word: str, numbers: NumberReader) -> Number:
    if doubt := numbers.doubt(word):
        raise text.error(f"{doubt}; decimal= (--decimal) says what marks decimals", line)
    if (number := numbers.read(word)) is None or number < 0:
        raise text.error(f"the weight must be a number of 0 or more, not {brief(word)}", line)
    return number


def _matching(cells: Sequence[str], pattern: str) -> list[int]:
    matches = re.compile(pattern, re.IGNORECASE).fullmatch
    return [at for at, cell in enumerate(cells) if matches(cell.strip())]


def _weight_column(text: Text, rows: Sequence[Row], column: str | None) -> tuple[int, int]:
    """Return the header's row and the weights' column. A title may stand above a lone column."""
    wordy = takewhile(lambda r: all(parse_number(c.strip()) is None for c in r.cells), rows[1:20])
    headers = [rows[0], *(row for row in wordy if len(rows[0].cells) == 1 or not row.cells[1:])]
    for pattern in _weight_patterns(column):
        for index, (line, cells) in enumerate(headers):
            if len(found := _matching(cells, pattern)) > 1:
                cause = f"{[cells[at] for at in found]} could each be the weight"
                raise text.error(f"{cause}; choose one with column= (--column)", line)
            if found:
                return rows.index(headers[index]), found[0]
    raise text.error(
        f"a table needs a column called {column or 'weight'!r}, and this one has "
        f"{brief(rows[0].cells)}; name the weights with column= (--column), or pass over a title "
        "with skip= (--skip). Nor is it another known knapsack format",
        rows[0].line,
    )


def _name_column(header: Sequence[str], rows: Sequence[Row], weights: int) -> int | None:
    """Return the column of the items' names, by its heading, or else the first with words."""
    others = [at for at in range(len(header)) if at != weights]
    called = (at for pattern in _NAME_COLUMNS for at in _matching(header, pattern) if at != weights)
    wordy = (at for at in others if any(_LETTER.search(row.cell(at)) for row in rows))
    return next(chain(called, wordy, _matching(header, "id")), None)
