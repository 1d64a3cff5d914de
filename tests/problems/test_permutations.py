"""Permutations."""

import itertools
import math

import pytest
from choices import assert_columns, assert_fair, assert_is, distinct_results, words
from hypothesis import given
from hypothesis import strategies as st
from support import listed

import aio_renum as renum
from aio_renum.engine import arrangements
from aio_renum.problems.permutations import problem as permutations


@pytest.mark.parametrize(
    "layout",
    [
        [],
        [(arrangements, "_SWAPS_FROM", 1), (permutations, "_DIAGRAM_EDGES", 0)],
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
    "problem", [renum.Permutations("aaab"), renum.Permutations("abc", 1)], ids=repr
)
def test_permutations_are_fair(problem):
    assert_fair(problem)


async def test_permutations_have_a_column_for_each_place():
    await assert_columns(renum.Permutations(["ann", "bob", "cy"]), (5, 3))


def test_permutations_refuse_bad_arguments_and_explosions():
    for items, message in (({1, "a"}, "cannot be sorted"), (range(10**9), "limit of 100,000")):
        with pytest.raises(renum.InputError, match=message):
            renum.Permutations(items)
    with pytest.raises(renum.BudgetExceeded):
        renum.Permutations(itertools.count(), budget=10**6)
