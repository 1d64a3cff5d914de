"""Tracks that look their moves up in a table: those of truth tables, and those of boxes."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...axes.axis import Runs
from ...expressions.tracks import Move, Track
from ...order.slots import Array, integers

DEAD = -1  # the state from which a rule cannot hold

Box = Mapping[str, Runs]  # the points that lie within these runs on each of these axes


class TruthTable(NamedTuple):
    names: tuple[str, ...]
    truth: Array  # with a dimension for each name


class LookupTrack(Track):
    def __init__(
        self, start: int, moves: dict[str, Array], columns: Callable[[str, Array], Array] | None
    ) -> None:
        """`moves` has a table for each axis in turn, with the next state by state and column.

        `columns` gives the column of each of an axis's labels. Without it, each segment has one.
        """
        self.start, self.names, self._moves, self._columns = start, tuple(moves), moves, columns

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        column = self._columns(name, labels)[segment] if self._columns else segment
        after = self._moves[name][state[0] if state else self.start, column.astype(np.intp)]
        rest = copy.copy(self)
        rest.names = self.names[1:]
        return Move(after != DEAD, [after], rest=rest) if rest.names else Move(after != DEAD)


def is_within(runs: Runs, indices: Array) -> Array:
    bounds = integers([bound for run in runs for bound in run], runs[-1][1])
    inside: Array = (
        bounds.searchsorted(indices.astype(np.result_type(bounds, indices)), "right") % 2 == 1
    )
    return inside


def track_of_box(box: Box, order: Sequence[str]) -> LookupTrack:
    """Return a track that rules out a box. Its state is 0 while a point is in it, and then 1."""
    names = sorted(box, key=order.index)
    moves = {name: np.array([[1, DEAD if name == names[-1] else 0], [1, 1]]) for name in names}
    return LookupTrack(0, moves, columns=lambda name, labels: is_within(box[name], labels))


def track_of_table(
    table: TruthTable, order: Sequence[str], is_narrowed: bool = False
) -> LookupTrack:
    """Return the track with the fewest states: one for each distinct rest of the table.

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
    columns = None if is_narrowed else lambda name, labels: labels
    return LookupTrack(int(states.item()), dict(reversed(moves.items())), columns)
