"""Pairings."""

import math
import random
import warnings
from collections import Counter

import pytest
from ruled import after_rounds, in_every_slot, pairings_of, quietly, random_pairing_rules
from support import THRESHOLD, listed, order_misfit, ranked, same_items

import aio_renum as renum
from aio_renum import Pairings, RenumWarning
from aio_renum.engine import arrangements
from aio_renum.problems.pairings import bounds, compiled

few_or_many = pytest.mark.parametrize("cases", [25, pytest.param(600, marks=pytest.mark.slow)])


@pytest.mark.parametrize("swaps_from", [1, 256])
@pytest.mark.parametrize("items", ["", "a", "ba", "cab", "fedcba", "gfedcba"])
def test_without_rules_any_two_may_pair(items, swaps_from, monkeypatch):
    monkeypatch.setattr(arrangements, "_SWAPS_FROM", swaps_from)
    assert same_items(listed(Pairings(items)), pairings_of(items))
    assert same_items(ranked(Pairings(items)), pairings_of(items))


@pytest.mark.parametrize("size", [254, 255, 256, 257])
def test_many_items_without_rules_have_a_count(size):
    problem = Pairings(range(size))
    assert renum.count(problem) == math.prod(range(1, size + 1, 2))
    for pairs in [*listed(problem, limit=3), renum.unrank(problem, renum.count(problem) - 1)]:
        assert sorted(item for pair in pairs for item in pair) == list(range(size))
        assert list(pairs[: size // 2]) == sorted(tuple(sorted(p)) for p in pairs[: size // 2])


@few_or_many
def test_small_problems_have_the_count_and_the_ranks_of_brute_force(cases):
    for items, rules in map(random_pairing_rules, range(cases)):
        expected = pairings_of(items, **rules)
        with warnings.catch_warnings(record=True, action="always") as caught:
            problem = Pairings(items, **rules)
        assert len(caught) == (not expected)
        assert same_items(in_every_slot(problem), expected)
        assert renum.count(problem) == len(expected)
        assert len(expected) > 30 or same_items(ranked(problem), expected)


@few_or_many
@pytest.mark.parametrize("nearly_complete", [0, 10**9])
def test_the_bound_gives_each_pairing_one_slot(cases, nearly_complete, monkeypatch):
    monkeypatch.setattr(compiled, "_DIAGRAM_VERTICES", 0)
    monkeypatch.setattr(bounds, "_NEARLY_COMPLETE", nearly_complete)
    for items, rules in map(random_pairing_rules, range(cases)):
        problem = quietly(Pairings, items, **rules)
        assert same_items(in_every_slot(problem), pairings_of(items, **rules))


def test_both_ways_to_add_up_neighbours_give_one_order(monkeypatch):
    orders = []
    for nearly_complete in (0, 10**9):
        monkeypatch.setattr(bounds, "_NEARLY_COMPLETE", nearly_complete)
        orders.append(listed(after_rounds(65, 30), limit=5))
    assert orders[0] == orders[1]


# The first has two partners. One of them leaves two ways to go on, and the other one.
FRIENDS = {frozenset(pair) for pair in ("ab", "ac", "cd", "ef", "ce", "df", "bd")}


def are_friends(a, b):
    return frozenset((a, b)) in FRIENDS


def step_by_step(rng, items="abcdef"):
    """A biased control: it chooses evenly among the first item's partners, and starts again."""
    pairs, (*left,) = (), items
    while left:
        first = left.pop(0)
        if not (options := [other for other in left if are_friends(first, other)]):
            return step_by_step(rng)
        pairs += ((first, rng.choice(options)),)
        left.remove(pairs[-1][1])
    return pairs


@pytest.mark.slow
@pytest.mark.parametrize("vertices", [0, 62])
def test_whole_orders_are_fair(vertices, monkeypatch):
    monkeypatch.setattr(compiled, "_DIAGRAM_VERTICES", vertices)
    problem = Pairings("abcdef", allowed=are_friends)
    assert len(listed(problem)) == 3

    def control(seed):
        rng = random.Random(seed)
        return dict.fromkeys(step_by_step(rng) for _ in range(60))

    fair = order_misfit(lambda seed: listed(problem, seed=seed), 500)
    assert fair < THRESHOLD < order_misfit(control, 500)


@pytest.mark.slow
def test_a_large_problem_has_an_estimate():
    couples = Pairings(range(64), allowed=lambda a, b: a // 2 != b // 2)
    ways = ((-1) ** k * math.comb(32, k) * math.prod(range(1, 64 - 2 * k, 2)) for k in range(33))
    assert renum.estimate(couples, seed=1) == pytest.approx(sum(ways), rel=0.1)
    with pytest.raises(renum.CountUnavailable, match="use estimate"):
        renum.count(couples)


@pytest.mark.slow
def test_the_most_items():
    (pairs,) = listed(after_rounds(1999, 3), limit=1)
    assert sorted(item for pair in pairs for item in pair) == list(range(1999))
    assert all((a + b) % 1999 >= 3 for a, b in pairs[:-1])


def test_allowed_is_called_once_for_each_choice():
    calls = Counter()
    listed(Pairings("abcde", allowed=lambda *pair: calls.update([pair]) or pair != ("a", "b")))
    assert list(calls.values()) == [1] * 20


@pytest.mark.parametrize("items", [["ann", "bob", "cy", "di"], range(5)])
def test_batches(items):
    batch = renum.sample(Pairings(items), 3)
    lists = [list(map(list, pairs)) for pairs in batch]
    assert batch.to_arrow()["solution"].to_pylist() == lists
    assert batch.to_numpy().tolist() == (list(batch) if len(items) % 2 else lists)


@pytest.mark.parametrize(
    ("items", "rules", "cause"),
    [
        (range(99), {"alone": []}, "99, is odd, so one must stand alone, and none may"),
        ("a", {"alone": []}, "the number of items, 1, is odd"),
        (range(100), {"allowed": lambda a, b: a != 7}, "7 may pair with nobody"),
        (
            range(100),
            {"allowed": lambda a, b: (a < 3) == (b < 3)},
            "0, 1 and 2 may pair only with each other",
        ),
        (range(100), {"allowed": lambda a, b: a > 1 or b == 50}, "0 and 1 may pair only with 50,"),
        (range(99), {"allowed": lambda a, b: a > 1}, "0 and 1 may pair with nobody, and only one"),
        (
            range(9),
            {"allowed": lambda a, b: (a < 4) == (b < 4), "alone": [0]},
            "alone must be among",
        ),
    ],
)
def test_an_impossible_problem_is_empty_and_says_why(items, rules, cause):
    with pytest.warns(RenumWarning, match=f"^no pairing keeps all the rules: .*{cause}"):
        problem = Pairings(items, **rules)
    assert (listed(problem), renum.count(problem)) == ([], 0)


@pytest.mark.slow
def test_rare_pairings_bring_a_warning():
    with warnings.catch_warnings(action="error"), pytest.raises(RenumWarning, match="partners"):
        listed(after_rounds(200, 196))


@pytest.mark.parametrize(
    ("items", "rules", "message"),
    [
        (["Ada", "Ben", "Ada"], {}, "'Ada' is listed more than once"),
        (["Ada", "Ben", "Cy"], {"alone": ["ada"]}, "'ada', which is not an item.* 'Ada'"),
        (["Ada", "Ben", "Cy"], {"alone": "Ada"}, r"write \['Ada'\]"),
        ("abc", {"allowed": [("a", "b")]}, "allowed must be a plain function"),
        (range(2001), {"alone": [1]}, "limit of 2,000"),
        (range(10**30), {}, "limit of 100,000"),
        (5, {}, "must be a list"),
    ],
)
def test_bad_arguments(items, rules, message):
    with pytest.raises(renum.InputError, match=message):
        Pairings(items, **rules)


def test_the_budget():
    with pytest.raises(renum.BudgetExceeded):
        Pairings(range(1000), allowed=lambda a, b: a + b != 9, budget=10**6)
