"""Feature models with their subtrees folded, against the same clauses without folding."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import aio_renum as renum

from .harness import Benchmark, Result, best, data, one_by_one

SAMPLES = 1000
OTHERS = ("tankwar.uvl", "tankwar.xml", "bank.uvl", "bank.xml", "financial.uvl")


def count_and_sample(problem: renum.CNF) -> None:
    renum.count(problem)
    one_by_one(problem, limit=SAMPLES)


def folded(path: Path) -> None:
    count_and_sample(renum.read_feature_model(path))


def unfolded(path: Path) -> None:
    """Read the same file, so that the two differ only in the folding."""
    model = renum.read_feature_model(path).compiled
    count_and_sample(renum.CNF(model.clauses, model.variables))


def largest_feature_model(quick: bool) -> Iterator[Result]:
    path = data("features/automotive02.uvl")
    (elapsed,) = best(partial(folded, path), rounds=1 if quick else 3)
    work = f"automotive02.uvl, read, counted and sampled {SAMPLES:,} times"
    yield Result(work, "one by one", elapsed, at_most=10, unit=" s")


def folding(quick: bool) -> Iterator[Result]:
    for name in OTHERS:
        path = data(f"features/{name}")
        ours, plain = best(partial(folded, path), partial(unfolded, path), rounds=2 if quick else 7)
        measured = f"folded {ours * 1e3:,.0f} ms; the same clauses {plain * 1e3:,.0f} ms"
        work = f"{name}, read, counted and sampled {SAMPLES:,} times"
        yield Result(work, measured, plain / ours, at_least=1)


BENCHMARKS: list[Benchmark] = [largest_feature_model, folding]
