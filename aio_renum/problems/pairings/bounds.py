"""A bound on a graph's perfect matchings: the square root of the product of f(degree).

f is Huber's factor. The bound nests at some vertex, which docs/architecture.md proves.
"""

import numpy as np

from ...engine.bounded import BoundedTree, Nodes
from ...engine.logarithms import FRACTION_BITS, LOG_ZERO, huber_logs, power_of_two
from ...order.slots import Array

_TERM_BITS = 40  # of the terms whose sums choose a vertex. Changing it changes orders.
_NEARLY_COMPLETE = 32  # is a graph that lacks under one edge in so many. It decides no order.


class PairingTree(BoundedTree):
    """Picks a vertex, and chooses its partner.

    A node has its pairs so far, a mask of the vertices that are left, and each vertex's number of
    neighbours among those.
    """

    def __init__(self, graph: Array) -> None:
        self._graph, self._logs = graph, huber_logs(len(graph))
        self._shrinking = np.diff(self._logs, prepend=LOG_ZERO)  # log f(r) − log f(r − 1)
        self.depth, self.choices = len(graph) // 2, len(graph)
        self.log_bound = int(self._logs[graph.sum(axis=1)].sum()) >> 1
        self._matrix: Array | None = None
        if np.count_nonzero(~graph) * _NEARLY_COMPLETE < graph.size:
            vertices, self._strangers = np.nonzero(~graph)
            self._first_stranger = vertices.searchsorted(np.arange(len(graph)))
        else:
            self._matrix = graph.astype(np.float64)

    def _neighbour_sums(self, terms: Array) -> Array:
        """Add up each vertex's neighbours' terms. Floats do that exactly, below 2^53."""
        if self._matrix is not None:
            return (terms.astype(np.float64) @ self._matrix).astype(np.int64)
        lacking = np.add.reduceat(terms.take(self._strangers, axis=1), self._first_stranger, axis=1)
        sums: Array = terms.sum(axis=1, keepdims=True) - lacking
        return sums

    def roots(self, count: int) -> Nodes:
        pairs = np.zeros((count, self.choices), np.min_scalar_type(self.choices))
        return [pairs, np.ones(pairs.shape, bool), np.tile(self._graph.sum(axis=1), (count, 1))]

    def branch(self, nodes: Nodes, level: int) -> Array:
        _, is_left, degrees = nodes
        edges = self._take_out(nodes, 2 * level, self._pick_vertex(is_left, degrees))
        own = self._logs.take(degrees) * is_left
        lost = self._neighbour_sums(self._shrinking.take(degrees) * is_left)
        logs = (own.sum(axis=1, keepdims=True) - own - lost) >> 1
        return np.where(edges & is_left, logs, LOG_ZERO)

    def _pick_vertex(self, is_left: Array, degrees: Array) -> Array:
        """Return a vertex with one neighbour, or else the one whose terms have the least sum."""
        lost = self._neighbour_sums(self._shrinking.take(degrees) * is_left)
        products = power_of_two((_TERM_BITS << FRACTION_BITS) - lost).astype(np.int64) * is_left
        sums = self._neighbour_sums(products) / power_of_two(self._logs.take(degrees - 1))
        vertex: Array = np.where(is_left, sums * (degrees > 1), np.inf).argmin(axis=1)
        return vertex

    def choose(self, nodes: Nodes, level: int, choice: Array) -> Array:
        self._take_out(nodes, 2 * level + 1, choice)
        return np.ones(len(choice), bool)

    def _take_out(self, nodes: Nodes, place: int, vertex: Array) -> Array:
        """Note each node's next vertex, and return the edges of those vertices."""
        pairs, is_left, degrees = nodes
        pairs[:, place], is_left[np.arange(len(vertex)), vertex] = vertex, False
        edges: Array = self._graph.take(vertex, axis=0)
        degrees -= edges
        return edges
