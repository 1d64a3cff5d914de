"""The thorough compiler and the operations on bits, against Python's own evaluation."""

import itertools
import math
import os
import random
import re
import subprocess
import sys
import threading

import pytest
from forms import BUS, alike, force, gift_draw, grid
from random_constraints import FUNCTIONS, RandomConstraints, brute_force, small_axis
from support import THRESHOLD, listed, order_misfit, ranked, rotation, same_items

import aio_renum as renum
from aio_renum.activity import Stopped, reporter, stop_flag
from aio_renum.axes.axis import Axis
from aio_renum.compilers.grids import sums
from aio_renum.compilers.grids.thorough import binary, logic, narrowing, planner
from aio_renum.compilers.grids.thorough.planner import ThoroughPlanner
from aio_renum.engine.budget import Budget
from aio_renum.expressions.syntax import Expression

FORMS = ["layers", "interleaved digits", "digits in turn", "permutation"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
@pytest.mark.parametrize("form", [*FORMS, "quick"])
def test_random_expressions_mean_what_python_means(monkeypatch, form, seeds=range(70)):
    force(monkeypatch, form)
    if "digits" in form:  # so that an axis's own conditions are translated too
        monkeypatch.setattr(narrowing, "_MAX_TESTED", 0)
    monkeypatch.setattr(narrowing, "_FEW", 1)
    for seed in seeds:
        rng = random.Random(f"{form} {seed}")
        axes = {name: small_axis(rng) for name in "abc"}
        rule = RandomConstraints(rng).truth(rng.randint(1, 2))
        where = [rule, *["distinct(a, b, c)"] * (form == "permutation")]
        expected = brute_force(axes, *where)
        where = [rule.replace("Fraction", "") for rule in where]
        problem = grid(axes, where, "quick" if form == "quick" else "thorough")
        assert same_items(listed(problem), expected), (axes, where)
        if form != "permutation":
            assert renum.count(problem) == len(expected), (axes, where)
        if form not in ("permutation", "quick") and seed % 3 == 0:
            shown = {(point["c"], point["a"]) for point in expected}
            projected = listed(grid(axes, where, project=["c", "a"]))
            assert sorted(tuple(point.values()) for point in projected) == sorted(shown)


@pytest.mark.parametrize("form", FORMS[:3])
@pytest.mark.parametrize(
    ("axes", "where"),
    [
        ({"x": range(-9, 30), "most": [None, 3, 20]}, "most == None or x < most"),
        ({"x": range(20), "k": ["a", "b", 4]}, "(k if x > 9 else 'b') == 'b' or x == k"),
        ({"x": range(20), "k": ["a", None, 4, 5.5]}, "k in range(9) or x in range(3, 9, 2)"),
        ({"x": range(40), "f": [0.5, 0.25, 1.5]}, "x * f <= 6.5"),
        ({"x": renum.Steps(-2, 2, 0.25), "y": range(9)}, "x // 0.5 + y % 1.5 > x / 2"),
        ({"x": renum.Steps(0, 8, 0.5), "y": range(9)}, "x in range(1, 7) and x * 2 % 4 == y % 4"),
    ],
)
def test_text_and_fractions_work_beside_digits(monkeypatch, form, axes, where):
    force(monkeypatch, form)
    assert same_items(ranked(grid(axes, where)), brute_force(axes, where))


@pytest.mark.parametrize("form", FORMS[:3])
def test_functions_and_overlaps_work_in_each_form(monkeypatch, form):
    force(monkeypatch, form)
    grids = [{"x": range(9), "y": range(300)}, {"x": range(5, 20), "y": range(-4, 400, 2)}]
    where = ["(x ^ y) & 3", "y % 5 != 1", lambda x, y: str(x)[-1] in str(y)]
    points = {(x, y) for axes in grids for x in axes["x"] for y in axes["y"]}
    expected = [(x, y) for x, y in points if (x ^ y) & 3 and y % 5 != 1 and where[2](x, y)]
    found = [(point["x"], point["y"]) for point in listed(renum.Grid(grids, where=where))]
    assert sorted(found) == sorted(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bits", "where", "count"),
    [
        ({"w": 64, "a": 32, "b": 32}, ["w == a << 32 | b"], 2**64),
        ({"w": 64, "a": 32, "b": 32}, ["w % 2**32 == b", "w >> 32 == a", "a != 0"], 2**64 - 2**32),
        ({"w": 60, "a": 30, "b": 48}, ["w == a * 2**30 + b % 2**30"], 2**78),
        ({"w": 62, "a": 32}, ["w < a << 30"], 2**61 * (2**32 - 1)),
        ({"w": 64, "a": 32, "b": 32}, ["a == b", "w // 2**32 == a"], 2**64),
    ],
)
def test_a_word_and_its_fields_are_counted(bits, where, count):
    assert_valid(grid({name: 2**width for name, width in bits.items()}, where), where, count)


def test_fields_that_are_out_of_line_keep_their_meaning(monkeypatch):
    axes, where = {"w": range(-40, 600), "a": range(-3, 28), "b": range(2, 30)}, "w == a << 4 ^ b"
    expected = [{"w": a << 4 ^ b, "a": a, "b": b} for a in axes["a"] for b in axes["b"]]
    monkeypatch.setattr(planner, "_FEW_PAIRS", 0)
    found = listed(grid(axes, where))
    assert same_items(found, [point for point in expected if point["w"] in axes["w"]])


def test_a_function_is_tabulated_on_what_is_left_of_a_wide_axis():
    problem = grid({"x": 2**40}, ["x in range(90, 130)", lambda x: str(x) == str(x)[::-1]])
    assert [point["x"] for point in ranked(problem)] == [99, 101, 111, 121]


def tree():
    def depth_first(node):
        return [node, *depth_first(2 * node), *depth_first(2 * node + 1)] if node < 64 else []

    return {f"n{node}": 10 for node in depth_first(1)}, [f"n{n} != n{n // 2}" for n in range(2, 64)]


def table_of_counts():
    cells = [[f"t{row}{column}" for column in range(4)] for row in range(4)]
    lines = zip(
        [*cells, *zip(*cells, strict=True)], [220, 215, 93, 64, 108, 286, 71, 127], strict=True
    )
    where = [f"{' + '.join(line)} == {total}" for line, total in lines]
    return dict.fromkeys(itertools.chain(*cells), 593), where


DIVISORS = dict.fromkeys("LW", range(1, 2**20 + 1))
COUNTS = [
    ({"v": 2**32}, ["v in [1, 5, 9]"], 3),
    ({"v": 2**32}, ["v < 10 or v == 100"], 11),
    ({"v": 2**32}, ["v != 0"], 2**32 - 1),
    ({"k": 2, "d": 2**32}, ["d < 2048 if k == 0 else 8192 <= d < 16384"], 10_240),
    ({"v": 2**64, "n": 65}, ["n >= 64 or v < 2**n"], 2**65 - 1),
    ({"v": 2**64}, ["bit_count(v) == 5"], math.comb(64, 5)),
    ({"a": 2**32, "n": range(1, 257), "s": 3}, BUS, 910_762_186_752),
    ({"x": 10**9, "y": 10**9}, ["abs(x - y) <= 3"], 6_999_999_988),
    ({"x": 10**4, "y": 10**4}, ["x != y"], 99_990_000),
    ({"x": 10**18}, ["x % 97 == 1"], 10_309_278_350_515_464),
    ({"x": 10**9}, ["x * x < 0"], 0),
    (dict.fromkeys("xyz", 10**6), ["x + y + z == 10**6", "x % 2 == 0"], 250_000_999_998),
    ({"x": 10**4, "y": 10**4, "k": [0, 1]}, ["x + y + k == 10000"], 19_999),
    (dict.fromkeys("ab", range(1, 8194)), ["a <= b", "a * b < 100"], 241),
    (DIVISORS, ["1048576 % W == 0", "(1048576 // W) % L == 0"], 231),
    ({"a": 2**32}, ["a % 65536 == 0"], 65_536),
    ({"x": 10**4, "y": 10**4}, ["x + y == 10000", "abs(x - y) <= 10"], 11),
    ({"n": 10**12}, ["n % 10**6 == 0"], 10**6),
    ({"x": range(-(10**12), 10**12)}, ["x * x == 10**20"], 2),
    (
        {"n": range(1, 513), "x": 2**32},
        ["n * x < 10**9"],
        sum(-(-(10**9) // n) for n in range(1, 513)),
    ),
    ({"x": 10**9, "y": 10**9}, ["(x + y) % 1000 == 7"], 10**15),
]


def assert_valid(problem, where, count):
    assert renum.count(problem) == count
    points = listed(problem, limit=1000)
    assert len({tuple(point.values()) for point in points}) == min(count, 1000)
    code = compile(" and ".join(f"({rule})" for rule in where), "", "eval")
    assert all(eval(code, FUNCTIONS | point) for point in points)


@pytest.mark.parametrize(("axes", "where", "count"), COUNTS, ids=[row[1][0] for row in COUNTS])
def test_everyday_constraints_are_counted(axes, where, count):
    assert_valid(grid(axes, where), where, count)
    assert renum.count(grid(axes, where, "auto")) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "count"), [(tree, 10 * 9**62), (table_of_counts, 1_225_914_276_768_514)]
)
def test_a_tree_and_the_table_of_diaconis_and_gangolli(case, count):
    assert_valid(grid(*case()), case()[1], count)


@pytest.mark.slow
@pytest.mark.parametrize(("axes", "size", "total"), [(20, 512, 5000), (14, 600, 3500)])
def test_long_sums_that_are_past_the_quick_planners_budget(axes, size, total):
    with pytest.raises(renum.BudgetExceeded, match='compiler="thorough"'):
        alike(axes, 512, f"sum([each]) == {total}", compiler="auto", budget=1 << 22)
    by_exclusion = sum(
        (-1) ** k * math.comb(axes, k) * math.comb(total - k * size + axes - 1, axes - 1)
        for k in range(total // size + 1)
    )
    assert renum.count(alike(axes, size, f"sum([each]) == {total}")) == by_exclusion


@pytest.mark.parametrize("op", ["==", "!=", "<", ">="])
def test_a_long_sum_has_the_nodes_that_a_short_one_would(monkeypatch, op):
    names = [f"x{number}" for number in range(40)]
    where = " + ".join(f"{n % 7 - 3} * {name}" for n, name in enumerate(names)) + f" + x3 {op} 9"

    def layers():
        problem = grid(dict.fromkeys(names, range(-1, 2)), where, "quick")
        return [[part.tolist() for part in layer] for layer in problem.compiled.layers]

    shortened = layers()
    monkeypatch.setattr(sums, "_LONG", 99)
    assert shortened == layers()


@pytest.mark.slow
def test_a_sum_of_very_many_axes():
    assert renum.count(alike(1500, 2, "sum([each]) == 2", compiler="auto")) == 1_124_250


@pytest.mark.parametrize(
    ("people", "household", "about"), [(24, 2, 804 * 10**20), (100, 4, math.factorial(100) // 58)]
)
def test_a_large_gift_draw_streams(people, household, about):
    problem = gift_draw(people, household)
    for draw in listed(problem, limit=50):
        assert sorted(draw.values()) == list(range(people))
        assert all(giver // household != to // household for giver, to in enumerate(draw.values()))
    assert 0.8 < renum.estimate(problem, eps=0.2, seed=1) / about < 1.2
    with pytest.raises(renum.CountUnavailable, match="became a permutation"):
        renum.count(problem)


def test_a_distinct_is_counted_if_it_is_small_or_alone_or_its_axes_share_little():
    assert renum.count(gift_draw(10, 1)) == 1_334_961  # derangements
    assert renum.count(problem := alike(40, 50, "distinct(each)")) == math.perm(50, 40)
    assert len(set(renum.unrank(problem, 10**50).values())) == 40
    neighbours = {f"x{n}": range(max(0, n - 1), min(70, n + 2)) for n in range(70)}
    fibonacci = 308_061_521_170_129
    assert renum.count(grid(neighbours, f"distinct({', '.join(neighbours)})")) == fibonacci
    assert renum.count(alike(30, 29, "distinct(each)")) == 0


@pytest.mark.parametrize(
    ("form", "where", "project"),
    [
        ("layers", "x + y == 3", None),
        ("interleaved digits", "x ^ y == 2", None),
        ("permutation", "distinct(x, y) and x < 2 and 0 < y and x + y != 4", None),
        ("layers", "y <= x", "x"),
        ("interleaved digits", "y <= x", "x"),
    ],
)
def test_whole_orders_are_equally_likely(monkeypatch, form, where, project):
    force(monkeypatch, form)
    problem = grid({"x": 4, "y": 4}, where, project=project)
    assert len(points := listed(problem)) == 4
    assert order_misfit(lambda seed: listed(problem, seed=seed), 240) < THRESHOLD
    assert order_misfit(rotation(points), 240) > THRESHOLD


def plan_of(axes, where, unsplit):
    axes = {name: Axis(values) for name, values in axes.items()}
    planner = ThoroughPlanner(axes, Budget(1 << 30, "this"), unsplit=unsplit)
    return planner.run([Expression(rule, axes) for rule in where], [])


@pytest.mark.slow
def test_an_unsplit_axis_is_one_layer_whose_labels_are_its_indices():
    axes, where = {"a": range(2**32), "n": range(5, 2005)}, ["a < n << 9", "n % 500 == 0"]
    layout, layers, *_ = plan_of(axes, where, {"n"})
    assert layout.axes["n"].values == axes["n"] and set(layout.offsets) == {"a"}
    assert layers[layout.decides.index("n")].label.tolist() == [495, 995, 1495, 1995]
    many = {f"x{number}": range(2000) for number in range(8)}
    where = [f"distinct({', '.join(many)})"]
    assert plan_of(many, where, ()).layout.draws
    assert not plan_of(many, where, {"x3"}).layout.draws


def test_giving_up_does_not_depend_on_the_size_of_the_table(monkeypatch):
    monkeypatch.setattr(logic, "_BUILD_WORK", 1 << 15)
    axes, where = {"x": 2**40, "y": 2**40}, ["x < y", "x * 0x9E3779B97F % 2**40 >= y", "x & 1"]
    for capacities in [(1 << 10, 1 << 16), (1 << 18,)]:
        monkeypatch.setattr(logic, "CAPACITIES", capacities)
        monkeypatch.setattr(binary, "CAPACITIES", capacities)
        compiled = grid(axes, where).compiled
        assert "0x9E3779B97F" in compiled.why_uncounted
        assert compiled.paths.count == 2**78 - 2**39  # the other two are compiled


def test_a_build_can_be_stopped():
    flag = threading.Event()
    tokens = stop_flag.set(flag), reporter.set(lambda *progress: flag.set())
    try:
        with pytest.raises(Stopped):
            grid({"x": 2**64, "y": 2**64}, "x * 0x9E3779B97F4A7C15 % 2**64 == y")
    finally:
        stop_flag.reset(tokens[0])
        reporter.reset(tokens[1])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("~(a > 1)", "use 'not'"),
        ("~((a > 1) & (b > 1))", "use 'not'"),
        ("~flag", "use 'not'"),
        ("~True", "use 'not'"),
        ("a > 1 & b < 2", "use 'and', or add brackets"),
        ("(a) > (1) | (b) < 2", "use 'or', or add brackets"),
        ("a == 1 ^ b == 2", "add brackets"),
        ("a in range(b)", "range takes constants"),
        ("a in range(1.5)", "range takes whole numbers"),
        ("a in range(0, 5, 0)", "must not be 0"),
        ("a in range()", "range takes a stop"),
        ("range(3)", "can only follow 'in'"),
        ("bit_count(a, b)", "bit_count takes one value"),
        ("a / 2 & 1", "& takes whole numbers"),
        ("wide / 2 & a", "& takes whole numbers"),
        ("text | a", "the types do not fit"),
        ("a << 5000 > b", "a shift is past the limit"),
        ("(" * 20 + "a" + " in range(9))" * 20, "more than the limit"),
    ],
)
def test_traps_are_refused_with_advice(where, message):
    axes = {"a": 4, "b": 4, "wide": 2**40, "flag": [False, True], "text": ["x"]}
    with pytest.raises(renum.InputError, match=re.escape(message)):
        grid(axes, where, "auto")


def test_brackets_and_long_chains_of_bits_are_accepted():
    axes = {"a": range(8), "b": range(8)}
    for where in (
        "(a > 1) & (b < 2)",
        "0 < (a & b) < 3",
        "a & 1 == b & 1",
        "~a & b",
        "a^" * 99 + "b",
    ):
        assert same_items(listed(grid(axes, where)), brute_force(axes, where))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_a_binary_diagram_needs_little_address_space():
    code = """if True:
        import os, resource
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        import aio_renum as renum
        print(renum.count(renum.Grid({"x": range(2**32)}, where="x & 0xF0 == 0")))
        axes = dict.fromkeys("xy", range(2**2048))  # as many digits as a diagram may have
        deepest = renum.Grid(axes, where="x <= y <= x", compiler="thorough")
        print(renum.count(deepest) == 2**2048, "OXIDD_STACK_SIZE" in os.environ)
    """
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves space too
    environment.pop("OXIDD_STACK_SIZE", None)
    output = subprocess.check_output([sys.executable, "-c", code], text=True, env=environment)
    assert output == "268435456\nTrue False\n"


@pytest.mark.parametrize("setting", [None, "33554432"])
def test_the_variable_for_oxidds_stack_is_left_as_it_was(monkeypatch, setting):
    monkeypatch.setattr(os, "environ", {"OXIDD_STACK_SIZE": setting} if setting else {})
    grid({"x": 2**40}, "x & 5")
    assert os.environ.get("OXIDD_STACK_SIZE") == setting


def test_oxidd_is_imported_only_for_a_binary_diagram():
    code = """if True:
        import sys, aio_renum as renum
        renum.count(renum.Grid(dict.fromkeys("xyz", range(10**6)), where="x + y + z == 99999"))
        print("oxidd" in sys.modules)
        renum.Grid({"x": range(2**40)}, where="x & 5")
        print("oxidd" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\nTrue\n"
