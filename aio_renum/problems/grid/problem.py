"""The Grid problem."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ...compilers.constraints.axes import Axes, Axis, make_axis
from ...compilers.constraints.constraints import Constraint, ExpressionFilter, Predicate
from ...compilers.constraints.expressions.constraint import Expression
from ...compilers.constraints.expressions.spelling import missing_values
from ...compilers.constraints.quick_planner import NoPoint, QuickPlanner, advice_for
from ...compilers.constraints.tracks import Box, TruthTable
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.diagram import side_by_side
from ...engine.nesting import Operand
from ...errors import InputError, brief, warn
from ...problem import Problem
from .compiled import CompiledGrid
from .record_space import SubGrid
from .records import CompiledRecords

MAX_AXES = 10_000

AxisValues = Mapping[str, Iterable[Any] | Problem[Any]]
Where = str | Callable[..., object] | Constraint


class Grid(BuiltIn[dict[str, Any]]):
    """The points of a grid, as dicts from axis to value.

    An axis is an iterable, or a problem whose solutions are its values. `axes` may be a list of
    grids, for axes that exist only for some points. A constraint in `where` applies to the grids
    that have all its axes. It is a Python expression over axis names, in a string, which is
    compiled and never run as code. Or it is a function whose parameters name axes, which is called
    now for every combination of their values.

    >>> import aio_renum as renum
    >>> renum.count(renum.Grid(dict.fromkeys("xyz", range(256)), where=["x + y + z == 100"]))
    5151
    """

    def __init__(
        self,
        axes: AxisValues | Sequence[AxisValues],
        *,
        where: Where | Iterable[Where] = (),
        budget: int | None = None,
    ) -> None:
        advice = "move a constraint that ties many axes together into .filter()"
        allowance = Budget(budget_argument(budget), "compiling this grid", advice)
        grids, fields = _read_axes(axes, allowance)
        self._names = list(dict.fromkeys(name for grid in grids for name in grid))
        constraints = _read_constraints(where, grids, self._names)
        records, tables, causes, reasons = [], list[TruthTable](), [], list[str]()
        expressions = list[ExpressionFilter]()
        for index, grid in enumerate(grids):
            own = [c for c in constraints if all(name in grid for name in c.names)]
            if nested := [name for c in own for name in c.names if name in fields[index]]:
                raise InputError(
                    f"a constraint names {nested[0]!r}, which is a problem; use .filter()"
                )
            if all(axis.size for axis in grid.values()):
                expressions += [ExpressionFilter(c, grid) for c in own if isinstance(c, Expression)]
            overlaps = (_overlap(grid, other, allowance) for other in grids[:index])
            try:
                plan = QuickPlanner(grid, tables, allowance).run(
                    own, [b for b in overlaps if b is not None]
                )
            except NoPoint as cause:
                causes.append(str(cause))
                continue
            records.append(SubGrid(plan.part, plan.layers, fields[index]))
            reasons += [reason for reason in plan.reasons if reason not in reasons]
        parts = [record.part for record in records]
        rules = partial(_with_corrections, _digest(tables, constraints), expressions)
        why_filtered = reasons[0] if reasons else None
        if any(record.fields for record in records):
            self.compiled = CompiledRecords(records, self._names, rules(), why_filtered)
        else:
            layers = side_by_side([record.layers for record in records]) if records else None
            why_empty = None if records else next(iter(causes), "there is no grid")
            self.compiled = CompiledGrid(layers, parts, self._names, rules, why_filtered, why_empty)
        for constraint in constraints:
            if isinstance(constraint, Expression):
                for message in missing_values(constraint, grids):
                    warn(message)
        if reasons:
            more = f", as did {len(reasons) - 3} more" if len(reasons) > 3 else ""
            warn(
                f"{'; '.join(reasons[:3])}{more}; there is no exact count, and streaming slows "
                f"with what it rejects{advice_for([f for part in parts for f in part.filters])}"
            )

    def __repr__(self) -> str:
        return f"<Grid of {brief(self._names)}>"


def _digest(tables: Sequence[TruthTable], constraints: Sequence[Constraint | Expression]) -> bytes:
    """Return what a fingerprint knows of the constraints. It is part of the checkpoint format."""
    digest = b""
    contents = [repr(table.names).encode() + np.packbits(table.truth).tobytes() for table in tables]
    contents += [
        ascii(c.syntax.meaning()).encode() for c in constraints if isinstance(c, Expression)
    ]
    for content in contents:
        digest = hashlib.blake2b(digest + content).digest()
    return digest


def _with_corrections(digest: bytes, expressions: Sequence[ExpressionFilter]) -> bytes:
    """Return another digest if the released reading of floats gave a grid other solutions."""
    for expression in expressions:
        if expression.is_corrected:
            digest = hashlib.blake2b(
                digest + ascii([*expression.widths.values()]).encode()
            ).digest()
    return digest


def _read_axes(axes: Any, budget: Budget) -> tuple[list[dict[str, Axis]], list[dict[str, Operand]]]:
    """Return each grid's axes, with one value in place of a problem, and those problems."""
    grids = [axes] if isinstance(axes, Mapping) else axes
    if not isinstance(grids, list | tuple) or not all(isinstance(grid, Mapping) for grid in grids):
        raise InputError(f"axes must be a dict of lists, or a list of those, not {brief(axes)}")
    if sum(map(len, grids)) > MAX_AXES:
        raise InputError(f"the grids have more than the limit of {MAX_AXES:,} axes in all")
    for name in chain(*grids):
        if not isinstance(name, str):
            raise InputError(f"an axis's name must be a str, not {brief(name)}")
    fields = [
        {
            name: Operand(v).checked(f"axis {name!r}")
            for name, v in grid.items()
            if isinstance(v, Problem)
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
        {name: make_axis(name, range(1) if name in own else v, budget) for name, v in grid.items()}
        for grid, own in zip(grids, fields, strict=True)
    ]
    return plain, fields


def listed_constraints(where: Any) -> Iterable[Any]:
    """One constraint may stand for a list of it."""
    return where if isinstance(where, Iterable) and not isinstance(where, str) else [where]


def _read_constraints(
    where: Any, grids: Sequence[Axes], names: list[str]
) -> list[Constraint | Expression]:
    constraints = [_read_constraint(constraint, names) for constraint in listed_constraints(where)]
    for constraint in constraints:
        if grids and not any(all(name in grid for name in constraint.names) for grid in grids):
            named = ", ".join(constraint.names)
            raise InputError(f"a constraint names {named}, but no grid has all of those axes")
    return constraints


def _read_constraint(given: Any, names: list[str]) -> Constraint | Expression:
    if isinstance(given, str):
        return Expression(given, names)
    return given if isinstance(given, Constraint) else Predicate(given, names)


def _overlap(grid: Axes, other: Axes, budget: Budget) -> Box | None:
    """Return the points of `grid` that `other` has too, by the axes on which that is not all."""
    if grid.keys() != other.keys():
        return None
    box = {}
    for name in sorted(grid, key=lambda name: grid[name].size):
        if not (runs := grid[name].shared_with(other[name], budget)):
            return None
        if sum(high - low for low, high in runs) < grid[name].size:
            box[name] = runs
    return box
