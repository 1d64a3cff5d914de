"""The k-subsets of n things by their lexicographic ranks: the combinatorial number system.

Counted from the end, the rank of a subset is C(c₁, k) + C(c₂, k − 1) + ... for c₁ > c₂ > ..., where
c is how many things follow a member: the number of its *followers*.
"""

import math
from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from ...activity import stop_point
from ...engine.nesting import split_slots
from ...order.slots import NARROW, Array, Found, Space, batch_for, no_holes, objects, to_ranks

# These decide only speed, and no order.
_MAX_TABLE = 1 << 22  # binomials in the tables of one size of subset
_MOST_GUESSED = 128  # members; beyond, nearly all the time goes into the binomials anyway
_MOST_THINGS = 1 << 44  # beyond, floats too often guess a member's neighbour
_FEW = 20  # members, up to which binomials are quicker a column at a time


def _has_tables(n: int, k: int) -> bool:
    """Say whether the ranks fit a machine word, and all the binomials a small table."""
    return (n - k + 1) * k <= _MAX_TABLE and (min(k, n - k) <= 64 and math.comb(n, k) <= NARROW)


def label_type(n: int) -> np.dtype[np.generic]:
    return np.min_scalar_type(n) if n < 1 << 32 else np.dtype(np.int64 if n < NARROW else object)


class Subsets(Space):
    """The subsets of each size in turn. A row holds the members plus 1, and then zeros.

    With `repeat`, members may recur. Those multisets are the subsets of k − 1 more things, with
    each member moved down by its place.
    """

    def __init__(self, n: int, sizes: Sequence[int], repeat: bool) -> None:
        self._sizes, self._repeat = sizes, repeat
        self._things = [max(0, n + k - 1) if repeat else n for k in sizes]
        self.counts = [math.comb(things, k) for things, k in zip(self._things, sizes, strict=True)]
        self._dtype = label_type(n)
        self._width = max(sizes, default=0)
        self._tables: dict[int, list[Array]] = {}
        self.size = sum(self.counts)
        is_quick = all(map(_has_tables, self._things, sizes))
        self.batch = batch_for(8 * self._width if is_quick else 256 * self._width + self._width**2)

    def locate(self, slots: Array) -> Found:
        if len(self._sizes) == 1:
            return no_holes(self._rows(0, to_ranks(slots)))
        rows = np.zeros((slots.shape[-1], self._width), self._dtype)
        for number, chosen, own in split_slots(slots, self.counts):
            rows[chosen, : self._sizes[number]] = self._rows(number, to_ranks(own))
        return no_holes(rows)

    def _rows(self, number: int, ranks: Array) -> Array:
        n, k = self._things[number], self._sizes[number]
        remaining = self.counts[number] - 1 - ranks
        if not _has_tables(n, k):
            followers, is_right = _guess_followers(n, k, remaining)
            for row in np.flatnonzero(~is_right).tolist():
                followers[row] = _followers(n, k, int(remaining[row]))
        else:
            followers = np.empty((k, len(ranks)), np.int64)
            for place, table in enumerate(self._tables.get(number) or self._tabulate(number)):
                index = table.searchsorted(remaining, "right") - 1
                remaining -= table.take(index)
                followers[place] = index + (k - 1 - place)
            followers = followers.T
        members: Array = n - followers
        if self._repeat:
            members -= np.arange(k)
        return members.astype(self._dtype, order="C")

    def _tabulate(self, number: int) -> list[Array]:
        """Return C(c, j) for j from k down to 1, and for each c from j − 1 that can occur."""
        n, k = self._things[number], self._sizes[number]
        tables = [np.arange(n - k + 1)] if k else []
        while len(tables) < k:
            tables.append(tables[-1].cumsum())
        self._tables[number] = tables[::-1]
        return self._tables[number]


def _can_guess(n: int, k: int) -> bool:
    """Say whether guessing pays. Where many members lie close, stepping to each is quicker."""
    return 0 < k < n < _MOST_THINGS and (k <= _FEW or k <= min(_MOST_GUESSED, n // 16))


def _guess_followers(n: int, k: int, ranks: Array) -> tuple[Array, Array]:
    """Guess c₁, c₂, ... for many ranks by floating-point roots, and say which rows are right.

    The binomials are exact. A rank has only one descending sum of them, so that is the whole check.
    """
    followers = np.zeros((k, len(ranks)), np.int64 if n < NARROW else object)
    is_right = np.full(len(ranks), _can_guess(n, k))
    if not is_right.any():
        return followers.T, is_right
    for j, column in zip(range(k, 1, -1), followers, strict=False):
        stop_point()
        root = np.exp((_logarithms(ranks) + math.lgamma(j + 1)) / j)
        column[:] = np.clip(_top(root, j), j, n - 1)
        ranks = ranks - _binomials(column, j, n)
        if (bound := math.comb(n, j - 1)) <= NARROW:
            ranks = np.clip(ranks, -1, bound).astype(np.int64)
    followers[-1] = ranks
    return followers.T, (ranks >= 0) & (ranks < n) & (np.diff(followers, axis=0) < 0).all(axis=0)


def _top(root: Any, j: int) -> Any:
    """Return about the c for which c·(c − 1)···(c − j + 1) is root^j."""
    return root + (j * j - 1) / 24 / root + (j - 1) / 2


def _logarithms(ranks: Array) -> Array:
    """Return the logarithms of ranks of any size. A rank below 1 counts as 1."""
    try:
        return np.asarray(np.log(np.maximum(ranks.astype(float), 1)))
    except OverflowError:
        return np.array([math.log(max(rank, 1)) for rank in ranks.tolist()])


def _binomials(tops: Array, j: int, n: int) -> Array:
    """Return C(c, j) for each c below n, with Python's integers only where they are needed."""
    if j > _FEW:
        return objects([math.comb(top, j) for top in tops.tolist()])
    each = 62 // n.bit_length()  # so many factors fit a machine word
    products = [
        math.prod(tops - below for below in range(start, min(start + each, j)))
        for start in range(0, j, each)
    ]
    product: Any = (
        products[0] if j <= each else reduce(mul, (np.asarray(p, object) for p in products))
    )
    binomials: Array = product // math.factorial(j)
    return binomials


def _followers(n: int, k: int, rank: int) -> list[int]:
    """Return c₁ > c₂ > ... for one rank, with integers of any size."""
    found, c, value = list[int](), n, math.comb(n, k)  # value is C(c, j)
    for j in range(k, 0, -1):
        if not rank:
            return [*found, *range(j - 1, -1, -1)]
        if c > 4 * j:  # members lie far apart, so jump near the next one
            gap = max(0, c - _estimate(rank, j))
            if 4 * gap < j:
                value = value * math.perm(c - j, gap) // math.perm(c, gap)
            else:
                value = math.comb(c - gap, j)
            c -= gap
        while value > rank:
            value, c = value * (c - j) // c, c - 1
        rank -= value
        while rank >= (below := value * j // (c - j + 1)):  # C(c + 1, j) is value + below
            rank, value, c = rank - below, value + below, c + 1
        found.append(c)
        value = below
        if j % 64 == 0:
            stop_point()
    return found


def _estimate(rank: int, j: int) -> int:
    """Return about the c for which C(c, j) is `rank`."""
    if (logarithm := (math.log(rank) + math.lgamma(j + 1)) / j) < 30:
        return max(j, int(_top(math.exp(logarithm), j)))
    # Floats no longer tell neighbours apart. Newton's method finds the integer root from above.
    power, bits = rank * math.factorial(j), int(logarithm / math.log(2)) - 30
    root = (int(math.exp(logarithm - bits * math.log(2))) + 2) << bits
    while (better := ((j - 1) * root + power // root ** (j - 1)) // j) < root:
        root = better
    return root + (j - 1) // 2
