"""A grid as its user stated it, and what each planner makes of it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...axes.axis import Axis, pack_axis
from ...compilers.grids.block_lists import with_block_lists
from ...compilers.grids.constraints import Constraint, ExpressionFilter, Formula, Predicate
from ...compilers.grids.part import NoPoint, Plan
from ...compilers.grids.quick.planner import QuickPlanner
from ...compilers.grids.thorough.planner import ThoroughPlanner
from ...engine.budget import Budget
from ...engine.diagram import count_paths, side_by_side
from ...engine.nesting import Operand
from ...errors import InputError
from ...expressions.syntax import Expression
from ...expressions.tracks import TruthTable
from ...lazy import lazy
from .compiled import CompiledGrid
from .overlaps import outside_of, overlap
from .record_space import SubGrid
from .records import CompiledRecords


@dataclass(frozen=True)
class StatedGrid:
    """One sub-grid."""

    axes: dict[str, Axis]  # with one value in place of a problem
    fields: Mapping[str, Operand]  # those problems
    constraints: Sequence[Constraint | Expression]  # those that apply to it

    @property
    def expressions(self) -> list[Expression]:
        return [c for c in self.constraints if isinstance(c, Expression)]

    @lazy
    def merged(self) -> Sequence[Constraint | Expression] | None:
        """Its constraints with a block list in place of many, if it has so many."""
        return with_block_lists(self.axes, self.constraints)


@dataclass(frozen=True)
class Statement:
    grids: Sequence[StatedGrid]
    expressions: Sequence[Expression]  # of all the sub-grids, each once
    project: Sequence[str] | None
    uses_values: bool  # whether an axis was given as `Values`

    @property
    def names(self) -> list[str]:
        """The axes that solutions show."""
        return list(self.project or {name: None for grid in self.grids for name in grid.axes})

    @property
    def fits_version_1_0(self) -> bool:
        """Whether version 1.0.0 accepts it. If not, there is no order to keep."""
        is_new = self.project is not None or self.uses_values
        return not is_new and all(expression.fits_version_1_0 for expression in self.expressions)

    @property
    def has_functions(self) -> bool:
        return any(isinstance(c, Predicate) for grid in self.grids for c in grid.constraints)

    @property
    def has_weights(self) -> bool:
        axes = (axis for grid in self.grids for axis in grid.axes.values())
        fields = (field for grid in self.grids for field in grid.fields.values())
        return any(axis.weights for axis in axes) or any(field.has_weights for field in fields)

    def quick(self, budget: Budget) -> "Planned":
        plans, tables, again = list[Plan | str](), list[TruthTable](), []
        for index, grid in enumerate(self.grids):
            earlier = (other.axes for other in self.grids[:index])
            overlaps = (overlap(grid.axes, other, budget) for other in earlier)
            planner = QuickPlanner(grid.axes, budget)
            try:
                plans.append(planner.run(grid.constraints, [b for b in overlaps if b is not None]))
            except NoPoint as cause:
                plans.append(str(cause))
            tables += [table for _, table in planner.tabulated]
            known: dict[object, Constraint] = {
                function: Formula(("table", *table)) for function, table in planner.tabulated
            }
            again.append(replace(grid, constraints=[known.get(c, c) for c in grid.constraints]))
        filters = [
            ExpressionFilter(expression, grid.axes)
            for grid in self.grids
            if all(axis.size for axis in grid.axes.values())
            for expression in grid.expressions
        ]
        rules = partial(_with_corrections, _digest(tables, self.expressions), filters)
        return Planned(replace(self, grids=again), plans, rules)

    def thorough(self, budget: Budget, *, for_count: bool = False) -> "Planned":
        plans, tables = list[Plan | str](), list[TruthTable]()
        is_corrected = may_gain_count = False
        for grid in self.grids:
            shown, boxes, constraints = self._shown(grid), [], list(grid.constraints)
            if for_count and grid.merged:
                constraints = list(grid.merged)
            for other, earlier in zip(self.grids, plans, strict=False):
                theirs = self._shown(other)
                if isinstance(earlier, str) or (box := overlap(shown, theirs, budget)) is None:
                    continue
                if grid.fields:
                    raise _unknown_overlap(grid)
                if any(_ties_hidden(c.names, theirs) for c in other.constraints):
                    constraints.append(outside_of(earlier, shown, budget))
                else:
                    boxes.append(box)
            weighted = [name for name, axis in shown.items() if axis.weights]
            planner = ThoroughPlanner(grid.axes, budget, list(shown), weighted, for_count)
            try:
                plans.append(plan := planner.run(constraints, boxes))
            except NoPoint as cause:
                plans.append(str(cause))
            else:
                is_corrected |= planner.is_corrected
                may_gain_count |= planner.may_gain_count or bool(plan.part.filters and grid.merged)
            tables += planner.tables
        axes = [grid.axes for grid in self.grids]
        digest = _digest(tables, self.expressions) + (b"exact constants" if is_corrected else b"")
        return Planned(self, plans, partial(_thorough_rules, digest, axes), may_gain_count)

    def _shown(self, grid: StatedGrid) -> dict[str, Axis]:
        return {name: grid.axes[name] for name in self.project or grid.axes if name in grid.axes}


@dataclass(frozen=True)
class Planned:
    statement: Statement  # with the table of each function that was called, in its place
    plans: Sequence[Plan | str]  # for each sub-grid, or else why it has no point
    rules: Callable[[], object]  # what a fingerprint knows of the constraints
    may_gain_count: bool = False  # whether a thorough plan `for_count` may have fewer filters

    @property
    def live(self) -> list[Plan]:
        return [plan for plan in self.plans if isinstance(plan, Plan)]

    @property
    def reasons(self) -> list[str]:
        return list(dict.fromkeys(reason for plan in self.live for reason in plan.reasons))

    @property
    def filters(self) -> list[Constraint]:
        return [constraint for plan in self.live for constraint in plan.part.filters]

    @property
    def slots(self) -> int:
        """An upper bound on the points. An axis that is a problem counts as one value."""
        return sum(count_paths(plan.layers) for plan in self.live)

    @property
    def grids(self) -> list[SubGrid]:
        return [
            SubGrid(plan.part, plan.layers, grid.fields)
            for plan, grid in zip(self.plans, self.statement.grids, strict=True)
            if isinstance(plan, Plan)
        ]

    def compile(self) -> CompiledGrid | CompiledRecords:
        names, why_filtered = self.statement.names, next(iter(self.reasons), None)
        grids, has_weights = self.grids, self.statement.has_weights
        if any(grid.fields for grid in grids):
            return CompiledRecords(grids, names, self.rules(), why_filtered, has_weights)
        layers = side_by_side([grid.layers for grid in grids]) if grids else None
        why_empty = None if grids else str(next(iter(self.plans), "there is no grid"))
        parts = [grid.part for grid in grids]
        return CompiledGrid(layers, parts, names, self.rules, why_filtered, why_empty, has_weights)


def _ties_hidden(names: Sequence[str], shown: Mapping[str, Axis]) -> bool:
    return len({name in shown for name in names}) == 2


def _unknown_overlap(grid: StatedGrid) -> InputError:
    return InputError(
        f"project leaves two grids the same axes, of which {next(iter(grid.fields))!r} is a "
        "problem, so their overlap is unknown; also project on an axis that tells them apart"
    )


def _digest(tables: Sequence[TruthTable], expressions: Sequence[Expression]) -> bytes:
    """Return what a fingerprint knows of the constraints. It is part of the checkpoint format."""
    digest = b""
    contents = [repr(table.names).encode() + np.packbits(table.truth).tobytes() for table in tables]
    contents += [ascii(expression.syntax.meaning()).encode() for expression in expressions]
    for content in contents:
        digest = hashlib.blake2b(digest + content).digest()
    return digest


def _with_corrections(digest: bytes, expressions: Sequence[ExpressionFilter]) -> bytes:
    """Return another digest if the reading of floats in 1.0.0 gave a grid other solutions."""
    for expression in expressions:
        if expression.is_corrected:
            digest = hashlib.blake2b(
                digest + ascii([*expression.widths.values()]).encode()
            ).digest()
    return digest


def _thorough_rules(digest: bytes, grids: Sequence[Mapping[str, Axis]]) -> object:
    """The axes count as stated, since a plan may lack some, or hold fewer of their values."""
    axes = [
        {name: (pack_axis(axis), np.dtype(axis.width).name) for name, axis in grid.items()}
        for grid in grids
    ]
    return "thorough", digest, axes
