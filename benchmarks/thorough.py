"""The thorough compiler against pyvsc and a shuffle, and the quick one beside its release."""

import os
import random
import sys
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any
from unittest import mock

import aio_renum as renum

from .constraints import SPACES
from .harness import ROOT, Benchmark, Result, one_by_one, rate, seconds
from .isolated import LAST_RELEASE, isolated, peak_megabytes, released

Row = tuple[dict[str, Any], list[str], int]  # axes, constraints and the count


def _tree() -> Row:
    def depth_first(node: int) -> list[int]:
        return [node, *depth_first(2 * node), *depth_first(2 * node + 1)] if node < 64 else []

    where = [f"n{node} != n{node // 2}" for node in range(2, 64)]
    return {f"n{node}": range(10) for node in depth_first(1)}, where, 10 * 9**62


def _table() -> Row:
    cells = [[f"t{row}{column}" for column in range(4)] for row in range(4)]
    lines = [*cells, *zip(*cells, strict=True)]
    totals = zip(lines, [220, 215, 93, 64, 108, 286, 71, 127], strict=True)
    where = [f"{' + '.join(line)} == {total}" for line, total in totals]
    return dict.fromkeys(chain(*cells), range(593)), where, 1_225_914_276_768_514


def _row(count: int, *where: str, **axes: Any) -> Row:
    return {n: range(v) if isinstance(v, int) else v for n, v in axes.items()}, list(where), count


BUS = "a % 2**s == 0", "(a & 0xFFF) + (n << s) <= 4096", "a < 2**16 or a >= 2**31"
TO_8193, TO_2_20 = range(1, 8194), range(1, 2**20 + 1)
ROWS = {
    "A list": _row(3, "v in [1, 5, 9]", v=2**32),
    "An `or`": _row(11, "v < 10 or v == 100", v=2**32),
    "An exception": _row(2**32 - 1, "v != 0", v=2**32),
    "An `if`": _row(10_240, "d < 2048 if k == 0 else 8192 <= d < 16384", k=2, d=2**32),
    "A power": _row(2**65 - 1, "n >= 64 or v < 2**n", v=2**64, n=65),
    "Five bits of 64": _row(7_624_512, "bit_count(v) == 5", v=2**64),
    "Bus transactions": _row(910_762_186_752, *BUS, a=2**32, n=range(1, 257), s=3),
    "A distance": _row(6_999_999_988, "abs(x - y) <= 3", x=10**9, y=10**9),
    "Two that differ": _row(99_990_000, "x != y", x=10**4, y=10**4),
    "A remainder": _row(10_309_278_350_515_464, "x % 97 == 1", x=10**18),
    "A negative square": _row(0, "x * x < 0", x=10**9),
    "A sum with an even term": _row(
        250_000_999_998, "x + y + z == 10**6", "x % 2 == 0", x=10**6, y=10**6, z=10**6
    ),
    "A sum with a list": _row(19_999, "x + y + k == 10000", x=10**4, y=10**4, k=[0, 1]),
    "A small product": _row(241, "a <= b", "a * b < 100", a=TO_8193, b=TO_8193),
    "Divisors": _row(231, "1048576 % W == 0", "(1048576 // W) % L == 0", L=TO_2_20, W=TO_2_20),
    "A projection": _row(861, "x + y <= h", "h <= 40", x=50, y=50, h=50),
    "A tree of 63 axes": _tree(),
    "A table of counts": _table(),
}


def cost_of_row(name: str) -> tuple[float, float]:
    axes, where, count = ROWS[name]

    def work() -> None:
        project = ["x", "y"] if name == "A projection" else None
        problem = renum.Grid(axes, where=where, project=project, compiler="thorough")
        assert renum.count(problem) == count
        assert one_by_one(problem, limit=1000).emitted == min(count, 1000)

    return seconds(work), peak_megabytes()


def everyday_constraints(quick: bool) -> Iterator[Result]:
    for name in list(ROWS)[: 2 if quick else None]:
        elapsed, peak = isolated(cost_of_row, name)
        work, most = f"{name}: count and 1,000 points", 15 if name in list(ROWS)[-2:] else 1
        yield Result(f"{work}: time", "in a new process", elapsed, at_most=most, unit=" s")
        yield Result(f"{work}: memory", "the whole process", peak, at_most=500, unit=" MB")


def seconds_of_pyvsc(count: int) -> float:
    import vsc

    @vsc.randobj
    class Transaction:
        def __init__(self) -> None:
            self.a, self.n, self.s = vsc.rand_bit_t(32), vsc.rand_bit_t(32), vsc.rand_bit_t(32)

        @vsc.constraint  # type: ignore[untyped-decorator]
        def legal(self) -> None:
            self.n.inside(vsc.rangelist((1, 256)))
            self.s.inside(vsc.rangelist((0, 2)))
            (self.a & ((vsc.unsigned(1, 32) << self.s) - 1)) == 0  # noqa: B015
            (self.a & 0xFFF) + (self.n << self.s) <= 4096  # noqa: B015
            (self.a < 2**16) | (self.a >= vsc.unsigned(2**31, 32))

    made = []

    def work() -> None:
        transaction: Any = Transaction()
        for _ in range(count):
            transaction.randomize()
            made.append({"a": transaction.a, "n": transaction.n, "s": transaction.s})

    elapsed = seconds(work)
    assert all(1 <= point["n"] <= 256 and point["s"] <= 2 for point in made)
    assert all(eval(rule, {}, point) for point in made[:1000] for rule in BUS)
    return elapsed


def against_pyvsc(quick: bool) -> Iterator[Result]:
    axes, where, _ = ROWS["Bus transactions"]
    count = 1000 if quick else 100_000
    mine = seconds(lambda: one_by_one(renum.Grid(axes, where=where), limit=count))
    default = isolated(seconds_of_pyvsc, count // 50)
    with mock.patch.dict(os.environ, VSC_SOLVER="dv-solve"):
        other = isolated(seconds_of_pyvsc, count)
    measured = (
        f"{rate(count, mine)}; pyvsc {rate(count // 50, default)}, "
        f"and {rate(count, other)} with dv-solve"
    )
    work = f"{count:,} bus transactions, compiling included"
    yield Result(work, measured, min(50 * default, other) / mine, at_least=10)


def against_shuffling(quick: bool) -> Iterator[Result]:
    count, names = 2000 if quick else 10**6, [f"p{number}" for number in range(24)]

    def ours() -> None:
        where = [f"{name} // 2 != {number // 2}" for number, name in enumerate(names)]
        where.append(f"distinct({', '.join(names)})")
        with warnings.catch_warnings(action="ignore"):
            problem = renum.Grid(dict.fromkeys(names, range(24)), where=where)
        one_by_one(problem, limit=count)

    def peer() -> None:
        rng, drawn, found = random.Random(1), list(range(24)), 0
        while found < count:
            rng.shuffle(drawn)
            if all(giver // 2 != other // 2 for giver, other in enumerate(drawn)):
                dict(zip(names, drawn, strict=True))
                found += 1

    mine, other = seconds(ours), seconds(peer)
    measured = f"{rate(count, mine)}; shuffling and testing {rate(count, other)}"
    work = f"{count:,} draws of 24 people in couples, compiling included"
    yield Result(work, measured, other / mine, at_least=3)


def seconds_of_quick_grid(name: str) -> float:
    elapsed = min(seconds(lambda: one_by_one(SPACES[name](), limit=5000)) for _ in range(5))
    assert "oxidd" not in sys.modules
    return elapsed


def quick_grids(quick: bool) -> Iterator[Result]:
    names = ["Ten weights", "Three axes that sum to 10^9", "Twelve distinct axes"]
    with released(LAST_RELEASE) as tree:
        for name in names[: 1 if quick else None]:
            mine, old = (isolated(seconds_of_quick_grid, name, tree=at) for at in (ROOT, tree))
            measured = f"{mine * 1e3:.0f} ms; {LAST_RELEASE} {old * 1e3:.0f} ms"
            yield Result(
                f"{name}, compiled and 5,000 points: time", measured, mine / old, at_most=1.05
            )


BENCHMARKS: list[Benchmark] = [everyday_constraints, against_pyvsc, against_shuffling, quick_grids]
