"""Remainders and quotients of wide sums, which have a count though a stream filters them."""

import json
import random

import pytest
from corrected_grids import GOLDEN, UNCHANGED
from forms import grid
from pinned import observe_run
from random_constraints import brute_force, small_axis
from support import listed, same_items

import aio_renum as renum
from aio_renum.compilers.grids.thorough import binary, planner
from aio_renum.compilers.grids.thorough.rewriting import RewritingTranslator

BURSTS = sum(2**20 * (4097 - (n << s)) for n in range(1, 257) for s in range(3))
COUNTS = [
    ({"x": 10**9, "y": 100}, "(x + y) % 1000 == 7", 10**8),
    ({"n": 10**18, "c": range(2, 99)}, "(n * 10**6 + 131400 + c) % 97 == 1", 10**18),
    ({"n": 10**18, "c": range(2, 99)}, "c == 98 - (n * 10**6 + 131400) % 97", 10**18),
    (dict.fromkeys("xyz", 10**9), "(x + y + z) % 1000 != 7", 999 * 10**24),
    ({"a": 2**32, "n": range(1, 257), "s": 3}, "a >> 12 == (a + (n << s) - 1) >> 12", BURSTS),
]


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["auto", "thorough"])
@pytest.mark.parametrize(("axes", "where", "count"), COUNTS, ids=[row[1] for row in COUNTS])
def test_they_are_counted(axes, where, count, compiler):
    problem = grid(axes, where, compiler)
    assert renum.count(problem) == count
    assert renum.count(renum.Mix([problem, renum.Grid({"p": problem})])) == 2 * count
    assert eval(where, {}, renum.unrank(problem, count // 3))


@pytest.mark.slow
def test_a_grid_that_stalls_is_counted_and_so_is_a_projection():
    axes, where = {"x": 10**9, "y": 100}, "(x + y) % 1000 == 7"
    assert renum.count(grid(axes | {"z": 2**40}, [where, "z in [5, 2**39]"], "auto")) == 2 * 10**8
    assert renum.count(grid(axes, where, project="x")) == 10**8


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
@pytest.mark.parametrize("case", [case for case in UNCHANGED if "count" in case])
def test_their_streams_keep_their_orders(case):
    assert observe_run(UNCHANGED[case](), 20) == json.loads(GOLDEN.read_text())[case]


def random_test(rng):
    choice = rng.choice
    short = [choice(["c", "c * c", "(1 << abs(c))", "3", "-c", "10**2", "2**64"]) for _ in "abc"]
    wide, divisor = choice(["a", "3 * a - b", "b + 10**6 * a"]), choice([3, 4, 7, -5, 2**64 + 1])
    quotient = choice([f"// {divisor}", ">> 2"])
    remainder, op = f"({wide} + {short[0]}) % {divisor}", choice(["==", "!=", "<", ">="])
    return choice(
        [
            f"{remainder} {choice(['==', '!='])} {choice([short[1], 1, -2])}",
            f"{short[1]} == 4 - {remainder}",
            f"{choice(['', 'not'])} {remainder}",
            f"2 * ({remainder}) == {short[1]} or {remainder} == b",
            f"(({wide}) {quotient}) {op} (({wide} + {short[0]} - 1) {quotient})",
            f"(({wide} - {short[0]}) {quotient}) - (({wide}) {quotient}) {op} {short[2]}",
            f"((a + c) {quotient}) {op} (b {quotient})",
        ]
    )


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 400), marks=pytest.mark.slow)])
def test_a_rewritten_test_means_what_python_means(monkeypatch, seeds):
    def pieces(group, budget):
        wide = [name for name in group.names if name != "c"]
        yield binary.as_binary(group, planner.Encoding(group, group.names, wide, True), budget)

    monkeypatch.setattr(planner, "_pieces", pieces)
    monkeypatch.setattr(binary, "Translator", RewritingTranslator)
    for seed in seeds:
        rng = random.Random(seed)
        axes = {"a": range(rng.randint(-9, 0), 9), "b": range(12, -5, -3), "c": small_axis(rng)}
        where = random_test(rng)
        problem = grid(axes, where)
        assert same_items(listed(problem), brute_force(axes, where)), (axes, where)
