"""Text in a constraint that no value of its axis has."""

import warnings

import pytest

import aio_renum as renum


@pytest.mark.parametrize(
    "where",
    ['o != "SGD"', '"SGD" == o', 'o in ["adam", "SGD"]', 'n or o not in ("SGD",)'],
)
def test_a_missing_value_brings_a_warning(where):
    with pytest.warns(renum.RenumWarning, match="no value of 'o' is 'SGD'; the nearest is 'sgd'"):
        renum.Grid({"o": ["sgd", "adam"], "n": range(2)}, where=where)


def test_so_does_a_number_in_quotes():
    with pytest.warns(renum.RenumWarning, match="no value of 'n' is '3'"):
        renum.Grid({"n": range(10**9)}, where="n == '3' and n < 5")


def test_a_value_of_another_sub_grid_or_axis_brings_none():
    grids = [{"o": ["sgd"], "m": ["a", "b"]}, {"o": ["adam"]}]
    with warnings.catch_warnings(action="error"):
        problem = renum.Grid(grids, where=["o == 'adam' or 'a' in [m, o]", "o < 'x'"])
    assert renum.count(problem) == 2


OPTIMISERS = [
    {"opt": ["sgd"], "depth": [1], "lr": [0.01, 0.5], "m": [0, 0.9]},
    {"opt": ["adam"], "depth": [2.0, None], "lr": [0.01, 0.5]},
]


@pytest.mark.parametrize(
    ("where", "value"),
    [
        ("(opt == 'sgd' and m > 0) or (opt == 'adam' and lr < 0.1)", "'opt' is 'adam'"),
        ("lr < 0.1 if opt in ['adam'] else m > 0", "'opt' is 'adam'"),
        ("opt != 'adam' and m > 0", "'opt' is 'adam'"),
        ("(depth == 1 and m > 0) or (depth == 2 and lr < 0.1)", "'depth' is 2"),
        ("m > 0 if depth != None else lr < 0.1", "'depth' is None"),
    ],
)
def test_a_value_that_only_a_skipped_grid_has_brings_a_warning(where, value):
    with pytest.warns(renum.RenumWarning, match=f"{value} only in a grid that has no axis 'm'"):
        problem = renum.Grid(OPTIMISERS, where=where)
    assert renum.count(problem) == 2 + 4  # the second grid still ignores the constraint


@pytest.mark.parametrize(
    "where",
    [
        "opt == 'adam' or m > 0",
        "opt != 'sgd' or m > 0",
        "not (opt not in ['adam'] and m == 0)",
        "True if 'adam' == opt else m > 0",
        "any([depth == 2, depth == None, m > 0])",
        "lr == 0.5 and m > 0",
        "opt == 'adam' and lr < 0.1",
    ],
)
def test_a_guard_or_a_shared_value_brings_none(where):
    with warnings.catch_warnings(action="error"):
        renum.Grid(OPTIMISERS, where=where)


def test_an_unquoted_date_beside_an_axis_of_dates_as_text():
    days = {"day": ["2024-12-24", "2024-12-25"], "n": range(1980, 1990)}
    with pytest.warns(renum.RenumWarning, match='is a subtraction; write "2024-12-25"'):
        assert renum.count(renum.Grid(days, where="day != 2024-12-25")) == 20
    assert renum.count(renum.Grid(days, where="day != '2024-12-25' and n != 2024-12-26")) == 9
