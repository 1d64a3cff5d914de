"""From a grid's statement to its compiled form."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

from ...compilers.grids.choice import Choice, choose, with_block_lists_merged
from ...compilers.grids.statement import Statement
from ...engine.budget import Budget
from ...engine.compiled import Compiled, Purpose
from ...engine.diagram import side_by_side
from ...errors import warn
from ...lazy import lazy
from .compiled import CompiledGrid, Description
from .records import CompiledRecords


def compile_grid(
    statement: Statement, compiler: str, budget: Budget
) -> tuple[Compiled, str | None]:
    """Return a grid's compiled form, and a warning if it has filters."""
    if compiler != "quick" and (counted := with_block_lists_merged(statement, budget)):
        late = partial(_compile_late, statement, compiler, budget)
        return _Deferred(_assemble(Choice(counted)), late), None
    choice = choose(statement, compiler, budget)
    return _assemble(choice), choice.warning


def _compile_late(statement: Statement, compiler: str, budget: Budget) -> Compiled:
    if (choice := choose(statement, compiler, budget.for_attempt())).warning:
        warn(choice.warning)
    return _assemble(choice)


def _assemble(choice: Choice) -> Compiled:
    grid, plans = choice.plan, choice.plan.plans
    why_filtered = next(iter(grid.reasons), None)
    about = Description(grid.statement.has_weights, grid.statement.names, grid.rules, why_filtered)
    compiled: Compiled
    if any(plan.fields for plan in plans):
        compiled = CompiledRecords(plans, about)
    elif plans:
        layers = side_by_side([plan.layers for plan in plans])
        compiled = CompiledGrid(layers, [plan.layout for plan in plans], about)
    else:
        compiled = CompiledGrid(layers=None, layouts=[], about=about)
        compiled.why_empty = str(next(iter(grid.outcomes), "there is no grid"))
    compiled.own_twins = {why: partial(_twin, make) for why, make in choice.twins.items()}
    compiled.why_rare = choice.why_rare or compiled.why_rare
    return compiled


def _twin(make: Callable[[], Choice]) -> Compiled:
    return _assemble(make())


class _Deferred(Compiled):
    """A grid whose count is known, and whose order is not planned until something needs it.

    It has no weights, no field and no function, so the other defaults of `Compiled` hold for it.
    """

    content_is_slow = holes_are_constraints = True
    space = lazy(attrgetter("_planned.space"))
    view = lazy(attrgetter("_planned.view"))
    why_uncounted = lazy(attrgetter("_planned.why_uncounted"))
    why_holes = lazy(attrgetter("_planned.why_holes"))
    why_rare = lazy(attrgetter("_planned.why_rare"))

    def __init__(self, counted: Compiled, plan: Callable[[], Compiled]) -> None:
        """`counted` has the same solutions as what `plan` returns, in other slots."""
        self._counted, self._plan, self.why_empty = counted, plan, counted.why_empty

    @lazy
    def _planned(self) -> Compiled:
        return self._plan()

    def count(self) -> int:
        return self._counted.count()

    def solution_at(self, rank: int) -> Any:
        return self._planned.solution_at(rank)

    def has_twin(self, purpose: Purpose) -> bool:
        return purpose == "counted" or self._planned.has_twin(purpose)

    def twin(self, purpose: Purpose) -> Compiled:
        if purpose != "counted":
            return self._planned.twin(purpose)
        twin = _Deferred(self._counted, lambda: self._planned.twin(purpose))
        twin.why_uncounted = None
        return twin

    def content(self) -> object:
        return self._planned.content()

    def pack(self, values: bool) -> tuple[str, Any]:
        return self._planned.pack(values)
