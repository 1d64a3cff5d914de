"""Exact counts of packings, and the tables of the FPTAS. The *room* is the capacity left."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...errors import BudgetExceeded, CountOverBudget
from .staircase import OCTAVE, WORKING_BYTES, Staircase

# How many table entries a count may compute for each byte of its budget.
_WORK_PER_BYTE = 0.25
# `unrank` counts afresh for at most this many items whose tables do not fit.
_MAX_RECOUNTS = 32
_EARLY = 13  # tables that cache every answer, as after d items only 2^d rooms can be left
_SMALL_TABLES = 1 << 23  # bytes of all the later tables, up to which they become quicker lists

CountByRoom = Callable[[int], int]


def _count_budget(limit: int) -> Budget:
    advice = "use estimate(); streaming needs no exact count"
    return Budget(limit, "the exact count of this knapsack", advice, CountOverBudget)


def count_packings(weights: Sequence[int], capacity: int, limit: int) -> int:
    """Return the exact count, in O(n · min(capacity, 2^(n/2))) additions."""
    weights = sorted(weight for weight in weights if weight <= capacity)
    if capacity < 0 or sum(weights) <= capacity:
        return 0 if capacity < 0 else 1 << len(weights)
    budget = _count_budget(limit)
    small = capacity.bit_length() <= len(weights) // 2 and capacity * 256 <= limit
    if small and capacity * len(weights) <= limit * _WORK_PER_BYTE:
        return _count_dense(weights, capacity, budget)
    return _count_halves(weights, capacity, budget)


def _count_dense(ascending: Sequence[int], capacity: int, budget: Budget) -> int:
    """Keep the count for each capacity in 32-bit limbs, and carry only before they overflow."""
    limbs = np.ones((1, capacity + 1), np.int64)
    for done, weight in enumerate(reversed(ascending), start=1):
        progress("counting", done, len(ascending))
        limbs[:, weight:] += limbs[:, : capacity + 1 - weight].copy()
        if done % 30 == 0:
            budget.afford(3 * limbs.nbytes)
            carries = limbs >> 32
            limbs &= 0xFFFFFFFF
            limbs[1:] += carries[:-1]
            if carries[-1].any():
                limbs = np.vstack([limbs, carries[-1]])
    return sum(int(limb) << 32 * place for place, limb in enumerate(limbs[:, -1]))


def _count_halves(ascending: Sequence[int], capacity: int, budget: Budget) -> int:
    """Grow a staircase of light items and one of heavy items, until they have all the items."""
    light = heavy = Staircase.of_nothing(capacity, exact=True)
    low, high = 0, len(ascending)
    while low < high:
        progress("counting", len(ascending) - high + low, len(ascending))
        smaller = min(len(light.edges), len(heavy.edges))
        budget.afford(light.nbytes + heavy.nbytes + 2 * smaller * WORKING_BYTES)
        if smaller * (high - low) > budget.limit * _WORK_PER_BYTE / 4:
            raise budget.timeout()
        if len(light.edges) == smaller:
            light = light.with_item(ascending[low], 0, capacity)
            low += 1
        else:
            high -= 1
            heavy = heavy.with_item(ascending[high], 0, capacity)
    ways = np.diff(heavy.heights, prepend=0)
    fitting = light.heights.take(light.edges.searchsorted(capacity - heavy.edges, "right") - 1)
    return int(ways.dot(fitting))


def suffix_tables(
    weights: Sequence[int], capacity: int, budget: Budget, grain: int | None
) -> Iterator[Staircase]:
    """Yield the staircase of each suffix of the items, shortest first. A `grain` rounds it up."""
    stairs = Staircase.of_nothing(capacity, exact=grain is None)
    yield stairs
    before = list(accumulate(weights, initial=0))
    for index in reversed(range(len(weights))):
        progress("building", len(weights) - index, len(weights))
        budget.afford(len(stairs.edges) * WORKING_BYTES)
        stairs = stairs.with_item(weights[index], capacity - before[index], capacity)
        if grain:
            stairs = stairs.rounded_up(stairs.heights // grain)
        budget.spend(stairs.nbytes)
        yield stairs


def fptas_tables(
    weights: Sequence[int], capacity: int, eps: float, limit: int
) -> list[CountByRoom]:
    """Return each suffix's count within a factor 1 ± eps, with O(n²/eps) stairs in each."""
    advice = "use method='keyed', which needs far smaller tables"
    budget = Budget(limit, f"approximating this knapsack within {eps:.3g}", advice)
    # One rounding multiplies by at most 1 + grain/OCTAVE, and ln(1 + eps) > eps/(1 + eps).
    grain = int(OCTAVE * eps / (1 + eps) / max(1, len(weights)))
    tables = list(suffix_tables(weights, capacity, budget, grain if grain >= 4 else None))[::-1]
    early, late = tables[:_EARLY], tables[_EARLY:]
    is_small = sum(stairs.nbytes for stairs in late) <= min(_SMALL_TABLES, limit // 8)
    return [
        *(cache(stairs.reader()) for stairs in early),
        *(stairs.quick_reader() if is_small else stairs.reader() for stairs in late),
    ]


class Ranker:
    """Finds the packing at a rank, with exact tables for as many suffixes as the budget holds."""

    def __init__(self, weights: Sequence[int], capacity: int, limit: int) -> None:
        self._weights, self._capacity, self._limit = weights, capacity, limit
        self._tables: list[CountByRoom] = []
        try:
            for stairs in suffix_tables(weights, capacity, _count_budget(limit), grain=None):
                self._tables.append(stairs.reader())
        except BudgetExceeded:
            if len(weights) - len(self._tables) > _MAX_RECOUNTS:
                raise

    def word(self, rank: int) -> tuple[int, ...]:
        room, word = self._capacity, []
        for index, weight in enumerate(self._weights):
            after = len(self._weights) - index - 1
            if after < len(self._tables):
                without = self._tables[after](room)
            else:
                without = count_packings(self._weights[index + 1 :], room, self._limit)
            word.append(int(rank >= without))
            if word[-1]:
                rank -= without
                room -= weight
        return tuple(word)
