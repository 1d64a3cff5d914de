"""Constants and axes on both sides of the sizes at which a machine's numbers give out."""

import csv
import json
import random

import pyarrow.parquet
import pytest
from corrected_grids import CORRECTED, GOLDEN, MASK, UNCHANGED
from forms import force, grid
from pinned import observe_run
from random_constraints import RandomConstraints, brute_force, small_axis
from support import collect, listed, ranked, same_items

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.compilers.grids.thorough import logic, narrowing

pytestmark = pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")
COMPILERS = ["auto", "quick", "thorough"]
QUICK_AND_SLOW = [range(6), pytest.param(range(6, 150), marks=pytest.mark.slow)]


TOP = list(range(2**64 - 16, 2**64))


@pytest.mark.parametrize("compiler", ["auto", "thorough"])
@pytest.mark.parametrize(
    ("bits", "where", "values"),
    [(32, MASK, list(range(16))), (64, "x in [5, 0xFFFFFFFFFFFFFFFF]", [5, 2**64 - 1])],
)
def test_a_constant_of_64_bits_is_exact(bits, where, values, compiler):
    problem = grid({"x": 2**bits}, where, compiler)
    assert renum.count(problem) == len(values)
    assert sorted(point["x"] for point in listed(problem)) == values


@pytest.mark.parametrize("case", CORRECTED)
def test_the_checkpoint_of_a_grid_that_had_other_points_is_refused(case):
    old = json.loads(GOLDEN.read_text())[case]["checkpoint"]
    with pytest.raises(renum.CheckpointError, match=r"misread.*64-bit constant"):
        listed(CORRECTED[case](), seed="golden", resume=old, limit=20)


@pytest.mark.parametrize("case", [case for case in UNCHANGED if "count" not in case])
def test_a_grid_that_was_right_keeps_its_order_and_its_checkpoint(case):
    assert observe_run(UNCHANGED[case](), 20) == json.loads(GOLDEN.read_text())[case]


@pytest.mark.parametrize("compiler", COMPILERS)
async def test_the_top_of_a_64_bit_axis_comes_in_every_form(compiler):
    problem = grid({"x": 2**64}, "x >= 2**64 - 16", compiler)
    assert [point["x"] for point in ranked(problem)] == TOP
    for method in ("keyed", "ara", "weighted"):
        assert sorted(point["x"] for point in await collect(problem, method=method)) == TOP
    batches = [batch async for batch in renum.stream(problem, seed=1).batches()]
    assert sorted(x for batch in batches for x in batch.to_numpy()["x"].tolist()) == TOP
    assert sorted(int(x) for batch in batches for x in batch.to_arrow()["x"].to_pylist()) == TOP
    nested = grid({"x": 2**64, "r": renum.Regex("a")}, "x >= 2**64 - 16", compiler)
    assert sorted(point["x"] for point in await collect(nested)) == TOP
    assert [point["x"] for point in ranked(nested)] == TOP


@pytest.mark.parametrize(("more", "kind"), [({}, "grid"), ({"r": renum.Regex("a")}, "records")])
async def test_only_a_grid_that_an_earlier_worker_overflows_on_has_its_own_kind(urls, more, kind):
    axes = {"x": 2**64} | more
    top = grid(axes, "x >= 2**64 - 16", "auto")
    assert top.compiled.pack(False)[0] == f"{kind} with wide labels"
    assert sorted(point["x"] for point in await collect(top, workers=urls[0])) == TOP
    for where in ("x == 2**64 - 1", "x >= 2**63", "x < 16"):
        assert grid(axes, where, "auto").compiled.pack(False)[0] == kind


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("suffix", ["jsonl", "csv", "parquet"])
def test_the_top_of_a_64_bit_axis_goes_to_a_file(tmp_path, suffix, compiler):
    path = tmp_path / f"top.{suffix}"
    axis = ["x=0..2**64-1", "--where", "x >= 2**64 - 16", "--compiler", compiler]
    assert main(["grid", *axis, "-o", str(path)]) == 0
    if suffix == "parquet":
        rows = pyarrow.parquet.read_table(path).to_pylist()
    else:
        lines = path.read_text().splitlines()
        rows = csv.DictReader(lines) if suffix == "csv" else map(json.loads, lines)
    assert sorted(int(row["x"]) for row in rows) == TOP


@pytest.mark.parametrize(
    "compiler", [pytest.param("auto", marks=pytest.mark.slow), "quick", "thorough"]
)
def test_aligned_addresses_at_the_top_of_a_64_bit_axis(compiler):
    problem = grid({"x": 2**64}, ["x >= 0xFFFF800000000000", "x % 4096 == 0"], compiler)
    addresses = {point["x"] for point in listed(problem, limit=5)}
    assert len(addresses) == 5 and all(x >> 47 == 0x1FFFF and x % 4096 == 0 for x in addresses)
    assert compiler == "quick" or renum.count(problem) == 2**35


def size(rng):
    return 2 ** rng.choice([31, 53, 62, 63, 64]) + rng.choice([-16, -3, -1, 0, 1, 2, 17])


def large(rng):
    return size(rng) * rng.choice([1, 1, -1])


def short_axis(rng):
    start = rng.choice([large(rng), large(rng), 0])
    step = rng.choice([1, 1, -1, 3, large(rng)])
    values = range(start, start + step * rng.randint(2, 5), step)
    return values if rng.random() < 0.7 else list({*values, large(rng), 1})


def wide_axis(rng):
    start, step = rng.choice([0, 0, 0, large(rng)]), rng.choice([1, 1, 1, -1, 3, large(rng)])
    return range(start, start + step * size(rng), step)


def window(rng, axis):
    """Return a few values in a row: at an end of the axis, or at a large index."""
    index = rng.choice([size(rng), size(rng), 0, -4])
    return axis[index:][:4] or axis[-4:]


def random_rule(rng, values):
    """Its constants are large or among `values`, so that some comparisons are close."""
    large_ones = [f"({rng.choice([large(rng), rng.choice(values)])})" for _ in range(6)]
    rules = RandomConstraints(rng, ["1", "3", *large_ones], small="c")
    one, other, *_ = large_ones
    op, bitwise = rng.choice(["==", "!=", "<", "<=", ">", ">="]), rng.choice("&|^")
    return rng.choice(
        [
            *[rules.truth(rng.randint(0, 1))] * 6,
            f"(a {bitwise} {one}) {op} {rng.choice(['0', 'a', 'b', other])}",
            f"a {rng.choice('+-')} b + c {op} {one}",
            f"{one} * c + a {op} {other} * b",
            f"(a + c) % {one} {op} b % {other}",
            f"a in range({one}, {other}, {rng.choice([1, -2, large(rng)])})",
            f"({one} if c > 0 else {other}) {op} a",
        ]
    )


def assert_as_in_python(axes, candidates, where, compiler):
    """`candidates` has all the values of each axis that could meet the constraints."""
    expected = brute_force(candidates, *where)
    problem = grid(axes, [rule.replace("Fraction", "") for rule in where], compiler)
    assert same_items(listed(problem), expected), (axes, where)
    if not problem.compiled.why_uncounted:
        assert renum.count(problem) == len(expected), (axes, where)
        assert not expected or renum.unrank(problem, len(expected) - 1) in expected


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
@pytest.mark.parametrize("way", [*COMPILERS, "interleaved digits", "digits in turn", "permutation"])
def test_short_axes_of_large_values(monkeypatch, way, seeds):
    if way not in COMPILERS:
        force(monkeypatch, way)
        monkeypatch.setattr(narrowing, "_MAX_TESTED", 0)  # so that every rule reaches that form
    for seed in seeds:
        rng = random.Random(f"short {way} {seed}")
        axes = {"a": short_axis(rng), "b": short_axis(rng), "c": small_axis(rng)}
        where = [random_rule(rng, [*axes["a"], *axes["b"]])]
        where += ["distinct(a, b, c)"] * (way == "permutation")
        assert_as_in_python(axes, axes, where, way if way in COMPILERS else "thorough")


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
@pytest.mark.parametrize("compiler", COMPILERS)
def test_wide_axes_that_bounds_narrow(compiler, seeds):
    for seed in seeds:
        rng = random.Random(f"narrowed {compiler} {seed}")
        axes = {"a": wide_axis(rng), "b": wide_axis(rng), "c": small_axis(rng)}
        windows = {name: window(rng, axes[name]) for name in "ab"}
        where = [f"{min(own)} <= {name} <= {max(own)}" for name, own in windows.items()]
        where.append(random_rule(rng, [*windows["a"], *windows["b"]]))
        assert_as_in_python(axes, axes | windows, where, compiler)


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
def test_narrowed_axes_beside_functions_weights_and_projections(seeds):
    for seed in seeds:
        rng = random.Random(f"beside {seed}")
        a, b, c = wide_axis(rng), short_axis(rng), small_axis(rng)
        near = window(rng, a)
        where = [f"{min(near)} <= a <= {max(near)}", random_rule(rng, [*near, *b])]
        points = brute_force({"a": near, "b": b, "c": c}, *where, "(a + b) % 3")
        where = [*(rule.replace("Fraction", "") for rule in where), lambda a, b: (a + b) % 3]
        weighted = renum.Values({value: rng.randint(1, 9) for value in c})
        assert same_items(listed(grid({"a": a, "b": b, "c": weighted}, where)), points), seed
        shown = rng.choice("ab")
        projected = ranked(grid({"a": a, "b": b, "c": c}, where, project=shown))
        assert sorted(p[shown] for p in projected) == sorted({p[shown] for p in points}), seed


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
def test_wide_axes_that_stay_wide(monkeypatch, seeds):
    monkeypatch.setattr(logic, "_BUILD_WORK", 1 << 17)  # so that a hard rule soon becomes a filter
    for seed in seeds:
        rng = random.Random(f"wide {seed}")
        axes = {"a": wide_axis(rng), "b": wide_axis(rng), "c": small_axis(rng)}
        chosen = {n: sorted({rng.choice(window(rng, axes[n])) for _ in range(5)}) for n in "ab"}
        where = [" or ".join(f"{name} == {value}" for value in own) for name, own in chosen.items()]
        where.append(random_rule(rng, [*chosen["a"], *chosen["b"]]))
        assert_as_in_python(axes, axes | chosen, where, "thorough")


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_difference_of_wide_axes(compiler, seeds):
    for seed in seeds:
        rng = random.Random(f"difference {compiler} {seed}")
        a, b = (range(low := rng.choice([0, large(rng)]), low + size(rng)) for _ in "ab")
        gap = rng.choice(window(rng, a)) - rng.choice(window(rng, b))
        problem = grid({"a": a, "b": b}, f"a - b == {gap}", compiler)
        count = min(a.stop, b.stop + gap) - max(a.start, b.start + gap)
        assert renum.count(problem) == count
        points = [tuple(point.values()) for point in listed(problem, limit=20)]
        assert len(set(points)) == min(20, count)
        assert all(x in a and y in b and x - y == gap for x, y in points)


@pytest.mark.parametrize("seeds", QUICK_AND_SLOW)
@pytest.mark.parametrize("compiler", COMPILERS)
def test_wide_grids_that_overlap(compiler, seeds):
    for seed in seeds:
        rng = random.Random(f"overlap {compiler} {seed}")
        one, other = (range(low := rng.choice([0, large(rng)]), low + size(rng)) for _ in "ab")
        least = rng.choice([*window(rng, one), *window(rng, other)])
        marks = rng.choice([["p", "q"], renum.Values({"p": 1, "q": 3})])
        marks = ["p", "q"] if compiler == "quick" else marks
        grids = [{"x": values, "k": marks} for values in (one, other)]
        problem = renum.Grid(grids, where=f"x >= {least}", compiler=compiler)
        spans = [(r.start, r.stop) for r in (one, other)]
        spans.append((max(one.start, other.start), min(one.stop, other.stop)))
        first, second, shared = (max(0, stop - max(start, least)) for start, stop in spans)
        assert renum.count(problem) == (count := 2 * (first + second - shared))
        points = [tuple(point.values()) for point in listed(problem, limit=20)]
        assert len(set(points)) == min(20, count)
        assert all(x >= least and (x in one or x in other) for x, _ in points)
