"""Finds the grids that need the rules for dates, which version 1.1.0 did not have.

Every other grid is read without those rules, and so keeps its order and its wire form.
"""

from collections.abc import Sequence

from ...axes.axis import Axes
from ...errors import InputError
from ...expressions.conditions import Scope
from ...expressions.syntax import Expression
from .constraints import Constraint
from .version_1_0 import judge_alike


def with_dates_if_needed(
    constraints: list[Constraint | Expression], grids: Sequence[Axes]
) -> list[Constraint | Expression]:
    """If one expression needs the rules, all those that name an axis with dates get them."""
    dated = {
        c: c.with_dates()
        for c in constraints
        if isinstance(c, Expression)
        and any(name in grid and grid[name].has_dates for name in c.names for grid in grids)
    }
    if any(_needs_dates(expression, grid) for expression in dated for grid in grids):
        return [dated.get(c, c) if isinstance(c, Expression) else c for c in constraints]
    return constraints


def _needs_dates(expression: Expression, grid: Axes) -> bool:
    axes = {name: grid[name] for name in expression.names if name in grid and grid[name].size}
    if expression.reads_dates or len(axes) < len(expression.names):
        return expression.reads_dates
    scope, whole = Scope(axes), {name: range(axis.size) for name, axis in axes.items()}
    try:
        now = scope.conditions(expression.with_dates(), whole)
        return scope.needs_dates and not judge_alike(now, scope.conditions(expression, whole), axes)
    except InputError:  # leave it to the planner, as other constraints may rule that value out
        return True
