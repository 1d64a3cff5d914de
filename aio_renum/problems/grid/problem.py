"""The Grid problem."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn
from ...engine.diagram import Layer, side_by_side
from ...engine.lazy import lazy
from ...engine.paths import Paths, pack_layers, unpack_layers
from ...errors import InputError, brief, warn
from ...order.slots import Array, Found, Space
from .axes import Axis, make_axis
from .compiler import Box, Table, compile_grid, order_axes
from .constraints import Axes, Constraint, Formula, Predicate
from .view import GridView, Part, by_part

# A constraint over more combinations than this becomes a filter. It is part of the order.
MAX_TABLE = 1 << 22
MAX_AXES = 10_000

AxisValues = Mapping[str, Iterable[Any]]
Where = Callable[..., object] | Constraint


class Grid(BuiltIn[dict[str, Any]]):
    """The points of a grid, as dicts from axis to value.

    `axes` may be a list of grids, for axes that exist only for some points. Each function in
    `where` names axes by its parameters, and applies to the grids that have them all. It is called
    for every combination of their values, now.

    >>> import aio_renum as renum
    >>> renum.count(renum.Grid({"a": range(100), "b": range(100)}, where=[lambda a, b: a < b]))
    4950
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
        grids = _read_axes(axes, allowance)
        self._names = list(dict.fromkeys(name for grid in grids for name in grid))
        constraints = _read_constraints(where, grids, self._names)
        parts = []
        self._truth = b""
        diagrams = []
        for index, grid in enumerate(grids):
            tables, filters = self._tabulate(grid, constraints, allowance)
            order = order_axes(list(grid), tables)
            overlaps = (_overlap(grid, other, allowance) for other in grids[:index])
            boxes = [box for box in overlaps if box is not None]
            if (layers := compile_grid(grid, order, tables, boxes, allowance)) is not None:
                parts.append(Part(grid, order, filters))
                diagrams.append(layers)
        layers = side_by_side(diagrams) if diagrams else None
        self.compiled = _CompiledGrid(layers, parts, self._names, self._truth)
        if reason := self.compiled.why_uncounted:
            warn(f"{reason}; there is no exact count, and streaming slows with what it rejects")

    def __repr__(self) -> str:
        return f"<Grid of {brief(self._names)}>"

    def _tabulate(
        self, grid: Axes, constraints: Sequence[Constraint], budget: Budget
    ) -> tuple[list[Table], list[Constraint]]:
        tables, filters = [], []
        for constraint in constraints if all(axis.size for axis in grid.values()) else ():
            if not all(name in grid for name in constraint.names):
                continue
            cells = math.prod(grid[name].size for name in constraint.names)
            if cells > MAX_TABLE:
                filters.append(constraint)
                continue
            budget.spend(5 * cells)
            tables.append(table := Table(constraint.names, constraint.tabulate(grid)))
            content = self._truth + repr(table.names).encode() + np.packbits(table.truth).tobytes()
            self._truth = hashlib.blake2b(content).digest()
        return tables, filters


class _CompiledGrid(Paths):
    def __init__(
        self, layers: list[Layer] | None, parts: list[Part], names: list[str], truth: bytes
    ) -> None:
        super().__init__(layers)
        self._parts, self._truth = parts, truth
        self.view = GridView(parts, names)
        filters = [constraint for part in parts for constraint in part.filters]
        self.calls_user = any(isinstance(constraint, Predicate) for constraint in filters)
        if filters:
            self.why_uncounted = (
                f"the constraint on {', '.join(filters[0].names)} spans more than {MAX_TABLE:,} "
                "combinations and became a filter"
            )

    @lazy
    def space(self) -> Space:
        return _Filtered(self.paths, self._parts) if self.why_uncounted else self.paths

    def content(self) -> object:
        parts = [self._pack_part(part, values=True) for part in self._parts]
        return "grid", parts, self._truth

    def pack(self, values: bool) -> tuple[str, Any]:
        parts = [self._pack_part(part, values) for part in self._parts]
        return "grid", {"layers": pack_layers(self.layers), "parts": parts}

    @staticmethod
    def _pack_part(part: Part, values: bool) -> tuple[Any, ...]:
        tested = {name for constraint in part.filters for name in constraint.names}
        axes = {
            name: axis.values if values or name in tested else range(axis.size)
            for name, axis in part.axes.items()
        }
        return axes, part.layers, [constraint.definition for constraint in part.filters]


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    parts = []
    for axes, order, filters in data["parts"]:
        tests = [Predicate(f, axes) if callable(f) else Formula(f) for f in filters]
        parts.append(Part({name: Axis(v) for name, v in axes.items()}, order, tests))
    return BuiltIn(_CompiledGrid(unpack_layers(data["layers"], budget), parts, [], b""))


class _Filtered(Space):
    """A grid's slots, with holes where a constraint that was too wide to compile fails."""

    def __init__(self, paths: Space, parts: Sequence[Part]) -> None:
        self._paths = paths
        self._parts = parts
        self.size, self.batch = paths.size, paths.batch

    def locate(self, slots: Array) -> Found:
        hits, rows, _ = self._paths.locate(slots)
        kept = np.zeros(len(rows), bool)
        for part, chosen in by_part(self._parts, rows):
            for constraint in part.filters:
                chosen = chosen[constraint.holds(part.axes, part.indices(rows[chosen]))]
            kept[chosen] = True
        return Found(hits[kept], rows[kept])


def _read_axes(axes: Any, budget: Budget) -> list[dict[str, Axis]]:
    grids = [axes] if isinstance(axes, Mapping) else axes
    if not isinstance(grids, list | tuple) or not all(isinstance(grid, Mapping) for grid in grids):
        raise InputError(f"axes must be a dict of lists, or a list of those, not {brief(axes)}")
    if sum(map(len, grids)) > MAX_AXES:
        raise InputError(f"the grids have more than the limit of {MAX_AXES:,} axes in all")
    for name in (name for grid in grids for name in grid):
        if not isinstance(name, str):
            raise InputError(f"an axis's name must be a str, not {brief(name)}")
    return [{name: make_axis(name, v, budget) for name, v in grid.items()} for grid in grids]


def _read_constraints(where: Any, grids: Sequence[Axes], names: list[str]) -> list[Constraint]:
    given = where if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    constraints = [c if isinstance(c, Constraint) else Predicate(c, names) for c in given]
    for constraint in constraints:
        if grids and not any(all(name in grid for name in constraint.names) for grid in grids):
            named = ", ".join(constraint.names)
            raise InputError(f"a constraint names {named}, but no grid has all of those axes")
    return constraints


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
