"""`distinct` of plain axes: a set of the items used if it is small, and otherwise a permutation."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ....engine.arrangements import digit_layers
from ....engine.budget import Budget
from ....expressions.conditions import Condition
from ....expressions.tracks import Move, Track
from ....lazy import lazy
from ....order.slots import NARROW, Array, integers
from ..domains import indices_of
from ..plan import Draw, NoPoint
from .group import Group, Piece, Rule

_MAX_LISTED = 1 << 21  # values of all the axes of a pool; it decides orders
_LISTED_BYTES = 96  # of each such value, while they are numbered
_MAX_SET = 1 << 10  # the most items that a track keeps as bits; it decides orders


class Pool:
    """The values that the axes of one `distinct` may have. Equal ones are one item."""

    def __init__(self, condition: Condition, group: Group, budget: Budget) -> None:
        self.condition, self.names, self._group = condition, condition.names, group
        self.items: dict[str, Array] = {}  # by place in each domain, unless there are too many
        self.size = group.size(self.names[0])
        if (listed := sum(map(group.size, self.names))) <= _MAX_LISTED:
            budget.afford_alone(listed * _LISTED_BYTES)
            numbers: dict[object, int] = {}
            for leaf in condition.tree.operands[1:]:
                values = condition.values_of(leaf, {leaf.value: self._indices(leaf.value)})
                fields = (field.tolist() for field in np.broadcast_arrays(*values))
                keys = (
                    (top if bottom == 1 else Fraction(top, bottom), tag)
                    for top, bottom, tag in zip(*fields, strict=True)
                )
                self.items[leaf.value] = np.array(
                    [numbers.setdefault(k, len(numbers)) for k in keys]
                )
            self.size = len(numbers)

    def _indices(self, name: str) -> Array:
        return indices_of(self._group.domains[name])

    @lazy
    def draw(self) -> Draw | None:
        """The axes as a permutation of the pool, if they can be one."""
        indices: dict[str, Array | int] = {}
        axes, domains, first = self._group.axes, self._group.domains, self.names[0]
        for name in self.names:
            if self.items:
                items = self.items[name]
                if (
                    len(np.unique(items)) < len(items)
                    or self.size * len(self.names) > 4 * _MAX_LISTED
                ):
                    return None
                table = integers([-1], axes[name].size).repeat(self.size)
                table[items] = self._indices(name)
                indices[name] = table
            elif (
                axes[name].lattice
                and axes[name].lattice == axes[first].lattice
                and isinstance(domain := domains[name], range)
                and domain == domains[first]
                and domain.stop <= NARROW
            ):
                indices[name] = domain.start
            else:
                return None
        if self.size < len(self.names):
            raise NoPoint(f"the constraint {self.condition.expression} has fewer values than axes")
        return Draw(self.size, indices)

    def _shared(self, order: Sequence[str]) -> list[int]:
        """Return, as bits, the items that both the first axes and the others have, at each cut."""
        own = [sum(1 << item for item in set(self.items[name].tolist())) for name in order]
        before, after = [0], [0]
        for first, last in zip(own, reversed(own), strict=True):
            before.append(before[-1] | first)
            after.append(after[-1] | last)
        return [one & other for one, other in zip(before, reversed(after), strict=True)]

    @property
    def is_small(self) -> bool:
        return bool(self.items) and self.size <= _MAX_SET

    def states(self, order: Sequence[str]) -> list[int]:
        """Return the most states that it has after each of its axes, in this order."""
        if not self.is_small:
            return [math.comb(self.size, min(taken, 8)) for taken in range(1, len(order))] + [1]
        states, seen = [], set[int]()
        for taken, (name, shared) in enumerate(zip(order, self._shared(order)[1:], strict=True), 1):
            seen.update(self.items[name].tolist())
            count = shared.bit_count()
            least = max(0, taken - (len(seen) - count))
            states.append(sum(math.comb(count, used) for used in range(least, taken + 1)) or 1)
        return states

    def track(self, order: Sequence[str]) -> Track:
        names = tuple(name for name in order if name in self.items)
        bits = integers([1 << item for item in range(self.size)], 1 << self.size)
        later = dict(zip(names, self._shared(names)[1:], strict=True))
        return _Used(names, {name: bits[self.items[name]] for name in names}, later)


class _Used(Track):
    """Its state has a bit for each item that is taken, and that a later axis could take."""

    def __init__(
        self, names: tuple[str, ...], bits: Mapping[str, Array], later: Mapping[str, int]
    ) -> None:
        self.names, self._bits, self._later = names, bits, later

    def move(self, state: list[Any], name: str, segment: Array, labels: Array) -> Move:
        used, bit = state[0] if state else 0, self._bits[name][segment]
        if len(self.names) == 1:
            return Move(used & bit == 0)
        rest = _Used(self.names[1:], self._bits, self._later)
        return Move(used & bit == 0, [(used | bit) & self._later[name]], False, rest)


def pools_of(group: Group, budget: Budget) -> dict[Condition, Pool]:
    return {
        condition: Pool(condition, group, budget)
        for condition in group.conditions
        if condition.tree.op == "distinct"
        and condition.tree.value == 0
        and len(condition.tree.operands) == 1 + len(condition.names)
        and all(operand.op == "axis" for operand in condition.tree.operands[1:])
    }


def as_permutations(group: Group, pools: Mapping[Condition, Pool]) -> Piece | None:
    """Return a piece in which the largest pools that share no axis are draws.

    Its layers decide only the axes of those pools. Every other rule is left to a filter.
    """
    if group.hidden or group.unsplit:
        return None
    draws, names = {}, dict[str, None]()
    for pool in sorted(pools.values(), key=lambda pool: -len(pool.names)):
        if names.keys().isdisjoint(pool.names) and pool.draw:
            draws[pool.condition] = pool.draw
            names |= dict.fromkeys(pool.names)
    why = "shares its axes with a large 'distinct'"
    left: dict[Rule, str] = {rule: why for rule in group.rules if rule not in draws}
    layers = [layer for d in draws.values() for layer in digit_layers(d.size, len(d.indices))]
    return Piece(layers, list(names), left, draws=draws) if draws else None
