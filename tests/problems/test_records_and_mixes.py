"""Problems within problems: records and mixes."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from oracles import NoAdjacentOnes, Noisy, Skewed, Tantrum, even, fails_on_three
from support import THRESHOLD, collect, listed, misfit, order_misfit, ranked, rotation, same_items

import aio_renum as renum
from aio_renum.problems.grid import records

COUNTED = [
    renum.Regex("a|bc"),
    renum.Knapsack({"tent": 4, "rope": 2}, 5),
    renum.Grid({"n": range(3), "id": renum.Regex("[xy]")}, where="n != 1"),
    renum.CNF([[1, 2]]),
    renum.DNF([[1], [2]]),
    renum.Join({"t": {"k": [1, 2]}}, []),
    renum.Combinations("abc", range(2)),
    renum.Permutations("aab"),
    renum.Automaton(0, lambda *_: [("l", 0), ("r", 0)], range(2)),
    renum.Mix([renum.Regex("z"), renum.Permutations(range(2))]),
    NoAdjacentOnes(2),
    renum.Regex("[0-2]").map(int),
]
UNCOUNTED = [
    renum.Regex("a{0,3}").filter(even),
    Skewed(NoAdjacentOnes(2)),
    Noisy(NoAdjacentOnes(2)),
]
NOTHING = renum.Regex("a^")


def product(**columns):
    return [dict(zip(columns, row, strict=True)) for row in itertools.product(*columns.values())]


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("index", range(len(COUNTED + UNCOUNTED)))
async def test_any_problem_is_an_axis(index, is_wide, monkeypatch):
    if is_wide:  # so that even these slots are cut into digits
        monkeypatch.setattr(records, "_spans_of", lambda size: [2, (size + 1) // 2])
    part = (COUNTED + UNCOUNTED)[index]
    axes = {"a": [1, 2], "part": part, "b": range(3), "c": renum.Regex("[pq]")}
    problem = renum.Grid(axes | {"far": range(2**62 if is_wide else 1)}, where="a <= b")
    own = ranked(part) if part in COUNTED else listed(part)
    expected = [
        row for row in product(a=[1, 2], part=own, b=range(3), c="pq") if row["a"] <= row["b"]
    ]
    if is_wide:
        found = {repr({name: row[name] for name in axes}) for row in listed(problem, limit=400)}
        assert found == set(map(repr, expected))
        return
    expected = [row | {"far": 0} for row in expected]
    assert same_items(listed(problem), expected)
    assert same_items(listed(problem, method="ara"), expected)
    if part in COUNTED:
        assert same_items(ranked(problem), expected)
    else:
        with pytest.raises(renum.CountUnavailable, match="axis 'part'"):
            renum.count(problem)
    (batch,) = [batch async for batch in renum.stream(problem).batches()]
    assert len(batch.to_numpy()) == batch.to_arrow().num_rows == len(expected)


def test_records_are_ranked_like_a_product_and_may_be_conditional():
    letters = renum.Regex("[ab]")
    assert ranked(renum.Grid({"x": letters, "n": [1, 2]})) == product(x="ab", n=[1, 2])
    grids = [{"x": NOTHING, "m": [1]}, {"x": letters}, {"x": COUNTED[1], "n": [5]}, {"n": [7]}]
    expected = [*product(x="ab"), *product(x=ranked(COUNTED[1]), n=[5]), {"n": 7}]
    assert ranked(renum.Grid(grids)) == expected
    assert same_items(listed(renum.Grid(grids)), expected)
    assert listed(renum.Grid({"x": NOTHING})) == []


async def test_long_fields_are_uniform_and_stay_columnar():
    inner = renum.Grid({"zip": renum.Regex("[0-9]{5}"), "floor": range(9)})
    problem = renum.Grid(
        {"id": renum.Regex("[a-j]{30}"), "home": inner, "phone": renum.Regex("[0-9]{12}")}
    )
    assert renum.count(problem) == 10**47 * 9
    (batch,) = [batch async for batch in renum.stream(problem, seed=1, limit=2000).batches()]
    assert batch.to_arrow().to_pylist() == list(batch)
    assert batch.to_numpy().dtype == [
        ("id", "U30"),
        ("home", [("zip", "U5"), ("floor", "i8")]),
        ("phone", "U12"),
    ]
    texts = [row["id"] + row["phone"] for row in batch]
    worst = max(misfit(column, 10) for column in zip(*texts, strict=True))
    assert worst < THRESHOLD + 1 < misfit((min(text[:2]) for text in texts), 10)


@pytest.mark.parametrize("method", ["keyed", "ara"])
async def test_an_exception_in_a_part_arrives_at_its_place(method):
    bags = renum.Knapsack(range(1, 13), 30)
    order, found = listed(renum.Grid({"bag": bags}), method=method), []
    with pytest.raises(Tantrum):
        async for row in renum.stream(
            renum.Grid({"bag": bags.map(fails_on_three)}), seed=1, method=method
        ):
            found.append(row)
    assert found == order[: order.index({"bag": (3,)})]


def test_a_mix_holds_every_solution_of_every_part():
    parts = [*COUNTED, NOTHING, COUNTED[0]]
    expected = [solution for part in parts for solution in ranked(part)]
    assert ranked(renum.Mix(parts)) == expected
    assert same_items(listed(renum.Mix(parts)), expected)
    assert same_items(
        listed(renum.Mix(UNCOUNTED), method="ara"), [s for p in UNCOUNTED for s in listed(p)]
    )
    assert listed(renum.Mix([])) == listed(renum.Mix([], shares=[])) == []


@pytest.mark.parametrize(
    "problem",
    [
        renum.Mix([renum.Regex("a"), renum.Regex("[b-d]")]),
        renum.Mix([renum.Regex("[ab]"), renum.Regex("[cd]"), NOTHING], shares=[2, 2, 1]),
        renum.Grid({"x": renum.Regex("[ab]"), "y": renum.Permutations("ab")}),
    ],
)
def test_whole_orders_are_fair(problem):
    control = order_misfit(rotation(listed(problem)), 400)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 400) < THRESHOLD < control


def lettered(*counts):
    return [
        renum.Grid({letter: range(count)}) for letter, count in zip("abcd", counts, strict=False)
    ]


def letters(solutions):
    return "".join(next(iter(solution)) for solution in solutions)


@pytest.mark.parametrize("shares", [[1, 2, 3], [300, 1, 50], [20, 40, 20]])
def test_shares_are_exact_after_each_round_until_a_part_runs_out(shares):
    counts = 700, 11, 333
    problem, left = (
        renum.Mix(lettered(*counts), shares=shares),
        Counter(dict(zip("abc", counts, strict=True))),
    )
    found = listed(problem)
    assert same_items(found, listed(renum.Mix(lettered(*counts))))
    order, common = iter(letters(found)), math.gcd(*shares)
    while left:
        quotas = left & Counter(
            {letter: share // common for letter, share in zip("abc", shares, strict=True)}
        )
        assert Counter(itertools.islice(order, quotas.total())) == quotas
        left -= quotas
    assert same_items([s for i in range(3) for s in listed(problem, shard=(i, 3))], found)


@pytest.mark.parametrize("share", [1, 67])
def test_a_shards_stride_favours_no_part_and_parts_do_not_move_in_lockstep(share):
    shares = [share, share + 1, share + 2]
    problem = renum.Mix(lettered(10**30, 10**30, 10**30), shares=shares)
    found = listed(problem, shard=(1, sum(shares)), limit=3000)
    counts = Counter(letters(found))
    for letter, own in zip("abc", shares, strict=True):
        assert counts[letter] == pytest.approx(3000 * own / sum(shares), abs=4 * math.sqrt(750))
    assert len({value for row in listed(problem, limit=600) for value in row.values()}) == 600


def test_each_round_has_a_shuffle_of_its_own():
    order = letters(listed(renum.Mix(lettered(900, 900, 900), shares=[1, 1, 1])))
    rounds = [order[start : start + 3] for start in range(0, 2700, 3)]
    assert misfit(rounds, 6) < THRESHOLD < misfit((("abc" * 2)[n % 3 :][:3] for n in range(900)), 6)


async def test_count_estimate_and_batches_of_a_mix():
    problem = renum.Mix([renum.Regex("[a-z]"), renum.Regex("[0-9]{5}")], shares=[1, 1])
    assert renum.count(problem) == 100_026
    assert renum.estimate(problem.filter(str.isdigit), eps=0.5, seed=1) == pytest.approx(
        1e5, rel=0.05
    )
    (batch,) = [batch async for batch in renum.stream(problem, limit=9).batches()]
    assert batch.to_numpy().dtype == np.dtype("U5")
    assert batch.to_numpy().tolist() == batch.to_arrow()["solution"].to_pylist() == list(batch)
    mixed = renum.Mix([renum.Regex("a"), renum.Regex("1").map(int)])
    (batch,) = [batch async for batch in renum.stream(mixed).batches()]
    assert batch.to_numpy().tolist() == list(batch)


async def test_what_cannot_be_composed_is_refused_with_the_reason():
    shared, text = renum.Mix(COUNTED[:1], shares=[1]), COUNTED[0]
    for make, message in (
        (lambda: renum.Grid({"a": text}, where="a == 'a'"), "names 'a', which is a problem"),
        (lambda: renum.Grid([{"a": text}, {"a": [1]}]), "overlap is unknown"),
        (lambda: renum.Grid({"a": shared}), "axis 'a' is a Mix with shares"),
        (lambda: renum.Mix([shared.map(str)]), "part 0 is a Mix with shares"),
        (lambda: renum.Mix([text.amap(collect)]), "async step"),
        (lambda: renum.Mix(text), "must be a list"),
        (lambda: renum.Mix([[1]]), "not a problem"),
        (lambda: renum.Mix([text], shares=[0]), "a share must be"),
        (lambda: renum.Mix([text], shares=[0.5]), "a share must be"),
        (lambda: renum.Mix([text], shares=[1, 2]), "1 parts and 2 shares"),
        (lambda: renum.Mix([text, text], shares=[1, 65_536]), "limit of 65,536"),
        (lambda: renum.Mix([text, UNCOUNTED[0]], shares=[1, 1]), "part 1 .* it has a filter"),
        (lambda: renum.Mix([renum.Grid({"f": COUNTED[4]})], shares=[1]), "axis 'f', the terms"),
        (lambda: renum.stream(shared, method="ara"), "shares"),
    ):
        with pytest.raises(renum.InputError, match=message):
            make()


def test_a_checkpoint_sees_into_the_parts():
    problems = [
        renum.Grid({"a": renum.Regex("[ab]")}),
        renum.Grid({"a": renum.Regex("[ac]")}),
        renum.Grid({"a": renum.Regex("[ab]").map(str.upper)}),
        *(renum.Mix(lettered(2, 2), shares=shares) for shares in (None, [1, 1], [1, 2])),
    ]
    assert len({renum.iterate(problem).checkpoint()["problem"] for problem in problems}) == 6


def test_streams_of_one_seed_and_size_move_in_lockstep():
    ids, codes = renum.Grid({"id": range(10**6)}), renum.Regex(r"\d{6}")
    numbers = [point["id"] for point in listed(ids, limit=9)]
    assert (
        numbers
        == list(map(int, listed(codes, limit=9)))
        != list(map(int, listed(codes, limit=9, seed=2)))
    )
