import datetime
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import listed, ranked, same_items

import aio_renum as renum
from aio_renum import Grid, Values


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (range(3, 9, 2), [3, 5, 7]),
        (renum.Steps(0, 0.2, 0.1), [0.0, 0.1, 0.2]),
        (iter([2, 1.0, 1, 2, True]), [2, 1.0, 1, True]),
        ({"b", "a"}, ["a", "b"]),
        ([], []),
    ],
)
def test_values_without_weights(given, values):
    problem = Values(given)
    assert repr(ranked(problem)) == repr(values)
    assert same_items(listed(problem, shard=(0, 1)), values)


def test_a_long_range_stays_lazy_and_is_an_ordinary_axis():
    assert renum.unrank(Values(range(10**30)), 10**29) == 10**29
    assert len(set(listed(Values(range(10**30)), limit=9))) == 9
    assert renum.count(Grid({"v": Values(range(10**12))}, where="v % 1000 == 1")) == 10**9


def test_a_grid_of_values_needs_no_order_of_a_release():
    axes = {"a": range(2**32)}
    assert listed(Grid({"a": Values(axes["a"])}, where="a % 4 == 0"), limit=9) == listed(
        Grid(axes, where="a % 4 == 0", compiler="thorough"), limit=9
    )


def test_only_ratios_matter_and_repeats_add_up():
    same = [
        Values({"a": 3, "b": 1, "none": 0}),
        Values("aba", weights=[0.1, 0.1, 0.2]),
        Values(np.array(["a", "b"]), weights=np.array([0.3, 0.1], "f4")),
        Values(iter("ab"), weights=(Decimal("1.5"), Fraction(1, 2))),
        Values(["a", "b"], weights=np.array([30, 10])),
    ]
    assert len({renum.iterate(problem).checkpoint()["problem"] for problem in same}) == 1
    assert [ranked(problem) for problem in same] == [["a", "b"]] * 5


def test_equal_weights_are_still_weights():
    assert renum.iterate(Values({"a": 1, "b": 1})).checkpoint()["method"] == "weighted"


def test_batches_keep_their_types():
    days = Values({datetime.date(2024, 1, day): day for day in (1, 2)})
    assert str(renum.sample(days, 2).to_arrow().schema.field("solution").type) == "date32[day]"
    assert renum.sample(Values(range(9)), 2).to_numpy().dtype == np.int64


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf, "5", None, True, Decimal("1e99999")])
def test_a_bad_weight_is_named_with_its_place(weight):
    with pytest.raises(renum.InputError, match="the value 'b' has the weight"):
        Values({"a": 1, "b": weight})
    with pytest.raises(renum.InputError, match=r"moves\(0, 7\) gave 'b' the weight"):
        renum.Automaton(7, lambda *_: [("b", 0, weight)], 1)


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [
        ({"a": 0}, None, "no value has a weight above 0"),
        ({"a": 1}, [1], "leave out weights="),
        ("abc", [1, 2], "only 2 weights; give one for 'c'"),
        ("a", [1, 2], "more weights than the 1 values"),
        ({"a", "b"}, [1, 2], "values must be a list"),
        (5, None, "values must be a list"),
    ],
)
def test_bad_arguments(values, weights, message):
    with pytest.raises(renum.InputError, match=message):
        Values(values, weights=weights)


def test_the_budget_covers_weights():
    with pytest.raises(renum.BudgetExceeded):
        Values(range(10**12), weights=range(10**12), budget=10**5)
    with pytest.raises(renum.BudgetExceeded):
        renum.Automaton(0, lambda *_: [(0, 0, 10**200), (1, 0)], 1000, budget=10**7)
