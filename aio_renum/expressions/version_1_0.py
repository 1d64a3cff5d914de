"""What version 1.0.0 made of an expression. Its workers and its checkpoints still need that."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ..axes.axis import Axis
from ..axes.floats import exact_number, is_float, released_float
from .readings import Reading, reals


class Reading1_0(Reading):
    """The reading of wire protocol 1, in which floats that are close may merge."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        super().__init__([])

    def numbers(self, axis: Axis) -> Iterable[Fraction | None]:
        ordered = np.unique(reals(axis.values))
        steps = np.diff(ordered, prepend=-np.inf, append=np.inf)
        nearest = np.nan_to_num(np.minimum(steps[:-1], steps[1:]), posinf=0.0)
        gaps = dict(zip(ordered.tolist(), nearest.tolist(), strict=True))
        for value in axis.values:
            if is_float(value) and math.isfinite(value):
                yield released_float(float(value), gaps.get(float(value), 0.0))
            else:
                yield exact_number(value)

    def literal(self, written: Fraction) -> Fraction:
        return written
