"""What floats mean in a constraint, and what that does to checkpoints and to the wire."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import listed

import aio_renum as renum
from aio_renum.problems.grid.compiled import unpack

TIMES = [1700000000.123456, 1700000000.123999]
quickly = settings(max_examples=60)
finite = st.floats(allow_nan=False, allow_infinity=False)


def count(where, **axes):
    return renum.count(renum.Grid(axes, where=where))


@pytest.mark.parametrize(
    ("axes", "where", "expected"),
    [
        ({"x": [0.6369616873214543, 0.2]}, "x == 0.6369616873214543", 1),
        ({"x": [2.220446049250313e-16, 0.001]}, "x > 0", 2),
        ({"x": [np.pi], "y": [np.pi, 1000.0]}, "x == y", 1),
        ({"x": TIMES, "y": TIMES}, "x < y", 1),
        ({"x": np.linspace(0, 1, 11, dtype="f4")}, "x <= 0.3", 4),
        ({"x": [2.0**-j for j in range(60)]}, "x == 2**-45", 1),
        ({"x": [0.1 + 0.2, 1 / 3, 7.5]}, "x == 0.3 or 3 * x == 1", 2),
        ({"x": [2.0**-70, 0.5, 1.0]}, "x > 0", 3),
        ({"x": np.linspace(2.0**-52, 1, 11)}, "x > 0", 11),
        ({"x": [1700000000.0, 1700000000.000001]}, "x > 1700000000", 1),
        ({"x": [np.float32(0.1), np.float16(0.7)]}, "x in [0.1, 0.7]", 2),
        ({"x": [np.pi / 3], "y": np.linspace(0, np.pi, 4)}, "x == y", 1),
        ({"x": [np.e], "y": [2 * np.e]}, "2 * x == y", 1),
        (dict.fromkeys("xy", np.arange(-np.pi, 3.2, np.pi / 10)), "x == -y", 21),
        ({"x": renum.Steps(1700000000, 1700000001, 0.001)}, "x == 1700000000.123", 1),
        ({"n": [1234567890123456]}, "n / 10**16 == 0.1234567890123456", 1),
    ],
)
def test_floats_mean_what_was_meant(axes, where, expected):
    assert count(where, **axes) == expected


@given(st.lists(finite, min_size=1, max_size=4))
@quickly
def test_a_float_equals_its_repr(values):
    for value in values:
        assert {"x": value} in listed(renum.Grid({"x": values}, where=f"x == {value!r}"))


@given(st.floats(-1e300, 1e300), st.integers(16, 10**6))
@quickly
def test_floats_that_differ_by_more_than_rounding_never_merge(value, roundings):
    if abs(value) > 1e-300:
        values = [value, value + roundings * math.ulp(value)]
        assert count("x < y", x=values, y=values) == 1


@pytest.mark.slow
@given(st.integers(-30, 30), st.integers(1, 25), st.integers(3, 60), st.sampled_from(["f4", "f8"]))
@quickly
def test_linspace_and_arange_are_exact(start, step, size, width):
    low, stride = Fraction(start, 10), Fraction(step, 100)
    high = low + stride * (size - 1)
    for axis in (
        np.linspace(float(low), float(high), size, dtype=width),
        np.arange(float(low), float(high + stride / 2), float(stride), dtype=width),
    ):
        assert count(f"100 * x == {10 * start} + {step} * n", x=axis, n=range(size)) == size
        printed = ", ".join(map(repr, axis.tolist()))
        assert count(f"x in [{printed}]", x=axis) == size


def test_steps_take_long_floats():
    assert list(renum.Steps(0, 100.1 - 100, 1 / 30)) == [0, 1 / 30, 2 / 30, 0.1]
    assert renum.Steps(TIMES[0], TIMES[0] + 5, 1)[0] == TIMES[0]
    for parts in range(1, 40):
        steps = renum.Steps(0, math.pi, math.pi / parts)
        assert (len(steps), steps[-1]) == (parts + 1, math.pi)


# The fingerprints at commit dddbc12.
RELEASED = {
    "log": "7a8377e490f1689b4b35d855b7a77592",
    "steps": "404abc35148ddda288d644f4dbb020b2",
    "times": "baa7d2df2ddaa92a8cd2efa5b4ad52f5",
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_fingerprint_changes_only_with_the_solutions(name):
    axes, where, is_same = {
        "log": ({"x": [10 ** (j / 4) for j in range(9)], "n": range(9)}, "x * n < 50", True),
        "steps": ({"x": renum.Steps(0, math.pi, 0.1)}, "x < 1.4142135623730951", True),
        "times": ({"x": TIMES, "y": TIMES}, "x <= y", False),
    }[name]
    fingerprint = renum.iterate(renum.Grid(axes, where=where)).checkpoint()["problem"]
    assert (fingerprint == RELEASED[name]) == is_same


@pytest.mark.parametrize(
    ("width", "kind"),
    [("f8", "grid with expressions"), ("f4", "grid with expressions, exact floats")],
)
def test_a_filter_that_a_released_worker_would_misread_has_a_kind_of_its_own(width, kind):
    axes = {"x": np.linspace(0, 1, 11, dtype=width), "n": range(10**9)}
    with pytest.warns(renum.RenumWarning, match="filter"):
        problem = renum.Grid(axes, where="n % 11 == 10 * x")
    name, data = problem.compiled.pack(True)
    assert name == kind
    points = listed(problem, seed=1, limit=50)
    assert listed(unpack(data, 1 << 30), seed=1, limit=50) == points
    assert len({point["x"] for point in points}) > 8
