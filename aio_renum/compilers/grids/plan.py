"""What a planner makes of one sub-grid: a `Plan`, which is a diagram with its `Layout`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...axes.axis import Axis
from ...engine.arrangements import arrange
from ...engine.diagram import Layer
from ...engine.nesting import Part
from ...order.slots import Array, by_number, integers
from .constraints import Constraint


class NoPoint(Exception):
    """A sub-grid has no valid point. The message is the cause."""


class Draw(NamedTuple):
    """Axes that take distinct items from one pool. Their labels are the digits of a permutation."""

    size: int  # of the pool
    # For each axis, its index of each item, with -1 for an item that it lacks. A lone number n
    # stands for the indices n, n + 1, and so on.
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


class Layout(NamedTuple):
    """How a row of a sub-grid is read: the sub-grid's number, and then a label for each layer."""

    axes: dict[str, Axis]  # in the order of a solution's keys
    decides: Sequence[str | tuple[str, int]]  # for each layer, an axis or a binary digit of one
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
        digits: dict[str, dict[int, int]] = {}  # for each axis, what its columns are worth
        for column, layer in enumerate(self.decides, start=1):
            if isinstance(layer, str):
                indices[layer] = rows[:, column]
            else:
                digits.setdefault(layer[0], {})[column] = 1 << layer[1]
        for name, worths in digits.items():
            factors = np.array([*worths.values()], indices[name].dtype)
            indices[name] += np.einsum("ij,j", rows[:, [*worths]].astype(factors.dtype), factors)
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


def passes_filters(layouts: Sequence[Layout], rows: Array) -> Array:
    """Return which rows, of any of the sub-grids, are no holes."""
    kept = np.zeros(len(rows), bool)
    for number, chosen in by_number(rows[:, 0]):
        kept[chosen[layouts[number].passing(rows[chosen])]] = True
    return kept


class Plan(NamedTuple):
    layout: Layout
    layers: list[Layer]
    fields: Mapping[str, Part] = {}  # the axes that are problems; each has one value here
    reasons: Sequence[str] = ()  # one for each filter, and for each draw that has holes

    def widened(self, spans: Mapping[str, Sequence[int]]) -> list[Layer]:
        """Return the layers, with one for each of a field's spans in place of its own."""
        layers = []
        for name, layer in zip(self.layout.decides, self.layers, strict=True):
            if not isinstance(name, str) or name not in spans:
                layers.append(layer)
                continue
            children = [layer.owner] * (len(spans[name]) - 1) + [layer.child]
            for child, span in zip(children, spans[name], strict=True):
                layers.append(
                    layer._replace(child=child, span=integers([span], span).repeat(len(child)))
                )
        return layers
