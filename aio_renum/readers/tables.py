"""Files of rows, as Arrow tables."""

from collections.abc import Iterable
from typing import Any

from ..engine.budget import Budget, budget_argument
from ..files.csv_table import TableOptions
from ..files.numbers import decimal_argument
from ..files.source import PathLike, name_of
from ..files.table import read_any_table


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
) -> TableOptions:
    nulls = ["", *([null] if isinstance(null, str) else null or ())]
    return TableOptions(header, nulls, delimiter, encoding, decimal_argument(decimal), skip)
