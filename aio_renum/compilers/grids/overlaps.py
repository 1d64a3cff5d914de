"""The points that a sub-grid leaves out because an earlier one has them."""

import math

import numpy as np

from ...axes.axis import Axes
from ...engine.budget import Budget
from ...engine.diagram import count_paths, side_by_side
from ...engine.paths import PathSpace
from ...errors import InputError, brief
from .constraints import MAX_TABLE, Formula
from .lookups import Box
from .plan import Plan


def overlap(grid: Axes, other: Axes, budget: Budget) -> Box | None:
    """Return the points of `grid` that `other` has too. The box omits an axis that it spans."""
    if grid.keys() != other.keys():
        return None
    box = {}
    for name in sorted(grid, key=lambda name: grid[name].size):
        if not (runs := grid[name].shared_with(other[name], budget)):
            return None
        if sum(high - low for low, high in runs) < grid[name].size:
            box[name] = runs
    return box


def outside_of(earlier: Plan, axes: Axes, budget: Budget) -> Formula:
    """Return a table that rules out the points of an earlier projection, which are no box."""
    shape = [axis.size for axis in axes.values()]
    if max(math.prod(shape), count_paths(earlier.layers)) > MAX_TABLE:
        raise InputError(
            f"two grids overlap in their projection on {brief(list(axes))}, which has more than "
            f"the limit of {MAX_TABLE:,} combinations; make one grid of them, with 'if' or 'or'"
        )
    budget.spend(math.prod(shape))
    layout, space = earlier.layout, PathSpace(side_by_side([earlier.layers]))
    truth = np.ones(shape, bool)
    for start in range(0, space.size, space.batch):
        rows = space.locate(np.arange(start, min(start + space.batch, space.size))).rows
        indices, places = layout.indices(rows[layout.passing(rows)]), []
        for name, axis in axes.items():
            distinct, which = np.unique(indices[name], return_inverse=True)
            found = map(axis.index, layout.axes[name].take_list(distinct))
            places.append(np.array([-1 if at is None else at for at in found], np.intp)[which])
        shared = np.min(places, axis=0) >= 0
        truth[tuple(at[shared] for at in places)] = False
    return Formula(("table", tuple(axes), truth))
