"""Which variables of a binary diagram stand for each axis of a group."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

import numpy as np

from ....expressions.resolve import constant_of
from ....expressions.term import Term
from ....order.slots import Array
from ..domains import Domain, hull_of, indices_of, size_of
from ..linear import WIDE, Digit
from .group import Group

_TINY = 4  # an axis of so few values is never split. Changing it changes orders.


def wide_axes(group: Group) -> list[str]:
    """Return the axes that are split into digits. Any other is narrow, and stays one layer.

    A short axis is narrow if it steers the arithmetic, or is far shorter than the longest.
    """
    steering = {name for c in group.conditions for name in steering_axes(c.tree)}
    steering.update(name for table in group.tables for name in table.names)
    longest = max(map(group.size, group.names))

    def is_wide(name: str) -> bool:
        size, is_range = group.size(name), isinstance(group.domains[name], range)
        is_long = size > _TINY and size * size > longest
        return size > WIDE or (is_long and is_range and name not in steering)

    lazy = (name for name in group.names if group.axes[name].lattice)
    return [name for name in lazy if name not in group.unsplit and is_wide(name)]


def steering_axes(tree: Term) -> Iterator[str]:
    """Yield the axes that *steer* the arithmetic: those of factors, divisors, shifts and powers."""
    for term in tree.walk():
        if term.op in ("//", "%", "<<", ">>"):
            yield from term.operands[1].names
        elif term.op in ("**", "inverse") or (
            term.op == "*" and sum(bool(factor.names) for factor in term.operands) > 1
        ):
            yield from term.names


class Encoding:
    """An axis's *code* is the place of its index in `codes`, in binary.

    The narrow axes come first. The digits of the wide ones follow, the most significant first, and
    either interleaved or one axis after another. An axis that is `raised` by some places is
    interleaved as if it were shifted left by them.
    """

    def __init__(
        self,
        group: Group,
        order: Sequence[str],
        wide: Sequence[str],
        is_interleaved: bool,
        raised: Mapping[str, int] | None = None,
    ) -> None:
        self.wide = dict.fromkeys(wide)
        self.codes: dict[str, Domain] = {
            name: hull_of(group.domains[name]) if name in self.wide else group.domains[name]
            for name in order
        }
        widths = {name: max(1, (size_of(c) - 1).bit_length()) for name, c in self.codes.items()}
        digits = [(name, place) for name in order for place in reversed(range(widths[name]))]
        split = [digit for digit in digits if digit[0] in self.wide]
        if is_interleaved:
            split.sort(key=lambda digit: -digit[1] - (raised or {}).get(digit[0], 0))
        self.digits: list[Digit] = [digit for digit in digits if digit[0] not in self.wide] + split
        self.variables: dict[str, list[int]] = {name: [] for name in order}  # the highest first
        for variable, (name, _) in enumerate(self.digits):
            self.variables[name].append(variable)

    def offset(self, name: str) -> int:
        """Return the index whose code is 0."""
        return int(self.codes[name][0])

    def cells(self, names: Sequence[str]) -> int:
        return math.prod(1 << len(self.variables[name]) for name in names)

    def variables_of(self, names: Sequence[str]) -> list[int]:
        return [variable for name in names for variable in self.variables[name]]

    def indices(self, name: str) -> Array:
        """Return the index of every code. The codes past the last index repeat it."""
        indices = indices_of(self.codes[name])
        return indices.take(np.arange(self.cells([name])), mode="clip")

    def weights(self, name: str, weight: int) -> dict[int, int]:
        """Return what each variable adds to a multiple of an axis's code."""
        return {v: weight << place for place, v in enumerate(reversed(self.variables[name]))}


def alignment(trees: Iterable[Term], wide: Container[str], ops: Container[str]) -> dict[str, int]:
    """Return by how many places to raise axes' digits, so that those which `ops` compare meet.

    Without that, a diagram of `word == high << 16 | low` must remember 16 digits. Where two
    comparisons disagree, the first one wins.
    """
    comparisons = [
        {name: shift for name, shift in _shifts(term, 0) if name in wide}
        for tree in trees
        for term in tree.walk()
        if term.op in ops
    ]
    pending = [shifts for shifts in comparisons if len(shifts) > 1]
    if all(len(set(shifts.values())) == 1 for shifts in pending):
        return {}
    raised: dict[str, int] = {}
    while pending:
        at = next((at for at, shifts in enumerate(pending) if raised.keys() & shifts), 0)
        shifts = pending.pop(at)
        base = next((raised[name] - shifts[name] for name in shifts if name in raised), 0)
        raised = {name: base + shift for name, shift in shifts.items()} | raised
    return raised


def _shifts(tree: Term, shift: int) -> Iterator[tuple[str, int]]:
    """Yield each axis, with the places by which constants move its digits up."""
    if tree.op == "axis":
        yield tree.value, shift
    elif tree.op in ("<<", ">>"):
        count = int(constant_of(tree.operands[1]) or 0)
        shift += count if tree.op == "<<" else -count
    elif tree.op == "*":
        shift += sum(map(_binary_places, tree.operands))
    elif tree.op == "//":
        shift -= _binary_places(tree.operands[1])
    for term in tree.operands:
        yield from _shifts(term, shift)


def _binary_places(tree: Term) -> int:
    """Return the exponent of a constant power of two, or else 0."""
    number = abs(int(constant_of(tree) or 0))
    return number.bit_length() - 1 if number.bit_count() == 1 else 0
