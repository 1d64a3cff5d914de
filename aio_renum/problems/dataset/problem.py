"""The Dataset problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...axes.axis import make_axis
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.nesting import Part
from ...errors import InputError, brief
from ...problem import Problem
from ..values import CompiledAxis
from .compiled import CompiledDataset
from .sources import sources_of

if TYPE_CHECKING:
    from ..grid.problem import Where


class Dataset(BuiltIn[dict[str, Any]]):
    """The rows of a table, as dicts. No value comes twice in a key that `unique` names.

    Each other column is drawn anew for each row, by its weights, so its shares stay the same. The
    stream ends when the smallest key runs out, and never if there is no key. A column's values
    depend only on the seed, on its own name and problem, and on the columns that are tied to it.

    Args:
        columns: A problem, or the values of an axis, for each column's name.
        unique: The keys. Each is a column's name, or a tuple of names whose combination never
            repeats.
        where: Constraints, as for a `Grid`, on the columns that are axes. Columns that they tie
            together are drawn as a point of their own grid.
        budget: The bytes that listing values may take, and so may each grid of tied columns; 1 GiB
            by default. A column that is a problem has its own.

    Raises:
        InputError: If a key has weights, if two keys share a column, or if a constraint is wrong or
            ties a key to a column outside it.
        BudgetExceeded: If the listed values or a grid do not fit the budget.

    >>> import aio_renum as renum
    >>> plans = renum.Values({"free": 90, "pro": 10})
    >>> accounts = renum.Dataset({"id": renum.Regex(r"\\d{6}"), "plan": plans}, unique=["id"])
    >>> renum.count(accounts)
    1000000
    >>> lines = {"order": range(1000), "line": range(1, 6), "plan": plans}
    >>> renum.count(renum.Dataset(lines, unique=[("order", "line")], where="line != 4"))
    4000
    """

    def __init__(
        self,
        columns: Mapping[str, Problem[Any] | Iterable[Any]],
        *,
        unique: str | Iterable[str | Sequence[str]] = (),
        where: "Where | Iterable[Where]" = (),
        budget: int | None = None,
    ) -> None:
        if not isinstance(columns, Mapping):
            raise InputError(f"columns must be a dict of problems or lists, not {brief(columns)}")
        if not columns:
            raise InputError("a dataset has no column; give it at least one")
        allowance = Budget(budget_argument(budget), "listing these columns")
        parts = {name: _column(name, given, allowance) for name, given in columns.items()}
        self._names = list(parts)
        self.compiled = CompiledDataset(self._names, sources_of(parts, unique, where, budget))

    def __repr__(self) -> str:
        return f"<Dataset of {brief(self._names)}>"


def _column(name: Any, given: Any, budget: Budget) -> Part:
    if not isinstance(name, str):
        raise InputError(f"a column's name must be a str, not {brief(name)}")
    if not isinstance(given, Problem):
        given = BuiltIn(CompiledAxis(make_axis(f"column {name!r}", given, budget)))
    return Part(given).checked(f"column {name!r}", may_repeat=True)
