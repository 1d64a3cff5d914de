"""Permutations under `max_run`, `min_distance`, `allowed` and `follows`."""

import math
import random
import warnings
from collections import Counter

import numpy as np
import pytest
from ruled import LARGE, STROOP, in_every_slot, keeps, orders_of, quietly, random_order_rules
from support import THRESHOLD, listed, misfit, order_misfit, ranked, same_items

import aio_renum as renum
from aio_renum import Permutations, RenumWarning
from aio_renum.pipeline import stats
from aio_renum.problems.permutations import diagram, ruled
from aio_renum.problems.permutations.bounds import ByNeighbour, ByPlace

few_or_many = pytest.mark.parametrize("cases", [25, pytest.param(500, marks=pytest.mark.slow)])


@pytest.fixture
def without_diagrams(monkeypatch):
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", 0)


@few_or_many
def test_small_problems_have_the_count_and_the_ranks_of_brute_force(cases):
    for items, rules in map(random_order_rules, range(cases)):
        expected = orders_of(items, **rules)
        with warnings.catch_warnings(record=True, action="always") as caught:
            problem = Permutations(items, **rules)
        assert any("no order keeps" in str(w.message) for w in caught) == (not expected)
        assert same_items(in_every_slot(problem), expected)
        assert renum.count(problem) == len(expected)
        assert len(expected) > 30 or same_items(ranked(problem), expected)


def by_neighbour(rules):
    neighbours = rules.neighbours()
    anyone = np.ones((len(rules.copies),) * 2, bool)
    return ByNeighbour(rules, anyone if neighbours is None else neighbours)


@few_or_many
@pytest.mark.parametrize("tree", [ByPlace, by_neighbour])
def test_the_bounds_give_each_order_one_slot(tree, cases, monkeypatch, without_diagrams):
    monkeypatch.setattr(ruled, "tightest_tree", tree)
    for items, rules in map(random_order_rules, range(cases)):
        problem = quietly(Permutations, items, **rules)
        assert same_items(in_every_slot(problem), orders_of(items, **rules))


@few_or_many
def test_a_diagram_that_counts_only_some_classes_gives_each_order_one_slot(cases, monkeypatch):
    rng, with_holes = random.Random(1), 0

    def count_fewer(rules):
        moves, counted = diagram.plan_diagram(rules)
        return diagram.Plan(moves, rng.sample(counted, rng.randrange(len(counted) or 1)))

    monkeypatch.setattr(ruled, "plan_diagram", count_fewer)
    for items, rules in map(random_order_rules, range(cases)):
        problem = quietly(Permutations, items, **rules)
        if (compiled := problem.compiled).why_holes:  # take the diagram, even if bounds are tighter
            compiled._class_orders = diagram.RightNumbers(
                compiled._paths, compiled._class_rules.copies
            )
            with_holes += 1
        assert same_items(in_every_slot(problem), orders_of(items, **rules))
    assert with_holes > cases // 5


def step_by_step(items, rng, **rules):
    """A biased control: it chooses evenly among the items that may come next, and starts again."""
    order, left = (), list(items)
    while left:
        if not (options := sorted({item for item in left if keeps((*order, item), **rules)})):
            return step_by_step(items, rng, **rules)
        order += (rng.choice(options),)
        left.remove(order[-1])
    return order


@pytest.mark.parametrize("edges", [0, 1 << 19])
@pytest.mark.slow
def test_whole_orders_are_fair(edges, monkeypatch):
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", edges)
    problem = Permutations("aabc", allowed=lambda at, item: item != "b" or at < 2, max_run=1)
    assert len(listed(problem)) == 3

    def control(seed):
        rng, rules = random.Random(seed), {"allowed": lambda at, item: item != "b" or at < 2}
        return dict.fromkeys(step_by_step("aabc", rng, max_run=1, **rules) for _ in range(60))

    fair = order_misfit(lambda seed: listed(problem, seed=seed), 200)
    assert fair < THRESHOLD < order_misfit(control, 200)


@pytest.mark.slow
def test_the_first_order_is_fair(without_diagrams):
    problem, rng = Permutations("aaaabbbb", max_run=2), random.Random(1)
    firsts = [listed(problem, seed=seed, limit=1)[0] for seed in range(1200)]
    biased = [step_by_step("aaaabbbb", rng, max_run=2) for _ in firsts]
    assert misfit(firsts, 34) < THRESHOLD < misfit(biased, 34)


@pytest.mark.slow
def test_a_long_descent_starts_as_the_exact_counts_say(monkeypatch):
    items, runs = "a" * 20 + "b" * 15 + "c" * 11, 1500
    starting = Permutations(items, max_run=1, allowed=lambda place, item: place or item == "a")
    share = renum.count(starting) / renum.count(Permutations(items, max_run=1))
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", 0)
    found = sum(order[0] == "a" for order in listed(Permutations(items, max_run=1), limit=runs))
    by_copies = runs * 20 / 46  # a control: the first item comes in proportion to its copies
    assert abs(found - runs * share) < 4 * math.sqrt(runs / 4) < abs(found - by_copies)


def without_equal_neighbours(kinds, copies):
    """Count by inclusion and exclusion over the blocks into which each kind is glued."""
    glued = {
        blocks: (-1) ** (copies - blocks) * math.comb(copies - 1, blocks - 1)
        for blocks in range(1, copies + 1)
    }
    ways = {0: 1}
    for _ in range(kinds):
        before, ways = ways, Counter()
        for total, number in before.items():
            for blocks, sign in glued.items():
                ways[total + blocks] += number * sign * math.comb(total + blocks, blocks)
    return sum(ways.values())


def derangements(n):
    return sum((-1) ** k * math.perm(n, n - k) for k in range(n + 1))


@pytest.mark.parametrize("n", [15, 16, pytest.param(60, marks=pytest.mark.slow)])
def test_derangements_are_counted_or_estimated(n):
    problem = Permutations(range(n), allowed=lambda place, item: place != item)
    if n > 15:
        with pytest.raises(renum.CountUnavailable, match="use estimate"):
            renum.count(problem)
    estimate = renum.estimate(problem, eps=0.05, seed=1)
    assert estimate == (derangements(n) if n == 15 else pytest.approx(derangements(n), rel=0.05))


@pytest.mark.parametrize(("kinds", "copies"), [(3, 20), (3, 60), (8, 4)])
def test_words_without_equal_neighbours_are_estimated(kinds, copies):
    estimate = renum.estimate(Permutations([*range(kinds)] * copies, max_run=1), seed=1)
    assert estimate == pytest.approx(without_equal_neighbours(kinds, copies), rel=0.1)


def test_items_that_no_rule_tells_apart_are_counted_together():
    targets = Permutations(["target"] * 25 + list(range(200)), min_distance=5)
    assert renum.count(targets) == math.comb(225 - 24 * 4, 25) * math.factorial(200)
    assert keeps(renum.unrank(targets, renum.count(targets) - 1), min_distance=5)
    teams = Permutations(range(40), follows=lambda a, b: a % 2 or b % 2)  # evens never touch
    assert renum.count(teams) == 21 * math.factorial(20) ** 2


def test_large_orders_keep_their_rules():
    for order in listed(LARGE["bounds by neighbour"](), limit=20):
        assert sorted(order) == sorted(STROOP)
        assert keeps(order, max_run={0: 1, 1: 1})
    for order in listed(LARGE["classes of many items"](), limit=20):
        assert Counter(Counter(order).values()) == {1: 40, 2: 20}
        assert keeps(order, max_run={0: 2})


@pytest.mark.slow
def test_the_most_items():
    (order,) = listed(Permutations(range(2000), allowed=lambda at, item: at != item), limit=1)
    assert sorted(order) == list(range(2000))
    assert all(at != item for at, item in enumerate(order))


def test_each_function_is_called_once_for_each_choice_and_never_later():
    calls = Counter()

    def counted(name, verdict):
        def function(*arguments):
            calls.update([(name, *arguments)])
            return verdict(*arguments)

        return function

    key = counted("key", str.lower)
    problem = Permutations(
        ["a", "a", "A", "b", "c", None, "d"],
        max_run={key: 2},
        min_distance={key: 2},
        allowed=counted("allowed", lambda at, item: at or item),
        follows=counted("follows", lambda a, b: (a, b) != ("b", "c")),
    )
    assert listed(problem)
    assert set(calls.values()) == {1}
    assert Counter(name for name, *_ in calls) == {"key": 5, "allowed": 7 * 6, "follows": 6 * 5 + 1}
    assert ("follows", "a", "a") in calls


def test_a_checkpoint_knows_the_rules_but_not_how_they_were_stated():
    resume = renum.iterate(Permutations("aabbc", max_run=1), seed=1).checkpoint()
    for same in ({"min_distance": 2}, {"max_run": {str.upper: 1}}):
        assert len(listed(Permutations("aabbc", **same), resume=resume)) == 12
    for other in (
        {},
        {"min_distance": 3},
        {"max_run": 1, "allowed": lambda at, item: at != 0 or item != "c"},
    ):
        with pytest.raises(renum.CheckpointError, match="another problem"):
            listed(Permutations("aabbc", **other), resume=resume)


TRIALS = [{"word": word, "colour": colour} for word in range(30) for colour in ("red", "blue")]


@pytest.mark.parametrize(
    ("items", "rules", "cause"),
    [
        ("a" * 70 + "b" * 22, {"max_run": 3}, "'a' comes 70 times.* 93 places, and there are 92"),
        (TRIALS, {"min_distance": {"colour": 3}}, "'red' and 'blue' come 30 times each.*'colour'"),
        ("abab", {"min_distance": 10**30}, "'a' and 'b' come 2 times each"),
        (range(99), {"allowed": lambda at, item: item != 7}, "no place for 7$"),
        (
            range(99),
            {"allowed": lambda at, item: item > 2 or at < 2},
            r"only 2 places for 0, 1 and 2 \(places 0 and 1\), where 3 are needed",
        ),
        (
            range(99),
            {"follows": lambda a, b: a > 2 or b == 50},
            "only 1 item may come right after 0, 1 and 2",
        ),
        ("aabb", {"follows": lambda a, b: a == b}, "each order breaks follows"),
    ],
)
def test_an_impossible_problem_is_empty_and_says_why(items, rules, cause):
    with pytest.warns(RenumWarning, match=f"^no order keeps all the rules: .*{cause}"):
        problem = Permutations(items, **rules)
    assert (listed(problem), renum.count(problem), renum.estimate(problem)) == ([], 0, 0)


@pytest.mark.parametrize(
    ("items", "rules", "cause"),
    [
        ("aabb", {"max_run": 2}, "no item comes more than 2 times"),
        ("aabb", {"min_distance": 1}, "1 apart already"),
        (["", "", None, None], {"max_run": 1}, "no item comes more than once"),
        (TRIALS, {"max_run": {"word": 2}}, "no value comes more than 2 times"),
        (TRIALS, {"max_run": 2}, r"--max-run COLUMN=2.*\['word', 'colour'\]"),
    ],
)
def test_a_limit_that_rules_nothing_out_warns(items, rules, cause):
    with pytest.warns(RenumWarning, match=f"rules nothing out, as .*{cause}"):
        problem = Permutations(items, **rules)
    assert listed(problem, limit=5) == listed(Permutations(items), limit=5)


@pytest.mark.parametrize(
    ("items", "rules", "culprit"),
    [
        ([*range(20)] * 5, {"min_distance": 9, "max_run": 4}, "the min_distance of 9"),
        pytest.param(
            range(100),
            {"allowed": lambda at, n: (at - n) % 100 < 4},
            "allowed",
            marks=pytest.mark.slow,
        ),
        (range(100), {"follows": lambda a, b: (a * b + a) % 11 < 2}, "follows"),
    ],
)
def test_rare_orders_name_the_rule_at_fault(items, rules, culprit):
    with warnings.catch_warnings(action="error"), pytest.raises(RenumWarning) as caught:
        listed(Permutations(items, **rules))
    assert f"trials gave a solution: {culprit} is tight for 100 items" in str(caught.value)


def test_a_filter_that_rejects_nearly_all_names_the_rules():
    problem = Permutations(range(12)).filter(lambda order: False)
    with warnings.catch_warnings(action="error"), pytest.raises(RenumWarning, match="max_run"):
        listed(problem)


async def verdict(*_):
    return True


@pytest.mark.parametrize(
    ("items", "rules", "message"),
    [
        ("aab", {"max_run": 0}, "max_run must be a whole number of 1 or more"),
        ("aab", {"min_distance": True}, "min_distance must be a whole number"),
        (TRIALS, {"max_run": {"colour": "2"}}, "max_run for 'colour' must be a whole number"),
        (TRIALS, {"max_run": {"color": 2}}, "names 'color'.*the nearest is 'colour'"),
        ([1, 1, 2], {"max_run": {"colour": 1}}, "give just the number"),
        ("aab", {"allowed": {"a": [1]}}, "allowed must be a plain function"),
        ("aab", {"follows": verdict}, "follows must be a plain function"),
        ("aab", {"k": 2, "max_run": 1}, "all 3 items, and k is 2"),
        (range(2001), {"max_run": 1}, "limit of 2,000"),
        (range(10**30), {"max_run": 1}, "limit of 2,000"),
    ],
)
def test_bad_arguments(items, rules, message):
    with pytest.raises(renum.InputError, match=message):
        Permutations(items, **rules)


def test_the_budget_refuses_and_changes_no_order():
    with pytest.raises(renum.BudgetExceeded):
        Permutations("ab" * 80, max_run=3, budget=10**6)
    within = Permutations("ab" * 80, k=160, max_run=3, budget=10**8)
    assert listed(within, limit=5) == listed(LARGE["an exact diagram"](), limit=5)


def test_slow_trials_that_find_nothing_warn_before_they_are_many(monkeypatch):
    monkeypatch.setattr(stats, "_BARREN_SECONDS", 0)
    problem = Permutations([*range(20)] * 5, min_distance=12)
    with warnings.catch_warnings(action="error"), pytest.raises(RenumWarning, match="0 of 1 "):
        listed(problem, limit=1)


def test_a_large_distinct_names_the_rules():
    names = [f"p{number}" for number in range(30)]
    axes = {name: [other for other in names if other != name] for name in names}
    with pytest.warns(RenumWarning, match="Permutations takes such rules as allowed="):
        renum.Grid(axes, where=f"distinct({', '.join(names)})", compiler="thorough")
