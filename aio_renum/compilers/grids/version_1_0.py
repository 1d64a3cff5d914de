"""Finds the expressions to which version 1.0.0 gave other solutions, as it misread some floats."""

import math
from functools import reduce

import numpy as np

from ...activity import stop_point
from ...axes.axis import Axes
from ...errors import InputError
from ...expressions.conditions import Scope
from ...expressions.readings import Reading
from ...expressions.syntax import Expression
from ...expressions.version_1_0 import Reading1_0

_MAX_COMPARED = 1 << 24  # points at which the two readings are compared; it decides fingerprints
_COMPARED_AT_ONCE = 1 << 14


def was_misread(expression: Expression, axes: Axes) -> bool:
    """Say whether version 1.0.0 gave other verdicts on the expression's own axes, or may have."""
    try:
        return not _reads_alike(expression, axes) and not _judges_alike(expression, axes)
    except (InputError, ValueError):  # at a value that the other constraints rule out
        return True


def _reads_alike(expression: Expression, axes: Axes) -> bool:
    floats = [axes[name] for name in sorted(axes) if axes[name].has_floats]
    now, then = Reading(floats), Reading1_0(floats)
    literals = [node.value for node in expression.syntax.walk() if node.is_float]
    return all(now.literal(written) == written for written in literals) and all(
        axis.lattice or list(now.numbers(axis)) == list(then.numbers(axis)) for axis in floats
    )


def _judges_alike(expression: Expression, axes: Axes) -> bool:
    if (size := math.prod(axis.size for axis in axes.values())) > _MAX_COMPARED:
        return False
    whole = {name: range(axis.size) for name, axis in axes.items()}
    both = [Scope(axes, kind).conditions(expression, whole) for kind in (Reading, Reading1_0)]
    for start in range(0, size, _COMPARED_AT_ONCE):
        stop_point()
        points, indices = np.arange(start, min(start + _COMPARED_AT_ONCE, size)), {}
        for name, axis in axes.items():
            points, indices[name] = np.divmod(points, axis.size)
        now, then = (reduce(np.logical_and, (c.holds(indices) for c in own)) for own in both)
        if np.any(now != then):
            return False
    return True
