"""The Dataset problem."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...axes.axis import make_axis
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.nesting import Part
from ...errors import InputError, brief, nearest
from ...problem import Problem
from ..values import CompiledAxis
from .compiled import CompiledDataset


class Dataset(BuiltIn[dict[str, Any]]):
    """The rows of a table, as dicts. No value comes twice in a column that `unique` names.

    Each other column is drawn anew for each row, by its weights, so its shares stay the same. The
    stream ends when the smallest unique column runs out. A column's values depend only on the seed
    and on its own name and problem.

    Args:
        columns: A problem, or the values of an axis, for each column's name.
        unique: The names of one or more columns.
        budget: The bytes that listing values may take; 1 GiB by default. A column that is a problem
            has its own.

    Raises:
        InputError: If no column is unique, or if a unique one has weights.
        BudgetExceeded: If the listed values do not fit the budget.

    >>> import aio_renum as renum
    >>> plans = renum.Values({"free": 90, "pro": 10})
    >>> accounts = renum.Dataset({"id": renum.Regex(r"\\d{6}"), "plan": plans}, unique=["id"])
    >>> renum.count(accounts)
    1000000
    """

    def __init__(
        self,
        columns: Mapping[str, Problem[Any] | Iterable[Any]],
        *,
        unique: str | Iterable[str] = (),
        budget: int | None = None,
    ) -> None:
        if not isinstance(columns, Mapping):
            raise InputError(f"columns must be a dict of problems or lists, not {brief(columns)}")
        allowance = Budget(budget_argument(budget), "listing these columns")
        parts = {name: _column(name, given, allowance) for name, given in columns.items()}
        self._names = list(parts)
        self.compiled = CompiledDataset(parts, _unique_names(unique, parts))

    def __repr__(self) -> str:
        return f"<Dataset of {brief(self._names)}>"


def _column(name: Any, given: Any, budget: Budget) -> Part:
    if not isinstance(name, str):
        raise InputError(f"a column's name must be a str, not {brief(name)}")
    if not isinstance(given, Problem):
        given = BuiltIn(CompiledAxis(make_axis(f"column {name!r}", given, budget)))
    return Part(given).checked(f"column {name!r}")


def _unique_names(given: Any, columns: Mapping[str, Part]) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names:
        raise InputError(
            "unique must name at least one column; for rows that are only distinct as a whole, "
            "use a Grid"
        )
    for name in names:
        if not isinstance(name, str) or name not in columns:
            near = nearest(name, columns)
            advice = f"did you mean {near[0]!r}?" if near else f"there are {brief(list(columns))}"
            raise InputError(f"unique names {brief(name)}, which is no column; {advice}")
        if columns[name].compiled.has_weights:
            raise InputError(
                f"the unique column {name!r} has weights, and a weighted column cannot avoid "
                "repeats in constant memory; drop them, or make the whole column a Mix with shares"
            )
    return [name for name in columns if name in names]
