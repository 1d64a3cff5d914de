"""The Join problem, over tables in any of the forms that users have."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from ...engine.budget import budget_argument
from ...engine.compiled import BuiltIn
from ...errors import InputError, brief, require
from .compiled import compile_join
from .reader import read_table


class Join(BuiltIn[dict[str, Any]]):
    """The rows of an equi-join, as dicts from "alias.column" to value.

    `tables` maps each alias to an Arrow, pandas or polars table, a dict of columns, or the path of
    a CSV or Parquet file. As in SQL, duplicate rows count and NULL joins nothing. This needs the
    extra `tables`.

    >>> import aio_renum as renum
    >>> legs = {"src": ["A", "B", "B"], "dst": ["B", "A", "C"]}
    >>> renum.count(renum.Join({"a": legs, "b": legs}, on=[("a.dst", "b.src")]))
    3
    """

    def __init__(
        self, tables: Mapping[str, Any], on: Iterable[tuple[str, str]], *, budget: int | None = None
    ) -> None:
        if not isinstance(tables, Mapping):
            raise InputError(f"tables must be a dict from alias to table, not {brief(tables)}")
        converted: dict[Any, Any] = {}  # a self-join converts its table once
        by_alias = {}
        for alias, table in tables.items():
            if not isinstance(alias, str) or not alias:
                raise InputError(f"a table's alias must be a str, not {brief(alias)}")
            key = table if isinstance(table, str | os.PathLike) else id(table)
            if key not in converted:
                converted[key] = _to_arrow(alias, table, budget)
            by_alias[alias] = converted[key]
        self._aliases = list(by_alias)
        self.compiled = compile_join(by_alias, on, budget_argument(budget))

    def __repr__(self) -> str:
        return f"<Join of {brief(self._aliases)}>"


def _to_arrow(alias: str, table: Any, budget: int | None) -> Any:
    arrow = require("pyarrow", "tables")
    if isinstance(table, str | os.PathLike):
        table = read_table(table, budget=budget)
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
        columns = [_takeable(column) for column in table.columns]
        return arrow.table(columns, names=table.column_names).combine_chunks()
    except (arrow.ArrowException, AttributeError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"table {alias!r} cannot be read as a table: {error}") from None


def _column(name: Any, cells: Any) -> Any:
    arrow = require("pyarrow", "tables")
    if isinstance(cells, str | bytes | set):
        raise TypeError(f"column {name!r} must be a list of cells")
    try:
        return cells if isinstance(cells, arrow.ChunkedArray) else arrow.array(cells)
    except (arrow.ArrowException, TypeError, OverflowError) as error:
        raise ValueError(f"column {name!r} does not fit one Arrow type ({error})") from None


def _takeable(column: Any) -> Any:
    """Return a column from which Arrow can take rows, and whose NULLs show."""
    arrow = require("pyarrow", "tables")
    if arrow.types.is_dictionary(column.type):
        chunks = [_takeable(chunk.dictionary).take(chunk.indices) for chunk in column.chunks]
        return arrow.chunked_array(chunks) if chunks else arrow.nulls(0)
    plain = {arrow.string_view(): arrow.large_string(), arrow.binary_view(): arrow.large_binary()}
    return column.cast(plain[column.type]) if column.type in plain else column
