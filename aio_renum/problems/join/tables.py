"""Tables in any of the forms that users have, as Arrow tables."""

import os
from collections.abc import Mapping
from typing import Any

from ...engine.budget import Budget
from ...errors import InputError
from ...extras import arrow
from ...files.csv_table import TableOptions
from ...files.table import decoded_size, read_any_table


def to_arrow(tables: Mapping[str, Any], options: TableOptions, budget: Budget) -> dict[str, Any]:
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
