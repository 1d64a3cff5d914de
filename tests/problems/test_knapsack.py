import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from slow import slow
from support import (
    DATA,
    THRESHOLD,
    known_counts,
    listed,
    misfit,
    needs_data,
    packings,
    ranked,
    same_items,
)

import aio_renum as renum
from aio_renum.problems.knapsack import space

METHODS = ["keyed", "ara", "aia", "axa"]


def random_weights(items, top=10**9):
    rng = random.Random(items)
    return [rng.randint(1, top) for _ in range(items)]


@given(
    st.lists(st.integers(0, 12) | st.integers(0, 10**30), max_size=7),
    st.integers(-1, 40) | st.integers(0, 10**31),
    st.sampled_from(METHODS),
)
def test_matches_brute_force(weights, capacity, method):
    problem, expected = renum.Knapsack(weights, capacity), packings(weights, capacity)
    assert sorted(listed(problem, method=method)) == sorted(expected)
    assert ranked(problem) == expected
    assert renum.estimate(problem, seed=1) == len(expected)


@pytest.mark.parametrize("top", [5, 10**9, 10**40])
@pytest.mark.parametrize("items", [13, 26, 45, 70, 170, slow(520)])
async def test_rounded_tables_hold_every_packing_once(items, top, monkeypatch):
    monkeypatch.setattr(space, "_EXACT_STAIRS", 4)
    weights = [top + weight for weight in random_weights(items, top)]
    capacity = top * (8 if items < 30 else 5 if items < 100 else 3)
    problem = renum.Knapsack(weights, capacity)
    rows = np.concatenate([batch.rows async for batch in renum.stream(problem, seed=1).batches()])
    assert len(np.unique(rows.view(f"V{rows.shape[1]}"))) == len(rows) == renum.count(problem)
    sample = problem.compiled.view.solutions(rows[:3000])
    assert all(sum(weights[item] for item in items) <= capacity for items in sample)


def test_the_empty_packing_counts():
    found = listed(renum.Knapsack([1, 2, 3, 4], 5))
    assert len(found) == 9
    assert () in found


@pytest.mark.parametrize("kind", [float, Decimal, Fraction, np.float64, np.float32])
def test_decimals_count_as_written(kind):
    assert renum.count(renum.Knapsack([kind("0.1"), kind("0.2")], kind("0.3"))) == 4


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf, "3", None, True, Decimal("1e99999")])
def test_a_bad_weight_is_named(weight):
    with pytest.raises(renum.InputError, match="weight 1"):
        renum.Knapsack([1, weight], 3)


def test_a_state_is_a_knapsack():
    state = renum.Knapsack([0.5, 1, 2], 2.5).reduce(1)
    assert (state.weights, state.capacity) == ((1, 2), 2)
    assert sorted(listed(state)) == sorted(listed(state, method="aia")) == [(), (0,), (1,)]


@pytest.mark.parametrize("items", [30, 90, 200])
def test_the_sizes_of_packings_are_fair_however_large_the_count(items):
    # With equal weights the exact share of each size is known. The control favours small ones.
    capacity = items // 3
    ends = np.cumsum([math.comb(items, size) for size in range(capacity + 1)], dtype=object)
    rng = random.Random(1)

    def decile(size):
        low = ends[size] - math.comb(items, size)
        return 10 * rng.randrange(low, ends[size]) // ends[-1]

    sizes = [len(items) for items in listed(renum.Knapsack([7] * items, 7 * capacity), limit=5000)]
    control = [size - (rng.random() < 0.2) for size in sizes]
    assert misfit(map(decile, sizes), 10) < THRESHOLD < misfit(map(decile, control), 10)


@pytest.mark.parametrize("eps", [0.5, 0.01, 1e-14])
def test_the_fptas_keeps_its_promise_at_every_depth(eps):
    weights = random_weights(22)
    state = renum.Knapsack(weights, sum(weights) // 2)
    for symbol in [1, 0] * 11:
        exact = renum.count(renum.Knapsack(state.weights, state.capacity))
        assert abs(state.approximate(eps) - exact) <= eps * exact
        state = state.reduce(symbol)


async def test_aia_runs_on_40_items_near_a_billion():
    weights = [10**9 - weight for weight in random_weights(40, 10**8)]
    solutions = renum.stream(
        renum.Knapsack(weights, sum(weights) // 2), method="aia", limit=200, seed=1
    )
    found = {items async for items in solutions}
    assert len(found) == 200
    assert all(2 * sum(weights[item] for item in items) <= sum(weights) for items in found)
    assert solutions.stats.hit_rate > 0.68


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_2000_items(method):
    problem = renum.Knapsack([1] * 2000, 1000)
    assert all(900 < len(items) <= 1000 for items in listed(problem, method=method, limit=2))


def test_long_counts_carry_between_limbs():
    assert renum.count(renum.Knapsack([0, *[1] * 500], 200)) == 2 * sum(
        map(math.comb, [500] * 201, range(201))
    )


def test_the_budget_only_refuses():
    weights = random_weights(60)
    small, large = (renum.Knapsack(weights, sum(weights) // 3, budget=b) for b in (10**5, 10**8))
    for attempt in (listed, renum.count, lambda problem: listed(problem, method="aia")):
        with pytest.raises(renum.BudgetExceeded, match="raise budget="):
            attempt(small)
    with pytest.raises(renum.CountUnavailable, match="estimate"):
        renum.count(small)
    assert listed(large, limit=50) == listed(renum.Knapsack(weights, large.capacity), limit=50)


def test_unrank_recounts_where_its_tables_do_not_fit():
    weights = random_weights(20)
    tight, roomy = (renum.Knapsack(weights, sum(weights) // 2, budget=b) for b in (10**6, None))
    assert renum.unrank(tight, 123_456) == renum.unrank(roomy, 123_456)


def test_estimate_needs_no_exact_count():
    weights = random_weights(34)
    problem = renum.Knapsack(weights, sum(weights) // 3)
    assert abs(renum.estimate(problem, 0.02, seed=1) / renum.count(problem) - 1) <= 0.02


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize("row", known_counts("knapsack"))
def test_public_files(row):
    path, _, instance = row["path"].partition("#")
    problem = renum.read_knapsack(DATA / path, instance=int(instance) if instance else None)
    if row["count"] != "unknown":
        assert renum.count(problem) == int(row["count"])
    found, weights = listed(problem, limit=200), problem.weights
    assert len(set(found)) == (200 if row["count"] == "unknown" else min(200, int(row["count"])))
    assert all(sum(weights[item] for item in items) <= problem.capacity for items in found)


@pytest.mark.slow
@needs_data
async def test_all_of_p08_comes_once():
    problem = renum.read_knapsack(DATA / "knapsack/burkardt/p08_w.txt")
    seen, weights, total = np.zeros(1 << 24, bool), np.array(problem.weights, float), 0
    async for batch in renum.stream(problem).batches(1 << 16):
        chosen = batch.to_numpy().astype(float)
        assert (chosen @ weights).max() <= problem.capacity
        seen[(chosen @ 2.0 ** np.arange(24)).astype(int)] = True
        total += len(batch)
    assert total == seen.sum() == 8_388_610


@pytest.mark.parametrize("method", ["keyed", "aia"])
async def test_items_by_name(method):
    problem = renum.Knapsack({"tent": 4, "rope": 2}, 5)
    (batch,) = [batch async for batch in renum.stream(problem, method=method).batches()]
    assert sorted(batch) == [(), ("rope",), ("tent",)]
    assert batch.to_arrow().column_names == ["tent", "rope"]
    with pytest.raises(renum.InputError, match="the weight of 'rope' is -1"):
        renum.Knapsack({"rope": -1}, 5)


@pytest.mark.parametrize("bits", range(57, 65))
@pytest.mark.parametrize("items", [2, 9])
def test_weights_near_the_size_of_a_machine_word(bits, items):
    weights = [2**bits + item for item in range(1, items + 1)]
    capacity = 2 ** (bits + 1) + items
    assert same_items(listed(renum.Knapsack(weights, capacity)), packings(weights, capacity))
