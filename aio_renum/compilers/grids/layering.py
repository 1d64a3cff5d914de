"""Compiles the conditions on some axes into a diagram with a layer for each axis.

Each condition is followed by a track, and a node of the diagram is a combination of their states.
So a chain a < b, b < c, ... needs only as many nodes in a layer as one axis has values. A layer is
made for all its nodes and values at once, a chunk at a time.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...activity import progress, stop_point
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, Layer, merge_runs, prune
from ...expressions.exact import as_array, bytes_of, is_array, select
from ...expressions.tracks import Move, Track
from ...order.slots import Array
from .plan import NoPoint

# An expression that needs more than these in one layer becomes a filter, so both decide orders.
MAX_NODES = 1 << 18
MAX_PAIRS = 1 << 26  # of a node and a value
_PAIRS_IN_CHUNK = 1 << 17  # pairs that are followed at once; changing it changes orders
_FEW_EDGES = 1 << 10  # a layer may have so many whatever is left of `max_edges`; decides orders
_PRUNING_BYTES = 56  # what an edge costs on top, while its layer is pruned


class Segments(NamedTuple):
    """An axis, cut into runs of indices that no condition tells apart."""

    name: Any
    labels: Array  # the first index of each
    spans: Array  # the number of indices in each


def order_axes(names: Sequence[str], groups: Sequence[Sequence[str]]) -> list[str]:
    """Keep the declared order, but finish the constraints that have begun before starting others.

    `groups` holds each constraint's axes. The constraint with the fewest axes left is finished
    first. This choice decides orders.
    """
    position = {name: index for index, name in enumerate(names)}
    order: dict[str, None] = {}
    # The axes that each constraint has left, with the next one last.
    rests = [dict.fromkeys(sorted(g, key=position.__getitem__, reverse=True)) for g in groups]
    holders: dict[str, list[int]] = {name: [] for name in names}
    for number, rest in enumerate(rests):
        for held in rest:
            holders[held].append(number)
    begun: list[int] = []
    for first in names:
        name: str | None = None if first in order else first
        while name is not None:
            order[name] = None
            for number in holders[name]:
                del rests[number][name]
            unfinished = (n for n in dict.fromkeys(begun + holders[name]) if rests[n])
            begun = sorted(unfinished, key=lambda number: len(rests[number]))
            name = next(reversed(rests[begun[0]])) if begun else None
    return list(order)


class _Nodes(NamedTuple):
    """Nodes of one layer, with the state of each track that is under way, by its number."""

    size: int
    states: dict[int, list[Any]]  # each column is an array, or one int for all nodes
    settled: dict[int, Any]  # where the track can no longer fail

    def take(self, rows: Array) -> "_Nodes":
        states = {number: [_at(c, rows) for c in state] for number, state in self.states.items()}
        return _Nodes(len(rows), states, {n: _at(flags, rows) for n, flags in self.settled.items()})

    def merging_bytes(self) -> int:
        columns = (column for state in self.states.values() for column in state)
        return 24 * self.size + 2 * sum(map(bytes_of, columns))

    def keys(self, number: int) -> list[Array]:
        settled = self.settled[number]
        columns = [column for column in self.states[number] if is_array(column)]
        if np.any(settled):
            columns = [select(settled, column[0], column) for column in columns]
        return [column for column in (*columns, settled) if is_array(column)]

    def merged(self) -> tuple[Array, "_Nodes"]:
        """Return each node's number among the distinct nodes, and the distinct nodes."""
        numbers, samples = _number([key for n in self.states for key in self.keys(n)], self.size)
        return numbers, self.take(samples)


def _at(column: Any, rows: Any) -> Any:
    return column[rows] if is_array(column) else column


def _joined(chunks: Sequence[_Nodes]) -> _Nodes:
    def join(columns: Sequence[Any]) -> Any:
        if not any(map(is_array, columns)) and len(set(columns)) == 1:
            return columns[0]
        pairs = zip(columns, chunks, strict=True)
        return np.concatenate([c if is_array(c) else as_array(c).repeat(n.size) for c, n in pairs])

    numbers = chunks[0].states
    states = {n: [*map(join, zip(*(c.states[n] for c in chunks), strict=True))] for n in numbers}
    settled = {n: join([chunk.settled[n] for chunk in chunks]) for n in numbers}
    return _Nodes(sum(chunk.size for chunk in chunks), states, settled)


class TooWide(Exception):
    """A layer has too many nodes or pairs."""

    def __init__(self, nodes: _Nodes, numbers: Collection[int]) -> None:
        widths = {
            n: len(_number(nodes.keys(n), nodes.size)[1]) for n in numbers if n in nodes.states
        }
        # The tracks that could be given up, those with the most states first.
        self.culprits = sorted(numbers, key=lambda number: (-widths.get(number, 1), -number))


class LayerBuilder:
    """Builds one diagram. Only `optional` tracks are held to the limits, and may be given up."""

    def __init__(
        self,
        tracks: Sequence[Track],
        optional: Collection[Track],
        budget: Budget,
        max_edges: float = math.inf,
        max_pairs: int | None = None,
    ) -> None:
        """A layer may take half of the `max_edges` that the layers before it have left."""
        self._edges_left, self._max_pairs = max_edges, max_pairs or MAX_PAIRS
        self.given_up: list[Track] = []
        self._originals = tracks
        self._tracks = dict(enumerate(tracks))
        self._optional = {number for number, track in enumerate(tracks) if track in optional}
        self._budget = budget
        self._nodes = _Nodes(1, {}, {})
        self._drafts: list[Edges] = []

    def run(self, axes: Sequence[Segments], may_give_up: bool = True) -> list[Layer]:
        """Return a layer for each axis, or raise NoPoint."""
        for segments in axes:
            progress("building", len(self._drafts), len(axes))
            giving_up = 1
            while True:
                try:
                    self._add_layer(segments)
                    break
                except TooWide as error:
                    if not may_give_up:
                        raise
                    self._give_up(error.culprits[:giving_up])
                    giving_up *= 2  # so that hundreds of constraints take only a few attempts
            if not self._nodes.size:
                raise NoPoint("no point meets every constraint")
        self._budget.afford(max((len(d.node) for d in self._drafts), default=0) * _PRUNING_BYTES)
        return prune(self._drafts, np.arange(self._nodes.size)) or []

    def _give_up(self, numbers: Sequence[int]) -> None:
        """Forget some tracks. What they have ruled out so far stays ruled out."""
        for number in numbers:
            self.given_up.append(self._originals[number])
            self._optional.remove(number)
            del self._tracks[number]
            self._nodes.states.pop(number, None)
            self._nodes.settled.pop(number, None)
        renamed, self._nodes = self._nodes.merged()
        if self._drafts:
            self._drafts[-1] = self._drafts[-1]._replace(child=renamed[self._drafts[-1].child])

    def _add_layer(self, segments: Segments) -> None:
        moving = [number for number, track in self._tracks.items() if segments.name in track.names]
        moving.sort(key=lambda number: len(self._tracks[number].names) > 1)
        suspects = self._optional & {*moving, *self._nodes.states}
        if suspects and self._nodes.size * len(segments.labels) > self._max_pairs:
            raise TooWide(self._nodes, suspects)
        drafts, found, rests, edges = list[Edges](), list[_Nodes](), {}, 0
        held = self._nodes.merging_bytes() // 2
        columns = sum(map(len, self._nodes.states.values()))
        for node, segment in self._chunks(len(segments.labels), columns):
            if self._budget.on_work:
                self._budget.on_work(node.size * segment.size * (1 + columns))
            node, segment, children, after = self._follow(node, segment, segments, moving)
            if not children.size:
                continue
            rests = after
            child, distinct = children.merged()
            child += sum(nodes.size for nodes in found)
            drafts.append(
                merge_runs(Edges(node, child, segments.labels[segment], segments.spans[segment]))
            )
            found.append(distinct)
            edges += len(drafts[-1].node)
            if suspects and edges > max(_FEW_EDGES, self._edges_left / 2):
                raise TooWide(self._nodes, suspects)
            waiting = sum(nodes.size for nodes in found)
            held += distinct.merging_bytes()
            self._budget.afford(edges * EDGE_BYTES + max(held, edges * _PRUNING_BYTES))
            if waiting > MAX_NODES + 2 * found[0].size * (len(found) > 1):
                found = [self._merge(found, drafts, suspects)]
                held = self._nodes.merging_bytes() // 2 + found[0].merging_bytes()
        if not found:
            self._nodes = _Nodes(0, {}, {})
            return
        nodes = self._merge(found, drafts, suspects)
        self._budget.spend(edges * EDGE_BYTES)
        self._edges_left -= edges
        self._drafts.append(Edges(*map(np.concatenate, zip(*drafts, strict=True))))
        self._nodes = nodes
        self._tracks = {
            n: t for n, t in self._tracks.items() if n not in moving or n in rests
        } | rests

    def _merge(self, found: list[_Nodes], drafts: list[Edges], suspects: set[int]) -> _Nodes:
        """Make one list of the nodes that the chunks have found, and point the edges at it."""
        nodes = found[0]
        if len(found) > 1:
            renamed, nodes = _joined(found).merged()
            drafts[:] = [draft._replace(child=renamed[draft.child]) for draft in drafts]
        if nodes.size > MAX_NODES and (open_ := suspects & nodes.states.keys()):
            raise TooWide(nodes, open_)
        return nodes

    def _chunks(self, segments: int, columns: int) -> Iterator[tuple[Array, Array]]:
        """Yield columns of nodes with rows of segments, which together cover every pair."""
        size = max(1 << 10, _PAIRS_IN_CHUNK // (1 + columns // 16))
        nodes = max(1, size // segments)
        for first in range(0, self._nodes.size, nodes):
            node = np.arange(first, min(first + nodes, self._nodes.size))[:, None]
            for start in range(0, segments, size):
                stop_point()
                yield node, np.arange(start, min(start + size, segments))[None, :]

    def _follow(
        self, node: Array, segment: Array, segments: Segments, moving: list[int]
    ) -> tuple[Array, Array, _Nodes, dict[int, Track]]:
        """Return the edges that every track allows, their ends, and the tracks that go on."""
        moves: dict[int, Move] = {}
        allowed: Any = True
        for number in moving:
            state = [_at(column, node) for column in self._nodes.states.get(number, ())]
            move = self._tracks[number].move(state, segments.name, segment, segments.labels)
            if move.rest:
                moves[number], allowed = move, allowed & move.allowed
            else:  # tracks that end here come first, so the others see only the edges they allow
                node, segment = _where(move.allowed, node, segment)
                if not len(node):
                    return node, segment, _Nodes(0, {}, {}), {}
        shape = np.broadcast_shapes(node.shape, segment.shape)
        kept = np.broadcast_to(allowed, shape)

        def keep(column: Any) -> Any:
            if np.ndim(column):
                return np.broadcast_to(column, shape)[kept]
            return column.item() if isinstance(column, np.ndarray | np.generic) else column

        node, segment = keep(node), keep(segment)
        states, settled = {}, {}
        for number in dict.fromkeys([*self._nodes.states, *sorted(moves)]):
            if number in moves:
                states[number] = [keep(column) for column in moves[number].state]
                settled[number] = keep(moves[number].settled)
            elif number not in moving:
                states[number] = [_at(column, node) for column in self._nodes.states[number]]
                settled[number] = _at(self._nodes.settled[number], node)
        rests = {number: move.rest for number, move in moves.items() if move.rest}
        return node, segment, _Nodes(len(node), states, settled), rests


def _where(allowed: Any, node: Array, segment: Array) -> tuple[Array, Array]:
    allowed, node, segment = np.broadcast_arrays(allowed, node, segment)
    return node[allowed], segment[allowed]


def _number(columns: Sequence[Array], length: int) -> tuple[Array, Array]:
    """Number the distinct rows. Return each row's number, and one row for each number."""
    keys, bound = np.zeros(length, np.int64), 1
    for column in columns:
        if column.dtype != bool and (column.dtype == object or np.ptp(column) >= 1 << 31):
            column = np.unique(column, return_inverse=True)[1]
        column = column.astype(np.int64) - int(column.min())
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
