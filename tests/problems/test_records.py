"""Grids whose axes are problems."""

import itertools

import pytest
from oracles import Tantrum, fails_on_three
from parts import COUNTED, NOTHING, UNCOUNTED
from support import THRESHOLD, listed, misfit, ranked, same_items

import aio_renum as renum
from aio_renum.problems.grid import record_space


def product(**columns):
    return [dict(zip(columns, row, strict=True)) for row in itertools.product(*columns.values())]


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("index", range(len(COUNTED + UNCOUNTED)))
async def test_any_problem_is_an_axis(index, is_wide, monkeypatch):
    if is_wide:  # so that even these slots are cut into digits
        monkeypatch.setattr(record_space, "_spans_of", lambda size: [2, (size + 1) // 2])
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


def test_streams_of_one_seed_and_size_move_in_lockstep():
    ids, codes = renum.Grid({"id": range(10**6)}), renum.Regex(r"\d{6}")
    numbers = [point["id"] for point in listed(ids, limit=9)]
    assert (
        numbers
        == list(map(int, listed(codes, limit=9)))
        != list(map(int, listed(codes, limit=9, seed=2)))
    )
