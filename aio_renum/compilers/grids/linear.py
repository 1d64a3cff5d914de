"""Linear constraints over wide ranges, compiled on interleaved binary digits.

Partial sums would need a node for each value. Taking all the axes' lowest digits first, then the
next, and so on, a constraint's whole state is one carry.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...axes.axis import Axes
from ...engine.budget import Budget
from ...engine.diagram import Layer
from ...expressions.exact import plus, times
from ...expressions.resolve import constant_of, linear_terms
from ...expressions.term import Term
from ...expressions.tracks import Move, Track
from ...order.slots import Array
from .layering import LayerBuilder, Segments

# A group is split into digits if an axis has more values than this. It is part of the order.
WIDE = 512
MAX_GROUP = 256  # axes
_ROUNDS = 16  # of tightening the bounds

Span = tuple[int, int]  # the least and the greatest index
Digit = tuple[str, int]  # an axis, and a binary place of its index


class Linear(NamedTuple):
    """The sum of the axes' indices, each times its weight, is at most `total`, or equals it."""

    weights: Mapping[str, int]
    total: int
    is_equation: bool = False


def linear_form(tree: Term, axes: Axes) -> Linear | None:
    """Return a comparison of linear terms of lazy axes in whole numbers, or None for any other."""
    if tree.op not in ("==", "<", "<=", ">", ">=") or tree.may_fail:
        return None
    if not all(part.is_numeric for part in tree.parts):
        return None
    sign = Fraction(-1 if tree.op[0] == ">" else 1)
    weights, total = dict[str, Fraction](), Fraction(0)
    for term, factor in (*linear_terms(tree.parts[0], sign), *linear_terms(tree.parts[1], -sign)):
        if (constant := constant_of(term)) is not None:
            total -= factor * constant
        elif term.op == "axis" and (lattice := axes[term.value].lattice):
            total -= factor * lattice[0]
            weights[term.value] = weights.get(term.value, 0) + factor * lattice[1]
        else:
            return None
    scale = math.lcm(*(weight.denominator for weight in weights.values()))
    unit = Fraction(math.gcd(*(int(weight * scale) for weight in weights.values())) or 1, scale)
    whole = {name: int(weight / unit) for name, weight in weights.items() if weight}
    total /= unit
    if tree.op == "==":
        return Linear(whole, int(total), True) if total.denominator == 1 else Linear({}, -1)
    return Linear(whole, math.floor(total) if tree.op[-1] == "=" else math.ceil(total) - 1)


def tighten(forms: Sequence[Linear], spans: Mapping[str, Span]) -> dict[str, Span] | None:
    """Return spans without what the constraints plainly rule out, or None if one is empty."""
    tight = dict(spans)
    sides = [(form, sign) for form in forms for sign in ((1, -1) if form.is_equation else (1,))]
    for _ in range(_ROUNDS):
        before = dict(tight)
        for form, sign in sides:
            weights = {name: sign * weight for name, weight in form.weights.items()}
            least = sum(weight * tight[name][weight < 0] for name, weight in weights.items())
            if (room := sign * form.total - least) < 0:
                return None
            for name, weight in weights.items():
                (low, high), reach = tight[name], room // abs(weight)
                tight[name] = (
                    (low, min(high, low + reach)) if weight > 0 else (max(low, high - reach), high)
                )
        if tight == before:
            break
        sides.reverse()
    return tight


def compile_digits(
    forms: Sequence[Linear], spans: Mapping[str, Span], budget: Budget
) -> tuple[list[Layer] | None, list[Digit]]:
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
