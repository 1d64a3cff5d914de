"""Problems whose rows are simply the labels of a diagram's paths."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..lazy import lazy
from ..order.slots import Array, Found, Space, batch_for, drop_holes, objects
from .budget import Budget
from .compiled import Compiled
from .descent import Descent
from .diagram import EDGE_BYTES, ExactDescent, Layer, count_paths


def label_dtype(layers: Sequence[Layer], least: int = 0) -> np.dtype[Any]:
    """Return the smallest type that holds every label, and the number `least`."""
    top = max([least, *(int((layer.label + layer.span).max()) for layer in layers)])
    if top < 1 << 32:
        return np.min_scalar_type(top)
    return np.dtype(np.int64 if top < 1 << 63 else object)


class PathSpace(Space):
    """The slots of a diagram's paths. In place of layers, None says that there is no path."""

    def __init__(self, layers: Sequence[Layer] | None) -> None:
        self._layers = layers or []
        self._descent = Descent(self._layers)
        self.size = 0 if layers is None else self._descent.size
        self._dtype = label_dtype(self._layers)
        self.batch = batch_for(len(self._layers) * self._dtype.itemsize)

    @property
    def overflows_version_1_1(self) -> bool:
        return self._descent.overflows_version_1_1

    def locate(self, slots: Array) -> Found:
        solved = np.ones(slots.shape[-1], bool)
        columns = self._columns(self._descent.labels(slots, solved), len(self._layers), len(solved))
        return drop_holes(solved, np.ascontiguousarray(columns.T))

    def locate_suffixes(self, groups: Sequence[tuple[int, Array]]) -> tuple[Array, Array]:
        """Locate the slots of many suffixes in one descent. A group is a length and its slots.

        The longest group comes first. Return a mask that is clear at the holes, and a row for each
        slot. Zeros pad the shorter rows.
        """
        bounds = [0, *accumulate(slots.shape[-1] for _, slots in groups)]
        solved, longest = np.ones(bounds[-1], bool), groups[0][0]
        columns = self._columns(self._descent.suffix_labels(groups, solved), longest, len(solved))
        rows = np.zeros(columns.T.shape, self._dtype)
        for (length, _), (start, stop) in zip(groups, pairwise(bounds), strict=True):
            rows[start:stop, :length] = columns[longest - length :, start:stop].T
        return solved, rows

    def _columns(self, labels: Iterator[Array], layers: int, count: int) -> Array:
        # Columns that lie a power of two apart share a line of the cache, which makes turning them
        # into rows several times as slow.
        columns = np.empty((layers, count | 64), self._dtype)[:, :count]
        if count:
            for column, own in zip(columns, labels, strict=True):
                column[: len(own)] = own
        return columns

    def suffix(self, length: int) -> "PathSpace":
        """Return the paths through the last layers, from the first node there, on shared tables."""
        space = PathSpace([])
        space._layers = self._layers[len(self._layers) - length :]
        space._descent, space._dtype = self._descent.suffix(length), self._dtype
        space.size, space.batch = space._descent.size, self.batch
        return space

    @lazy
    def count(self) -> int:
        """The number of paths, which is a little less than `size` if counts were rounded."""
        return count_paths(self._layers) if self.size else 0

    @lazy
    def _ranks(self) -> ExactDescent:
        return ExactDescent(self._layers)

    def row_at(self, rank: int) -> Array:
        """Return the path at a lexicographic rank."""
        labels = [int(label[0]) for label in self._ranks.labels(objects([rank]))]
        return np.array([labels], self._dtype)


class Paths(Compiled):
    """A problem that is compiled to a diagram when it is constructed."""

    def __init__(self, layers: Sequence[Layer] | None, why_empty: str | None = None) -> None:
        self.layers, self.why_empty = layers, why_empty

    @lazy
    def paths(self) -> PathSpace:
        return PathSpace(self.layers)

    @lazy
    def space(self) -> Space:
        return self.paths

    def count(self) -> int:
        return self.paths.count

    def unrank(self, rank: int) -> Array:
        return self.paths.row_at(rank)


def pack_layers(layers: Sequence[Layer] | None) -> list[tuple[Array, ...]] | None:
    return None if layers is None else [tuple(layer) for layer in layers]


def unpack_layers(data: Any, budget: int) -> list[Layer] | None:
    if data is None:
        return None
    layers = [Layer(*layer).check() for layer in data]
    Budget(budget, "this diagram").spend(sum(len(layer.child) for layer in layers) * EDGE_BYTES)
    return layers
