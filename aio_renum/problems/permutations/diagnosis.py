"""What to tell a user whose rules allow no order, or too few."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.matching import find_bipartite_shortage
from ...engine.rules import name_some
from ...order.hashing import hashed, seed_of
from .rules import EXEMPT, Limit, Rules

_SHUFFLES = 16  # in which the breaks of each rule are counted
_MANY_BREAKS = 4  # of one rule in a shuffle, so that about 1 shuffle in 50 keeps it


def why_impossible(rules: Rules, items: Sequence[Any]) -> str | None:
    """Name the items that lack room, if their number or a matching shows that some do."""
    for limit in rules.limits:
        if cause := _too_many(limit, rules):
            return cause
    each = np.arange(len(items)).repeat(rules.copies)  # the item of each copy
    if rules.allowed is not None and (shortage := find_bipartite_shortage(rules.allowed.T[each])):
        crowded, places = each[shortage.crowded].tolist(), shortage.neighbours.tolist()
        cause = f"allowed leaves {_counted(len(places), 'place')} for {name_some(items, crowded)}"
        which = f"place{'s' * (len(places) > 1)} {name_some(range(len(each)), places)}"
        return f"{cause} ({which}), where {len(crowded):,} are needed" if places else cause
    if (neighbours := rules.neighbours()) is not None:
        # The last row and column stand for the start and the end of the order.
        matrix = np.pad(neighbours[np.ix_(each, each)], (0, 1), constant_values=True)
        np.fill_diagonal(matrix, False)
        if shortage := find_bipartite_shortage(matrix):
            crowded, after = (
                each[shortage.crowded].tolist(),
                each[shortage.neighbours[:-1]].tolist(),
            )
            return (
                f"{_counted(len(after), 'item')} may come right after {name_some(items, crowded)}, "
                f"but these fill {len(crowded):,} places, of which only one can be the last"
            )
    return None


def _too_many(limit: Limit, rules: Rules) -> str | None:
    totals = np.bincount(limit.values - EXEMPT, rules.copies)[1:].astype(np.int64)
    most = int(totals.max())
    fullest = np.flatnonzero(totals == most)
    if limit.most == 1:  # each value that is as common needs one more place
        needed = (most - 1) * limit.window + len(fullest)
    else:
        needed = most + (most - 1) // limit.most
    if needed <= rules.length:
        return None
    crowded = name_some(limit.shown or range(len(totals)), fullest.tolist())
    verb = f"comes {most:,} times" if len(fullest) == 1 else f"come {most:,} times each"
    return (
        f"{crowded} {verb}, which under {limit.name} takes at least {needed:,} places, and there "
        f"are {rules.length:,}"
    )


def _counted(number: int, noun: str) -> str:
    return f"only {number:,} {noun}{'s' * (number > 1)}" if number else f"no {noun}"


def tightest_rule(rules: Rules, held: set[str]) -> str:
    """Return the rule that a shuffle breaks most often.

    The rules that are `held` cause few holes, so they count only if no other is often broken.
    """
    draws = hashed(seed_of(b""), np.arange(_SHUFFLES * rules.length)).reshape(_SHUFFLES, -1)
    orders = np.arange(len(rules.copies)).repeat(rules.copies)[draws.argsort(axis=1)]
    breaks = Counter[str]()
    for place in range(rules.length):
        for name, is_broken in rules.broken_at(orders, place):
            breaks[name] += int(is_broken.sum())
    often = _MANY_BREAKS * _SHUFFLES
    return max(breaks, key=lambda name: (name not in held and breaks[name] >= often, breaks[name]))
