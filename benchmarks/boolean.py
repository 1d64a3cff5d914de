"""Feature models against CMSGen and UniGen, and what a DNF's FPRAS costs."""

import multiprocessing
import os
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import aio_renum as renum

from .harness import Benchmark, Result, data, in_batches, rate, seconds

MODELS = {"BusyBox": "busybox-1.18.0", "eCos": "ecos_am31_sim", "automotive01": "automotive01"}

Sampler = Callable[[list[list[int]], int], Iterator[Any]]


def cmsgen(clauses: list[list[int]], variables: int) -> Iterator[Any]:
    import pycmsgen

    solver = pycmsgen.Solver(seed=1)
    solver.add_clauses([*clauses, [variables, -variables]])
    while True:
        yield solver.solve()[1][1:]


def unigen(clauses: list[list[int]], variables: int) -> Iterator[Any]:
    import pyunigen

    known: dict[str, Any] = {}  # its first count, which it can use again
    for seed in range(1, 1 << 30):
        sampler = pyunigen.Sampler(seed=seed)
        for clause in [*clauses, [variables, -variables]]:
            sampler.add_clause(clause)
        cells, hashes, models = sampler.sample(num=10 * seed, **known)
        known = {"cell_hash_count": (cells, hashes)}
        yield from ([literal > 0 for literal in sorted(model, key=abs)] for model in models)


def _tally(sampler: Sampler, clauses: list[list[int]], variables: int, shared: Any) -> None:
    """Keep the number of samples, the sampler's own seconds, and how often each variable holds."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    totals, began = np.frombuffer(shared), time.perf_counter()
    for model in sampler(clauses, variables):
        totals += np.array([1, time.perf_counter() - began, *model], float)
        began = time.perf_counter()


def run_peer(sampler: Sampler, problem: renum.CNF, patience: float) -> tuple[int, float, Any]:
    """Sample in another process, which can be stopped even while it gives nothing."""
    context = multiprocessing.get_context("spawn")
    shared = context.RawArray("d", 2 + problem.compiled.variables)
    arguments = (
        sampler,
        list(map(list, problem.compiled.clauses)),
        problem.compiled.variables,
        shared,
    )
    child = context.Process(target=_tally, args=arguments)
    child.start()
    child.join(patience)
    if child.exitcode is not None:
        raise RuntimeError(f"{sampler.__name__} ended with status {child.exitcode}")
    child.kill()
    child.join()
    count, elapsed, *true = shared
    return int(count), elapsed, np.array(true) / max(1, count)


def shares_of(problem: renum.CNF, count: int) -> Any:
    true: list[Any] = []
    in_batches(problem, lambda batch: true.append(batch.to_numpy().sum(axis=0)), limit=count)
    return sum(true) / count


def feature_models(quick: bool) -> Iterator[Result]:
    count, patience = (20_000, 3) if quick else (200_000, 15)
    for name, file in MODELS.items():
        problem = renum.read_cnf(data(f"cnf/fm/{file}.dimacs"))
        compiling, models = seconds(partial(renum.count, problem)), renum.count(problem)
        circuit = problem.compiled.circuit
        exact = np.array([circuit.count(true=1 << v) / models for v in circuit.variables])
        elapsed = seconds(partial(in_batches, problem, limit=count))
        error = abs(shares_of(problem, count) - exact).max()
        ours = f"{rate(count, elapsed)} after compiling in {compiling:.2f} s, error {error:.3f}"
        for peer, sampler, target in (("CMSGen", cmsgen, 12), ("UniGen", unigen, None)):
            found, took, shares = run_peer(sampler, problem, patience)
            if not found:
                yield Result(f"{name}, {peer}", f"nothing in {patience} s", 0, unit=" models")
                continue
            theirs = f"{peer} {rate(found, took)}, error {abs(shares - exact).max():.3f}"
            speedup = count / (compiling + elapsed) / (found / took)
            measured = f"{ours}; {theirs} over {found:,}"
            yield Result(
                f"{name}, {count:,} in batches, with compiling", measured, speedup, at_least=target
            )
            yield Result(
                f"{name}, once compiled", "", count / elapsed / (found / took), at_least=target
            )


def random_dnf(variables: int, terms: int, width: int) -> renum.DNF:
    rng = random.Random(1)
    chosen = (rng.sample(range(1, variables + 1), width) for _ in range(terms))
    return renum.DNF([[v * rng.choice((1, -1)) for v in term] for term in chosen], variables)


def dnf(quick: bool) -> Iterator[Result]:
    count = 20_000 if quick else 200_000
    elapsed = seconds(lambda: in_batches(random_dnf(1000, 1000, 12), limit=count))
    work = "DNF, 1,000 variables and terms of 12, `keyed`"
    yield Result(work, "in batches", count / elapsed, unit="/s")
    for variables in (20,) if quick else (20, 30):
        problem = random_dnf(variables, variables, 6)
        slow = seconds(partial(in_batches, problem, method="axa", limit=1))
        yield Result(
            f"DNF, {variables} variables and terms of 6, `axa`", "the first model", slow, unit=" s"
        )


BENCHMARKS: list[Benchmark] = [feature_models, dnf]
