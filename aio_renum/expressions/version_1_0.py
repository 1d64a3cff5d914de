"""What version 1.0.0 made of an expression. Its workers and its checkpoints still need that."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..axes.axis import Axis
from ..axes.floats import exact_number, is_float, simplest_nearby
from .readings import Reading, reals

# All that its trees could hold. It refuses any other operator, so no order of its has one.
OPERATORS_1_0 = {
    *("axis", "constant", "+", "*", "neg", "inverse", "//", "%", "**", "abs", "min", "max"),
    *("==", "!=", "<", "<=", ">", ">=", "in", "distinct", "and", "or", "if", "not", "all", "any"),
}


class Reading1_0(Reading):
    """Its reading of floats, in which close ones may merge. Wire protocol 1 has this one."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        super().__init__([])

    def numbers(self, axis: Axis) -> Iterable[Fraction | None]:
        ordered = np.unique(reals(axis.values))
        spaces = np.diff(ordered, prepend=-np.inf, append=np.inf)
        nearest = np.nan_to_num(np.minimum(spaces[:-1], spaces[1:]), posinf=0.0)
        gaps = dict(zip(ordered.tolist(), nearest.tolist(), strict=True))
        for value in axis.values:
            if is_float(value) and math.isfinite(value):
                yield simplest_nearby(float(value), gaps.get(float(value), 0.0))
            else:
                yield exact_number(value)

    def literal(self, written: Fraction) -> Fraction:
        return written
