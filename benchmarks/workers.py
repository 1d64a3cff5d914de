"""The master and its workers: scaling, the delay bound and backpressure."""

import asyncio
import contextlib
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import psutil

import aio_renum as renum

from .harness import ROOT, Benchmark, Result, best, one_by_one, rate
from .isolated import first_release, isolated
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
    with first_release() as tree:
        for lanes in (2, 4) if quick else (2, 4, 8, 16):
            warmup = renum.stream(Below(1, 1), workers=renum.Tasks(lanes)).stats.warmup
            count = 2 * lanes * max(500, warmup)
            share = descent * one_by_one(Below(count, 16)).trials / lanes
            total, late, bound = isolated(sleeping_run, kind, lanes, count)
            old_total, old_late, _ = isolated(sleeping_run, kind, lanes, count, tree=tree)
            work = f"Sleeping oracle, {lanes} {kind}"
            measured = f"{total:.1f} s for {count:,}; T/m {share:.1f} s"
            measured += f"; the first release {old_total:.1f} s"
            yield Result(f"{work}: time", measured, total / share, at_most=1.15)
            measured = f"{late} past {bound * 1e3:.1f} ms; the first release {old_late}"
            yield Result(f"{work}: late gaps", measured, 100 * late / count, at_most=0.1, unit="%")


def sleeping_peers(quick: bool) -> Iterator[Result]:
    return _sleeping(quick, "websocket workers")


def sleeping_tasks(quick: bool) -> Iterator[Result]:
    return _sleeping(quick, "tasks")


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


BENCHMARKS: list[Benchmark] = [sleeping_peers, sleeping_tasks, busy_oracle, stalled_consumer]
