"""A grid's build stays near its budget, and text is compared without a call for each pair."""

import contextlib
import datetime
import tracemalloc

import pytest
from support import listed, same_items

import aio_renum as renum
from aio_renum.compilers.grids.thorough import logic
from aio_renum.expressions.exact import Arithmetic

BUDGET = 20 * 10**6
WORDS = [f"{n * 7919 % 1000}w" for n in range(300)]


def traced_peak(axes, **options):
    tracemalloc.start()
    try:
        with contextlib.suppress(renum.BudgetExceeded):
            renum.Grid(axes, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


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
    assert traced_peak(axes, where=where, budget=BUDGET) < 1.5 * BUDGET


@pytest.mark.slow
@pytest.mark.parametrize("where", ["p**350 - q**350 < r**350", "(p/7)**200 - (q/3)**200 < r**150"])
def test_huge_numbers_of_an_earlier_chunk_are_not_kept_twice(where):
    axes, budget = dict.fromkeys("pqr", range(1, 450)), 120 << 20
    assert traced_peak(axes, where=where, budget=budget) < 1.4 * budget


@pytest.mark.slow
def test_a_functions_table_becomes_a_binary_diagram_within_the_budget():
    axes, budget = dict.fromkeys("xy", range(1100)), 20 << 20
    options = {"where": lambda x, y: x * y % 7 == 1, "compiler": "thorough", "budget": budget}
    assert traced_peak(axes, **options) < 1.5 * budget
    assert renum.count(renum.Grid(axes, **options)) == 6 * 157**2


def test_the_values_of_a_distinct_are_not_listed_past_the_budget():
    axes = dict.fromkeys("xy", range(10**6))
    assert traced_peak(axes, where="distinct(x, y)", compiler="thorough", budget=BUDGET) < BUDGET


def test_an_attempt_that_cannot_change_the_order_keeps_to_the_budget(monkeypatch):
    def new_manager(capacity):  # its memory is not traced
        assert capacity * logic.NODE_BYTES < BUDGET
        return original(capacity)

    axes, where = dict.fromkeys("tu", range(10**8)), ["t < u", "t // 86400 == u // 86400"]
    with pytest.warns(renum.RenumWarning, match="became a filter"):
        in_its_order = listed(renum.Grid(axes, where=where, compiler="quick"), limit=5)
    original = logic._new_manager
    monkeypatch.setattr(logic, "_new_manager", new_manager)
    with pytest.warns(renum.RenumWarning, match='with a larger budget, compiler="thorough"'):
        assert listed(renum.Grid(axes, where=where, budget=BUDGET), limit=5) == in_its_order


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
