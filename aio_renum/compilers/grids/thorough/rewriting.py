"""Tests that are too hard for a binary diagram as they are written, but not once rewritten.

Version 1.1.0 left them to filters, and a grid that streams must keep its order. So they are
rewritten only to count a grid, and for a projection that would otherwise be refused.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....expressions.exact import MAX_POWER_BITS, as_array
from ....expressions.operators import COMPARISONS
from ....expressions.resolve import constant_of, linear_terms
from ....expressions.term import Term
from ....order.slots import Array
from ..linear import Affine, affine_form, signed_sides
from .translation import Translator, Value

# Combinations of the narrow axes in a test of a remainder. It decides the order of a projection.
_MAX_CELLS = 1 << 16
_EQUATIONS = ("==", "!=", "bool")


class _Division(NamedTuple):
    """A remainder or a quotient by a constant, as a term of a sum."""

    term: Term
    factor: Fraction  # its coefficient in that sum
    dividend: Term
    divisor: int


def may_rewrite(tree: Term) -> bool:
    """Say whether some test in a tree has a shape that is rewritten if the right axes are wide."""
    return any(
        (test.op in _EQUATIONS and _divisions(test, "%")) or _divisions(test, "//", ">>")[1:]
        for test in tree.walk()
    )


def _divisions(test: Term, *ops: str) -> list[_Division]:
    """Return the terms of a test of whole numbers that apply one of `ops` to a constant."""
    is_exact = test.op in (*COMPARISONS, "bool") and not test.may_fail
    if not (is_exact and all(term.is_whole for term in test.walk())):
        return []
    found = []
    for term, factor in linear_terms(signed_sides(test)):
        number = int(constant_of(term.operands[1]) or 0) if term.op in ops else 0
        if number and (term.op != ">>" or number <= MAX_POWER_BITS):
            divisor = 1 << number if term.op == ">>" else number
            found.append(_Division(term, factor, term.operands[0], divisor))
    return found


class RewritingTranslator(Translator):
    def _linear(self, tree: Term) -> Value | None:
        return super()._linear(tree) or self._remainder(tree) or self._quotients(tree)

    def _remainder(self, test: Term) -> Value | None:
        """Return a test such as `(x + n) % 1000 == m`, in which only x is wide.

        Each combination of the narrow axes leaves the wide axes one remainder to add.
        """
        encoding, logic = self._encoding, self._logic
        divisions = self._wide_divisions(test, "%") if test.op in _EQUATIONS else []
        if len(divisions) != 1 or not self._rest_of(test, divisions):
            return None
        (division,) = divisions
        line = self._line([(division.dividend, 1)])
        narrow = [n for n in self._condition.names if n in test.names and n not in encoding.wide]
        if not line or abs(division.factor) != 1 or encoding.cells(narrow) > _MAX_CELLS:
            return None
        # These columns hold what each combination gives if the wide axes are at their first codes.
        remainders = self._at_first_codes(division.term, narrow)
        excess = sum(sign * self._at_first_codes(side, narrow) for side, sign in signed_sides(test))
        wanted, modulus = remainders - int(division.factor) * excess, abs(division.divisor)
        is_possible = wanted % division.divisor == wanted
        totals, which = np.unique((wanted - remainders) % modulus, return_inverse=True)
        weights, _ = self._digit_weights({name: int(w) for name, w in line.weights.items()})
        leaves = [logic.false, *logic.of_sum(weights, totals.tolist(), "==", modulus)]
        equal = logic.of_table((which + 1) * is_possible, encoding.variables_of(narrow), leaves)
        return self._test(equal if test.op == "==" else logic.negation(equal))

    def _at_first_codes(self, term: Term, narrow: list[str]) -> Array:
        encoding = self._encoding
        points = {name: as_array(encoding.offset(name)).ravel() for name in encoding.wide}
        points |= zip(narrow, np.ix_(*map(encoding.indices, narrow)), strict=True)
        numbers = self._condition.values_of(term, points)
        numerators, denominators = (as_array(field).astype(object) for field in numbers[:2])
        shape = [1, *(points[name].size for name in narrow)]
        whole: Array = np.broadcast_to(numerators, shape) // denominators
        return whole.ravel()

    def _quotients(self, test: Term) -> Value | None:
        """Return a test such as `a >> 12 == (a + n) >> 12`, as `0 == (a % 4096 + n) >> 12`."""
        divisions = self._wide_divisions(test, "//", ">>")
        if len(divisions) != 2 or not (rest := self._rest_of(test, divisions)):
            return None
        simpler, other = sorted(divisions, key=lambda division: len(division.dividend.names))
        distance = self._line([(other.dividend, 1), (simpler.dividend, -1)])
        if simpler.divisor != other.divisor or simpler.factor != -other.factor:
            return None
        if not distance or any(distance.weights.values()):
            return None
        divisor = self._fraction(simpler.divisor)
        offset = self._combine("%", self._value(simpler.dividend), divisor)
        ahead = self._combine("//", self._combine("+", offset, self._others(distance)), divisor)
        scaled = self._combine("*", ahead, self._fraction(other.factor))
        total = self._combine("+", scaled, self._others(rest))
        op = "!=" if test.op == "bool" else test.op.replace(">", "<")
        return self._combine(op, total, self._fraction(0))

    def _wide_divisions(self, test: Term, *ops: str) -> list[_Division]:
        return [d for d in _divisions(test, *ops) if self._is_wide(d.term)]

    def _rest_of(self, test: Term, divisions: list[_Division]) -> Affine | None:
        """Return the sum of a test's other terms, if none of them has a wide axis."""
        line = affine_form(signed_sides(test), self._axes, among=())
        others = [pair for pair in line.others if not self._is_wide(pair[0])]
        is_narrow = len(others) + len(divisions) == len(line.others)
        return line._replace(others=others) if is_narrow else None
