"""Linear constraints over wide ranges, compiled on interleaved binary digits.

Partial sums would need a node for each value. Taking all the axes' lowest digits first, then the
next, and so on, a constraint's whole state is one carry.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....engine.budget import Budget
from ....engine.diagram import Layer
from ....expressions.exact import plus, times
from ....expressions.tracks import Move, Track
from ....order.slots import Array
from ..layering import LayerBuilder, Segments
from ..linear import Digit, Linear, Span, tighten


def compile_digits(
    forms: Sequence[Linear], spans: Mapping[str, Span], budget: Budget
) -> tuple[list[Layer], list[Digit]]:
    """Return the layers, and the digit that each decides of an index less its least value.

    Raise TooWide if a layer needs too many nodes.
    """
    shifted = [
        form._replace(total=form.total - sum(w * spans[n][0] for n, w in form.weights.items()))
        for form in forms
    ]
    tops = {name: high - low for name, (low, high) in spans.items()}
    bits = {name: max(1, top.bit_length()) for name, top in tops.items()}
    digits = [(n, place) for place in range(max(bits.values())) for n in bits if place < bits[n]]
    needed = [*shifted, *_upper_bounds(shifted, tops, bits)]
    tracks = [
        _Carry(form, [d for d in digits if d[0] in form.weights]) for form in needed if form.weights
    ]
    binary = [Segments(digit, np.arange(2), np.ones(2, np.int64)) for digit in digits]
    return LayerBuilder(tracks, tracks, budget).run(binary, may_give_up=False), digits


def _upper_bounds(
    forms: Sequence[Linear], tops: Mapping[str, int], bits: Mapping[str, int]
) -> list[Linear]:
    """Return the axes' upper bounds. Each doubles the nodes, so those that follow are left out."""
    enforced = {name: (0, top) for name, top in tops.items()}
    bounds = []
    for name, top in tops.items():
        relaxed = enforced | {name: (0, (1 << bits[name]) - 1)}
        implied = tighten(forms, relaxed)
        if implied is None or implied[name][1] <= top:
            enforced = relaxed
        else:
            bounds.append(Linear({name: 1}, top))
    return bounds


class _Carry(Track):
    """Its state is what the digits still to come may add up to, in units of the current place."""

    def __init__(self, form: Linear, digits: Sequence[Digit]) -> None:
        self.names = tuple(digits)
        self._form = form

    def move(self, state: list[Any], name: Digit, segment: Array, labels: Array) -> Move:
        (axis, place), later = name, self.names[1:]
        weights, is_equation = self._form.weights, self._form.is_equation
        left = plus(times(segment, -weights[axis]), state[0] if state else self._form.total)
        if not later:
            return Move(left == 0 if is_equation else left >= 0)
        allowed: Any = True
        if later[0][1] > place:
            allowed = left % 2 == 0 if is_equation else True
            left, place = left // 2, place + 1
        reaches = [weights[other] << (at - place) for other, at in later]
        least, most = (
            sum(min(0, reach) for reach in reaches),
            sum(max(0, reach) for reach in reaches),
        )
        allowed = allowed & (plus(left, -least) >= 0)
        rest = _Carry(self._form, later)
        if is_equation:
            return Move(allowed & (plus(left, -most) <= 0), [left], False, rest)
        return Move(allowed, [left], plus(left, -most) >= 0, rest)
