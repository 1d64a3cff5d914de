"""The Join problem."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...errors import InputError, brief
from ...files.csv_table import TableOptions
from .compiled import compile_join
from .keys import Matching
from .tables import to_arrow


class Join(BuiltIn[dict[str, Any]]):
    """The rows of an equi-join, as dicts from "alias.column" to value.

    As in SQL, duplicate rows count and NULL joins nothing. This needs the extra `tables`.

    Args:
        tables: For each alias, an Arrow, pandas or polars table, a dict of columns, or a path that
            `read_table` takes.
        on: Pairs of columns that must be equal, each as "alias.column".
        loose: Whether text keys match whatever their surrounding spaces, kinds of spaces, letter
            case and Unicode composition.
        dayfirst: Settles dates such as 05/01/2024 where their column does not.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If a column is unknown, or two keys cannot be compared.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> legs = {"src": ["A", "B", "B"], "dst": ["B", "A", "C"]}
    >>> renum.count(renum.Join({"a": legs, "b": legs}, on=[("a.dst", "b.src")]))
    3
    """

    def __init__(
        self,
        tables: Mapping[str, Any],
        on: Iterable[tuple[str, str]],
        *,
        loose: bool = False,
        dayfirst: bool | None = None,
        budget: int | None = None,
    ) -> None:
        if not isinstance(tables, Mapping):
            raise InputError(f"tables must be a dict from alias to table, not {brief(tables)}")
        if dayfirst not in (None, True, False):
            raise InputError(f"dayfirst must be True, False or None, not {brief(dayfirst)}")
        self._aliases = list(tables)
        self.compiled = join_of(tables, on, TableOptions(), Matching(bool(loose), dayfirst), budget)

    def __repr__(self) -> str:
        return f"<Join of {brief(self._aliases)}>"


def join_of(
    tables: Mapping[str, Any],
    on: Any,
    options: TableOptions,
    matching: Matching,
    budget: int | None,
) -> Compiled:
    """Return the compiled join. The files that it reads and its index share one budget."""
    for alias in tables:
        if not isinstance(alias, str) or not alias:
            raise InputError(f"a table's alias must be a str, not {brief(alias)}")
    limit = budget_argument(budget)
    allowance = Budget(limit, "reading and indexing this join", "filter the tables")
    return compile_join(to_arrow(tables, options, allowance), on, matching, allowance)
