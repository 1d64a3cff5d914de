"""Chooses the order of a group's axes, by estimating the layers of a few candidates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ....activity import stop_point
from ....expressions.conditions import Condition
from ..layering import order_axes
from ..sums import terms_by_axis
from .distinct import Pool
from .group import Group, Rule

_MAX_GREEDY = 128  # the most axes for which the greedy order is a candidate; it decides orders
_ENDLESS = 1 << 256  # estimates stop growing here


class Estimate(NamedTuple):
    """Upper bounds for the layers of one order of the axes. Smaller is better."""

    widest: int  # the most pairs of a node and a value in one layer
    pairs: int  # in all layers
    nodes: int  # the most in one layer
    order: list[str]


def best_order(group: Group, pools: Mapping[Condition, Pool]) -> Estimate:
    """Return the best candidate. Hidden axes come last, where their layers can be dropped."""
    ties = [rule.names for rule in group.rules]
    candidates = [
        group.names,
        order_axes(group.names, ties),
        order_axes(sorted(group.names, key=group.size), ties),
    ]
    if len(group.names) <= _MAX_GREEDY:
        candidates.append(_greedy(group, ties))
    orders = dict.fromkeys(tuple(sorted(c, key=group.hidden.__contains__)) for c in candidates)
    return min((_estimate(group, pools, list(order)) for order in orders), key=lambda e: e[:2])


def _greedy(group: Group, ties: Sequence[Sequence[str]]) -> list[str]:
    """Always take the axis after which the fewest combinations have to be remembered."""
    waits_for = {name: set[str]() for name in group.names}
    for tie in ties:
        for name in tie:
            waits_for[name].update(tie)
    order: dict[str, None] = {}

    def remembered(name: str) -> int:
        still_open = (n for n in (*order, name) if len(waits_for[n]) > (name in waits_for[n]))
        return math.prod(map(group.size, still_open))

    while rest := [name for name in group.names if name not in order]:
        order[chosen := min(rest, key=remembered)] = None
        for others in waits_for.values():
            others.discard(chosen)
    return list(order)


def _estimate(group: Group, pools: Mapping[Condition, Pool], order: list[str]) -> Estimate:
    """A layer has no more nodes than its open rules have states, or its open axes have values."""
    stop_point()
    position = {name: at for at, name in enumerate(order)}
    last = dict(position)  # the layer after which no rule needs an axis
    changes: list[list[tuple[int, int]]] = [[] for _ in order]  # a rule's states before and after
    for rule in group.rules:
        names, before = sorted(rule.names, key=position.__getitem__), 1
        for name, states in zip(names, _states(rule, names, group, pools), strict=True):
            last[name] = max(last[name], position[names[-1]])
            after = 1 if name == names[-1] else min(states, _ENDLESS)
            changes[position[name]].append((before, after))
            before = after
    for name in order:
        changes[last[name]].append((0, group.size(name)))  # 0 marks an axis that is now forgotten
    pairs, nodes, by_rules, by_axes = [], [1], 1, 1
    for name, own in zip(order, changes, strict=True):
        pairs.append(nodes[-1] * group.size(name))
        by_axes *= group.size(name)
        for before, after in own:
            if before:
                by_rules = by_rules // before * after
            else:
                by_axes //= after
        nodes.append(min(by_rules, by_axes, _ENDLESS))
    return Estimate(max(pairs), sum(pairs), max(nodes), order)


def _states(
    rule: Rule, names: Sequence[str], group: Group, pools: Mapping[Condition, Pool]
) -> Sequence[int]:
    """Return the most states that a rule has after each of its axes."""
    if rule in group.overlaps:
        return [2] * len(names)
    if isinstance(rule, Condition) and rule in pools:
        return pools[rule].states(names)
    products = list(accumulate(map(group.size, names), lambda a, b: min(a * b, _ENDLESS)))
    if not isinstance(rule, Condition):
        return products
    sums = list(accumulate(_spreads(rule, names, group)))
    # A partial sum from which the later terms cannot change the verdict needs no state of its own.
    room = _room(rule)
    return [min(n, 2 + min(s, sums[-1] - s, room)) for n, s in zip(products, sums, strict=True)]


def _room(condition: Condition) -> int:
    """Return how far a whole sum's constant is from the nearer of its bounds."""
    if not terms_by_axis(condition.tree) or not condition.tree.operands[0].is_whole:
        return _ENDLESS
    with np.errstate(all="ignore"):
        total, constant = (operand.bounds for operand in condition.tree.operands)
        room = float(np.minimum(constant.high - total.low, total.high - constant.low))
    return max(0, round(room)) if math.isfinite(room) else _ENDLESS


def _spreads(condition: Condition, names: Sequence[str], group: Group) -> Iterator[int]:
    """Yield how far each axis can move a sum, or _ENDLESS if the condition is no sum."""
    terms = terms_by_axis(condition.tree) or {}
    for name in names:
        with np.errstate(all="ignore"):
            spread = sum(term.bounds.high - term.bounds.low for term in terms.get(name, ()))
        if name not in terms or not math.isfinite(spread):
            yield _ENDLESS
        else:
            yield max(round(float(spread)), group.size(name) - 1)
