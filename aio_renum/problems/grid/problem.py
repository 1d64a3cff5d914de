"""The Grid problem."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from itertools import chain
from typing import Any, Literal

from ...axes.axis import Axes, Axis, make_axis
from ...compilers.grids.choice import COMPILERS, grid_budget
from ...compilers.grids.constraints import Constraint, Predicate
from ...compilers.grids.statement import Statement, SubGrid
from ...compilers.grids.version_1_1 import with_dates_if_needed
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.nesting import Part
from ...errors import InputError, brief, warn
from ...expressions.spelling import missing_values
from ...expressions.syntax import Expression
from ...problem import Problem
from ..values import as_axis
from .assembly import compile_grid

MAX_AXES = 10_000

AxisValues = Mapping[str, Iterable[Any] | Problem[Any]]
Where = str | Callable[..., object] | Constraint
CompilerName = Literal["auto", "quick", "thorough"]


class Grid(BuiltIn[dict[str, Any]]):
    """The points of a grid, as dicts from axis to value.

    Args:
        axes: For each name, an iterable, or a problem whose solutions are its values. A list of
            such dicts gives axes that exist only for some points.
        where: Constraints, each for the grids that have all its axes. A string is a Python
            expression over axis names, which is compiled and never run as code. A function names
            axes by its parameters, and is called now for every combination of their values.
        project: The axes to show. Each combination of their values comes once, if some values of
            the other axes make it valid.
        compiler: "thorough" compiles far more constraints than "quick", in another order. "auto"
            keeps the quick one's order, unless that would stall.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If an axis or a constraint is wrong. The message says where.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> renum.count(renum.Grid(dict.fromkeys("xyz", range(256)), where=["x + y + z == 100"]))
    5151
    """

    def __init__(
        self,
        axes: AxisValues | Sequence[AxisValues],
        *,
        where: Where | Iterable[Where] = (),
        project: str | Iterable[str] | None = None,
        compiler: CompilerName = "auto",
        budget: int | None = None,
    ) -> None:
        if compiler not in COMPILERS:
            raise InputError(
                f"compiler must be 'auto', 'quick' or 'thorough', not {brief(compiler)}"
            )
        if compiler == "quick" and project is not None:
            raise InputError('project needs the thorough compiler; leave out compiler="quick"')
        allowance = grid_budget(budget_argument(budget))
        grids, fields = _read_axes(axes, allowance)
        names = dict.fromkeys(name for grid in grids for name in grid)
        constraints = _read_constraints(where, grids, names)
        statement = Statement(
            grids=[_sub_grid(*grid, constraints) for grid in zip(grids, fields, strict=True)],
            expressions=[c for c in constraints if isinstance(c, Expression)],
            project=None if project is None else _read_projection(project, names, fields),
            uses_values=any(as_axis(given) for grid in _listed(axes) for given in grid.values()),
        )
        self._names = statement.names
        self.compiled, warning = compile_grid(statement, compiler, allowance)
        for expression in statement.expressions:
            for message in missing_values(expression, grids):
                warn(message)
        if warning:
            warn(warning)

    def __repr__(self) -> str:
        return f"<Grid of {brief(self._names)}>"


def _sub_grid(
    axes: dict[str, Axis], fields: dict[str, Part], constraints: list[Constraint | Expression]
) -> SubGrid:
    own = [c for c in constraints if all(name in axes for name in c.names)]
    if nested := [name for c in own for name in c.names if name in fields]:
        raise InputError(f"a constraint names {nested[0]!r}, which is a problem; use .filter()")
    return SubGrid(axes, fields, own)


def _read_projection(
    project: Any, names: Collection[str], fields: Sequence[Mapping[str, Part]]
) -> list[str]:
    if isinstance(project, Set) or not isinstance(project, Iterable):
        raise InputError(f"project must be a list of names of axes, not {brief(project)}")
    shown = [project] if isinstance(project, str) else list(project)
    if not shown:
        raise InputError("project names no axis; give at least one, or leave it out")
    for name in shown:
        if not isinstance(name, str) or name not in names:
            raise InputError(
                f"project names {brief(name)}, which is no axis; there are {brief(list(names))}"
            )
    if hidden := [name for own in fields for name in own if name not in shown]:
        raise InputError(
            f"project leaves out {hidden[0]!r}, which is a problem; no constraint can name it, so "
            "remove it from the grid"
        )
    return list(dict.fromkeys(shown))


def _listed(axes: Any) -> Any:
    return [axes] if isinstance(axes, Mapping) else axes


def _read_axes(axes: Any, budget: Budget) -> tuple[list[dict[str, Axis]], list[dict[str, Part]]]:
    """Return each grid's axes, with one value in place of a problem, and those problems."""
    grids = _listed(axes)
    if not isinstance(grids, list | tuple) or not all(isinstance(grid, Mapping) for grid in grids):
        raise InputError(f"axes must be a dict of lists, or a list of those, not {brief(axes)}")
    if sum(map(len, grids)) > MAX_AXES:
        raise InputError(f"the grids have more than the limit of {MAX_AXES:,} axes in all")
    for name in chain(*grids):
        if not isinstance(name, str):
            raise InputError(f"an axis's name must be a str, not {brief(name)}")
    fields = [
        {
            name: Part(v).checked(f"axis {name!r}")
            for name, v in grid.items()
            if isinstance(v, Problem) and not as_axis(v)
        }
        for grid in grids
    ]
    for grid, own in zip(grids, fields, strict=True):
        if own and sum(other.keys() == grid.keys() for other in grids) > 1:
            raise InputError(
                f"two grids have the axes {brief(list(grid))}, of which one is a problem, so their "
                "overlap is unknown; use a Mix of them, or add an axis that only one of them has"
            )
    plain = [
        {
            name: as_axis(v) or make_axis(f"axis {name!r}", range(1) if name in own else v, budget)
            for name, v in grid.items()
        }
        for grid, own in zip(grids, fields, strict=True)
    ]
    return plain, fields


def listed_constraints(where: Any) -> Iterable[Any]:
    """Return the constraints of `where`, which may be a single one."""
    return where if isinstance(where, Iterable) and not isinstance(where, str) else [where]


def _read_constraints(
    where: Any, grids: Sequence[Axes], names: Collection[str]
) -> list[Constraint | Expression]:
    constraints = [read_constraint(constraint, names) for constraint in listed_constraints(where)]
    for constraint in constraints:
        if grids and not any(all(name in grid for name in constraint.names) for grid in grids):
            named = ", ".join(constraint.names)
            raise InputError(f"a constraint names {named}, but no grid has all of those axes")
    return with_dates_if_needed(constraints, grids)


def read_constraint(given: Any, names: Collection[str]) -> Constraint | Expression:
    if isinstance(given, str):
        return Expression(given, names)
    return given if isinstance(given, Constraint) else Predicate(given, names)
