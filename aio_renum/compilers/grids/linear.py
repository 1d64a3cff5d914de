"""Terms and tests that are linear in the indices of lazy axes."""

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...axes.axis import Axes
from ...expressions.resolve import constant_of, linear_terms
from ...expressions.term import Term

# Changing any of these changes orders.
WIDE = 512  # an axis of more values than this is split into binary digits
MAX_GROUP = 256  # the most axes that the quick compiler splits together
_ROUNDS = 16  # the most passes in which `tighten` moves the ends of the axes

Span = tuple[int, int]  # the least and the greatest index
Digit = tuple[str, int]  # an axis, and a binary place of its index


class Affine(NamedTuple):
    """A constant, plus each axis's index times its weight, plus other terms times theirs."""

    constant: Fraction
    weights: Mapping[str, Fraction]
    others: list[tuple[Term, Fraction]]


class Congruence(NamedTuple):
    """The sum of the axes' indices, each times its weight, leaves `total` modulo `modulus`."""

    weights: Mapping[str, int]  # none is 0
    total: int
    modulus: int


def signed_sides(test: Term) -> list[tuple[Term, int]]:
    """Return the operands whose signed sum a test compares with 0, with `>` turned into `<`."""
    return list(zip(test.operands, (-1, 1) if test.op[0] == ">" else (1, -1), strict=False))


def affine_form(signed: Iterable[tuple[Term, int]], axes: Axes, among: Container[str]) -> Affine:
    """Return a sum of numeric terms. Only the axes `among` those given get weights."""
    constant, weights, others = Fraction(0), dict[str, Fraction](), []
    for term, factor in linear_terms(signed):
        if (number := constant_of(term)) is not None:
            constant += factor * number
        elif term.op == "axis" and term.value in among and (line := axes[term.value].lattice):
            constant += factor * line[0]
            weights[term.value] = weights.get(term.value, 0) + factor * line[1]
        else:
            others.append((term, factor))
    return Affine(constant, weights, others)


def congruence(tree: Term, axes: Axes, among: Container[str]) -> Congruence | None:
    """Return what `linear % c == r` or `not linear % c` says, or None for any other test."""
    rest: Fraction | None
    if tree.op == "not" and tree.operands[0].op == "bool":
        remainder, rest = tree.operands[0].operands[0], Fraction(0)
    elif tree.op == "==":
        remainder, other = sorted(tree.operands, key=lambda side: not side.names)
        rest = constant_of(other)
    else:
        return None
    if remainder.op != "%" or rest is None or not remainder.is_numeric:
        return None
    constant, weights, others = affine_form([(remainder.operands[0], 1)], axes, among)
    if others or not (divisor := constant_of(remainder.operands[1])):
        return None
    if rest % divisor != rest:
        return Congruence({}, total=1, modulus=2)  # which never holds
    scale = math.lcm(*(n.denominator for n in (constant, divisor, rest, *weights.values())))
    modulus = abs(int(divisor * scale))
    whole = {name: int(weight * scale) % modulus for name, weight in weights.items()}
    total = int((rest - constant) * scale) % modulus
    return Congruence({name: weight for name, weight in whole.items() if weight}, total, modulus)


class Linear(NamedTuple):
    """The sum of the axes' indices, each times its weight, is at most `total`, or equals it."""

    weights: Mapping[str, int]
    total: int
    is_equation: bool = False


def linear_form(tree: Term, axes: Axes) -> Linear | None:
    """Return a comparison of linear terms of lazy axes in whole numbers, or None for any other."""
    if tree.op not in ("==", "<", "<=", ">", ">=") or tree.may_fail:
        return None
    constant, weights, others = affine_form(signed_sides(tree), axes, among=axes)
    if others or not all(side.is_numeric for side in tree.operands):
        return None
    scale = math.lcm(*(weight.denominator for weight in weights.values()))
    unit = Fraction(math.gcd(*(int(weight * scale) for weight in weights.values())) or 1, scale)
    whole = {name: int(weight / unit) for name, weight in weights.items() if weight}
    total = -constant / unit
    if tree.op == "==":
        never = Linear({}, total=-1)
        return Linear(whole, int(total), is_equation=True) if total.denominator == 1 else never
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
