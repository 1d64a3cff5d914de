"""The Grid problem."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.diagram import EDGE_BYTES, Layer, side_by_side
from ...engine.paths import Paths
from ...engine.views import View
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


class Grid(Paths[dict[str, Any]]):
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
        self._parts: list[Part] = []
        self._truth = b""
        diagrams = []
        for index, grid in enumerate(grids):
            tables, filters = self._tabulate(grid, constraints, allowance)
            order = order_axes(list(grid), tables)
            overlaps = (_overlap(grid, other, allowance) for other in grids[:index])
            boxes = [box for box in overlaps if box is not None]
            if (layers := compile_grid(grid, order, tables, boxes, allowance)) is not None:
                self._parts.append(Part(grid, order, filters))
                diagrams.append(layers)
        self._layers = side_by_side(diagrams) if diagrams else None
        if reason := self._why_uncounted():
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

    @property
    def _filters(self) -> list[Constraint]:
        return [constraint for part in self._parts for constraint in part.filters]

    @property
    def _calls_user(self) -> bool:
        return any(isinstance(constraint, Predicate) for constraint in self._filters)

    def _why_uncounted(self) -> str | None:
        if not self._filters:
            return None
        return (
            f"the constraint on {', '.join(self._filters[0].names)} spans more than {MAX_TABLE:,} "
            "combinations and became a filter"
        )

    def _lay_out(self) -> Space:
        return _Filtered(self._paths, self._parts) if self._filters else self._paths

    def _make_view(self) -> View:
        return GridView(self._parts, self._names)

    def _content(self) -> object:
        parts = [self._pack_part(part, values=True) for part in self._parts]
        return "grid", parts, self._truth

    def _pack(self, values: bool) -> dict[str, Any]:
        return {
            "layers": self._layers and [tuple(layer) for layer in self._layers],
            "parts": [self._pack_part(part, values) for part in self._parts],
        }

    @staticmethod
    def _pack_part(part: Part, values: bool) -> tuple[Any, ...]:
        tested = {name for constraint in part.filters for name in constraint.names}
        axes = {
            name: axis.values if values or name in tested else range(axis.size)
            for name, axis in part.axes.items()
        }
        return axes, part.layers, [constraint.definition for constraint in part.filters]

    @classmethod
    def _unpack(cls, data: dict[str, Any], budget: int) -> Self:
        grid = cls([])
        grid._layers = data["layers"] and [Layer(*layer).check() for layer in data["layers"]]
        edges = sum(len(layer.child) for layer in grid._layers or ())
        Budget(budget, "this grid").spend(edges * EDGE_BYTES)
        for axes, order, filters in data["parts"]:
            tests = [Predicate(f, axes) if callable(f) else Formula(f) for f in filters]
            grid._parts.append(Part({name: Axis(v) for name, v in axes.items()}, order, tests))
        return grid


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
