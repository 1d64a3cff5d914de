"""Tracks follow one condition down a diagram's layers: a truth table, or an overlap of grids."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..axes.axis import Runs
from ..order.slots import Array, integers

DEAD = -1

# The points to leave out because an earlier grid has them: those within these runs on every axis.
Box = Mapping[str, Runs]


class TruthTable(NamedTuple):
    """A constraint's truth table."""

    names: tuple[str, ...]
    truth: Array


class Move(NamedTuple):
    """What some edges do to a track. Each field broadcasts over those edges."""

    allowed: Any
    state: Sequence[Any] = ()  # columns of integers
    settled: Any = (
        False  # where the condition can no longer fail, so that its state does not matter
    )
    rest: "Track | None" = None  # the track for the axes that are left, if there are any


class Track(ABC):
    names: tuple[Any, ...]  # the axes that it has yet to see

    @abstractmethod
    def move(self, state: list[Any], name: Any, segment: Array, labels: Array) -> Move:
        """Follow edges, given the state at their starts, which is empty before the first axis.

        An edge stands for a segment of the axis `name`, and `labels` has each segment's first
        index.
        """


class LookupTrack(Track):
    """A track that looks its next state up in a table."""

    def __init__(self, start: int, moves: dict[str, Array]) -> None:
        self.start = start
        self.names = tuple(moves)
        self._moves = moves  # for each of its axes in order, the next state by state and index

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        after = self._moves[name][
            state[0] if state else self.start, self._column(name, segment, labels)
        ]
        rest = copy.copy(self)
        rest.names = self.names[1:]
        return Move(after != DEAD, [after], False, rest) if rest.names else Move(after != DEAD)

    def _column(self, name: str, segment: Array, labels: Array) -> Array:
        indices: Array = labels[segment].astype(np.intp, copy=False)
        return indices


class _BoxTrack(LookupTrack):
    """Its state is 0 while a point is within the box, and then 1."""

    def __init__(self, box: Box, names: Sequence[str]) -> None:
        moves = {name: np.array([[1, DEAD if name == names[-1] else 0], [1, 1]]) for name in names}
        super().__init__(0, moves)
        self._box = box

    def _column(self, name: str, segment: Array, labels: Array) -> Array:
        columns: Array = is_within(self._box[name], labels).astype(np.intp)[segment]
        return columns


class _PlaceTrack(LookupTrack):
    """Its table has a column for each value that an axis may still have, and for no other."""

    def _column(self, name: str, segment: Array, labels: Array) -> Array:
        return segment


def is_within(runs: Runs, indices: Array) -> Array:
    bounds = integers([bound for run in runs for bound in run], runs[-1][1])
    inside: Array = (
        bounds.searchsorted(indices.astype(np.result_type(bounds, indices)), "right") % 2 == 1
    )
    return inside


def track_of_box(box: Box, order: Sequence[str]) -> LookupTrack:
    return _BoxTrack(box, sorted(box, key=order.index))


def track_of_table(
    table: TruthTable, order: Sequence[str], is_narrowed: bool = False
) -> LookupTrack:
    """Return the track with the fewest states: they are the table's distinct remainders.

    A table that `is_narrowed` covers the axes' domains, and not all their values.
    """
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
    kind = _PlaceTrack if is_narrowed else LookupTrack
    return kind(int(states.item()), dict(reversed(moves.items())))
