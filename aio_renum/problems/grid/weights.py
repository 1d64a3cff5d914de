"""The weights of a grid's points: the product of their values' and their fields' weights."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from ...engine.budget import Budget
from ...engine.weights import PathWeights, WeightedSpace, afford_weights, in_points
from ...order.slots import Array, Found
from ...order.weights import ListedWeights, SummedWeights, Weights
from .record_space import Labelled, SubGrid


def weighted_grids(
    grids: Sequence[SubGrid], gather: Callable[[int, Iterator[Labelled]], Found]
) -> WeightedSpace:
    """`gather` makes the rows for so many points, from the labels of each sub-grid's own."""
    paths = list(map(_paths, grids))
    summed = SummedWeights(paths, [1 / _unit(grid) for grid in grids])

    def locate(points: Array) -> Found:
        labelled = (
            (number, chosen, list(_labels(grids[number], paths[number].labels(own))))
            for number, chosen, own in summed.split(points)
        )
        return gather(len(points), labelled)

    return WeightedSpace(summed, summed.unit, locate)


def afford_grids(grids: Sequence[SubGrid], budget: Budget) -> None:
    for part, layers, _ in grids:
        axes = (part.axes[at] if isinstance(at, str) else None for at in part.layers)
        totals = [sum(axis.weights or [axis.size]) if axis else 1 for axis in axes]
        afford_weights(layers, totals, budget)


def _paths(grid: SubGrid) -> PathWeights:
    """A field's layer is as wide as the field's weight, and its labels are the field's points."""
    fields = {name: field.weighted.weights for name, field in grid.fields.items()}
    inner: dict[object, Weights | None] = {n: a.intervals for n, a in grid.part.axes.items()}
    layers = grid.widened({name: [weights.total] for name, weights in fields.items()})
    for place, name in enumerate(grid.part.layers):
        if isinstance(listed := inner.get(name), ListedWeights):
            layers[place] = in_points(layers[place], listed)
    inner.update(fields)
    return PathWeights(layers, [inner.get(name) for name in grid.part.layers])


def _labels(grid: SubGrid, labels: list[Array]) -> Iterator[Array]:
    """Turn the points of each axis with weights into the indices of its values."""
    for name, column in zip(grid.part.layers, labels, strict=True):
        listed = grid.part.axes[name].intervals if isinstance(name, str) else None
        yield listed.indices(column) if listed else column


def _unit(grid: SubGrid) -> Fraction:
    units = [axis.average_weight for axis in grid.part.axes.values()]
    return math.prod(
        [*units, *(field.weighted.unit for field in grid.fields.values())], start=Fraction(1)
    )
