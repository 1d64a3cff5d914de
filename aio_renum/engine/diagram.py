"""Layered diagrams, the form that most kinds of problem compile to.

A solution is a path from the one node of the first layer to the one node after the last. It is
known by its labels, one for each layer.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..activity import stop_point
from ..order.slots import NARROW, Array, divide

EDGE_BYTES = 48  # of one edge, in its layer and in the descent's tables together


class Layer(NamedTuple):
    """Edges, grouped by the node that they leave. Every node has at least one."""

    first: Array  # node i has the edges first[i] to first[i + 1]
    child: Array
    label: Array
    span: Array  # an edge stands for this many labels in a row; one value may serve all edges

    def check(self) -> "Layer":
        """Return a layer that came from outside, or raise ValueError if it is malformed."""
        first, edges = self.first, len(self.child)
        if first[0] != 0 or first[-1] != edges or (np.diff(first) < 1).any() or self.span.min() < 1:
            raise ValueError("a layer's edges do not add up")
        return self

    @property
    def owner(self) -> Array:
        """The node that each edge leaves."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))


class Edges(NamedTuple):
    """A layer as a compiler first finds it: ordered by node, with dead ends still in it."""

    node: Array
    child: Array
    label: Array
    span: Array


def merge_runs(edges: Edges) -> Edges:
    """Make one edge of neighbouring labels that join the same two nodes."""
    node, child, label, span = edges
    joined = (node[1:] == node[:-1]) & (child[1:] == child[:-1]) & (np.diff(label) == span[:-1])
    runs = np.flatnonzero(np.append(True, ~joined))
    return Edges(node[runs], child[runs], label[runs], np.add.reduceat(span, runs))


def prune(drafts: Sequence[Edges], accepted: Array) -> list[Layer] | None:
    """Keep the edges that lead to the `accepted` last nodes, or return None if no path does."""
    layers = []
    live, renamed = accepted, np.zeros(len(accepted), np.int64)
    for draft in reversed(drafts):
        stop_point()
        at = live.searchsorted(draft.child)
        kept = np.flatnonzero(np.append(live, -1)[at] == draft.child)
        if not len(kept):
            return None
        edges = Edges(draft.node[kept], renamed[at[kept]], draft.label[kept], draft.span[kept])
        node, child, label, span = merge_runs(edges)
        live, first = np.unique(node, return_index=True)
        renamed = np.arange(len(live))
        layers.append(Layer(np.append(first, len(node)), child, label, span))
    return layers[::-1] if len(live) else None


def exact_counts(layers: Sequence[Layer]) -> Iterator[Array]:
    """Yield how many paths leave each node, as Python ints, from the last node to the root."""
    counts = np.array([1], dtype=object)
    yield counts
    for layer in reversed(layers):
        stop_point()
        counts = np.add.reduceat(counts[layer.child] * layer.span.astype(object), layer.first[:-1])
        yield counts


def count_paths(layers: Sequence[Layer]) -> int:
    """Return the exact number of paths, with one layer's counts in memory at a time."""
    (root,) = deque(exact_counts(layers), maxlen=1)
    return int(root[0])


class ExactDescent:
    """Finds paths by their exact lexicographic ranks, with Python ints wherever they are needed.

    It serves `unrank`, weights, and diagrams whose spans are too long for `Descent` to round.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        counts = list(exact_counts(layers))[::-1]
        self.size: int = counts[0][0]
        self.levels = []
        for layer, below in zip(layers, counts[1:], strict=True):
            unit = below[layer.child]
            starts = np.append(0, np.cumsum(unit * layer.span.astype(object)))
            dtype = np.int64 if starts[-1] <= NARROW else object
            self.levels.append((layer, starts.astype(dtype), unit.astype(dtype)))

    def labels(self, ranks: Array) -> Iterable[Array]:
        node = np.zeros(len(ranks), np.int64)
        for layer, starts, unit in self.levels:
            edge, ranks = follow(layer, starts, node, ranks.astype(starts.dtype, copy=False))
            offset, ranks = divide(ranks, unit[edge])
            is_wide = object in (layer.label.dtype, layer.span.dtype)
            yield offset.astype(object if is_wide else np.int64) + layer.label[edge]
            node = layer.child[edge]


def follow(layer: Layer, starts: Array, node: Array, ranks: Array) -> tuple[Any, Array]:
    """Return each rank's edge from its node, and its rank among that edge's paths."""
    if len(layer.child) == 1:  # a lone edge needs no search, which is slow on Python's ints
        return slice(1), ranks
    ranks = ranks + starts[layer.first[node]]
    edge = starts.searchsorted(ranks, "right") - 1
    return edge, ranks - starts[edge]


def one_side(layers: Sequence[Layer], number: int, depth: int) -> list[Layer]:
    """Return diagram `number`, of `depth` layers, from those that `side_by_side` has joined."""
    own, low, high = [], number, number + 1
    for layer in layers[1 : depth + 1]:
        edges = slice(layer.first[low], layer.first[high])
        first, child = layer.first[low : high + 1] - layer.first[low], layer.child[edges]
        low, high = int(child.min()), int(child.max()) + 1
        own.append(Layer(first, child - low, layer.label[edges], layer.span[edges]))
    return own


def side_by_side(diagrams: Sequence[Sequence[Layer]]) -> list[Layer]:
    """Return one diagram whose first label chooses among these. Short ones are padded with 0s."""
    zero, one = np.zeros(1, np.int64), np.ones(1, np.int64)
    padding = Layer(np.arange(2), zero, zero, one)
    depth = max(map(len, diagrams))
    levels = [[d[at] if at < len(d) else padding for d in diagrams] for at in range(depth)]
    choice = np.arange(len(diagrams))
    levels.insert(0, [Layer(np.array([0, len(choice)]), choice, choice, np.ones_like(choice))])
    layers = []
    for level, below in zip(levels, [*levels[1:], None], strict=True):
        edges = np.cumsum([0, *(len(layer.child) for layer in level)])
        first = [layer.first[:-1] + edges[at] for at, layer in enumerate(level)]
        if below is None:
            child = [np.zeros(edges[-1], np.int64)]
        else:
            nodes = np.cumsum([0, *(len(layer.first) - 1 for layer in below)])
            child = [layer.child + nodes[at] for at, layer in enumerate(level)]
        label, span = [layer.label for layer in level], [layer.span for layer in level]
        layers.append(Layer(*map(np.concatenate, ([*first, edges[-1:]], child, label, span))))
    return layers
