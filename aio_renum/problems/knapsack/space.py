"""A knapsack's slots: the paths of a diagram that rounds the room left *up*.

Each layer decides a group of items. Its nodes are the stairs of the count of the items that
remain, exact while they are few and otherwise merged upward. So each packing has one path, and
the paths that turn out too heavy are the holes. Changing any constant here changes orders.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...engine.descent import Descent
from ...engine.diagram import EDGE_BYTES, Layer
from ...order.permutation import keyed_permutation
from ...order.slots import Array, Found, Space, batch_for, drop_holes, integers
from .staircase import OCTAVE, WORKING_BYTES, Staircase

# Items in the first group, which has one node, and in the last, which needs one edge a node.
_END_GROUP = 12
_EXACT_STAIRS = 256  # stairs in a layer, past which they are merged
# Past so many items, a *survey* of a coarse diagram first shows where fine stairs are needed.
_SURVEY_FROM = 160
_SURVEY_PATHS = 256  # random paths that the survey follows
_COARSE = 6  # how many times wider a coarse stair is than a fine one
_WEIGHT_BITS = 60  # bits of the capacity that the diagram keeps

Window = tuple[int, int]  # the least and the most room with which a path reached a group


class _ItemGroup:
    """Neighbouring items, and their subsets from the lightest to the heaviest."""

    def __init__(self, weights: Sequence[int], start: int, capacity: int, shift: int) -> None:
        self.start, self.width = start, len(weights)
        self.coarse = [weight >> shift for weight in weights if weight <= capacity]
        totals = integers([0], (capacity + 1) * (len(weights) + 1)).repeat(1 << len(weights))
        coarse = np.zeros(len(totals), np.int64)
        for index, weight in enumerate(min(weight, capacity + 1) for weight in weights):
            without, with_it = slice(1 << index), slice(1 << index, 2 << index)
            totals[with_it] = totals[without] + weight
            coarse[with_it] = np.minimum(coarse[without] + (weight >> shift), 1 << 61)
        order = coarse.argsort(kind="stable")
        self.masks = order[totals.take(order) <= capacity]
        self.sums = coarse.take(self.masks)  # in the diagram's unit of 2^shift
        self.weights = totals.take(self.masks)


class KnapsackSpace(Space):
    def __init__(self, weights: Sequence[int], capacity: int, limit: int) -> None:
        self.has_holes = False  # whether some paths are too heavy
        self._items = len(weights)
        self._capacity = capacity = min(capacity, sum(weights))
        self.batch = batch_for(len(weights) // 4)
        if capacity < 0:
            self.size = 0
            return
        # Longer weights lose their low bits in the diagram, which only lets more paths in.
        shift = max(0, capacity.bit_length() - _WEIGHT_BITS)
        self._room, self._shift = capacity >> shift, shift
        self._groups = [
            _ItemGroup(weights[start:stop], start, capacity, shift)
            for start, stop in pairwise(_group_bounds(len(weights)))
        ]
        # This is no less than any group's own bound, so a total's type can hold a group's sums.
        self._total_bound = (capacity + 1) * max(len(self._groups), _END_GROUP + 1)
        self._build(limit)
        if self.has_holes and len(weights) > _SURVEY_FROM:
            self._build(limit, self._survey())

    def locate(self, slots: Array) -> Found:
        count = slots.shape[-1]
        solved = np.ones(count, bool)
        words = np.zeros((max(1, -(-self._items // 64)), count), np.int64)
        total = integers([0], self._total_bound).repeat(count)
        for group, label in zip(self._groups, self._descent.labels(slots, solved), strict=True):
            label = label.astype(np.intp, copy=False)
            mask = group.masks.take(label)
            index, offset = divmod(group.start, 64)
            words[index] |= mask << offset
            if offset + group.width > 64:
                words[index + 1] |= mask >> (64 - offset)
            if self.has_holes:
                total += group.weights.take(label)
        if self.has_holes:
            solved &= total <= self._capacity
        rows = words.T.astype("<i8" if self._items > 32 else "<u4", order="C").view(np.uint8)
        return drop_holes(solved, rows)

    def _build(self, limit: int, windows: list[Window] | None = None) -> None:
        budget = Budget(limit, "streaming this knapsack", "use fewer items")
        self.has_holes = self._shift > 0
        self._descent = Descent(self._layers(self._thresholds(windows, budget), budget))
        self.size = self._descent.size

    def _thresholds(self, windows: list[Window] | None, budget: Budget) -> list[Array]:
        """Return, for each group but the first, the least room of each of its nodes."""
        groups = self._groups
        if len(groups) <= 2:  # the stairs of one group are its sums
            return [group.sums[np.diff(group.sums, prepend=-1) > 0] for group in groups[1:]]
        # Wider stairs mean more holes and smaller tables. Up to 255 items, all the roundings
        # together add about a quarter to the count. Beyond, more holes keep the tables in bounds.
        fine = OCTAVE // len(groups) * max(1, self._items // 128)
        coarse = fine * (_COARSE if self._items > _SURVEY_FROM else 1)
        stairs = Staircase.of_nothing(self._room)
        before = sum(sum(group.coarse) for group in groups)
        filled = bisect_left(list(accumulate(sum(group.coarse) for group in groups)), self._room)
        # n different weights have at least n²/2 different sums.
        early = {weight for group in groups[: len(groups) // 2] for weight in group.coarse}
        reachable = len(early) ** 2 // 2
        thresholds = []
        for index in range(len(groups) - 1, 0, -1):
            progress("building", len(groups) - index, 2 * len(groups))
            for weight in groups[index].coarse:
                before -= weight
                budget.afford(len(stairs.edges) * WORKING_BYTES)
                stairs = stairs.with_item(weight, self._room - before, self._room)
            if len(stairs.edges) > _EXACT_STAIRS:
                levels = stairs.heights // coarse
                if windows:
                    low, high = windows[index]
                    inside = (low <= stairs.edges) & (stairs.edges <= high)
                    levels = np.where(inside, -1 - stairs.heights // fine, levels)
                rounded = stairs.rounded_up(levels)
                self.has_holes |= len(rounded.edges) < len(stairs.edges)
                stairs = rounded
            budget.spend(stairs.edges.nbytes)
            # While the earlier items could fill the knapsack, layers do not shrink, and a node has
            # two edges or more. So a hopeless build shows long before it fills the budget.
            nodes = min(len(stairs.edges), reachable)
            budget.afford(nodes * EDGE_BYTES * max(0, index - max(filled, len(groups) // 2)))
            thresholds.append(stairs.edges)
        return thresholds[::-1]

    def _layers(self, thresholds: list[Array], budget: Budget) -> list[Layer]:
        """Link the nodes that can be reached. Each gets the most room that any path brings it."""
        rooms, layers = np.array([self._room]), list[Layer]()
        one = np.ones(1, np.int64)
        for group, floors in zip(self._groups[:-1], thresholds, strict=True):
            progress("building", len(self._groups) + len(layers), 2 * len(self._groups))
            degree = group.sums.searchsorted(rooms, "right")
            first = np.append(0, degree.cumsum())
            budget.spend(int(first[-1]) * EDGE_BYTES)
            label = np.arange(first[-1]) - first[:-1].repeat(degree)
            left = rooms.repeat(degree) - group.sums.take(label)
            stair = floors.searchsorted(left, "right") - 1
            most = np.full(len(floors), -1)
            np.maximum.at(most, stair, left)
            child = (np.cumsum(most >= 0, dtype=np.int32) - 1).take(stair)
            layers.append(Layer(first, child, label.astype(np.int16), one))
            rooms = most[most >= 0]
        fitting = self._groups[-1].sums.searchsorted(rooms, "right")
        zeros = np.zeros(len(rooms), np.int32)
        return [*layers, Layer(np.arange(len(rooms) + 1), zeros, zeros, fitting)]

    def _survey(self) -> list[Window]:
        """Return the range of room that random paths have on reaching each group."""
        positions = np.arange(min(_SURVEY_PATHS, self.size))
        slots = keyed_permutation(self.size, b"survey")(positions)
        labels = self._descent.labels(slots, np.ones(len(positions), bool))
        loads = (g.sums.take(label) for g, label in zip(self._groups, labels, strict=True))
        used = list(accumulate(loads, initial=np.zeros(len(positions), np.int64)))
        excess = np.maximum(0, used[-1] - self._room)
        return [(self._room - int(u.max()), self._room - int((u - excess).min())) for u in used]


def _group_bounds(items: int) -> list[int]:
    """Larger groups make fewer layers to descend, and exponentially more edges."""
    if items <= _END_GROUP:
        return [0, items]
    width = 8 if items <= 128 else 4 if items <= 512 else 2
    tail = items - _END_GROUP
    return [0, *range(min(_END_GROUP, tail), tail, width), tail, items]
