"""The orders of classes that keep some rules, as a diagram.

A node holds a *memory*, which is what the rules must know of the places so far, and how many items
of each *counted* class have come. If all classes but one are counted, each path is an order.
Otherwise a path with the wrong number of some class is a hole.
"""

from typing import Any, NamedTuple

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...engine.paths import PathSpace
from ...engine.rules import DIAGRAM_EDGES
from ...order.slots import Array, Found, Space
from .rules import EXEMPT, Limit, Rules

_MOST_CLASSES = 6  # of a diagram that has holes. Changing it changes orders.
_FORBIDDEN = -1  # in place of a memory's number


class Plan(NamedTuple):
    moves: Array  # [memory, class]: the memory after an item of that class
    counted: list[int]

    @property
    def is_exact(self) -> bool:
        return len(self.counted) == len(self.moves[0]) - 1


def plan_diagram(rules: Rules) -> Plan | None:
    """Count each class that fits, the farthest from the mean size first. None says not to try."""
    copies, length = rules.copies.tolist(), rules.length
    if (moves := _moves(rules, DIAGRAM_EDGES // ((length + 1) * len(copies)))) is None:
        return None
    by_distance = sorted(range(len(copies)), key=lambda c: -abs(copies[c] * len(copies) - length))
    plan, edges, others = Plan(moves, []), moves.size, length
    for number in by_distance:
        own = copies[number]
        if not plan.is_exact and edges * (own + 1) * (others - own + 1) <= DIAGRAM_EDGES:
            plan.counted.append(number)
            edges, others = edges * (own + 1), others - own
    return plan if plan.is_exact or len(copies) <= _MOST_CLASSES else None


def _moves(rules: Rules, most_memories: int) -> Array | None:
    """Number the memories, unless there are too many.

    A memory has which classes may follow, and the latest values that matter to each limit.
    """
    classes = len(rules.copies)
    follows = np.ones((classes, classes), bool) if rules.follows is None else rules.follows
    values = [limit.values.tolist() for limit in rules.limits]
    memories: list[Any] = [(b"\1" * classes, *[()] * len(rules.limits))]
    numbers, moves = {memories[0]: 0}, []
    for may_follow, *histories in memories:
        if len(memories) > most_memories:
            return None
        for item in range(classes):
            latest = map(_remember, rules.limits, histories, (own[item] for own in values))
            memory = follows[item].tobytes(), *latest
            if not may_follow[item] or None in memory:
                moves.append(_FORBIDDEN)
                continue
            if memory not in numbers:
                numbers[memory] = len(memories)
                memories.append(memory)
            moves.append(numbers[memory])
    return np.array(moves).reshape(-1, classes)


def _remember(limit: Limit, history: tuple[int, ...], value: int) -> tuple[int, ...] | None:
    """Return the values that matter after one more, or None if that one breaks the limit."""
    if value != EXEMPT and history.count(value) >= limit.most:
        return None
    if limit.most > 1 and value not in history:  # a run has ended
        history = ()
    history = (*history, value)[1 - limit.window :]
    return history[next((at for at, v in enumerate(history) if v != EXEMPT), len(history)) :]


def build_diagram(rules: Rules, plan: Plan, budget: Budget) -> list[Layer] | None:
    """Return the layers, whose labels are classes, or None if there is no path."""
    memories, classes = plan.moves.shape
    # A node's number has its memory as the lowest digit, and then one for each counted class.
    radices = rules.copies[plan.counted] + 1
    strides = np.zeros(classes, np.int64)
    strides[plan.counted] = memories * radices.cumprod() // radices
    others = rules.length - (radices - 1).sum()
    nodes, drafts = np.zeros(1, np.int64), []
    for place in range(rules.length):
        progress("building", place, rules.length)
        used, memory = nodes[:, None] // strides[plan.counted] % radices, nodes % memories
        is_open = np.repeat((place - used.sum(axis=1) < others)[:, None], classes, axis=1)
        is_open[:, plan.counted] = used < radices - 1
        is_open &= plan.moves[memory] != _FORBIDDEN
        node, label = np.nonzero(
            is_open if rules.allowed is None else is_open & rules.allowed[place]
        )
        budget.spend(len(node) * 2 * EDGE_BYTES)
        child = (nodes - memory)[node] + strides[label] + plan.moves[memory[node], label]
        drafts.append(Edges(nodes[node], child, label, np.ones_like(label)))
        nodes = np.unique(child)
    return prune(drafts, nodes)


class RightNumbers(Space):
    """The paths that have the right number of each class."""

    def __init__(self, paths: PathSpace, copies: Array) -> None:
        self._paths, self._copies = paths, copies.tolist()
        self.size, self.batch = paths.size, paths.batch

    def locate(self, slots: Array) -> Found:
        hits, orders, _ = self._paths.locate(slots)
        for number, copies in enumerate(self._copies[1:], start=1):
            is_right = np.count_nonzero(orders == number, axis=1) == copies
            hits, orders = hits[is_right], orders[is_right]
        return Found(hits, orders)
