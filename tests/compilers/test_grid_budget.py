"""A grid's build stays near its budget, and text is compared without a call for each pair."""

import contextlib
import datetime
import tracemalloc

import pytest
from support import listed, same_items

import aio_renum as renum
from aio_renum.compilers.constraints.expressions.exact import Arithmetic

BUDGET = 20 * 10**6
WORDS = [f"{n * 7919 % 1000}w" for n in range(300)]


@pytest.mark.parametrize(
    ("axes", "where"),
    [
        ({"a": range(10**6)}, "a % 7 == 3"),
        ({"a": range(2 * 10**6)}, "a % 7 == 3"),
        ({"a": range(10**6)}, lambda a: a % 2),
        (dict.fromkeys("abc", range(1, 500)), "a**400 + b**400 > c**400"),
        ({"a": range(10**6)}, "a * 10**1000 % 7 == 1"),
        (dict.fromkeys("abc", tuple(word * 500 for word in WORDS)), "a + b < c + a"),
    ],
)
def test_a_build_stays_within_one_and_a_half_budgets(axes, where):
    tracemalloc.start()
    try:
        with contextlib.suppress(renum.BudgetExceeded):
            renum.Grid(axes, where=where, budget=BUDGET)
        assert tracemalloc.get_traced_memory()[1] < 1.5 * BUDGET
    finally:
        tracemalloc.stop()


def test_a_budget_that_fits_changes_nothing():
    axes, where = dict.fromkeys("abc", range(1, 25)), "a**400 + b**400 > c**400"
    tight, roomy = (renum.Grid(axes, where=where, budget=budget) for budget in (BUDGET, None))
    assert listed(tight, seed=1, limit=99) == listed(roomy, seed=1, limit=99)


@pytest.mark.parametrize(
    "values", [WORDS[:40], [datetime.date(2024, 1 + n * 5 % 12, 1) for n in range(12)]]
)
def test_text_and_dates_are_compared_by_sorting(values, monkeypatch):
    monkeypatch.delattr(Arithmetic, "_on_pair")
    problem = renum.Grid(dict.fromkeys("xy", values), where="x < y")
    assert same_items(listed(problem), [{"x": x, "y": y} for x in values for y in values if x < y])
