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
