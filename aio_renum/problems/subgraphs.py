"""The Subgraphs problem. graphillion builds the set's diagram, and we supply the order."""

from typing import Any

import numpy as np

from ..activity import progress
from ..engine.budget import Budget, budget_argument
from ..engine.compiled import BuiltIn
from ..engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ..engine.paths import Paths, pack_layers, unpack_layers
from ..errors import InputError, brief
from ..extras import require
from ..lazy import lazy
from ..order.slots import Array, Relabelled, Space
from ..views.view import SubsetView, pack_bits

Edge = tuple[Any, Any]

_NOTHING, _EMPTY_GRAPH = 0, 1  # the numbers of the two terminals, which a dump calls B and T
_DUMP_BYTES = 8  # that parsing takes for each character of a dump


class Subgraphs(BuiltIn[tuple[Edge, ...]]):
    """The graphs of a graphillion `GraphSet`, each a tuple of edges in the universe's order.

    The set and the universe are copied now, so workers need no graphillion, and a later universe
    changes nothing. This needs the extra `graphs`.

    Args:
        graphset: The graphs.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If `graphset` is not a `GraphSet`.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> from graphillion import GraphSet
    >>> GraphSet.set_universe([(1, 2), (2, 3), (1, 3)])
    >>> renum.count(renum.Subgraphs(GraphSet.paths(1, 3)))
    2
    """

    def __init__(self, graphset: Any, *, budget: int | None = None) -> None:
        graphillion = require("graphillion", "graphs")
        if not isinstance(graphset, graphillion.GraphSet):
            raise InputError(f"Subgraphs takes a graphillion GraphSet, not {brief(graphset)}")
        # `edge_universe()` would pass the edges through the user's `GraphSet.converters`.
        edges = list(graphillion.Universe.e_objtable.universe())
        allowance = Budget(budget_argument(budget), "the diagram of these graphs")
        self._edge_count = len(edges)
        self.compiled = _CompiledSubgraphs(_layers(graphset.dumps(), len(edges), allowance), edges)

    def __repr__(self) -> str:
        return f"<Subgraphs of {self._edge_count:,} edges>"


def _layers(dump: str, edges: int, budget: Budget) -> list[Layer] | None:
    """Return a layer for each edge, given lines of `id variable low high` with the root last.

    The dump is zero-suppressed: an edge whose variable a path skips is left out of the graph.
    """
    budget.afford(len(dump) * _DUMP_BYTES)
    text = dump.rstrip(". \n").replace("B", "-2").replace("T", "-1")
    numbers = np.fromstring(text, np.int64, sep=" ")
    table = numbers.reshape(-1, 4) if len(numbers) > 1 else np.zeros((0, 4), np.int64)
    ids = np.append([-2, -1], table[:, 0])
    by_id = ids.argsort()
    low, high = (
        np.append([0, 0], by_id[ids.searchsorted(table[:, n], sorter=by_id)]) for n in (2, 3)
    )
    variable = np.append([0, 0], table[:, 1])
    if variable.max() > edges:
        raise InputError("the GraphSet belongs to an earlier universe; set that one again")
    nodes = np.array([len(ids) - 1 if len(table) else numbers[0] + 2])
    drafts = []
    for level in range(1, edges + 1):
        progress("building", level, edges)
        decides = variable[nodes] == level
        children = np.stack([np.where(decides, low[nodes], nodes), high[nodes] * decides], axis=1)
        node, label = np.nonzero(children != _NOTHING)
        budget.spend(len(node) * 2 * EDGE_BYTES)
        drafts.append(Edges(nodes[node], children[node, label], label, np.ones_like(label)))
        nodes = np.unique(drafts[-1].child)
    return prune(drafts, nodes[nodes == _EMPTY_GRAPH])


class _CompiledSubgraphs(Paths):
    def __init__(self, layers: list[Layer] | None, edges: Any) -> None:
        super().__init__(layers, "the GraphSet is empty")
        self._edges = edges
        names = ["-".join(map(str, edge)) if isinstance(edge, tuple) else "" for edge in edges]
        distinct = len(set(names)) == len(names)
        self.view = SubsetView(edges, names if distinct else list(map(repr, edges)))

    @lazy
    def space(self) -> Space:
        return Relabelled(self.paths, self._packed)

    def unrank(self, rank: int) -> Array:
        return self._packed(super().unrank(rank))

    def _packed(self, labels: Array) -> Array:
        return pack_bits(labels, len(self._edges))

    def content(self) -> object:
        return "subgraphs", pack_layers(self.layers), self._edges

    def pack(self, values: bool) -> tuple[str, Any]:
        edges = self._edges if values else list(range(len(self._edges)))
        return "subgraphs", {"layers": pack_layers(self.layers), "edges": edges}


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    return BuiltIn(_CompiledSubgraphs(unpack_layers(data["layers"], budget), data["edges"]))
