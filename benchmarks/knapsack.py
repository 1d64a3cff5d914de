"""The knapsack, against graphillion and against brute force in numpy."""

import asyncio
import itertools
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

import aio_renum as renum

from .harness import Benchmark, Result, best, in_batches, one_by_one, p08, rate
from .isolated import isolated

P08_COUNT = 8_388_610


def brute_force(problem: Any) -> object:
    """Return every packing as a bit mask, shuffled."""
    sums = np.zeros(1, np.int32)
    for weight in problem.weights:
        sums = np.concatenate([sums, sums + weight])
    masks = np.flatnonzero(sums <= problem.capacity).astype(np.uint32)
    np.random.default_rng(1).shuffle(masks)
    return masks


def against_graphillion(quick: bool) -> Iterator[Result]:
    from graphillion import GraphSet

    problem, count = p08(), 100_000
    theirs = count // 10 if quick else count

    def peer() -> None:
        edges = [(item, item + 1) for item in range(len(problem.weights))]
        GraphSet.set_universe(edges)
        packings = GraphSet({}).cost_le(
            dict(zip(edges, problem.weights, strict=True)), problem.capacity
        )
        deque(itertools.islice(packings.rand_iter(), theirs), maxlen=0)

    async def idle() -> None:
        async for _ in _Ready(count):
            pass

    ours, other, floor = best(
        lambda: one_by_one(p08(), limit=count), peer, lambda: asyncio.run(idle()), rounds=3
    )
    measured = f"{rate(count, ours)}; graphillion {rate(theirs, other)}"
    speedup = count / ours / (theirs / other)
    measured += f"; an `async for` that does no work {rate(count, floor)}"
    yield Result("P08, first 100,000, `async for`", measured, speedup, at_least=200)


class _Ready:
    def __init__(self, count: int) -> None:
        self._items = itertools.repeat(None, count)

    def __aiter__(self) -> "_Ready":
        return self

    async def __anext__(self) -> None:
        for item in self._items:
            return item
        raise StopAsyncIteration


def against_brute_force(quick: bool) -> Iterator[Result]:
    rng = random.Random(1)
    weights = [rng.randint(1, 10**9) for _ in range(100)]
    count = P08_COUNT // (8 if quick else 1)
    ours, other, hard = best(
        lambda: in_batches(p08()),
        lambda: brute_force(p08()),
        lambda: in_batches(renum.Knapsack(weights, sum(weights) // 10), limit=count),
        rounds=1 if quick else 3,
    )
    measured = (
        f"{ours:.2f} s ({rate(P08_COUNT, ours)}); numpy brute force and shuffle {other:.2f} s"
    )
    yield Result("P08, all, in batches: time", measured, ours / other, at_most=1)
    share = count / hard / (P08_COUNT / ours)
    yield Result(
        "100 items to 10^9, in batches: share of the P08 rate",
        rate(count, hard),
        share,
        at_least=1 / 15,
    )


def small_and_dense(quick: bool) -> Iterator[Result]:
    for items in (10, 16):
        weights = p08().weights[:items]

        def problem(weights: Any = weights) -> renum.Knapsack:
            return renum.Knapsack(weights, sum(weights) * 3 // 4)

        ours, other = best(lambda: in_batches(problem()), lambda: brute_force(problem()), rounds=9)
        measured = f"{ours * 1e3:.2f} ms; numpy brute force and shuffle {other * 1e3:.2f} ms"
        yield Result(f"{items} items, all, in batches: time", measured, ours / other)


def flat_to_the_end(quick: bool) -> Iterator[Result]:
    p08()
    runs = [isolated(profile_p08) for _ in range(1 if quick else 3)]
    first, last, early, peak = map(statistics.median, zip(*runs, strict=True))
    measured = f"{last * 1e3:.1f} ms; the first 1% {first * 1e3:.1f} ms"
    yield Result("P08, `async for`: time of the last 1%", measured, last / first, at_most=1.5)
    yield Result("P08: peak memory", f"{early:.0f} MB after 10%", peak, at_most=150, unit=" MB")


def import_time(quick: bool) -> Iterator[Result]:
    statements = {
        "import numpy": None,
        "import aio_renum": 2,
        "from aio_renum import Knapsack, stream": None,
    }

    def once(statement: str, cache: str) -> float:
        code = f"from time import perf_counter as now; t = now(); {statement}; print(now() - t)"
        compiled = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        return float(subprocess.check_output([sys.executable, "-c", code], env=compiled))

    with tempfile.TemporaryDirectory() as cache:
        runs = [[once(line, cache) for line in statements] for _ in range(3 if quick else 15)]
    other, *times = map(min, zip(*runs, strict=True))
    for (statement, target), ours in zip(list(statements.items())[1:], times, strict=True):
        measured = f"{ours * 1e3:.0f} ms; numpy {other * 1e3:.0f} ms"
        yield Result(f"`{statement}`: time", measured, ours / other, at_most=target)


def profile_p08() -> list[float]:
    """Return the seconds for the first and the last 1%, and the MB after 10% and at the peak."""
    return asyncio.run(_profile_p08())


async def _profile_p08() -> list[float]:
    stamps, memory, left = [], [], 1
    async for _ in renum.stream(p08(), seed=1):
        if not (left := left - 1):
            left = P08_COUNT // 100
            memory.append(psutil.Process().memory_info().rss / 1e6)
            stamps.append(time.perf_counter())
    return [stamps[1] - stamps[0], stamps[-1] - stamps[-2], memory[10], max(memory)]


BENCHMARKS: list[Benchmark] = [
    against_graphillion,
    against_brute_force,
    small_and_dense,
    flat_to_the_end,
    import_time,
]
