"""The method `weighted`, on every kind of problem that can have weights."""

import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2
from slow import slow
from support import THRESHOLD, collect, listed, same_items
from weighted import PINNED, SKEWED, SPACES, points

import aio_renum as renum
from aio_renum import Grid, Mix, Regex, Values
from aio_renum.engine.nesting import Part
from aio_renum.order.slots import integers
from aio_renum.order.weighted import WeightedSampler
from aio_renum.order.weights import ListedWeights

RUNS = 200


def chance(order, weights):
    left = [sum(weights[s] for s in order[start:]) for start in range(len(order))]
    return math.prod(Fraction(weights[s]) / total for s, total in zip(order, left, strict=True))


def misfit(orders, weights):
    """Return -log10 of the χ² p-value of whole orders. The rare ones share a cell."""
    expected = {o: len(orders) * chance(o, weights) for o in itertools.permutations(weights)}
    counts, cells, observed, due = Counter(orders), [], 0, 0
    assert counts.keys() <= expected.keys()
    for order in sorted(expected, key=expected.get):
        observed, due = observed + counts[order], due + expected[order]
        if due >= 5:
            cells.append(float((observed - due) ** 2 / due))
            observed = due = 0
    return -chi2.logsf(sum(cells), len(cells) - 1) / math.log(10)


def too_eager(weights, seed):
    """A biased control: it favours the heavy too much."""
    rng = random.Random(seed)
    return tuple(sorted(weights, key=lambda solution: -(weights[solution] ** 2) * rng.random()))


@pytest.mark.parametrize("lanes", [1, slow(3)])
@pytest.mark.parametrize("name", SPACES)
def test_whole_orders_follow_the_law(name, lanes):
    make, weights = SPACES[name]
    problem, seeds = make(), range(RUNS)
    orders = [tuple(map(repr, listed(problem, seed=seed, lanes=lanes))) for seed in seeds]
    biased = [too_eager(weights, seed) for seed in seeds]
    assert misfit(orders, weights) < THRESHOLD < misfit(biased, weights)


def widths_of(problem):
    """Return each solution's share of the width, from a walk along all the intervals."""
    operand, point, widths = Part(problem), 0, {}
    weights, unit, locate = operand.weighted
    while point < weights.total:
        ends = integers([point], weights.total)
        (start,), (width,) = (column.tolist() for column in weights.find(ends))
        assert (start, weights.find(ends + (width - 1))[0][0]) == (point, point)
        for solution in operand.view.solutions(locate(ends).rows):
            widths[repr(solution)] = width / unit
        point += width
    return widths


@pytest.mark.parametrize("name", SPACES)
def test_each_solution_has_one_interval_as_wide_as_its_weight(name):
    make, weights = SPACES[name]
    widths = widths_of(make())
    assert len({widths[solution] / weight for solution, weight in weights.items()}) == 1
    assert widths.keys() == weights.keys()


axes = st.dictionaries(st.integers(0, 5), st.sampled_from([1, 2, 7, 0.25, 10**30]), min_size=1)


@pytest.mark.slow
@given(
    axes,
    axes,
    st.sampled_from(["a <= c", "a + b != c", "b == 1 or a > 2", "b >= 0"]),
    st.booleans(),
)
def test_random_grids_match_brute_force(a, c, where, thorough):
    given_axes = {"a": Values(a), "b": range(3), "c": Values(c)}
    problem = Grid(given_axes, where=where, compiler="thorough" if thorough else "quick")
    exact = points({"a": a, "b": range(3), "c": c}, eval(f"lambda a, b, c: {where}"))
    assert widths_of(problem) == exact
    assert sorted(map(repr, listed(problem))) == sorted(exact)


def test_long_points_that_share_their_leading_bits_are_told_apart():
    widths = [1, 2**90, 1, 2, 1, 2**70]
    weights = ListedWeights(widths)
    lasts = [end - 1 for end in itertools.accumulate(widths)]
    assert weights.indices(integers(lasts, weights.total)).tolist() == list(range(6))


def test_the_sampler_keeps_to_the_law_across_its_bans():
    widths = [2**n for n in range(60)]  # each draw takes half of what is left
    weights, swaps = ListedWeights(widths), []
    for seed in range(200):
        order = WeightedSampler(weights, 0, weights.total, bytes([seed])).draw(99)[1].tolist()
        assert sorted(order) == widths
        swaps += [order.index(widths[n]) < order.index(widths[n + 1]) for n in (0, 20, 40)]
    deviations = [abs(sum(swaps) - 600 * p) / math.sqrt(600 * p * (1 - p)) for p in (1 / 3, 1 / 2)]
    assert deviations[0] < 4 < deviations[1]


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 2])
@pytest.mark.parametrize("name", PINNED)
async def test_no_batch_limit_or_resume_changes_the_order(name, lanes):
    problem, options = PINNED[name](), {"seed": 1, "lanes": lanes, "limit": 350}
    order = listed(problem, **options)
    assert len(set(map(repr, order))) == 350
    assert [*itertools.chain(*renum.iterate(problem, **options).batches(17))] == order
    for stop in (1, 33, 200):
        solutions = renum.iterate(problem, **options | {"limit": stop})
        assert list(solutions) == order[:stop]
        resume = json.loads(json.dumps(solutions.checkpoint()))
        assert await collect(problem, resume=resume, limit=350) == order[stop:]


def test_every_combination_of_six_skewed_axes_comes_once():
    solutions = renum.iterate(Grid(dict.fromkeys("abcdef", SKEWED)), seed=1)
    rows = np.concatenate([batch.to_numpy() for batch in solutions.batches()])
    assert len(np.unique(rows.view("V48"))) == len(rows) == solutions.stats.trials == 7**6


def test_each_length_of_a_field_has_its_share():
    problem = PINNED["long fields"]()
    lengths = Counter(len(record["name"]) for record in listed(problem, limit=4000))
    assert len(lengths) == 20
    assert all(140 < count < 260 for count in lengths.values())


def test_shares_hold_beside_a_weighted_part():
    large = Grid({"kind": Values({"x": 9, "y": 1}), "n": range(5 * 10**8)})
    first = listed(Mix([Grid({"n": range(10**4)}), large], shares=[1, 1]), limit=1000)
    assert 440 < sum("kind" in point for point in first) < 560


def test_which_methods_run_what():
    for name in ("values", "field with shares", "nested shares", "automaton"):
        problem = SPACES[name][0]()
        assert renum.iterate(problem).checkpoint()["method"] == "weighted"
        assert renum.count(problem) == renum.estimate(problem) == len(SPACES[name][1])
        assert repr(renum.unrank(problem, 0)) in SPACES[name][1]
        for method in ("keyed", "ara", "aia", "axa"):
            with pytest.raises(renum.InputError, match="use 'weighted'"):
                renum.iterate(problem, method=method)
        with pytest.raises(renum.InputError, match="shard needs"):
            renum.iterate(problem, seed=1, shard=(0, 2))
    shares = Regex("[ab]{1,3}").by_length().filter(bool)
    assert renum.iterate(shares).checkpoint()["method"] == "keyed"
    assert same_items(listed(shares, method="weighted"), listed(shares))
    assert renum.estimate(SPACES["filtered values"][0]()) == 3


def test_a_checkpoint_knows_the_ratios_of_the_weights():
    def problems(first, second):
        values = Values({0: first, 1: second})
        words = renum.Automaton(0, lambda *_: [("a", 0, Fraction(first, second)), ("b", 0)], 2)
        return values, Grid({"a": values}), Grid({"a": values, "b": Regex("x")}), words

    for one, same, other in zip(problems(1, 2), problems(3, 6), problems(1, 3), strict=True):
        resume = renum.iterate(one, seed=1).checkpoint()
        assert listed(same, resume=resume) == listed(one)
        with pytest.raises(renum.CheckpointError, match="another problem"):
            listed(other, resume=resume)
