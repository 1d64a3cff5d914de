"""Pairings are the perfect matchings of a graph.

If the items are odd in number, the graph has one more vertex, whose partner stands alone. A row has
the items' numbers plus 1, pair by pair in the order of the items, and the one who is alone last.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...activity import stop_point
from ...engine.arrangements import arrange, arranging_batch, digit_layers
from ...engine.bounded import BoundedSpace
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn, Compiled
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...engine.matching import find_shortage
from ...engine.paths import PathSpace
from ...engine.rules import DIAGRAM_EDGES, afford_rules, name_some
from ...errors import InputError, brief
from ...extras import arrow
from ...lazy import lazy
from ...order.slots import Array, Relabelled, Space, objects
from ...views.long_form import row_for_each_pair
from ...views.values import TupleView
from ...views.view import View
from ..permutations.problem import MAX_LENGTH, PLACE_BYTES
from .bounds import PairingTree

_DIAGRAM_VERTICES = 62  # the most whose sets fit an int64. Changing it changes orders.


class CompiledPairings(Compiled):
    why_empty = "no pairing keeps all the rules"
    in_place_of_filter = "state its condition as allowed= or alone="

    def __init__(self, items: Sequence[Any], graph: Array | None, budget: Budget) -> None:
        """Without a `graph`, any two may pair."""
        if items[MAX_LENGTH:]:
            raise InputError(f"{brief(items)} are more items than the limit of {MAX_LENGTH:,}")
        self._items, self._graph = items, graph
        self._vertices = len(items) + len(items) % 2
        self.view = _PairsView(items)
        self.why_impossible = None if graph is None else _why_impossible(graph, items)
        self._layers = None
        if graph is None:
            budget.spend(len(items) * PLACE_BYTES)
        elif not self.why_impossible:
            self._layers = _diagram(graph, budget)
            if not self._layers:
                self.why_uncounted = self.why_holes = "it is too large to count under its rules"
                self.why_rare = _why_rare(graph, items)

    @lazy
    def _paths(self) -> PathSpace:
        if self._graph is not None:
            return PathSpace(self._layers)
        # An order of the vertices in which every second choice is fixed gives each pairing once.
        layers = digit_layers(self._vertices, self._vertices)
        layers[::2] = digit_layers(1, 1) * (self._vertices // 2)
        return PathSpace(layers)

    @lazy
    def space(self) -> Space:
        if self._graph is not None and self.why_uncounted:
            return Relabelled(BoundedSpace(PairingTree(self._graph)), self._rows)
        space = Relabelled(self._paths, self._rows_of_paths)
        space.batch = min(space.batch, arranging_batch(self._vertices, self._vertices))
        return space

    def count(self) -> int:
        return math.prod(range(1, self._vertices, 2)) if self._graph is None else self._paths.count

    def unrank(self, rank: int) -> Array:
        return self._rows_of_paths(self._paths.row_at(rank))

    def _rows_of_paths(self, labels: Array) -> Array:
        labels = labels.astype(np.min_scalar_type(self._vertices))
        return self._rows(arrange(labels, self._vertices) - 1 if self._graph is None else labels)

    def _rows(self, vertices: Array) -> Array:
        """Put the pairs in order. Each two vertices in a row are a pair."""
        ones, others = vertices[:, ::2], vertices[:, 1::2]
        pairs = np.stack([np.minimum(ones, others), np.maximum(ones, others)], axis=2)
        order = np.where(pairs[..., 1] == len(self._items), pairs[..., 1], pairs[..., 0]).argsort()
        rows: Array = np.take_along_axis(pairs + 1, order[..., None], axis=1)
        return rows.reshape(vertices.shape)[:, : len(self._items)]

    def content(self) -> object:
        return self.pack(values=True)

    def pack(self, values: bool) -> tuple[str, Any]:
        return "pairings", [self._items if values else range(len(self._items)), self._graph]


class _PairsView(View):
    def __init__(self, items: Sequence[Any]) -> None:
        self._items, self._length = items, len(items)
        self._flat = TupleView(items, is_padded=False)

    @lazy
    def long_form(self) -> View | None:
        return row_for_each_pair(self._items)

    def solutions(self, rows: Array) -> list[Any]:
        return list(self.iterate(rows))

    def iterate(self, rows: Array) -> Iterator[Any]:
        for order in self._flat.iterate(rows):
            pairs = tuple(zip(order[::2], order[1::2], strict=False))
            yield (*pairs, order[-1:]) if self._length % 2 else pairs

    def to_numpy(self, rows: Array) -> Array:
        """Return a matrix of pairs for each solution, or the tuples if one item stands alone."""
        if self._length % 2:
            return objects(self.solutions(rows))
        return self._flat.to_numpy(rows).reshape(len(rows), self._length // 2, 2)

    def to_arrow(self, rows: Array) -> Any:
        items = self._flat.to_arrow(rows)["solution"].combine_chunks().values
        firsts = np.arange(0, self._length, 2)
        starts = np.arange(len(rows))[:, None] * self._length + firsts
        pairs = arrow.LargeListArray.from_arrays(np.append(starts, rows.size), items)
        offsets = np.arange(len(rows) + 1) * len(firsts)
        return arrow.table({"solution": arrow.LargeListArray.from_arrays(offsets, pairs)})


def unpack(data: list[Any], limit: int) -> BuiltIn[Any]:
    (items, graph), budget = data, Budget(limit, "these pairings")
    if graph is not None:
        afford_rules(len(items), budget)
    return BuiltIn(CompiledPairings(items, graph, budget))


def _diagram(graph: Array, budget: Budget) -> list[Layer] | None:
    """Pair the first vertex that is left, again and again. None says that this is too large.

    A node is the set of the vertices that are left. One layer takes the first, and the next its
    partner.
    """
    if len(graph) > _DIAGRAM_VERTICES:
        return None
    bits = 1 << np.arange(len(graph), dtype=np.int64)
    neighbours, nodes, drafts, edges = graph @ bits, bits.sum(keepdims=True), [], 0
    for _ in range(len(graph) // 2):
        stop_point()
        first = bits.searchsorted(nodes & -nodes)
        partners = (neighbours[first] & nodes).astype("<i8").view(np.uint8).reshape(-1, 8)
        node, partner = np.nonzero(np.unpackbits(partners, axis=1, bitorder="little"))
        if (edges := edges + len(node)) > DIAGRAM_EDGES:
            return None
        child = (nodes - bits[first])[node] - bits[partner]
        drafts.append(Edges(nodes, nodes, first, np.ones_like(first)))
        drafts.append(Edges(nodes[node], child, partner, np.ones_like(partner)))
        nodes = np.unique(child)
    budget.spend(edges * 2 * EDGE_BYTES)
    return prune(drafts, nodes)


def _why_impossible(graph: Array, items: Sequence[Any]) -> str | None:
    if len(graph) > len(items) and not graph[-1].any():
        return f"the number of items, {len(items):,}, is odd, so one must stand alone, and none may"
    if not (shortage := find_shortage(graph)):
        return None
    crowded, others = ([v for v in side.tolist() if v < len(items)] for side in shortage)
    names = name_some(items, crowded)
    partners = ["each other"] * bool(graph[np.ix_(crowded, crowded)].any())
    partners += [name_some(items, others)] * bool(others)
    cause = f"{names} may pair with nobody"
    if partners:
        cause = f"{names} may pair only with {' or with '.join(partners)}, which leaves one over"
    if len(items) in shortage.neighbours:
        return cause + (" even if one stands alone" if partners else ", and only one can be alone")
    if len(items) in shortage.crowded:
        return f"{cause}, as the one who stands alone must be among these"
    return f"{cause}, and none of these may stand alone" if len(items) % 2 else cause


def _why_rare(graph: Array, items: Sequence[Any]) -> str:
    degrees = graph[: len(items), : len(items)].sum(axis=1)
    return (
        f"under allowed= (--avoid), a typical item has only {np.median(degrees):,.0f} partners of "
        f"{len(items) - 1:,}, and {brief(items[degrees.argmin()])} has {degrees.min():,}, so "
        "pairings come slowly; allow more pairs, or pair smaller groups"
    )
