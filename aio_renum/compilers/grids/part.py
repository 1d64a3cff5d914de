"""What a planner makes of one sub-grid, and how the layers of its diagram stand for its axes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...axes.axis import Axis
from ...engine.arrangements import arrange
from ...engine.diagram import Layer
from ...order.slots import Array, integers
from .constraints import Constraint


class NoPoint(Exception):
    """The grid has no valid point. Its text is the cause."""


class Draw(NamedTuple):
    """Axes that take distinct items from one pool. Their labels are the digits of an order."""

    size: int  # of the pool
    # For each axis, the index of each item, with -1 where it lacks one. A number stands for the
    # indices that count up from it.
    indices: Mapping[str, Array | int]

    @property
    def has_holes(self) -> bool:
        return any(np.min(indices) < 0 for indices in self.indices.values())

    def read(self, labels: Mapping[str, Array]) -> dict[str, Array]:
        digits = np.array([labels[name] for name in self.indices], np.min_scalar_type(self.size))
        items = np.ascontiguousarray(arrange(digits.T, self.size).T) - 1
        return {
            name: own.astype(np.int64) + at if isinstance(at, int) else at.take(own)
            for (name, at), own in zip(self.indices.items(), items, strict=True)
        }


class Part(NamedTuple):
    """One sub-grid."""

    axes: dict[str, Axis]  # in the order of a solution's keys
    layers: Sequence[str | tuple[str, int]]  # what each decides: an axis, or a binary digit of one
    filters: Sequence[Constraint]  # the constraints that could not be compiled
    offsets: Mapping[str, int]  # for each axis that is split into digits, the index that 0 means
    draws: Sequence[Draw] = ()

    @property
    def has_holes(self) -> bool:
        return bool(self.filters) or any(draw.has_holes for draw in self.draws)

    def indices(self, rows: Array) -> dict[str, Array]:
        indices = {
            name: integers([offset], 2 * self.axes[name].size).repeat(len(rows))
            for name, offset in self.offsets.items()
        }
        for column, layer in enumerate(self.layers, start=1):
            if isinstance(layer, str):
                indices[layer] = rows[:, column]
            else:
                index = indices[layer[0]]
                index += rows[:, column].astype(index.dtype) << layer[1]
        for draw in self.draws:
            indices |= draw.read(indices)
        return indices

    def passing(self, rows: Array) -> Array:
        """Return the numbers of the rows that are no holes."""
        indices, kept = self.indices(rows), np.arange(len(rows))
        if drawn := [indices[name] >= 0 for draw in self.draws for name in draw.indices]:
            kept = kept[np.all(drawn, axis=0)]
        for constraint in self.filters:
            points = {name: indices[name][kept] for name in constraint.names}
            kept = kept[constraint.holds(self.axes, points)]
        return kept


class Plan(NamedTuple):
    part: Part
    layers: list[Layer]
    reasons: list[str]  # why it has holes: one for each filter, and for each draw that has some
