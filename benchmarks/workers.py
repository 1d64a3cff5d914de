"""The master and its workers: scaling, the delay bound and backpressure."""

import asyncio
import contextlib
import gc
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import psutil

import aio_renum as renum

from .harness import ROOT, Benchmark, Result, best, one_by_one, rate
from .isolated import FIRST_RELEASE, LAST_RELEASE, isolated, released
from .loads import Below

PAUSE = 0.008  # long enough that 16 threads fit in one interpreter
TIMER_ALLOWANCE = 0.002


@contextlib.contextmanager
def websocket_workers(count: int) -> Iterator[list[str]]:
    command = [sys.executable, "-m", "aio_renum", "worker", "--listen", "127.0.0.1:0"]
    command += ["--allow", Below.__module__]
    with contextlib.ExitStack() as stack:
        urls = []
        for _ in range(count):
            peer = subprocess.Popen(
                command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            stack.enter_context(peer)
            stack.callback(peer.terminate)
            assert peer.stdout is not None
            urls.append(peer.stdout.readline().decode().strip())
        yield urls


async def record_gaps(problem: renum.Problem[Any], **options: Any) -> list[tuple[float, float]]:
    """Return each gap as the consumer sees it, with the bound that was in force as it began."""
    solutions, gaps, last, bound = renum.stream(problem, seed=1, **options), [], None, 0.0
    async for _ in solutions:
        if last is not None:
            gaps.append((time.perf_counter() - last, bound))
        last, bound = time.perf_counter(), solutions.stats.delay_bound or 0.0
    return gaps


def sleeping_run(kind: str, lanes: int, count: int) -> tuple[float, int, float]:
    """Return a run's seconds, its late gaps, and the bound in force after a quarter of it."""
    with websocket_workers(0 if kind == "tasks" else lanes) as urls:
        began = time.perf_counter()
        gaps = asyncio.run(record_gaps(Below(count, 16, PAUSE), workers=urls or renum.Tasks(lanes)))
        total = time.perf_counter() - began
    late = sum(gap > bound + TIMER_ALLOWANCE for gap, bound in gaps)
    return total, late, gaps[len(gaps) // 4][1]


def _sleeping(quick: bool, kind: str) -> Iterator[Result]:
    began = time.perf_counter()
    descents = one_by_one(Below(200 if quick else 500, 16, PAUSE)).trials
    descent = (time.perf_counter() - began) / descents
    for lanes in (2, 4) if quick else (2, 4, 8, 16):
        warmup = renum.stream(Below(1, 1), workers=renum.Tasks(lanes)).stats.warmup
        count = 2 * lanes * max(500, warmup)
        share = descent * one_by_one(Below(count, 16)).trials / lanes
        total, late, bound = isolated(sleeping_run, kind, lanes, count)
        work = f"Sleeping oracle, {lanes} {kind}"
        measured = f"{total:.1f} s for {count:,}; T/m {share:.1f} s"
        yield Result(f"{work}: time", measured, total / share, at_most=1.15)
        measured = f"{late} past {bound * 1e3:.1f} ms"
        yield Result(f"{work}: late gaps", measured, 100 * late / count, at_most=0.1, unit="%")


def sleeping_peers(quick: bool) -> Iterator[Result]:
    return _sleeping(quick, "websocket workers")


def sleeping_tasks(quick: bool) -> Iterator[Result]:
    return _sleeping(quick, "tasks")


def collected_run(count: int) -> tuple[float, int]:
    """Return the garbage collector's longest pause after the warm-up, and the late gaps."""
    moments: list[float] = []

    async def consume() -> int:
        solutions = renum.stream(
            Below(1 << 24, 24, 0.004), seed=1, limit=count, workers=renum.Tasks(4)
        )
        async for _ in solutions:
            if not gc.callbacks:
                gc.callbacks.append(lambda phase, info: moments.append(time.perf_counter()))
        return solutions.stats.late

    late = asyncio.run(consume())
    pauses = (end - start for start, end in zip(moments[::2], moments[1::2], strict=False))
    return max(pauses, default=0.0), late


def collector(quick: bool) -> Iterator[Result]:
    count = 2000 if quick else 8000
    with released(FIRST_RELEASE) as first, released(LAST_RELEASE) as last:
        runs = [isolated(collected_run, count, tree=tree) for tree in (ROOT, first, last)]
    (pause, late), (_, first_late), (last_pause, last_late) = runs
    work = f"`aia` on 4 tasks, {count:,} solutions"
    measured = f"{LAST_RELEASE} {last_pause * 1e3:.0f} ms"
    yield Result(
        f"{work}: the collector's longest pause", measured, pause * 1e3, at_most=10, unit=" ms"
    )
    measured = f"{FIRST_RELEASE} {first_late}; {LAST_RELEASE} {last_late}"
    yield Result(f"{work}: late gaps", measured, late, at_most=first_late, unit="")


def busy_oracle(quick: bool) -> Iterator[Result]:
    problem = Below(1000 if quick else 5000, 13, rounds=30_000)
    with websocket_workers(2) as urls:
        for kind, one, two in (("processes", 1, 2), ("websocket workers", urls[:1], urls)):
            single, double = best(
                *(partial(one_by_one, problem, workers=workers) for workers in (one, two)),
                rounds=1 if quick else 2,
            )
            measured = f"{rate(problem.bound, double)}; one {rate(problem.bound, single)}"
            yield Result(
                f"CPU-bound oracle, `aia`, 2 {kind}", measured, single / double, at_least=1.6
            )


def stalled_run(kind: str, seconds: float) -> tuple[float, float]:
    """Return the MB in a master and its workers, before and after the consumer has stalled."""

    def memory() -> float:
        family = [psutil.Process(), *psutil.Process().children()]
        return float(sum(process.memory_info().rss for process in family) / 1e6)

    async def stall(problem: renum.Problem[Any], **options: Any) -> tuple[float, float]:
        async with renum.stream(problem, **options) as solutions:
            iterator = aiter(solutions)
            await anext(iterator)
            await asyncio.sleep(3)
            before = memory()
            await asyncio.sleep(seconds)
            return before, memory()

    words = renum.Regex("[a-z]{30}")
    if kind == "`amap`":
        return asyncio.run(stall(words.amap(partial(asyncio.sleep, 0))))
    if kind == "`keyed` on processes":
        return asyncio.run(stall(words, workers=2))
    with websocket_workers(2) as urls:
        return asyncio.run(stall(words, method="ara", workers=urls))


def stalled_consumer(quick: bool) -> Iterator[Result]:
    for kind in ("`keyed` on processes", "`ara` on websockets", "`amap`"):
        before, after = isolated(stalled_run, kind, 1 if quick else 6)
        measured = f"{after:.0f} MB in master and workers, from {before:.0f}"
        yield Result(f"Stalled consumer, {kind}: memory", measured, after / before, at_most=1.01)


BENCHMARKS: list[Benchmark] = [
    sleeping_peers,
    sleeping_tasks,
    collector,
    busy_oracle,
    stalled_consumer,
]
