"""Combinations, permutations and subgraphs."""

import itertools
import math

import pytest
from graphillion import GraphSet, Universe
from hypothesis import given
from hypothesis import strategies as st
from support import THRESHOLD, listed, misfit, order_misfit, ranked, rotation, same_items

import aio_renum as renum
from aio_renum.problems.combinations import problem as combinations
from aio_renum.problems.combinations import subsets
from aio_renum.problems.permutations import distinct
from aio_renum.problems.permutations import problem as permutations

words = st.text("cabde", max_size=5)
sizes = st.integers(0, 6) | st.builds(
    range, st.integers(0, 3), st.integers(0, 7), st.integers(1, 2)
)


def distinct_results(function, word, k):
    grouped = sorted(word, key=word.index)
    return sorted(set(function(grouped, k)), key=lambda items: list(map(word.index, items)))


def assert_is(problem, expected):
    assert ranked(problem) == expected
    assert same_items(listed(problem), expected)


@pytest.mark.parametrize(
    "layout",
    [
        [],
        [(subsets, "_MAX_TABLE", -1)],
        [(combinations, "NARROW", 0)],
        [(combinations, "_HOLES_FROM", 0), (combinations, "_WORST_HIT_RATE", 99)],
    ],
    ids=["tables", "long ranks", "diagram", "holes"],
)
@given(words, sizes, st.booleans())
def test_combinations_match_itertools(layout, word, k, repeat):
    function = itertools.combinations_with_replacement if repeat else itertools.combinations
    each = k if isinstance(k, range) else [k]
    with pytest.MonkeyPatch.context() as patch:
        for change in layout:
            patch.setattr(*change)
        problem = renum.Combinations(word, k, repeat=repeat)
        assert_is(
            problem, [found for size in each for found in distinct_results(function, word, size)]
        )


@pytest.mark.parametrize(
    "layout",
    [
        [],
        [(distinct, "_SWAPS_FROM", 1), (permutations, "_DIAGRAM_EDGES", 0)],
        [(permutations, "_DIAGRAM_EDGES", 0), (permutations, "_WORST_HIT_RATE", 0)],
    ],
    ids=["diagram", "swaps and holes", "ranks"],
)
@given(words, st.none() | st.integers(0, 6))
def test_permutations_match_itertools(layout, word, k):
    with pytest.MonkeyPatch.context() as patch:
        for change in layout:
            patch.setattr(*change)
        assert_is(renum.Permutations(word, k), distinct_results(itertools.permutations, word, k))


@pytest.mark.parametrize(
    ("n", "k"), [(158, 8), (10**6, 5), (1000, 500), (10**40, 3), (10**5, 300), (9000, 8990)]
)
def test_large_combinations(n, k):
    problem = renum.Combinations(range(n), k)
    assert renum.count(problem) == math.comb(n, k)
    found = listed(problem, limit=10)
    assert len(set(found)) == 10
    assert all(sorted(set(items)) == list(items) and len(items) == k for items in found)
    assert renum.unrank(problem, math.comb(n - 1, k - 1)) == tuple(range(1, k + 1))
    assert renum.unrank(problem, math.comb(n, k) - 1) == tuple(range(n - k, n))


@pytest.mark.parametrize(
    ("items", "k", "count"),
    [
        (range(27), None, math.factorial(27)),
        (range(1000), None, math.factorial(1000)),
        (range(10**30), 3, math.perm(10**30, 3)),
        ("mississippi", None, 34_650),
        ("ab" * 100, None, math.comb(200, 100)),
        ([*range(13)] * 4, None, math.factorial(52) // 24**13),
        ([*range(5000), 7], 3, math.perm(5000, 3) + 3 * 4999),
    ],
    ids=range(7),
)
def test_large_permutations(items, k, count):
    problem = renum.Permutations(items, k)
    assert renum.count(problem) == count
    found = [*listed(problem, limit=10), renum.unrank(problem, count - 1)]
    assert len(set(found)) == 11
    assert all(sorted(order) == sorted(items) if k is None else len(order) == k for order in found)


@pytest.mark.parametrize(
    "problem", [renum.Combinations(range(10**6), 5), renum.Combinations(range(200), 100)], ids=repr
)
def test_every_item_is_as_likely_where_ranks_are_long(problem):
    found = listed(problem, limit=600)
    top = max(map(max, found)) + 1
    tenths = [items[number % len(items)] * 10 // top for number, items in enumerate(found)]
    assert misfit(tenths, 10) < THRESHOLD < misfit((items[1] * 10 // top for items in found), 10)


def lattice(size):
    cells = itertools.product(range(size), repeat=2)
    pairs = [
        ((x, y), near) for x, y in cells for near in ((x + 1, y), (x, y + 1)) if size not in near
    ]
    Universe.set_universe(pairs)
    return Universe.edge_universe()


@pytest.mark.parametrize(
    "family",
    [
        lambda: GraphSet.paths((0, 0), (2, 2)),
        lambda: GraphSet.trees(is_spanning=True),
        GraphSet.matchings,
        GraphSet.cycles,
        lambda: GraphSet({}),
        lambda: GraphSet([[]]),
        GraphSet,
    ],
)
def test_subgraphs_are_those_of_graphillion_whatever_the_universe_becomes(family):
    universe, graphs = lattice(3), family()
    expected = [tuple(sorted(graph, key=universe.index)) for graph in graphs]
    problem = renum.Subgraphs(graphs)
    lattice(2)
    assert same_items(listed(problem), expected)
    assert renum.count(problem) == len(expected)
    assert not expected or renum.unrank(problem, len(expected) // 2) in expected


def cycles_of_a_ladder():
    Universe.set_universe([(1, 2), (2, 3), (4, 5), (5, 6), (1, 4, 0.5), (2, 5), (3, 6)])
    return renum.Subgraphs(GraphSet.cycles())


@pytest.mark.parametrize(
    "make",
    [
        lambda: renum.Combinations("abcd", 3),
        lambda: renum.Combinations("aab", range(2, 4)),
        lambda: renum.Permutations("aaab"),
        lambda: renum.Permutations("abc", 1),
        cycles_of_a_ladder,
    ],
)
def test_whole_orders_are_fair(make):
    problem = make()
    control = order_misfit(rotation(listed(problem)), 300)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 300) < THRESHOLD < control


async def test_batches_have_a_column_for_each_place():
    for problem, shape in (
        (renum.Combinations(range(10**9), 3), (5, 3)),
        (renum.Permutations(["ann", "bob", "cy"]), (5, 3)),
        (renum.Combinations("abc", range(4)), (5,)),
    ):
        (batch,) = [batch async for batch in renum.stream(problem, limit=5).batches()]
        assert batch.to_numpy().shape == shape
        lists = list(map(list, batch))
        assert (
            list(map(list, batch.to_numpy())) == batch.to_arrow()["solution"].to_pylist() == lists
        )


def test_bad_arguments_and_explosions():
    for make, message in (
        (lambda: renum.Combinations(5, 2), "items must be a list"),
        (lambda: renum.Combinations("ab", -1), "k must be"),
        (lambda: renum.Combinations("ab", 1.5), "k must be"),
        (lambda: renum.Permutations({1, "a"}), "cannot be sorted"),
        (lambda: renum.Permutations(range(10**9)), "limit of 100,000"),
        (lambda: renum.Subgraphs([(1, 2)]), "GraphSet"),
    ):
        with pytest.raises(renum.InputError, match=message):
            make()
    lattice(6)
    for make in (
        lambda: renum.Permutations(itertools.count(), budget=10**6),
        lambda: renum.Combinations(range(10**6), range(10**6)),
        lambda: renum.Subgraphs(GraphSet.cycles(), budget=10**5),
    ):
        with pytest.raises(renum.BudgetExceeded):
            make()
