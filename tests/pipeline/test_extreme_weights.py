"""Weights in extreme ratios, and totals beside each size at which integers change type."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from support import collect, listed

import aio_renum as renum
from aio_renum import Automaton, Grid, Mix, Regex, Values
from aio_renum.engine.nesting import Part
from aio_renum.order.slots import integers

BITS = 31, 32, 53, 62, 63, 64, 124
TOTALS = [2**bits + offset for bits in BITS for offset in (-1, 0, 1)]


def adding_up_to(total, rng):
    """Return three weights in a random order, of which one is 1."""
    middle = rng.choice([1, 2, rng.randrange(1, total - 1), total // 2])
    return rng.sample([1, middle, total - 1 - middle], 3)


def some_weights(rng):
    """Return three weights whose sum, or the square or cube of it, lies beside a power of two."""
    if rng.random() < 0.2:
        return [math.exp(rng.choice([-1, 1]) * rng.choice([0, 1, 14, 22, 44, 700])) for _ in "abc"]
    root = round(2 ** (rng.choice(BITS) / rng.choice([1, 1, 2, 3])))
    return adding_up_to(root + rng.randint(-2, 2), rng)


def averaging_one(weights):
    exact = [Fraction(str(weight)) for weight in weights]
    return [weight * len(exact) / sum(exact) for weight in exact]


# Each of these takes two lists of weights. It returns a problem, and its solutions with theirs.


def values(first, second):
    return Values("abc", weights=first), list(zip("abc", averaging_one(first), strict=True))


def grid(first, second, where="a != b", compiler="quick"):
    axes = {
        "a": Values(range(3), weights=first),
        "n": [0, 1],
        "b": Values(range(3), weights=second),
    }
    a_weights, b_weights = averaging_one(first), averaging_one(second)
    points = [{"a": a, "n": n, "b": b} for a in range(3) for n in (0, 1) for b in range(3)]
    return Grid(axes, where=where, compiler=compiler), [
        (point, a_weights[point["a"]] * b_weights[point["b"]])
        for point in points
        if eval(where, dict(point))
    ]


def thorough_grid(first, second):
    return grid(first, second, "a + n >= b", "thorough")


def grid_without_its_heaviest_values(first, second):
    return grid(first, second, f"a != {np.argmax(first)} and b != {np.argmax(second)}")


def conditional_grids(first, second):
    (a, a_weights), (b, b_weights) = values(first, None), values(second, None)
    expected = [({"a": value}, weight) for value, weight in a_weights]
    expected += [({"b": value}, weight) for value, weight in b_weights]
    return Grid([{"a": a}, {"b": b}, {"c": [0]}]), [*expected, ({"c": 0}, 1)]


def automaton(first, second, lengths=range(2, 3)):
    def weight_of(position, symbol):
        return (first if position % 2 else second)[symbol]

    def moves(position, last):
        return [(s, s, weight_of(position, s)) for s in range(3) if s != last]

    words = [
        word
        for length in lengths
        for word in itertools.product(range(3), repeat=length)
        if all(a != b for a, b in itertools.pairwise(word))
    ]
    weights = [math.prod(Fraction(str(weight_of(*move))) for move in enumerate(w)) for w in words]
    scaled = [weight * len(words) / sum(weights) for weight in weights]
    return Automaton(None, moves, lengths), list(zip(words, scaled, strict=True))


def automaton_of_several_lengths(first, second):
    return automaton(first, first, range(4))


def record(first, second):
    (a, a_weights), (words, word_weights) = values(first, None), automaton(second, second)
    pairs = itertools.product(a_weights, word_weights)
    expected = [({"a": value, "w": word}, x * y) for (value, x), (word, y) in pairs]
    return Grid({"a": a, "w": words}), expected


def mix(first, second):
    (a, a_weights), (words, word_weights) = values(first, None), automaton(second, second)
    return Mix([a, Mix([]), Regex("r"), words]), [*a_weights, ("r", 1), *word_weights]


def mix_with_shares(first, second):
    (a, a_weights), (points, point_weights) = values(first, None), grid(second, first, "n == 0")
    expected = [(value, weight / 3) for value, weight in a_weights]
    expected += [(point, weight * 60_000 / 9) for point, weight in point_weights]
    return Mix([a, points], shares=[1, 60_000]), expected


KINDS = [
    values,
    grid,
    thorough_grid,
    grid_without_its_heaviest_values,
    conditional_grids,
    automaton,
    automaton_of_several_lengths,
    record,
    mix,
    mix_with_shares,
]
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


def widths_of(problem):
    """Return each solution's width, from a walk along the intervals and a look at their ends."""
    operand, starts = Part(problem), [0]
    weights, _, locate = operand.weighted
    while starts[-1] < weights.total:
        (start,), (width,) = weights.find(integers(starts[-1:], weights.total))
        assert start == starts[-1]
        starts.append(starts[-1] + int(width))
    firsts = integers(starts[:-1], weights.total)
    lasts = integers([start - 1 for start in starts[1:]], weights.total)
    assert weights.find(lasts)[0].tolist() == starts[:-1]
    solutions = operand.view.solutions(locate(firsts).rows)
    assert operand.view.solutions(locate(lasts).rows) == solutions
    return dict(zip(map(repr, solutions), (lasts - firsts + 1).tolist(), strict=True))


def assert_follows_its_weights(problem, expected, lanes):
    widths = widths_of(problem)
    assert widths.keys() == {repr(solution) for solution, _ in expected}
    scales = [widths[repr(solution)] / Fraction(weight) for solution, weight in expected]
    assert max(scales) / min(scales) < 1 + Fraction(1, 2**28)  # ratios may be rounded to 32 bits
    assert Counter(map(repr, listed(problem, lanes=lanes))) == Counter(widths.keys())


@each_kind
@pytest.mark.parametrize("cases", [3, pytest.param(120, marks=pytest.mark.slow)])
def test_random_weights_match_brute_force(kind, cases):
    rng = random.Random(f"{kind.__name__} {cases}")
    for _ in range(cases):
        assert_follows_its_weights(*kind(some_weights(rng), some_weights(rng)), rng.choice([1, 3]))


@pytest.mark.slow
@each_kind
def test_weights_that_add_up_to_each_limit(kind):
    rng = random.Random(kind.__name__)
    for total in TOTALS:
        assert_follows_its_weights(*kind(adding_up_to(total, rng), [1, 1, 1]), lanes=2)


def test_an_automaton_whose_weights_are_likelihoods():
    moves = [("a", 0, 1), ("b", 0, math.exp(-1)), ("c", 0, math.exp(-22))]
    words = listed(Automaton(0, lambda *_: moves, 2))
    assert sorted(words) == list(itertools.product("abc", repeat=2))
    assert words[-1] == ("c", "c")


@pytest.mark.parametrize("bits", BITS)
def test_a_wide_axis_beside_a_weighted_one(bits):
    coin = Values({"heads": 3, "tails": 1})
    for size in (2 ** (bits - 2) - 1, 2 ** (bits - 2) + 1, 2**bits - 1, 2**bits + 1):
        for wide in (range(size), Values(range(size)).map(int)):
            points = listed(Grid({"n": wide, "coin": coin}), limit=400)
            assert 260 < sum(point["coin"] == "heads" for point in points) < 340
            assert 160 < sum(size // 2 <= point["n"] < size for point in points) < 240


@pytest.mark.parametrize("total", TOTALS)
def test_a_datasets_columns_keep_their_shares(total):
    weights = [1, total // 4, total - 1 - total // 4]
    moves = [(symbol, 0, weight) for symbol, weight in zip("abc", weights, strict=True)]
    columns = {"value": Values("abc", weights=weights), "word": Automaton(0, lambda *_: moves, 1)}
    rows = listed(renum.Dataset({"id": range(400), **columns}, unique="id"))
    for column in columns:
        counts = Counter(row[column][0] for row in rows)
        assert counts.keys() == {"b", "c"}
        assert 60 < counts["b"] < 140


@pytest.mark.parametrize("bits", BITS[:-1])  # it keeps 28 digits of a weight
def test_a_pict_models_weights(bits, tmp_path):
    (path := tmp_path / "model.pict").write_text(f"A: x ({2**bits}), y, z ({2**bits - 1})\n")
    widths = widths_of(renum.read_grid(path, weights=True))
    assert list(widths.values()) == [2**bits, 1, 2**bits - 1]


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        (np.array([2**63, 1, 2**63], np.uint64), 2**64),
        (np.array([2**62, 1, 2**62], np.int64), 2**63),
        ([Fraction(np.int64(2**62), np.int64(3)), Fraction(1, 3), Fraction(2**62, 3)], 2**63),
    ],
)
def test_numpys_integers_do_not_overflow(weights, total):
    assert widths_of(Values("aba", weights=weights)) == {"'a'": total, "'b'": 1}


@pytest.mark.slow
async def test_workers_and_a_resume_agree_on_extreme_weights(urls):
    rng = random.Random(1)
    for kind, bits in itertools.product(KINDS, (31, 62, 63, 64)):
        problem, _ = kind(adding_up_to(2**bits + 1, rng), [1, 1, 1])
        order, begun = listed(problem, lanes=2), renum.iterate(problem, seed=1, lanes=2, limit=2)
        assert await collect(problem, lanes=2, workers=urls) == order
        assert [*begun, *listed(problem, lanes=2, resume=begun.checkpoint())] == order
