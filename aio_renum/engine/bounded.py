"""Slots from upper bounds, for problems that cannot be counted.

Each node of a tree of choices has a bound on its solutions, and the bounds *nest*: those of a
node's children add up to at most its own. Each child gets as many slots as its bound, and the slots
that are left over are holes. A leaf has one slot, so the order is exactly uniform.

A descent keeps only a slot's leading bits, its *word*. A node's *scale* is the number of the slot's
bytes that are not in the word yet, and more are shifted in as the bounds shrink.
"""

from abc import ABC, abstractmethod

import numpy as np

from ..activity import stop_point
from ..order.slots import Array, Found, Space, to_bytes
from .logarithms import FRACTION_BITS, power_of_two

# Each level multiplies the bounds above it by 2^(2^-20), which is more than all its rounding loses.
# A bound keeps _WORD_BITS bits, and up to 8 more. Changing either constant changes orders.
_LEVEL_SLACK, _WORD_BITS = 1 << (FRACTION_BITS - 20), 36
_PAST_ALL_BOUNDS = 1 << 50  # a word stops growing here
# How many children a batch looks at on one level, and on all levels. Neither decides an order.
_LEVEL_CHILDREN, _BATCH_CHILDREN = 1 << 15, 1 << 24

Nodes = list[Array]  # a row of each array describes one node, and the first holds its choices


class BoundedTree(ABC):
    """A tree of choices whose bounds nest. A bound is given as its logarithm, in fixed point."""

    depth: int
    choices: int  # at each node, with those that the rules forbid
    log_bound: int  # of the root

    @abstractmethod
    def roots(self, count: int) -> Nodes:
        """Return so many copies of the root."""

    @abstractmethod
    def branch(self, nodes: Nodes, level: int) -> Array:
        """Begin the next choice, and return the bound of each node's children. 0 forbids one."""

    @abstractmethod
    def choose(self, nodes: Nodes, level: int, choice: Array) -> Array:
        """Turn each node into a child, and return a mask that is clear where that breaks a rule."""


class BoundedSpace(Space):
    def __init__(self, tree: BoundedTree) -> None:
        self.tree = tree
        self._root = self.with_slack(np.array([[tree.log_bound]]), level=0)
        scale = scale_of(self._root)
        self.size = int(widths_of(self._root, scale)[0, 0]) << 8 * int(scale[0, 0])
        self.batch = max(8, min(_LEVEL_CHILDREN, _BATCH_CHILDREN // tree.depth) // tree.choices)

    def with_slack(self, logs: Array, level: int) -> Array:
        return logs + _LEVEL_SLACK * (self.tree.depth - level + 1)

    def locate(self, slots: Array) -> Found:
        digits, nodes = to_bytes(slots), self.tree.roots(slots.shape[-1])
        alive = np.arange(len(digits))
        word, scale = np.zeros_like(alive), np.full_like(alive, digits.shape[1])
        _shift_in(word, scale, scale_of(self._root[0]), digits, alive)
        for level in range(self.tree.depth):
            if not len(alive):
                break
            stop_point()
            logs = self.with_slack(self.tree.branch(nodes, level), level + 1)
            choice, is_inside = _find_child(widths_of(logs, scale[:, None]), word)
            log = logs[np.arange(len(alive)), choice]
            kept = np.flatnonzero(self.tree.choose(nodes, level, choice) & is_inside)
            if len(kept) < len(alive):
                columns = (
                    column.take(kept, axis=0) for column in (alive, word, scale, log, *nodes)
                )
                alive, word, scale, log, *nodes = columns
            _shift_in(word, scale, scale_of(log), digits, alive)
        return Found(alive[word == 0], nodes[0][word == 0])


def scale_of(logs: Array) -> Array:
    scales: Array = np.maximum((logs >> FRACTION_BITS) - _WORD_BITS, 0) >> 3
    return scales


def widths_of(logs: Array, scale: Array) -> Array:
    """Return bounds in units of 256^scale slots.

    Whole slots are rounded down, as solutions are whole. A larger unit is rounded up, as the child
    will divide it further.
    """
    widths = power_of_two(logs - (scale << (3 + FRACTION_BITS))).astype(np.int64)
    widths += scale > 0
    widths *= logs >= 0
    return widths


def _find_child(widths: Array, word: Array) -> tuple[Array, Array]:
    """Return the child in whose slots each word lies, and a mask that is clear if there is none.

    Each word is made to count from its child's first slot. One search serves all the nodes.
    """
    count, choices = widths.shape
    starts = np.zeros(widths.size + 1, np.int64)
    widths.cumsum(out=starts[1:])
    word += starts[:-1:choices]
    is_inside = word < starts[choices::choices]
    found = starts.searchsorted(word, "right") - 1
    word -= starts.take(found)
    return (found - np.arange(count) * choices) * is_inside, is_inside


def _shift_in(word: Array, scale: Array, wanted: Array, digits: Array, alive: Array) -> None:
    """Lower each scale to the one that is wanted, and move those bytes of the slot to its word."""
    while len(rows := np.flatnonzero(scale > wanted)):
        scale[rows] -= 1
        byte = digits[alive.take(rows), scale.take(rows)]
        word[rows] = np.minimum(word.take(rows), _PAST_ALL_BOUNDS) << 8 | byte
