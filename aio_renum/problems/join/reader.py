"""CSV and Parquet files as Arrow tables."""

import contextlib
import io
import os
from collections.abc import Iterable
from functools import reduce
from itertools import islice
from typing import Any

from ...engine.budget import Budget, budget_argument
from ...errors import InputError, brief, require
from ...files.delimited import Layout, detect_layout, rows_of
from ...files.text import PathLike, Text, decode, name_of, read_bytes
from .keys import PLAIN_INTEGER

_PARQUET = b"PAR1"
# A column is numeric only if reading it so loses nothing, so that 007 and +1 stay text.
_DECIMAL = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+][0-9]{1,2})?$"
_THOUSANDS = r"^-?[1-9][0-9]{0,2}(,[0-9]{3})?$"


def read_table(
    path: PathLike,
    *,
    header: bool = True,
    null: str | Iterable[str] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    budget: int | None = None,
) -> Any:
    """Read a CSV or Parquet file as a `pyarrow.Table`. This needs the extra `tables`.

    Args:
        header: Whether the first row names the columns. If not, they are column_1, column_2, ...
        null: What marks a NULL, besides an empty cell.
        delimiter: By default whichever of comma, semicolon, tab and bar fits the file.
        encoding: By default what the file marks, or UTF-8, or else a guess with a warning.
    """
    arrow = require("pyarrow", "tables")
    name, allowance = name_of(path), Budget(budget_argument(budget), f"reading {name_of(path)}")
    if delimiter is not None and (
        len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'
    ):
        raise InputError(f"the delimiter must be one ASCII character, not {brief(delimiter)}")
    if path != "-" and os.path.isfile(path):
        allowance.afford(os.path.getsize(path))
    data = read_bytes(path, allowance.limit)
    if data.startswith(_PARQUET):
        try:
            file = require("pyarrow.parquet", "tables").ParquetFile(arrow.BufferReader(data))
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            allowance.spend(sum(group.total_byte_size for group in groups))
            return file.read()
        except (arrow.ArrowException, OSError, ValueError) as error:
            raise InputError(f"the Parquet file is damaged: {error}", name) from None
    marks = ["", *([null] if isinstance(null, str) else null or ())]
    text = decode(data, name, encoding)
    layout = detect_layout(text, delimiter, header)
    columns = _cells(text, layout)
    names = [f"column_{number}" for number in range(1, len(columns) + 1)]
    if header:
        given = [cell.strip() for cell in layout.first.cells]
        columns = [column[1:] for column in columns]
        while not given[-1] and not _filled(columns[-1]).true_count:  # a delimiter ends each row
            del given[-1], columns[-1], names[-1]
        names = [title or default for title, default in zip(given, names, strict=True)]
        if len(set(names)) < len(names):
            twice = next(title for title in names if names.count(title) > 1)
            raise text.error(f"two columns are called {twice!r}", layout.first.line)
    typed = [_typed(column, marks, layout.delimiter != ",") for column in columns]
    return arrow.table(typed, names=names)


def _cells(text: Text, layout: Layout) -> list[Any]:
    """Return each column as text, header included, without the empty rows."""
    arrow, width = require("pyarrow", "tables"), len(layout.first.cells)
    # Arrow lets a quote that is never closed swallow the rest of the file.
    if not layout.spaced and text.content.count('"') % 2 == 0:
        with contextlib.suppress(arrow.ArrowInvalid):
            return _cells_quickly(text, layout)
    rows = []
    for line, cells in rows_of(text, layout.delimiter, layout.spaced, layout.first.line):
        if len(cells) < width or any(map(str.strip, cells[width:])):
            cause = f"the row has {len(cells)} cells, and line {layout.first.line} has {width}"
            raise text.error(cause, line)
        rows.append(cells[:width])
    return [arrow.array(column, arrow.large_string()) for column in zip(*rows, strict=True)]


def _cells_quickly(text: Text, layout: Layout) -> list[Any]:
    arrow, csv = require("pyarrow", "tables"), require("pyarrow.csv", "tables")
    compute = require("pyarrow.compute", "tables")
    title = sum(map(len, islice(io.StringIO(text.content, newline=""), layout.first.line - 1)))
    names = list(map(str, range(len(layout.first.cells))))
    table = csv.read_csv(
        arrow.BufferReader(text.content[title:].encode(errors="replace")),
        csv.ReadOptions(column_names=names),
        csv.ParseOptions(delimiter=layout.delimiter, newlines_in_values=True),
        csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.large_string())),
    )
    columns = [column.combine_chunks() for column in table.columns]
    kept = reduce(compute.or_, map(_filled, columns))
    return [column.filter(kept) for column in columns] if kept.false_count else columns


def _filled(column: Any) -> Any:
    compute = require("pyarrow.compute", "tables")
    return compute.not_equal(compute.utf8_trim_whitespace(column), "")


def _typed(column: Any, marks: list[str], decimal_comma: bool) -> Any:
    arrow, compute = require("pyarrow", "tables"), require("pyarrow.compute", "tables")
    trimmed = compute.utf8_trim_whitespace(column)
    absent = compute.is_in(trimmed, arrow.array(marks, column.type))
    column, numbers = (compute.if_else(absent, None, cells) for cells in (column, trimmed))

    def all_match(cells: Any, pattern: str) -> bool:
        head_first = (compute.match_substring_regex(part, pattern) for part in (cells[:64], cells))
        return not any(matches.false_count for matches in head_first)

    if absent.false_count and all_match(numbers, PLAIN_INTEGER):
        with contextlib.suppress(arrow.ArrowInvalid):  # too long for 64 bits
            return numbers.cast(arrow.int64())
    elif absent.false_count:
        pointless = decimal_comma and all_match(numbers, r"^[^.]*$")
        if pointless and not all_match(numbers, _THOUSANDS):
            numbers = compute.replace_substring(numbers, ",", ".")
        if all_match(numbers, _DECIMAL):
            floats = numbers.cast(arrow.float64())
            # Versions such as 1.1 and 1.10 are different cells, and must stay so.
            if compute.count_distinct(floats) == compute.count_distinct(numbers):
                return floats
    return column.cast(arrow.string())
