"""The join tree: which table hangs from which, and what a cyclic join has left over.

Columns that must be equal form one *attribute*. A join is acyclic exactly if some spanning tree
of its tables keeps each attribute connected, and then any tree that shares the most does.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...order.slots import Array
from .key_types import NULL

Keys = Mapping[int, Array]  # one table's codes, by attribute


class JoinTree(NamedTuple):
    parents: dict[int, int]  # for each table but the first, parents before their children
    checks: list[tuple[int, int, int]]  # an attribute, and two tables that must agree on it


def plan_tree(tables: Sequence[Keys]) -> JoinTree:
    tree = _span(tables, by_size=False)
    # In a cyclic join, a tie goes to the two tables with the smaller join, which has fewer holes.
    return _span(tables, by_size=True) if tree.checks else tree


def _span(tables: Sequence[Keys], by_size: bool) -> JoinTree:
    def cost(parent: int, child: int) -> tuple[int, int, int, int]:
        shared = len(tables[parent].keys() & tables[child].keys())
        size = _join_size(tables[parent], tables[child]) if by_size and shared else 0
        return -shared, size, child, parent

    best = {child: cost(0, child) for child in range(1, len(tables))}
    parents = {}
    while best:  # Prim's algorithm
        *_, joined, parent = min(best.values())
        parents[joined] = parent
        del best[joined]
        best = {child: min(known, cost(joined, child)) for child, known in best.items()}

    checks = []
    for attribute in sorted({attribute for keys in tables for attribute in keys}):
        holders = [table for table, keys in enumerate(tables) if attribute in keys]
        tops = [table for table in holders if parents.get(table) not in holders]
        checks += [(attribute, tops[0], other) for other in tops[1:]]
    return JoinTree(parents, checks)


def shared_key(left: Keys, right: Keys, lengths: tuple[int, int]) -> tuple[Array, Array, int]:
    """Combine the attributes that two tables share. Return each table's codes, and their bound."""
    both, size = np.zeros(sum(lengths), np.int64), 1
    for attribute in sorted(left.keys() & right.keys()):
        codes = np.concatenate([left[attribute], right[attribute]]) - NULL
        radix = int(codes.max(initial=0)) + 1
        both, size = both * radix + codes, size * radix
        if size > 2 * len(both) + 2:
            distinct, both = np.unique(both, return_inverse=True)
            size = max(1, len(distinct))
    return both[: lengths[0]], both[lengths[0] :], size


def without_nulls(keys: Keys, length: int) -> Array:
    """Return which rows have no NULL key."""
    alive = np.ones(length, bool)
    for codes in keys.values():
        alive &= codes != NULL
    return alive


def _join_size(left: Keys, right: Keys) -> int:
    lengths = len(next(iter(left.values()))), len(next(iter(right.values())))
    first, second, size = shared_key(left, right, lengths)
    counts = np.bincount(second[without_nulls(right, lengths[1])], minlength=size)
    return int(counts[first[without_nulls(left, lengths[0])]].sum())
