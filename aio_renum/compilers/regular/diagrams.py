"""A pattern's automaton, unrolled into diagrams that have one path for each string."""

from itertools import pairwise

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...order.slots import Array, distinct
from .dfa import START, Moves

_LAYER_BYTES = 16_000  # for the arrays of one layer, besides their contents


def unroll(moves: Moves, lengths: range, budget: Budget) -> list[Layer] | None:
    """Return the diagram of the strings of these lengths. The shorter ones are padded."""
    if not lengths or not moves[START]:
        return None
    budget.spend(lengths[-1] * _LAYER_BYTES)
    degree = np.array([len(row) for row in moves])
    first = degree.cumsum() - degree
    child, label, span = np.array([move for row in moves for move in row]).T
    states, drafts = np.array([START]), []
    for depth in range(lengths[-1]):
        progress("building", depth, lengths[-1])
        counts = degree[states]
        edges = np.arange(counts.sum()) + (first[states] - counts.cumsum() + counts).repeat(counts)
        budget.spend(len(edges) * 2 * EDGE_BYTES)
        nodes = states.repeat(counts)
        if depth < lengths[0]:
            nodes, edges = nodes[label[edges] > 0], edges[label[edges] > 0]
        drafts.append(Edges(nodes, child[edges], label[edges], span[edges]))
        states = distinct(child[edges])
    return prune(drafts, states[label[first[states]] == 0])


def unroll_backward(moves: Moves, lengths: range, budget: Budget) -> tuple[list[Layer], list[int]]:
    """Return one diagram for the strings of each length, and the lengths that have some.

    A layer holds every state that can end after the layers below it. So the strings of length n are
    the paths through the last n layers from their first node, which is the start. States that
    have the same endings of that length share a node, so `[a-z]{1,255}` needs one in each layer.
    """
    table = [(state, *move) for state, row in enumerate(moves) for move in row if state]
    node, child, label, span = np.array(table, np.int64).reshape(-1, 4).T
    live = node[label == 0]
    numbers, layers, found = np.full(len(moves), -1), list[Layer](), []
    numbers[live] = 0
    while lengths and len(live):
        if live[0] == START and len(layers) in lengths:
            found.append(len(layers))
        kept = np.flatnonzero(numbers[child] >= 0)
        if len(layers) == lengths[-1] or not len(kept):
            break
        progress("building", len(layers), lengths[-1])
        budget.spend(_LAYER_BYTES + len(kept) * 2 * EDGE_BYTES)
        live, first = np.unique(node[kept], return_index=True)
        edges = np.stack((numbers[child[kept]], label[kept], span[kept]), axis=1)
        numbers = np.full(len(moves), -1)
        layer, numbers[live] = _merge_alike(first, edges)
        layers.append(layer)
    return layers[::-1], found


def _merge_alike(first: Array, edges: Array) -> tuple[Layer, Array]:
    """Return a layer without the nodes that repeat an earlier one, and each node's number in it.

    `edges` has a row of child, label and span for each edge.
    """
    packed, size = edges.tobytes(), edges[0].nbytes
    distinct: dict[bytes, int] = {}
    numbers = [
        distinct.setdefault(packed[start:stop], len(distinct))
        for start, stop in pairwise([*(first * size).tolist(), len(packed)])
    ]
    kept = np.frombuffer(b"".join(distinct), edges.dtype).reshape(-1, 3)
    return Layer(np.cumsum([0, *map(len, distinct)]) // size, *kept.T.copy()), np.array(numbers)
