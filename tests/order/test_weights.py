"""Whole ratios, against the same rule in Fractions."""

import math
from decimal import Decimal
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from aio_renum.order.weights import RATIO_BITS, whole_ratios

weights = (
    st.integers(1, 10**20)
    | st.fractions(Fraction(1, 50), 50, max_denominator=50)
    | st.floats(1e-30, 1e30).map(str).map(Decimal)
)


@given(st.lists(weights, min_size=1, max_size=6))
@example([1, *(1 + Fraction(odd, 2 << RATIO_BITS) for odd in (1, 3))])
def test_ratios_are_exact_if_they_are_simple_and_else_rounded(listed):
    listed = [*listed, Decimal(1)]
    ratios = [Fraction(weight) / Fraction(min(listed)) for weight in listed]
    scale = min(math.lcm(*(ratio.denominator for ratio in ratios)), 1 << RATIO_BITS)
    assert whole_ratios(listed) == [round(ratio * scale) for ratio in ratios]
