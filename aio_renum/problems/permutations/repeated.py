"""Orders of repeated items, as the paths of a diagram or by their lexicographic ranks."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...activity import progress, stop_point
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, prune
from ...engine.paths import PathSpace
from ...order.slots import NARROW, Array, Found, Space, batch_for, no_holes, to_ranks

Histogram = tuple[tuple[int, int], ...]  # a number of copies, and how many items have that many


def histogram(copies: Sequence[int], k: int) -> Histogram:
    return tuple(sorted(Counter(min(copy, k) for copy in copies if copy).items()))


@lru_cache(maxsize=1 << 14)
def count_words(items: Histogram, k: int) -> int:
    """Return how many words of length k can be made of the items."""
    if (total := sum(copy * number for copy, number in items)) <= k:
        orders = math.prod(math.factorial(copy) ** number for copy, number in items)
        return math.factorial(k) // orders if total == k else 0
    words = [1] + [0] * k  # of each length, from the items so far
    for copy, number in items:
        # Count the words of these `number` items alone, by the recurrence for a power of a series.
        own = [1]
        for length in range(1, k + 1):
            stop_point()
            terms = (
                ((number + 1) * taken - length) * math.comb(length, taken) * own[length - taken]
                for taken in range(1, min(copy, length) + 1)
            )
            own.append(sum(terms) // length)
        lengths = range(k + 1) if (copy, number) != items[-1] else [k]
        for length in reversed(lengths):
            stop_point()
            words[length] = sum(
                math.comb(length, t) * own[t] * words[length - t]
                for t in range(length + 1)
                if words[length - t]
            )
    return words[k]


def diagram_space(copies: Sequence[int], k: int, budget: Budget) -> Space:
    """Return the orders as paths. A node says how many copies of each item have been used."""
    radices = np.array([min(copy, k) + 1 for copy in copies])
    strides = np.append(1, radices.cumprod()[:-1])
    nodes, drafts = np.zeros(1, np.int64), []
    for place in range(k):
        progress("building", place, k)
        node, item = np.nonzero(nodes[:, None] // strides % radices < radices - 1)
        budget.spend(len(node) * 2 * EDGE_BYTES)
        drafts.append(Edges(nodes[node], nodes[node] + strides[item], item + 1, np.ones_like(item)))
        nodes = np.unique(drafts[-1].child)
    return PathSpace(prune(drafts, nodes))


class Ranked(Space):
    """One slot for each order, with no table."""

    def __init__(self, copies: Sequence[int], k: int) -> None:
        self._copies, self._k = copies, k
        self._dtype = np.min_scalar_type(len(copies))
        self.size = count_words(histogram(copies, k), k)
        self.batch = batch_for(8 * len(copies) + 512 * k)

    def locate(self, slots: Array) -> Found:
        ranks = to_ranks(slots)
        if self._k == sum(self._copies):
            return no_holes(self._of_all_items(ranks))
        rows = [self._of_some_items(rank) for rank in ranks.tolist()]
        return no_holes(np.array(rows, self._dtype).reshape(len(rows), self._k))

    def _of_all_items(self, ranks: Array) -> Array:
        """The orders that start with an item are in proportion to its copies that are left."""
        kind = np.int64 if self.size * self._k <= NARROW else object
        ranks, orders = ranks.astype(kind), np.array([self.size], kind)
        left = np.tile(np.array(self._copies), (len(ranks), 1))
        rows, row = np.empty((len(ranks), self._k), self._dtype), np.arange(len(ranks))
        for place, remaining in enumerate(range(self._k, 0, -1)):
            stop_point()
            ends = left.cumsum(axis=1)
            item = (ends <= (ranks * remaining // orders).astype(np.int64)[:, None]).sum(axis=1)
            ranks = ranks - orders * (ends[row, item] - left[row, item]) // remaining
            orders = orders * left[row, item] // remaining
            left[row, item] -= 1
            rows[:, place] = item + 1
        return rows

    def _of_some_items(self, rank: int) -> list[int]:
        left, labels = list(self._copies), []
        for after in reversed(range(self._k)):
            words: dict[int, int] = {0: 0}  # how many words follow an item with so many copies
            for item, copies in enumerate(left):
                if copies not in words:
                    rest = [*left[:item], copies - 1, *left[item + 1 :]]
                    words[copies] = count_words(histogram(rest, after), after)
                if rank < words[copies]:
                    break
                rank -= words[copies]
            left[item] -= 1
            labels.append(item + 1)
        return labels
