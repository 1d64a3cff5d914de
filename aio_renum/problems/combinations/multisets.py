"""Choices from items of which there may be several copies. A *label* numbers an item from 1."""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ...activity import progress, stop_point
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, prune
from ...engine.paths import PathSpace
from ...order.slots import Array, Found, Relabelled, Space, batch_for
from .subsets import label_type

_LAYER_BYTES = 4000  # charged to the budget for each layer, besides its edges


def counts_by_size(copies: Sequence[int], most: int, budget: Budget) -> list[int]:
    """Return how many choices there are of each size up to `most`.

    They are the coefficients of the product of (1 − x^(m+1)) / (1 − x) over the copies m.
    """
    counts = [1]
    for size in range(1, most + 1):  # the denominators
        counts.append(counts[-1] * (len(copies) + size - 1) // size)
        budget.spend(64 + counts[-1].bit_length() // 2)
    for copy, items in Counter(copies).items():
        before, factor = np.array(counts, object), 1
        total = before.copy()
        for taken in range(1, min(items, most // (copy + 1)) + 1):
            stop_point()
            budget.work(most)
            factor = -factor * (items - taken + 1) // taken
            total[taken * (copy + 1) :] += factor * before[: most + 1 - taken * (copy + 1)]
        counts = total.tolist()
    return counts


def choice_at(copies: Sequence[int], counts: Sequence[int], size: int, rank: int) -> list[int]:
    """Return the labels of the choice at a lexicographic rank among those of one size."""
    labels: list[int] = []
    for label, copy in enumerate(copies, start=1):
        if not (left := size - len(labels)):
            break
        # The counts of the later items alone: divide by this item's factor of the product.
        later = [count - earlier for earlier, count in pairwise([0, *counts[: left + 1]])]
        for index in range(copy + 1, left + 1):
            later[index] += later[index - copy - 1]
        counts, taken = later, min(copy, left)
        while rank >= counts[left - taken]:
            rank, taken = rank - counts[left - taken], taken - 1
        labels += [label] * taken
    return labels


def diagram_space(copies: Sequence[int], sizes: range, budget: Budget) -> Space:
    """Return the choices as paths, with a layer for each item and a node for each number taken."""
    drafts, before, total = list[Edges](), 0, sum(copies)
    budget.spend(len(copies) * _LAYER_BYTES)
    for copy, through in zip(copies, accumulate(copies), strict=True):
        progress("building", len(drafts), len(copies))
        nodes = np.arange(max(0, sizes[0] - (total - before)), min(before, sizes[-1]) + 1)
        degree = min(copy, sizes[-1]) + 1
        budget.spend(len(nodes) * degree * 2 * EDGE_BYTES)
        node, taken = nodes.repeat(degree), np.tile(np.arange(degree), len(nodes))
        drafts.append(Edges(node, node + taken, taken, np.ones_like(taken)))
        before = through
    labels = np.arange(1, len(copies) + 1).astype(label_type(len(copies)))

    def spell(taken: Array) -> Array:
        """Turn how many copies of each item were taken into a row of their labels."""
        rows = np.zeros((len(taken), sizes[-1]), labels.dtype)
        filled = np.arange(sizes[-1]) < taken.sum(axis=1, dtype=np.int64)[:, None]
        rows[filled] = np.tile(labels, len(taken)).repeat(taken.ravel().astype(np.intp))
        return rows

    space = Relabelled(PathSpace(prune(drafts, np.array(sizes))), spell)
    space.batch = batch_for(4 * (len(copies) + sizes[-1]))
    return space


class WithinCopies(Space):
    """Choices with any repeats, of which those that use too many copies are holes."""

    def __init__(self, unlimited: Space, copies: Sequence[int]) -> None:
        self._unlimited = unlimited
        self._copies = np.array([1 << 62, *copies])  # by label
        self.size, self.batch = unlimited.size, unlimited.batch

    def locate(self, slots: Array) -> Found:
        hits, rows, _ = self._unlimited.locate(slots)
        places = np.arange(rows.shape[1])
        starts = np.where(np.diff(rows, axis=1, prepend=0) != 0, places, 0)
        earlier = places - np.maximum.accumulate(starts, axis=1)  # copies before each member
        kept = (earlier < self._copies[rows]).all(axis=1)
        return Found(hits[kept], rows[kept])
