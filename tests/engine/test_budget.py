"""The budget is true: what fits is built, and what cannot fit is refused early."""

import itertools
import random
import tracemalloc

import numpy as np
import pytest
from support import listed

import aio_renum as renum

MEGA = 1 << 20


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_at_most_one_of_440_fits_the_default_budget():
    pairs = [(-a, -b) for a, b in itertools.combinations(range(1, 441), 2)]
    assert renum.count(renum.CNF(pairs)) == 441


@pytest.mark.slow
def test_a_chain_of_10_000_implications():
    problem = renum.CNF([(-v, v + 1) for v in range(1, 10_000)])
    assert renum.count(problem) == 10_001
    for model in listed(problem, limit=3):
        signs = [literal > 0 for literal in model]
        assert signs == sorted(signs)


@pytest.mark.slow
def test_a_million_free_variables():
    (model,) = listed(renum.CNF([[1, 2]], 1_000_000), limit=1)
    assert max(model[:2]) > 0
    assert 497_000 < sum(literal > 0 for literal in model) < 503_000


def test_many_free_variables_take_a_ranks_lowest_bits_as_few_do(monkeypatch):
    def order():
        return listed(renum.CNF([[1, 700], [-1, 3, 650]], 700), limit=50)

    at_once = order()
    monkeypatch.setattr("aio_renum.problems.cnf.models._MANY_FREE", 1000)
    assert order() == at_once


def random_cnf(path):
    rng = random.Random(1)
    clauses = (
        " ".join(str(rng.randint(1, 10_000) * rng.choice((1, -1))) for _ in range(3))
        for _ in range(42_000)
    )
    path.write_text("p cnf 10000 42000\n" + " 0\n".join(clauses) + " 0\n")
    return lambda budget: renum.count(renum.read_cnf(path, budget=budget))


def long_knapsack(path):
    weights = random.Random(1).choices(range(1, 10**9), k=4000)
    return lambda budget: listed(renum.Knapsack(weights, sum(weights) // 2, budget=budget), limit=1)


@pytest.mark.parametrize("prepare", [random_cnf, long_knapsack])
def test_what_cannot_fit_is_refused_within_the_budget(tmp_path, prepare):
    build = prepare(tmp_path / "file")

    def refused():
        with pytest.raises(renum.BudgetExceeded, match="16 MiB"):
            build(16 * MEGA)

    assert peak_of(refused) < 24 * MEGA


def test_a_search_that_is_stopped_for_its_time_says_so():
    holes = range(10)
    somewhere = [[10 * pigeon + hole + 1 for hole in holes] for pigeon in range(11)]
    apart = [(-a[h], -b[h]) for a, b in itertools.combinations(somewhere, 2) for h in holes]
    with pytest.raises(renum.BudgetExceeded, match="was stopped, as it takes longer"):
        renum.count(renum.CNF(somewhere + apart, budget=4 * MEGA))


def one_move(make):
    return lambda budget: renum.Automaton(0, lambda *_: map(make, range(10**8)), 1, budget=budget)


def endless_groups():
    return ([1, -2 - n % 999, 2000 + n // 999] for n in itertools.count())


ENDLESS = {
    "symbols": one_move(lambda n: (n, 0)),
    "long symbols": one_move(lambda n: (f"{n:2000}", 0)),
    "symbols with parts": one_move(lambda n: (tuple(range(n, n + 20)), 0)),
    "states with parts": one_move(lambda n: (n, (tuple(range(n, n + 999)), n))),
    "items": lambda budget: renum.Permutations(
        ([n] * 20 for n in itertools.count()), 2, budget=budget
    ),
    "an array": lambda budget: renum.Combinations(np.broadcast_to(0.5, 10**6), 2, budget=budget),
    "clauses": lambda budget: renum.CNF(endless_groups(), budget=budget),
    "terms": lambda budget: renum.DNF(endless_groups(), budget=budget),
    "a long pattern": lambda budget: renum.Regex("a?" * 20_000, budget=budget),
    "large classes": lambda budget: renum.Regex(
        "".join(rf"[\P{{L}}\p{{L}}{chr(0xE000 + n)}]" for n in range(150)), budget=budget
    ),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_what_a_user_supplies_counts_against_the_budget(name):
    renum.Regex(r"\p{Zl}")  # Unicode's tables are read once, and belong to no build

    def refused():
        with pytest.raises(renum.BudgetExceeded):
            ENDLESS[name](MEGA)

    assert peak_of(refused) < 1.5 * MEGA


def test_what_states_share_is_not_charged_and_past_states_are_given_back():
    shared = frozenset(range(10**5))

    def moves(position, state):
        return [(0, (shared, bytes(10**5), position))]

    assert renum.count(renum.Automaton(0, moves, 50, budget=MEGA)) == 1
