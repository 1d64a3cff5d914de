"""Arrays and tables say what the solutions say."""

import datetime
import json
import tracemalloc
from decimal import Decimal

import pytest

import aio_renum as renum

CAMPING, COOKING = (
    renum.Knapsack({"tent": 4, "rope": 2}, 5),
    renum.Knapsack({"pan": 4, "cup": 2}, 5),
)
LETTERS = renum.Regex("[ab]")


def whole(problem):
    return renum.sample(problem, 100, seed=1)


@pytest.mark.parametrize(
    "parts",
    [
        [CAMPING, COOKING],
        [renum.Mix([CAMPING]), renum.Mix([COOKING])],
        [renum.Grid({"bag": CAMPING}), renum.Grid({"bag": COOKING})],
        [renum.CNF([[1, 2]], 3, project=[1, 2]), renum.CNF([[1, 3]], project=[1, 3])],
        [CAMPING, renum.Permutations([True, False])],
    ],
)
def test_no_column_of_a_mix_stands_for_two_things(parts):
    batch = whole(renum.Mix(parts))
    rows = [tuple(row) if isinstance(row, list) else row for row in batch.to_numpy().tolist()]
    assert rows == list(batch)


def test_parts_with_the_same_items_keep_their_columns():
    batch = whole(renum.Mix([CAMPING, renum.Knapsack({"tent": 1, "rope": 1}, 2)]))
    assert batch.to_numpy().tolist() == [["tent" in bag, "rope" in bag] for bag in batch]


@pytest.mark.parametrize(
    "field",
    [
        LETTERS.map(lambda text: {"solution": text}),
        renum.Mix([LETTERS.map(lambda text: {"solution": text})]),
        renum.Mix([renum.Grid({"solution": [1, 2]})]),
        renum.Mix([LETTERS]),
        LETTERS.map(str.upper),
    ],
)
def test_a_field_is_a_struct_just_if_its_solutions_are_dicts(field):
    batch = whole(renum.Grid({"field": field}))
    assert batch.to_arrow().to_pylist() == list(batch)


def test_an_item_may_be_called_solution():
    table = whole(renum.Grid({"bag": renum.Knapsack({"solution": 2}, 1)})).to_arrow()
    assert table.to_pylist() == [{"bag": {"solution": False}}]


@pytest.mark.parametrize(
    ("value", "read"),
    [
        ({(1, 2): 3}, {"(1, 2)": 3}),
        ([{"a": {(1,): 2, "(1,)": 3}}], [{"a": {"(1,)": 2, "'(1,)'": 3}}]),
        ({None: "\ud800"}, {"null": "\ud800"}),
    ],
)
def test_a_dict_whose_keys_are_not_text_becomes_text(value, read):
    for problem in (renum.Grid({"v": [value]}), LETTERS.map(lambda _: {"v": value})):
        assert json.loads(whole(problem).to_arrow()["v"][0].as_py()) == read


def test_keys_that_print_alike_get_a_column_each():
    table = whole(LETTERS.map(lambda _: {1: 2, "1": 3})).to_arrow()
    assert table.to_pylist()[0] == {"1": 2, "'1'": 3}


LISTS = [
    [3, -(2**63), 7],
    [1, 2**63, 2],
    [1, 2**53 + 1, 0.5],
    [0.5, 1.5],
    ["a", "the longest", "b"],
    ["a", "ends in\0", "longer than that"],
    ["a", "\ud800", "longer"],
    [datetime.date(2020, 1, 1), datetime.date(2021, 1, 1)],
    [Decimal("1.5"), Decimal("123.456")],
    [(1,), (0.5, 2)],
]


@pytest.mark.parametrize("listed", LISTS)
@pytest.mark.parametrize("other", [None, [9], range(5, 9), LETTERS])
def test_a_conditional_axis_has_the_type_of_all_its_values(listed, other):
    grids = [
        {"k": [0], "v": listed},
        {"k": [1], "w": [0]} | ({} if other is None else {"v": other}),
    ]
    batch = whole(renum.Grid(grids))
    values = [point.get("v") for point in batch]
    plain = whole(renum.Grid({"v": values}))
    for index in [at for at, point in enumerate(batch) if point["k"]]:
        one = batch[index : index + 1]
        assert one.to_arrow()["v"].type == plain.to_arrow()["v"].type
        assert one.to_numpy()["v"].dtype == plain.to_numpy()["v"].dtype
    assert batch.to_numpy()["v"].tolist() == values
    assert set(map(repr, batch.to_arrow()["v"])) == set(map(repr, plain.to_arrow()["v"]))


@pytest.mark.parametrize("other", [{}, {"v": range(9)}, {"v": LETTERS}])
def test_a_batch_of_a_conditional_grid_does_not_convert_a_long_axis_again(other):
    grid = renum.Grid([{"k": [0], "v": list(range(20_000))}, {"k": [1], "w": [0]} | other])
    batch = renum.sample(grid, 10, seed=1)
    batch.to_arrow(), batch.to_numpy()
    tracemalloc.start()
    batch.to_arrow(), batch.to_numpy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 20_000  # which one more list of its values would take
