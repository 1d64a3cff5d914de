"""Combinations."""

import itertools
import math
import random

import numpy as np
import pytest
from choices import assert_columns, assert_fair, assert_is, distinct_results, words
from hypothesis import given
from hypothesis import strategies as st
from support import THRESHOLD, listed, misfit

import aio_renum as renum
from aio_renum.problems.combinations import problem as combinations
from aio_renum.problems.combinations import subsets

sizes = st.integers(0, 6) | st.builds(
    range, st.integers(0, 3), st.integers(0, 7), st.integers(1, 2)
)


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
    "problem", [renum.Combinations(range(10**6), 5), renum.Combinations(range(200), 100)], ids=repr
)
def test_every_item_is_as_likely_where_ranks_are_long(problem):
    found = listed(problem, limit=600)
    top = max(map(max, found)) + 1
    tenths = [items[number % len(items)] * 10 // top for number, items in enumerate(found)]
    assert misfit(tenths, 10) < THRESHOLD < misfit((items[1] * 10 // top for items in found), 10)


@pytest.mark.parametrize(
    "problem", [renum.Combinations("abcd", 3), renum.Combinations("aab", range(2, 4))], ids=repr
)
def test_combinations_are_fair(problem):
    assert_fair(problem)


async def test_combinations_have_a_column_for_each_place():
    await assert_columns(renum.Combinations(range(10**9), 3), (5, 3))
    await assert_columns(renum.Combinations("abc", range(4)), (5,))


def test_combinations_refuse_bad_arguments_and_explosions():
    for items, k, message in (
        (5, 2, "items must be a list"),
        ("ab", -1, "k must be"),
        ("ab", 1.5, "k must be"),
    ):
        with pytest.raises(renum.InputError, match=message):
            renum.Combinations(items, k)
    with pytest.raises(renum.BudgetExceeded):
        renum.Combinations(range(10**6), range(10**6))


@pytest.mark.parametrize(
    ("n", "k"),
    [
        (10**6, 5),
        (10**7, 1),
        (10**7, 2),
        (2**40 - 1, 20),
        (2**44 - 1, 3),
        (300, 19),
        (10**5, 50),
        (10**6, 128),
    ],
)
def test_guessed_members_are_right_or_known_to_be_wrong(n, k):
    total, rng = math.comb(n, k), random.Random(1)
    edges = [math.comb(rng.randrange(k, n), k) + step for _ in range(10) for step in (-1, 0)]
    ranks = [0, total - 1, *edges, *(rng.randrange(total) for _ in range(100))]
    guessed, is_right = subsets._guess_followers(n, k, np.array(ranks, object))
    exact = np.array([subsets._followers(n, k, rank) for rank in ranks])
    assert (guessed == exact)[is_right].all()
    assert is_right[-100:].mean() > 0.5


@pytest.mark.parametrize(("n", "k"), [(30, 5), (400, 99), (2000, 200), (5000, 150), (10**20, 12)])
def test_the_binomials_of_the_members_add_up_to_the_rank(n, k):
    total, rng = math.comb(n, k), random.Random(1)
    edges = [math.comb(rng.randrange(k, n), k) + step for _ in range(5) for step in (-1, 0)]
    for rank in [0, 1, total - 1, *edges, *(rng.randrange(total) for _ in range(20))]:
        tops = subsets._followers(n, k, rank)
        assert all(first > second >= 0 for first, second in itertools.pairwise([n, *tops]))
        assert sum(map(math.comb, tops, range(k, 0, -1))) == rank and len(tops) == k
