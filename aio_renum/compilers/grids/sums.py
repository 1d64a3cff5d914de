"""Follows a long sum in time that is linear in its length.

A condition looks at all its terms for each axis that is bound. Here it sees only that axis's terms,
and two stand-ins with the bounds of all the later ones. Its states and verdicts are the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...expressions.bounds import Bounds
from ...expressions.conditions import Condition
from ...expressions.operators import COMPARISONS
from ...expressions.term import Term
from ...expressions.tracks import Move, Track
from ...order.slots import Array

# Neither of these decides an order.
_LONG = 32  # the fewest axes of a sum for which this is worth while
_EXACT_REACH = 1 << 30  # below this, the sequence in which bounds are added changes no verdict


def terms_by_axis(tree: Term) -> dict[str, list[Term]] | None:
    """Return the terms of a sum that is compared with a constant, if each has at most one axis."""
    if tree.op not in COMPARISONS or tree.may_fail:
        return None
    total, constant = tree.operands
    if total.op != "+" or constant.names:
        return None
    terms: dict[str, list[Term]] = {}
    for term in total.operands:
        if len(term.names) > 1:
            return None
        for name in term.names:
            terms.setdefault(name, []).append(term)
    return terms


def track_of_condition(condition: Condition, order: Sequence[str]) -> Track:
    if len(condition.names) < _LONG or not (terms := terms_by_axis(condition.tree)):
        return condition
    total = condition.tree.operands[0]
    with np.errstate(all="ignore"):
        reach = sum(abs(term.bounds.low) + abs(term.bounds.high) for term in total.operands)
    if not (total.is_whole and reach < _EXACT_REACH):
        return condition
    names = tuple(name for name in order if name in terms)
    seen, later = dict[str, list[Term]](), np.zeros((2, 2))
    for name in reversed(names):
        # Positive and negative bounds stay apart, as the slack of a sum grows with their sizes.
        stand_ins = [Term("axis", axis_bounds=Bounds(*ends)) for ends in later]
        seen[name] = terms[name] + (stand_ins if seen else [])
        ends = np.array([term.bounds[:2] for term in terms[name]], float)
        later = later + np.array([ends.clip(min=0).sum(axis=0), ends.clip(max=0).sum(axis=0)])
    return _LongSum(condition, names, seen)


@dataclass(eq=False)
class _LongSum(Track):
    _condition: Condition
    names: tuple[str, ...]
    _seen: Mapping[str, list[Term]]  # by axis: its own terms, and the stand-ins for later ones

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        total, constant = (tree := self._condition.tree).operands
        bound = [term for term in total.operands if not term.names]
        short = tree.with_operands([total.with_operands([*self._seen[name], *bound]), constant])
        move = self._condition.with_tree(short).move(state, name, segment, labels)
        if isinstance(move.rest, Condition):
            return move._replace(rest=_LongSum(move.rest, self.names[1:], self._seen))
        return move
