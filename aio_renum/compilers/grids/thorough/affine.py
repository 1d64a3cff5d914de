"""Parts of a condition that are linear in the indices of lazy axes."""

import math
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from ....axes.axis import Axes
from ....expressions.resolve import constant_of, linear_terms
from ....expressions.term import Term


class Affine(NamedTuple):
    """A constant, plus each axis's index times its weight, plus other terms times theirs."""

    constant: Fraction
    weights: Mapping[str, Fraction]
    others: list[tuple[Term, Fraction]]


class Congruence(NamedTuple):
    """The sum of the axes' indices, each times its weight, is `total` but for some moduli."""

    weights: Mapping[str, int]  # none is 0
    total: int
    modulus: int


def affine_form(signed: Iterable[tuple[Term, int]], axes: Axes, among: Container[str]) -> Affine:
    """Return a sum of numeric trees. Only the axes `among` those given get weights."""
    constant, weights, others = Fraction(0), dict[str, Fraction](), []
    for tree, sign in signed:
        for term, factor in linear_terms(tree, Fraction(sign)):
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
    if tree.op == "not" and tree.parts[0].op == "bool":
        remainder, rest = tree.parts[0].parts[0], Fraction(0)
    elif tree.op == "==":
        remainder, other = sorted(tree.parts, key=lambda part: not part.names)
        rest = constant_of(other)
    else:
        return None
    if remainder.op != "%" or rest is None or not remainder.is_numeric:
        return None
    constant, weights, others = affine_form([(remainder.parts[0], 1)], axes, among)
    if others or not (divisor := constant_of(remainder.parts[1])):
        return None
    if rest % divisor != rest:
        return Congruence({}, 1, 2)
    scale = math.lcm(*(n.denominator for n in (constant, divisor, rest, *weights.values())))
    modulus = abs(int(divisor * scale))
    whole = {name: int(weight * scale) % modulus for name, weight in weights.items()}
    total = int((rest - constant) * scale) % modulus
    return Congruence({name: weight for name, weight in whole.items() if weight}, total, modulus)
