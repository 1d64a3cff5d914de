"""The weights of a grid's points: the product of their values' and their fields' weights."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from ...compilers.grids.plan import Plan
from ...engine.weights import PathWeights, WeightedSpace, in_points
from ...order.slots import Array, Found
from ...order.weights import ListedWeights, SummedWeights, Weights
from .record_space import Labelled


def weighted_grids(
    plans: Sequence[Plan], gather: Callable[[int, Iterator[Labelled]], Found]
) -> WeightedSpace:
    """`gather` is given a number of points and their labels by sub-grid, and makes their rows."""
    paths = list(map(_paths, plans))
    summed = SummedWeights(paths, [1 / _unit(plan) for plan in plans])

    def locate(points: Array) -> Found:
        labelled = (
            (number, chosen, list(_labels(plans[number], paths[number].labels(own))))
            for number, chosen, own in summed.split(points)
        )
        return gather(len(points), labelled)

    return WeightedSpace(summed, summed.unit, locate)


def _paths(plan: Plan) -> PathWeights:
    """A field's layer is as wide as the field's weight, and its labels are the field's points."""
    fields = {name: field.weighted.weights for name, field in plan.fields.items()}
    inner: dict[object, Weights | None] = {n: a.intervals for n, a in plan.layout.axes.items()}
    layers = plan.widened({name: [weights.total] for name, weights in fields.items()})
    for place, name in enumerate(plan.layout.decides):
        if isinstance(listed := inner.get(name), ListedWeights):
            layers[place] = in_points(layers[place], listed)
    inner.update(fields)
    return PathWeights(layers, [inner.get(name) for name in plan.layout.decides])


def _labels(plan: Plan, labels: list[Array]) -> Iterator[Array]:
    """Turn the points of each axis with weights into the indices of its values."""
    for name, column in zip(plan.layout.decides, labels, strict=True):
        listed = plan.layout.axes[name].intervals if isinstance(name, str) else None
        yield listed.indices(column) if listed else column


def _unit(plan: Plan) -> Fraction:
    units = [axis.average_weight for axis in plan.layout.axes.values()]
    return math.prod(
        [*units, *(field.weighted.unit for field in plan.fields.values())], start=Fraction(1)
    )
