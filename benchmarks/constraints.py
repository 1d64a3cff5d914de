"""Constrained grids against pyATF, python-constraint and CP-SAT, and automata."""

import itertools
import json
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import aio_renum as renum

from .harness import Benchmark, Result, best, data, in_batches, one_by_one, rate, seconds
from .isolated import isolated, peak_megabytes


def _space(name: str) -> tuple[dict[str, Any], list[str]]:
    space = json.loads(data(f"tuning/{name}.json").read_text())
    axes = {n: range(*v["range"]) if isinstance(v, dict) else v for n, v in space["axes"].items()}
    return axes, space["where"]


def against_pyatf(quick: bool) -> Iterator[Result]:
    from pyatf import TP, Interval
    from pyatf.search_space import SearchSpace

    axes, where = _space("cot_1024")
    counts = set()

    def ours() -> None:
        counts.add(renum.count(problem := renum.Grid(axes, where=where)))
        one_by_one(problem, limit=1000)

    def peer() -> None:
        """Each rule goes to the last of its axes. In the file's order, pyATF takes far longer."""
        order = ["v5", "v7", "v8", "v3", "v4", "v6", "gs0", "ls0", "gs1", "ls1"]
        order = [f"tuned_{axis}" for axis in order]
        named = {rule: set(compile(rule, "", "eval").co_names) for rule in where}
        parameters = []
        for index, axis in enumerate(order):
            values, known = axes[axis], set(order[: index + 1])
            rules = [rule for rule, names in named.items() if axis in names and names <= known]
            names = ", ".join(sorted(set().union(*map(named.__getitem__, rules))))
            test = eval(f"lambda {names}: {' and '.join(rules)}") if rules else None
            parameters.append(TP(axis, Interval(values[0], values[-1]), test))
        space = SearchSpace(*parameters, enable_1d_access=True, verbosity=0)
        counts.add(space.constrained_size)
        for index in random.Random(1).sample(range(space.constrained_size), 1000):
            space.get_configuration(index)

    (mine,), (other,) = best(ours), best(peer, rounds=1)
    assert len(counts) == 1
    measured = f"{mine * 1e3:.0f} ms; pyATF {other:.1f} s"
    yield Result("`cot_1024`: count, and the first 1,000", measured, other / mine, at_least=30)


def against_python_constraint(quick: bool) -> Iterator[Result]:
    from constraint import Problem

    def ours(axes: dict[str, Any], where: list[str]) -> int:
        return in_batches(renum.Grid(axes, where=where)).emitted

    def peer(axes: dict[str, Any], where: list[str]) -> int:
        problem = Problem()
        for axis, values in axes.items():
            problem.addVariable(axis, values)
        problem.addConstraint(where)
        return len(problem.getSolutions())

    def counted() -> int:
        return renum.count(renum.Grid(axes, where=where))

    axes, where = _space("gemm")
    assert counted() == peer(axes, where)
    mine, other = best(counted, partial(peer, axes, where))
    measured = f"{mine * 1e3:.0f} ms; python-constraint2 {other:.2f} s"
    yield Result("`gemm`, counted", measured, other / mine, at_least=10)
    for name in ("gemm", "hotspot"):
        count = ours(*_space(name))
        assert count == peer(*_space(name))
        mine, other = best(partial(ours, *_space(name)), partial(peer, *_space(name)))
        measured = f"{mine * 1e3:.0f} ms; python-constraint2 {other:.2f} s"
        yield Result(f"`{name}`: all {count:,}, in batches", measured, other / mine, at_least=10)


def against_cp_sat(quick: bool) -> Iterator[Result]:
    from ortools.sat.python import cp_model

    def peer() -> None:
        model, solver, points = cp_model.CpModel(), cp_model.CpSolver(), []
        axes = {name: model.new_int_var(0, 255, name) for name in "xyz"}
        model.add(sum(axes.values()) == 100)

        class Collector(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
            def on_solution_callback(self) -> None:
                points.append({name: self.value(axis) for name, axis in axes.items()})

        solver.parameters.enumerate_all_solutions = True
        solver.solve(model, Collector())
        assert len(points) == 5151

    axes = dict.fromkeys("xyz", range(256))
    mine, other = best(
        lambda: one_by_one(renum.Grid(axes, where="x + y + z == 100")), peer, rounds=5
    )
    measured = f"{mine * 1e3:.1f} ms; CP-SAT {other * 1e3:.0f} ms"
    yield Result("x + y + z == 100: all 5,151", measured, other / mine, at_least=10)


def _grid(size: int, values: Any, *where: str) -> renum.Grid:
    """`each` in a rule stands for the list of all the axes."""
    names = [f"x{number}" for number in range(size)]
    rules = [rule.replace("each", ", ".join(names)) for rule in where]
    return renum.Grid(dict.fromkeys(names, values), where=rules)


SPACES = {
    "x + y + z == 100": lambda: _grid(3, range(256), "sum([each]) == 100"),
    "Ten weights": lambda: _grid(10, range(101), "sum([each]) <= 100"),
    "Seven ordered axes": lambda: _grid(7, range(200, 8001), "x0<=x1<=x2<=x3<=x4<=x5<=x6"),
    "Three axes that sum to 10^9": lambda: _grid(3, range(10**9 + 1), "sum([each]) == 10**9"),
    "Four tenths that sum to 1": lambda: _grid(4, renum.Steps(0, 1, 0.1), "sum([each]) == 1"),
    "Divisors of 2^20": lambda: _grid(
        2, range(1, 2**20 + 1), "2**20 % x0 == 0", "2**20 // x0 % x1 == 0"
    ),
    "Twelve distinct axes": lambda: _grid(12, range(12), "distinct(each)"),
    "Ten queens": lambda: _grid(
        10,
        range(10),
        "distinct(each)",
        *(f"abs(x{a} - x{b}) != {b - a}" for a, b in itertools.combinations(range(10), 2)),
    ),
}
TUNING = ("convolution", "dedispersion", "gemm", "hotspot", "cot_1024", "harris")


def cost_of_first_point(name: str) -> tuple[float, float]:
    def work() -> None:
        problem = SPACES[name]() if name in SPACES else renum.read_grid(data(f"tuning/{name}.json"))
        renum.count(problem)
        one_by_one(problem, limit=1)

    return seconds(work), peak_megabytes()


def first_points(quick: bool) -> Iterator[Result]:
    data("tuning")
    for name in (*SPACES, *TUNING):
        elapsed, peak = isolated(cost_of_first_point, name)
        work = f"{name}: count and first point"
        yield Result(f"{work}: time", "in a new process", elapsed, at_most=5, unit=" s")
        yield Result(f"{work}: memory", "the whole process", peak, at_most=500, unit=" MB")


def price_of_a_constraint(quick: bool) -> Iterator[Result]:
    bound, free = best(
        lambda: one_by_one(SPACES["Ten weights"](), limit=100_000),
        lambda: one_by_one(_grid(10, range(101)), limit=100_000),
    )
    measured = f"{rate(100_000, bound)}; without the constraint {rate(100_000, free)}"
    yield Result("Ten weights, 100,000 points: time", measured, bound / free, at_most=2)


@dataclass(frozen=True)
class Lottery(renum.ExactProblem):
    """The words of `n` bits with `k` ones."""

    n: int
    k: int

    def length(self) -> int:
        return self.n

    def reduce(self, symbol: int) -> "Lottery":
        return Lottery(self.n - 1, self.k - symbol)

    def count(self) -> int:
        return math.comb(self.n, self.k) if self.k >= 0 else 0


def automaton(quick: bool) -> Iterator[Result]:
    def moves(position: int, ones: int) -> list[tuple[int, int]]:
        return [(bit, ones + bit) for bit in (0, 1) if ones + bit <= 6]

    def ours() -> None:
        one_by_one(renum.Automaton(0, moves, 49, accept=lambda ones: ones == 6), limit=100_000)

    theirs = 10_000 if quick else 100_000
    (mine,), other = best(ours), seconds(lambda: one_by_one(Lottery(49, 6), limit=theirs))
    measured = f"{rate(100_000, mine)}; as an `ExactProblem` {rate(theirs, other)}"
    speedup = 100_000 / mine / (theirs / other)
    yield Result("6 of 49 as an `Automaton`, 100,000", measured, speedup, at_least=100)


BENCHMARKS: list[Benchmark] = [
    against_pyatf,
    against_python_constraint,
    against_cp_sat,
    first_points,
    price_of_a_constraint,
    automaton,
]
