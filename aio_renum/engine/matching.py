"""Whether a graph has a perfect matching, by Edmonds' algorithm, and why not."""

from typing import NamedTuple

import numpy as np

from ..activity import stop_point
from ..order.slots import Array

_NOBODY = -1


class Shortage(NamedTuple):
    """Vertices that cannot all be matched, and their only neighbours besides each other."""

    crowded: Array
    neighbours: Array


def find_shortage(graph: Array) -> Shortage | None:
    """Return None if a symmetric matrix of truth values has a perfect matching.

    In a bipartite graph of two equal halves, the crowded vertices are of the first half.
    """
    mate = np.full(len(graph), _NOBODY)
    by_degree = graph.sum(axis=1).argsort(kind="stable")
    for vertex in by_degree.tolist():  # this leaves few vertices to search from
        free = (graph[vertex] & (mate == _NOBODY))[by_degree]
        if mate[vertex] == _NOBODY and free.any():
            mate[vertex] = other = by_degree[free.argmax()]
            mate[other] = vertex
    for root in range(len(graph)):
        if mate[root] == _NOBODY and (shortage := _Search(graph, mate, root).run()):
            return shortage
    return None


def find_bipartite_shortage(matrix: Array) -> Shortage | None:
    """Return some rows of a square matrix that have too few columns, and those columns."""
    empty = np.zeros_like(matrix)
    shortage = find_shortage(np.block([[empty, matrix], [matrix.T, empty]]))
    return shortage and shortage._replace(neighbours=shortage.neighbours - len(matrix))


class _Search:
    """Grows a tree of alternating paths from an unmatched root.

    A vertex is *outer* if such a path of even length reaches it. An edge between two outer vertices
    closes an odd cycle, a *blossom*, all of which then becomes outer and shares one *base*.
    """

    def __init__(self, graph: Array, mate: Array, root: int) -> None:
        self._graph, self._mate, self._queue = graph, mate, [root]
        self._base, self._parent = np.arange(len(graph)), np.full(len(graph), _NOBODY)
        self._is_outer = self._base == root

    def run(self) -> Shortage | None:
        """Match the root, or return the shortage that prevents it."""
        mate, parent, is_outer = self._mate, self._parent, self._is_outer
        for vertex in self._queue:
            stop_point()
            edges = self._graph[vertex]
            new = np.flatnonzero(edges & ~is_outer & (parent == _NOBODY))
            if len(free := new[mate[new] == _NOBODY]):
                parent[free[0]] = vertex
                self._flip_path(free[0])
                return None
            for other in new.tolist():
                if not is_outer[other]:
                    parent[other], is_outer[mate[other]] = vertex, True
                    self._queue.append(mate[other])
            while (closing := edges & is_outer & (self._base != self._base[vertex])).any():
                self._shrink_blossom(vertex, int(closing.argmax()))
        return Shortage(np.flatnonzero(is_outer), np.flatnonzero(~is_outer & (parent != _NOBODY)))

    def _flip_path(self, vertex: int) -> None:
        while vertex != _NOBODY:
            above = self._parent[vertex]
            following = self._mate[above]
            self._mate[vertex], self._mate[above] = above, vertex
            vertex = following

    def _bases_above(self, vertex: int) -> list[int]:
        bases = [self._base[vertex]]
        while self._mate[bases[-1]] != _NOBODY:
            bases.append(self._base[self._parent[self._mate[bases[-1]]]])
        return bases

    def _shrink_blossom(self, one: int, other: int) -> None:
        base, shared = self._base, set(self._bases_above(one))
        top = next(vertex for vertex in self._bases_above(other) if vertex in shared)
        is_merged = np.zeros(len(base), bool)
        for vertex, across in ((one, other), (other, one)):
            while base[vertex] != top:
                self._parent[vertex], across = across, self._mate[vertex]
                is_merged[base[vertex]] = is_merged[base[across]] = True
                vertex = self._parent[across]
        members = is_merged[base]
        self._queue += np.flatnonzero(members & ~self._is_outer).tolist()
        base[members], self._is_outer[members] = top, True
