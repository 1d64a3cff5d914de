"""A grid as its user stated it, and what each planner makes of all its sub-grids."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from ...axes.axis import Axes, Axis, pack_axis
from ...engine.budget import Budget
from ...engine.diagram import count_paths
from ...engine.nesting import Part
from ...errors import InputError
from ...expressions.syntax import Expression
from ...lazy import lazy
from .block_lists import with_block_lists
from .constraints import Constraint, ExpressionFilter, Predicate
from .lookups import Box
from .overlaps import outside_of, overlap
from .plan import NoPoint, Plan
from .planner import Planner
from .quick.planner import QuickPlanner
from .thorough.planner import ThoroughPlanner

Constraints = Sequence[Constraint | Expression]


@dataclass(frozen=True)
class SubGrid:
    """One of the grids in a list of conditional grids, or the only one."""

    axes: dict[str, Axis]  # with one value in place of each field
    fields: Mapping[str, Part]  # the axes that are problems
    constraints: Constraints  # those that name only its axes

    @lazy
    def merged(self) -> Constraints | None:
        """Its constraints with a block list in place of many, if it has so many."""
        return with_block_lists(self.axes, self.constraints)


@dataclass(frozen=True)
class Statement:
    grids: Sequence[SubGrid]
    expressions: Sequence[Expression]  # of all the sub-grids, each once
    project: Sequence[str] | None
    uses_values: bool  # whether an axis was given as `Values`

    @property
    def names(self) -> list[str]:
        """The axes that solutions show."""
        return list(self.project or {name: None for grid in self.grids for name in grid.axes})

    @property
    def fits_version_1_0(self) -> bool:
        """Whether version 1.0.0 accepts the grid. If not, it has no quick order to keep."""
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

    def quick(self, budget: Budget) -> "GridPlan":
        planners, plans = list[Planner](), list[Plan | str]()
        for index, grid in enumerate(self.grids):
            boxes = (overlap(grid.axes, other.axes, budget) for other in self.grids[:index])
            planners.append(planner := QuickPlanner(grid.axes, budget))
            plans.append(_run(planner, grid, grid.constraints, [b for b in boxes if b is not None]))
        filters = [
            ExpressionFilter(expression, grid.axes)
            for grid in self.grids
            if all(axis.size for axis in grid.axes.values())
            for expression in grid.constraints
            if isinstance(expression, Expression)
        ]
        rules = partial(_quick_rules, self._digest(planners), filters)
        return GridPlan(self._with_tables(planners), plans, rules)

    def thorough(self, budget: Budget, *, for_count: bool = False) -> "GridPlan":
        planners, plans = list[Planner](), list[Plan | str]()
        is_corrected = may_gain_count = False
        for grid in self.grids:
            shown, boxes = self._shown(grid), []
            constraints = list((for_count and grid.merged) or grid.constraints)
            for other, earlier in zip(self.grids, plans, strict=False):
                theirs = self._shown(other)
                if isinstance(earlier, str) or (box := overlap(shown, theirs, budget)) is None:
                    continue
                if grid.fields:
                    raise _unknown_overlap(grid)
                if any(_ties_hidden_to_shown(c.names, theirs) for c in other.constraints):
                    constraints.append(outside_of(earlier, shown, budget))
                else:
                    boxes.append(box)
            weighted = [name for name, axis in shown.items() if axis.weights]
            planner = ThoroughPlanner(grid.axes, budget, list(shown), weighted, for_count)
            planners.append(planner)
            plans.append(plan := _run(planner, grid, constraints, boxes))
            if isinstance(plan, Plan) and not for_count:
                is_corrected |= planner.is_corrected
                may_gain_count |= planner.may_gain_count or bool(
                    plan.layout.filters and grid.merged
                )
        digest = self._digest(planners) + (b"exact constants" if is_corrected else b"")
        rules = partial(_thorough_rules, digest, [grid.axes for grid in self.grids])
        return GridPlan(self._with_tables(planners), plans, rules, may_gain_count)

    def _shown(self, grid: SubGrid) -> dict[str, Axis]:
        return {name: grid.axes[name] for name in self.project or grid.axes if name in grid.axes}

    def _with_tables(self, planners: Sequence[Planner]) -> "Statement":
        """Put a table in place of each function that was called, so that none is called again."""
        grids = [
            replace(grid, constraints=[planner.called.get(c, c) for c in grid.constraints])
            for grid, planner in zip(self.grids, planners, strict=True)
        ]
        return replace(self, grids=grids)

    def _digest(self, planners: Sequence[Planner]) -> bytes:
        """Return a digest of the constraints. Checkpoints depend on how it is made."""
        tables = chain(*(planner.tables for planner in planners))
        contents = [repr(names).encode() + np.packbits(truth).tobytes() for names, truth in tables]
        contents += [ascii(expression.syntax.meaning()).encode() for expression in self.expressions]
        contents += [b"dates" for expression in self.expressions if expression.reads_dates]
        return _chained(b"", contents)


@dataclass(frozen=True)
class GridPlan:
    """What one planner made of a whole statement."""

    statement: Statement
    outcomes: Sequence[Plan | str]  # for each sub-grid, its plan or else why it has no point
    rules: Callable[[], object]  # returns what a fingerprint knows of the constraints
    may_gain_count: bool = False  # whether a thorough plan `for_count` may have fewer filters

    @property
    def plans(self) -> list[Plan]:
        return [plan for plan in self.outcomes if isinstance(plan, Plan)]

    @property
    def reasons(self) -> list[str]:
        """Why it has holes."""
        return list(dict.fromkeys(reason for plan in self.plans for reason in plan.reasons))

    @property
    def slots(self) -> int:
        """An upper bound on the points. A field counts as one value."""
        return sum(count_paths(plan.layers) for plan in self.plans)

    def has_filter(self, kind: type[Constraint]) -> bool:
        return any(isinstance(c, kind) for plan in self.plans for c in plan.layout.filters)


def _run(planner: Planner, grid: SubGrid, constraints: Constraints, boxes: list[Box]) -> Plan | str:
    try:
        return planner.run(constraints, boxes)._replace(fields=grid.fields)
    except NoPoint as cause:
        return str(cause)


def _ties_hidden_to_shown(names: Sequence[str], shown: Axes) -> bool:
    return len({name in shown for name in names}) == 2


def _unknown_overlap(grid: SubGrid) -> InputError:
    return InputError(
        f"project leaves two grids the same axes, of which {next(iter(grid.fields))!r} is a "
        "problem, so their overlap is unknown; also project on an axis that tells them apart"
    )


def _chained(digest: bytes, contents: Sequence[bytes]) -> bytes:
    for content in contents:
        digest = hashlib.blake2b(digest + content).digest()
    return digest


def _quick_rules(digest: bytes, expressions: Sequence[ExpressionFilter]) -> bytes:
    """The digest changes if version 1.0.0 misread a float, so that its checkpoints are refused."""
    misread = (expression for expression in expressions if expression.is_corrected)
    return _chained(digest, [ascii([*each.widths.values()]).encode() for each in misread])


def _thorough_rules(digest: bytes, grids: Sequence[Axes]) -> object:
    """The axes count as stated, since a plan may lack some, or hold fewer of their values."""
    axes = [
        {name: (pack_axis(axis), np.dtype(axis.width).name) for name, axis in grid.items()}
        for grid in grids
    ]
    return "thorough", digest, axes
