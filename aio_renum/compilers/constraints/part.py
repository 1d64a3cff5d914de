"""How the layers of one sub-grid's diagram stand for its axes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...order.slots import Array, integers
from .axes import Axis
from .constraints import Constraint


class Part(NamedTuple):
    """One sub-grid."""

    axes: dict[str, Axis]  # in the declared order
    layers: Sequence[str | tuple[str, int]]  # what each decides: an axis, or a binary digit of one
    filters: Sequence[Constraint]  # the constraints that could not be compiled
    offsets: Mapping[str, int]  # for each axis that is split into digits, the index that 0 means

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
        return indices
