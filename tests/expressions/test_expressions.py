"""Strings in `where`, against Python's own arithmetic on fractions."""

import ast
import itertools
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    DATA,
    THRESHOLD,
    listed,
    needs_data,
    order_misfit,
    ranked,
    rotation,
    same_items,
    tsv,
)

import aio_renum as renum
from aio_renum.compilers.grids import layering
from aio_renum.compilers.grids.quick import planner as quick_planner


class Exactly(ast.NodeTransformer):
    """Makes every number a Fraction, and every operator give one."""

    def visit_Constant(self, node):
        if isinstance(node.value, int | float):
            return ast.parse(f"Fraction('{node.value + 0}')", mode="eval").body
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        node.left = ast.Call(ast.Name("exact", ast.Load()), [node.left], [])
        return node


def exact(value):
    return Fraction(str(value + 0)) if isinstance(value, int | float) else value


def brute(axes, where):
    names = {"Fraction": Fraction, "exact": exact, "distinct": lambda *v: len(set(v)) == len(v)}
    trees = (ast.fix_missing_locations(Exactly().visit(ast.parse(w, mode="eval"))) for w in where)
    codes = [compile(tree, "where", "eval") for tree in trees]

    def holds(point):
        try:
            return all(eval(code, names, {k: exact(v) for k, v in point.items()}) for code in codes)
        except ZeroDivisionError:
            return False

    points = (dict(zip(axes, row, strict=True)) for row in itertools.product(*axes.values()))
    return list(filter(holds, points))


def calls(inner):
    several = st.lists(inner, min_size=2, max_size=3).map(", ".join)
    operators = ["+", "-", "*", "/", "//", "%", "and", "or", "==", "!=", "<", "<=", ">", ">="]
    return st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(operators), inner),
        st.builds("({} {} {})".format, inner, st.sampled_from(operators), inner),
        st.builds("({} < {} <= {})".format, inner, inner, inner),
        st.builds("({} if {} else {})".format, inner, inner, inner),
        st.builds(
            "({}) ** {}".format, inner, st.sampled_from(["2", "3", "-1", "0", "(a % 3 - 1)"])
        ),
        st.builds("{}({})".format, st.sampled_from(["abs", "-"]), inner),
        st.builds("(not {})".format, inner),
        st.builds("({} {} [1, 0.5, -2])".format, inner, st.sampled_from(["in", "not in"])),
        st.builds("{}({})".format, st.sampled_from(["min", "max", "distinct"]), several),
        st.builds("{}([{}])".format, st.sampled_from(["sum", "all", "any", "max"]), several),
    )


atoms = st.sampled_from([*"abcdabcd", "0", "1", "2", "-3", "0.1", "2.5", "True", "10**20"])
terms = st.recursive(atoms, calls, max_leaves=7)
tests = st.builds("{} {} {}".format, terms, st.sampled_from(["<", "<=", "==", "!=", "or"]), terms)
whole = st.sampled_from([range(4), range(3, -4, -2), [0, 5, -2], [2**62, -(2**63), 1], [True, 2]])
any_axis = whole | st.sampled_from(
    [renum.Steps(-0.2, 0.3, 0.1), [0.5, 0, 1.25], [Fraction(1, 3), 7]]
)


def assert_matches(axes, where, exactly=True):
    problem, expected = renum.Grid(axes, where=where), brute(axes, where)
    assert same_items(listed(problem), expected)
    if exactly:
        assert renum.count(problem) == len(expected)
    return problem


@pytest.mark.slow
@given(whole, any_axis, any_axis, whole, st.lists(tests | terms, min_size=1, max_size=2))
@settings(max_examples=max(250, settings().max_examples))
def test_partial_values_match_brute_force(a, b, c, d, where):
    assert_matches({"a": a, "b": b, "c": c, "d": d}, where)


@pytest.mark.slow
@given(whole, any_axis, whole, st.lists(tests, min_size=1, max_size=3), st.integers(1, 6))
@settings(max_examples=max(60, settings().max_examples // 2))
def test_so_do_small_chunks_and_filters(a, b, c, where, nodes):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(layering, "MAX_NODES", nodes)
        patch.setattr(layering, "_PAIRS_IN_CHUNK", 3)
        assert_matches({"a": a, "b": b, "c": c, "d": range(3)}, where, exactly=False)


lazy_axis = st.sampled_from([range(6), range(9, -9, -4), range(8), renum.Steps(-0.5, 1, 0.25)])
weights = st.sampled_from(["0", "1", "1", "-1", "2", "-3", "0.5", "10**20"])
linear = st.builds(
    "{} * a + b * {} {} {} * (c - 1) + {}".format,
    weights,
    weights,
    st.sampled_from(["==", "<", "<=", ">", ">="]),
    weights,
    st.integers(-5, 15),
)


@pytest.mark.slow
@given(lazy_axis, lazy_axis, lazy_axis, st.lists(linear, min_size=1, max_size=3))
@settings(max_examples=max(60, settings().max_examples // 2))
def test_digits_match_brute_force(a, b, c, where):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(quick_planner, "WIDE", 1)
        problem = assert_matches({"a": a, "b": b, "c": c}, where)
    if renum.count(problem) < 40:
        assert same_items(ranked(problem), listed(problem))


@pytest.mark.parametrize(
    "where",
    [
        "depth == None or depth > 3",
        "depth != None and depth + n < 7",
        "(depth if depth else 9) > n + 4",
        "opt < other",
        "opt + other in ['sgdadam', 'adam']",
        "distinct(opt, other, depth, n)",
        "max(opt, other) == 'sgd' and (opt or n) != 1",
        "opt == 'sgd' if n else not other",
    ],
)
def test_values_that_are_no_numbers(where):
    axes = {"opt": ["sgd", "", "adam"], "depth": [None, 2, 5], "other": ["adam", ""], "n": range(3)}
    assert 0 < renum.count(assert_matches(axes, [where])) < 54


def axes_of(count, values):
    return {f"x{n}": values for n in range(count)}


def total(count):
    return " + ".join(axes_of(count, ()))


QUEENS = [f"abs(x{a} - x{b}) != {b - a}" for a, b in itertools.combinations(range(10), 2)]
SPACES = {
    "a sum": (axes_of(3, range(256)), [f"{total(3)} == 100"], 5151),
    "weights": (axes_of(10, range(101)), [f"{total(10)} <= 100"], 46_897_636_623_981),
    "a chain": (
        axes_of(7, range(200, 8001)),
        [f"x{n} <= x{n + 1}" for n in range(6)],
        349_776_146_482_250_193_956_511,
    ),
    "a wide sum": (axes_of(3, range(10**9 + 1)), [f"{total(3)} == 10**9"], 500_000_001_500_000_001),
    "past a word": (axes_of(2, range(10**30)), ["x0 < x1"], math.comb(10**30, 2)),
    "steps": (axes_of(4, renum.Steps(0, 1, 0.1)), [f"{total(4)} == 1"], 286),
    "fine steps": (
        axes_of(3, renum.Steps(0, 1, 1e-6)),
        [f"{total(3)} == 1"],
        math.comb(10**6 + 2, 2),
    ),
    "linspace": (axes_of(4, np.linspace(0, 1, 11)), [f"{total(4)} == 1"], 286),
    "thirds": (axes_of(3, np.linspace(-1, 1, 7)), [f"{total(3)} == 0"], 37),
    "divisors": (
        {"w": range(1, 2**20 + 1), "l": range(1, 2**20 + 1)},
        ["2**20 % w == 0", "(2**20 // w) % l == 0"],
        231,
    ),
    "distinct": (
        axes_of(12, range(12)),
        [f"distinct({total(12).replace(' +', ',')})"],
        479_001_600,
    ),
    "queens": (axes_of(10, range(10)), [f"distinct({total(10).replace(' +', ',')})", *QUEENS], 724),
    "a long sum": (axes_of(300, [0, 1]), [f"{total(300)} == 2"], math.comb(300, 2)),
}


@pytest.mark.parametrize("name", SPACES)
def test_spaces_that_people_ask_for(name):
    axes, where, count = SPACES[name]
    problem = renum.Grid(axes, where=where)
    assert renum.count(problem) == count
    points = [*listed(problem, limit=8), renum.unrank(problem, count - 1)]
    if name not in ("linspace", "thirds"):
        assert all(brute({k: [v] for k, v in point.items()}, where) for point in points)
    assert all(point[axis] in axes[axis] for point in points for axis in axes)


@needs_data
@pytest.mark.parametrize("row", tsv("tuning/counts.tsv"), ids=lambda row: row["path"])
def test_tuning_spaces(row):
    assert renum.count(renum.read_grid(DATA / row["path"])) == int(row["count"])


@pytest.mark.parametrize("wide", [1, 512])
def test_whole_orders_are_fair_under_both_encodings(wide, monkeypatch):
    monkeypatch.setattr(quick_planner, "WIDE", wide)
    problem = renum.Grid(axes_of(2, range(5)), where=["x0 + 2 * x1 <= 2"])
    control = order_misfit(rotation(listed(problem)), 500)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 500) < THRESHOLD < control


def test_names_literals_and_layout():
    axes = {"learning rate": [0.1, 0.3], "lambda": [0.2], "größe": ["a:`b`", "c"]}
    where = "  `learning rate` + `lambda` == 0.3  # exact\n and größe == 'a:`b`'"
    assert listed(renum.Grid(axes, where=where)) == [
        {"learning rate": 0.1, "lambda": 0.2, "größe": "a:`b`"}
    ]


def test_strings_and_functions_mix_and_apply_to_the_grids_that_have_their_axes():
    grids = [{"a": range(9), "b": range(9)}, {"a": range(5, 12), "b": range(9)}, {"a": range(4)}]
    where = ["a > 1", "a + b == 10", lambda b: b % 2]
    expected = [{"a": a, "b": 10 - a} for a in (3, 5, 7, 9)] + [{"a": 2}, {"a": 3}]
    assert same_items(listed(renum.Grid(grids, where=where)), expected)


@pytest.mark.parametrize(
    ("grids", "where", "named", "holds"),
    [
        (
            axes_of(3, range(1, 5000)),
            "x0 * x1 % x2 == 1",
            "x0 . x1 % x2",
            lambda a, b, c: a * b % c == 1,
        ),
        (
            axes_of(2, range(10**9)),
            ["x0 + x1 == 10**9", "x0 != x1"],
            "x0 != x1",
            lambda a, b: a + b == 10**9,
        ),
        (axes_of(1, range(10**12)), "x0 % 7 == 0", "x0 % 7", lambda a: a % 7 == 0),
        (
            axes_of(2, range(999)),
            ["x0 < x1", lambda x0: x0 % 2],
            "on x0",
            lambda a, b: a % 2 and a < b,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:only .* trials")
def test_what_cannot_be_compiled_becomes_a_filter(grids, where, named, holds):
    with pytest.warns(renum.RenumWarning, match=f"{named}.* became a filter"):
        problem = renum.Grid(grids, where=where, compiler="quick")
    assert [holds(*point.values()) for point in listed(problem, limit=20)] == [True] * 20
    with pytest.raises(renum.CountUnavailable, match=named):
        renum.count(problem)


def test_an_overlap_on_digits_becomes_a_filter():
    grids = [axes_of(2, range(600)), axes_of(2, range(1000))]
    with pytest.warns(renum.RenumWarning, match="overlap"):
        problem = renum.Grid(grids, where="x0 + x1 == 999")
    assert sorted(point["x0"] for point in listed(problem)) == list(range(1000))


@pytest.mark.parametrize(
    ("where", "column", "cause"),
    [
        ("a + widht > 1", 5, "no axis 'widht'; the nearest are width"),
        ("a == true", 6, "no axis 'true'; write True"),
        ("a != FALSE", 6, "write False"),
        ("a in [1, null]", 10, "write None"),
        ("a = 1", 3, "use == to compare"),
        ("a +", 4, "not an expression"),
        ("a > lambda", 5, "backticks"),
        ("'é' < a", 1, "types do not fit"),
        ("a > 0 and word * 2", 11, "types do not fit"),
        ("1 + a ** 0.5", 5, "must be whole"),
        ("1 + 2 ** (a / 2)", 5, "must be whole"),
        ("a < 9 ** 9 ** 9", 5, "limit of 4,096 bits"),
        ("a ** width > 1", 1, "limit of 4,096 bits"),
        ("a < 1e99999", 5, "limit"),
        ("a.real", 1, "an attribute"),
        ("word[0]", 1, "a subscript"),
        ("a @ 1", 1, "operator @"),
        ("a is None", 1, "use == or !="),
        ("a in width", 6, "literal list"),
        ("__import__('os')", 1, "no function __import__"),
        ("sum(a for a in [1])", 4, "a comprehension"),
        ("min(a, key=abs)", 1, "keyword"),
        ("a == b'1'", 6, "bytes"),
        ("-" * 60 + "a", 52, "deeper than the limit"),
        ("(" * 5000 + "a" + ")" * 5000, 201, "deeper than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_points_at_its_place(where, column, cause):
    axes = {"a": range(3), "width": [1, 10**9], "word": ["x"], "lambda": [1]}
    with pytest.raises(renum.InputError, match=cause) as caught:
        renum.Grid(axes, where=[where])
    message, shown, pointer = str(caught.value).splitlines()
    assert f"column {column}:" in message
    assert shown[pointer.index("^") :][:3] == where[column - 1 : column + 2]


def test_other_refusals():
    with pytest.raises(renum.InputError, match="100,000 characters"):
        renum.Grid({"a": [1]}, where="a + " * 30_000 + "a")
    with pytest.raises(renum.InputError, match="axis 'a' holds nan"):
        renum.Grid({"a": [1, math.nan]}, where="a > 0")
    with pytest.raises(renum.BudgetExceeded):
        renum.Grid(axes_of(30, range(400)), where=f"{total(30)} == 6000", budget=10**7)


def test_the_fingerprint_covers_what_a_constraint_means():
    def fingerprint(where, values=range(9)):
        return renum.iterate(renum.Grid({"a": values}, where=where)).checkpoint()["problem"]

    assert fingerprint("a<3") == fingerprint("(a < 3)") != fingerprint("a > 5")
    assert fingerprint((), renum.Steps(0, 1, 0.5)) != fingerprint((), renum.Steps(1, 2, 0.5))


def test_steps():
    assert list(renum.Steps(0.1, 0.5, 0.1)) == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert list(renum.Steps(1, 0, -0.3)) == [1.0, 0.7, 0.4, 0.1]
    assert (len(renum.Steps(0, 1, 1e-12)), renum.Steps(0, 1, 1e-12)[-2]) == (10**12 + 1, 1 - 1e-12)
    overlapping = [
        {"a": renum.Steps(0, 1, 0.1)},
        {"a": renum.Steps(0.5, 2, 0.5)},
        {"a": [0.3, 9.0]},
    ]
    assert renum.count(renum.Grid(overlapping)) == 11 + 2 + 1
    for arguments in ((0, 1, 0), (0, math.inf, 1), ("0", 1, 1), (0, 1e20, 1)):
        with pytest.raises(renum.InputError):
            renum.Steps(*arguments)
