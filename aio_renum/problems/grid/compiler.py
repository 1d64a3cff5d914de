"""Compiles one grid and its conditions into a diagram with a layer for each axis.

Each condition becomes an automaton over the axes that it names, and a node of the diagram is a
combination of their states. So a chain a < b, b < c, ... needs only as many nodes in a layer as
one axis has values.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...order.slots import Array, integers
from .axes import Runs
from .constraints import Axes

DEAD = -1


class Table(NamedTuple):
    """A constraint's truth table."""

    names: tuple[str, ...]
    truth: Array


# The points to leave out because an earlier grid has them: those within these runs on every axis.
Box = Mapping[str, Runs]


class _Automaton(NamedTuple):
    start: int
    moves: dict[str, Array]  # for each of its axes in order, the next state by state and segment


def order_axes(names: Sequence[str], tables: Sequence[Table]) -> list[str]:
    """Keep the declared order, but finish the constraints that have begun before starting others.

    Of those, the one with the fewest axes left goes first. This is part of the order.
    """
    order: dict[str, None] = {}
    begun: list[tuple[str, ...]] = []
    for first in names:
        upcoming = [first]
        while upcoming:
            if (name := upcoming[0]) not in order:
                order[name] = None
                begun += [table.names for table in tables if name in table.names]
            begun = [rest for group in begun if (rest := tuple(n for n in group if n not in order))]
            begun.sort(key=len)
            upcoming = sorted(begun[0], key=names.index) if begun else []
    return list(order)


def compile_grid(
    axes: Axes, order: Sequence[str], tables: Sequence[Table], boxes: Sequence[Box], budget: Budget
) -> list[Layer] | None:
    if not all(axis.size for axis in axes.values()) or not all(boxes):
        return None
    cuts = {name: _cuts(name, axes[name].size, tables, boxes) for name in order}
    automata = [_from_table(table, order) for table in tables]
    automata += [_from_box(box, order, cuts) for box in boxes]
    if any(automaton.start == DEAD for automaton in automata):
        return None
    states: dict[int, Array] = {}  # for each automaton under way, its state at each node
    nodes, drafts = 1, list[Edges]()
    for name in order:
        progress("building", len(drafts), len(order))
        moving = {index: a for index, a in enumerate(automata) if name in a.moves}
        segments = len(cuts[name]) - 1
        budget.afford(nodes * segments * 8)
        allowed = np.ones((nodes, segments), bool)
        for index, automaton in moving.items():
            current = states.setdefault(index, np.full(nodes, automaton.start))
            allowed &= (automaton.moves[name] != DEAD)[current]
        edges = int(np.count_nonzero(allowed))
        if not edges:
            return None
        budget.afford(edges * 8 * (len(states) + 8))
        budget.spend(edges * EDGE_BYTES)
        node, segment = allowed.nonzero()
        states = {index: state[node] for index, state in states.items()}
        for index, automaton in moving.items():
            states[index] = automaton.moves[name][states[index], segment]
            if name == next(reversed(automaton.moves)):
                del states[index]
        child, samples = _number(list(states.values()), len(node))
        states, nodes = {index: state[samples] for index, state in states.items()}, len(samples)
        drafts.append(Edges(node, child, cuts[name][segment], np.diff(cuts[name])[segment]))
    return prune(drafts, np.arange(nodes))


def _cuts(name: str, size: int, tables: Sequence[Table], boxes: Sequence[Box]) -> Array:
    """Cut an axis into segments of values that no condition tells apart."""
    if any(name in table.names for table in tables):
        return np.arange(size + 1)
    bounds = {bound for box in boxes for run in box.get(name, ()) for bound in run}
    return integers(sorted({0, size} | bounds), size)


def _from_table(table: Table, order: Sequence[str]) -> _Automaton:
    """Return the least automaton: its states are the table's distinct remainders."""
    names = sorted(table.names, key=order.index)
    truth = table.truth.transpose([table.names.index(name) for name in names])
    states = np.where(truth, 0, DEAD).astype(np.int32)
    moves = {}
    for name, size in zip(reversed(names), reversed(truth.shape), strict=True):
        rows = np.ascontiguousarray(states).reshape(-1, size)
        _, samples, numbers = np.unique(
            rows.view(f"V{4 * size}").ravel(), return_index=True, return_inverse=True
        )
        moves[name] = rows[samples]
        states = np.where((rows == DEAD).all(axis=1), DEAD, numbers).astype(np.int32)
    return _Automaton(int(states.item()), dict(reversed(moves.items())))


def _from_box(box: Box, order: Sequence[str], cuts: Mapping[str, Array]) -> _Automaton:
    """Return the automaton whose state is 0 while a point is within the box, and then 1."""
    names = sorted(box, key=order.index)
    moves = {}
    for name in names:
        bounds = np.array([bound for run in box[name] for bound in run], cuts[name].dtype)
        inside = bounds.searchsorted(cuts[name][:-1], "right") % 2 == 1
        stays = DEAD if name == names[-1] else 0
        moves[name] = np.array([np.where(inside, stays, 1), np.ones(len(inside), int)])
    return _Automaton(0, moves)


def _number(columns: Sequence[Array], length: int) -> tuple[Array, Array]:
    """Number the distinct rows. Return each row's number, and one row for each number."""
    keys, bound = np.zeros(length, np.int64), 1
    for column in columns:
        radix = int(column.max()) + 1
        if bound * radix >= 1 << 62:
            keys, bound = np.unique(keys, return_inverse=True)[1], length
        keys, bound = keys * radix + column, bound * radix
    if bound > 4 * length:
        _, samples, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return numbers, samples
    rows = np.full(bound, -1)
    rows[keys] = np.arange(length)
    return (np.cumsum(rows >= 0) - 1)[keys], rows[rows >= 0]
