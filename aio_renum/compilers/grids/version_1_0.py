"""Finds the expressions to which version 1.0.0 gave other solutions, as it misread some floats."""

import math
from functools import reduce

import numpy as np

from ...activity import stop_point
from ...axes.axis import Axes
from ...errors import InputError
from ...expressions.conditions import Condition, Scope
from ...expressions.readings import Reading
from ...expressions.syntax import Expression
from ...expressions.version_1_0 import Reading1_0

_MAX_COMPARED = 1 << 24  # points at which the two readings are compared; it decides fingerprints
_COMPARED_AT_ONCE = 1 << 14


def was_misread(expression: Expression, axes: Axes) -> bool:
    """Say whether version 1.0.0 gave other verdicts on the expression's own axes, or may have."""
    try:
        if _reads_alike(expression, axes):
            return False
        whole = {name: range(axis.size) for name, axis in axes.items()}
        now, then = (Scope(axes, r).conditions(expression, whole) for r in (Reading, Reading1_0))
        return not judge_alike(now, then, axes)
    except (InputError, ValueError):  # at a value that the other constraints rule out
        return True


def _reads_alike(expression: Expression, axes: Axes) -> bool:
    floats = [axes[name] for name in sorted(axes) if axes[name].has_floats]
    now, then = Reading(floats), Reading1_0(floats)
    literals = [node.value for node in expression.syntax.walk() if node.is_float]
    return all(now.literal(written) == written for written in literals) and all(
        axis.lattice or list(now.numbers(axis)) == list(then.numbers(axis)) for axis in floats
    )


def judge_alike(now: list[Condition], then: list[Condition], axes: Axes) -> bool:
    """Say whether two readings of an expression surely agree at every point of its axes."""
    if (size := math.prod(axis.size for axis in axes.values())) > _MAX_COMPARED:
        return False
    start = 0
    while start < size:
        stop_point()
        stop = min(size, start + min(start + 1, _COMPARED_AT_ONCE))  # most differ at once
        points, indices, start = np.arange(start, stop), {}, stop
        for name, axis in axes.items():
            points, indices[name] = np.divmod(points, axis.size)
        new, old = (reduce(np.logical_and, (c.holds(indices) for c in own)) for own in (now, then))
        if np.any(new != old):
            return False
    return True
