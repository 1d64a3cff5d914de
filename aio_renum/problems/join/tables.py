"""Tables in any of the forms that users have, as Arrow tables."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ...engine.budget import Budget, budget_argument
from ...errors import InputError
from ...extras import arrow
from ...files.csv_table import Options
from ...files.numbers import decimal_argument
from ...files.source import PathLike, name_of
from ...files.table import decoded_size, read_any_table


def read_table(
    path: PathLike,
    *,
    header: bool = True,
    null: str | Iterable[str] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip: int | None = None,
    budget: int | None = None,
) -> Any:
    """Read CSV, JSON, JSON Lines, Feather, Parquet or a folder of Parquet as a `pyarrow.Table`.

    This needs the extra `tables`.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        header: Whether the first row names the columns. If not, they are column_1, column_2, ...
        null: What marks a NULL, besides an empty cell.
        delimiter: By default whichever of comma, semicolon, tab and bar fits the file.
        encoding: By default what the file marks, or UTF-8, or else a guess with a warning.
        decimal: The decimal mark, "." or ",". By default what each column shows.
        skip: How many lines stand above the table. By default those that look like a title.
        budget: The most bytes that the table may take, 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bag.csv")
    ...     _ = path.write_text("item,weight\\ntent,4\\n")
    ...     renum.read_table(path).to_pylist()
    [{'item': 'tent', 'weight': 4}]
    """
    options = table_options(header, null, delimiter, encoding, decimal, skip)
    allowance = Budget(budget_argument(budget), f"reading {name_of(path)}")
    return read_any_table(path, options, allowance)


def table_options(
    header: Any, null: Any, delimiter: Any, encoding: Any, decimal: Any, skip: Any
) -> Options:
    nulls = ["", *([null] if isinstance(null, str) else null or ())]
    return Options(header, nulls, delimiter, encoding, decimal_argument(decimal), skip)


def to_arrow(tables: Mapping[str, Any], options: Options, budget: Budget) -> dict[str, Any]:
    converted: dict[Any, Any] = {}  # a self-join converts its table once
    by_alias = {}
    for alias, table in tables.items():
        is_path = isinstance(table, str | os.PathLike)
        if (key := table if is_path else id(table)) not in converted:
            read = read_any_table(table, options, budget) if is_path else table
            converted[key] = _convert(alias, read, budget)
        by_alias[alias] = converted[key]
    return by_alias


def _convert(alias: str, table: Any, budget: Budget) -> Any:
    try:
        if type(table).__module__.startswith("pandas"):
            indexed = any(name is not None for name in table.index.names)
            table = arrow.Table.from_pandas(table, preserve_index=indexed)
        elif type(table).__module__.startswith("polars"):
            table = table.lazy().collect().to_arrow()
        elif isinstance(table, Mapping):
            table = arrow.table({str(name): _column(name, cells) for name, cells in table.items()})
        elif not isinstance(table, arrow.Table):
            table = arrow.table(table)
        encoded = (column for column in table.columns if arrow.types.is_dictionary(column.type))
        budget.spend(sum(map(decoded_size, encoded)))
        columns = [_takeable(column) for column in table.columns]
        fields = [field.with_type(c.type) for field, c in zip(table.schema, columns, strict=True)]
        return arrow.table(columns, schema=arrow.schema(fields)).combine_chunks()
    except (arrow.ArrowException, AttributeError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"table {alias!r} cannot be read as a table: {error}") from None


def _column(name: Any, cells: Any) -> Any:
    if isinstance(cells, str | bytes | set):
        raise TypeError(f"column {name!r} must be a list of cells")
    try:
        return cells if isinstance(cells, arrow.ChunkedArray) else arrow.array(cells)
    except (arrow.ArrowException, TypeError, OverflowError) as error:
        raise ValueError(f"column {name!r} does not fit one Arrow type ({error})") from None


def _takeable(column: Any) -> Any:
    """Return a column from which Arrow can take rows, and whose `null_count` is right."""
    if arrow.types.is_dictionary(column.type):
        chunks = [_takeable(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
        return arrow.chunked_array(chunks) if chunks else arrow.nulls(0)
    plain = {arrow.string_view(): arrow.large_string(), arrow.binary_view(): arrow.large_binary()}
    return column.cast(plain[column.type]) if column.type in plain else column
