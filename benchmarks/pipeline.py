"""Resuming, async steps, writing files, and Dask."""

import asyncio
import contextlib
import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.pipeline.checkpoints import checkpoint
from aio_renum.pipeline.job import Place

from .harness import Benchmark, Result, best, data, one_by_one, p08, rate
from .loads import burn


def resuming(quick: bool) -> Iterator[Result]:
    pattern, far = "[a-z]{12}", 10**12
    start = checkpoint.load(renum.iterate(renum.Regex(pattern), seed=1).checkpoint())
    saved = checkpoint.save(start._replace(place=Place(far, far)))
    resumed, fresh = best(
        lambda: one_by_one(renum.Regex(pattern), resume=saved, limit=far + 1000),
        lambda: one_by_one(renum.Regex(pattern), limit=1000),
        rounds=15,
    )
    measured = f"{resumed * 1e3:.1f} ms; from 0 {fresh * 1e3:.1f} ms"
    yield Result("1,000 solutions from position 10^12: time", measured, resumed / fresh, at_most=2)


def async_map(quick: bool) -> Iterator[Result]:
    count, slow = 5000 if quick else 20_000, partial(asyncio.sleep, 0.01)
    problem = renum.Regex("[a-z]{12}").amap(slow, concurrency=100)
    (elapsed,) = best(lambda: one_by_one(problem, limit=count), rounds=2)
    work, measured = "`amap` that sleeps 10 ms, 100 at once", "10,000/s is the most possible"
    yield Result(work, measured, count / elapsed, at_least=7000, unit="/s")


def json_lines(quick: bool) -> Iterator[Result]:
    count = 500_000 if quick else 8_388_610
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        command = ["knapsack", str(data("knapsack/burkardt/p08_w.txt")), "-n", str(count)]
        command += ["-o", str(Path(folder, "out.jsonl")), "--force"]
        written, looped = best(lambda: main(command), lambda: one_by_one(p08(), limit=count))
    measured = f"{rate(count, written)}; `async for` {rate(count, looped)}"
    yield Result("P08 to a JSON Lines file", measured, looped / written, at_least=1 / 3)


def dask_map(quick: bool) -> Iterator[Result]:
    from distributed import Client, LocalCluster

    count, problem = 2000 if quick else 10_000, renum.Regex("[a-z]{12}").map(burn)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        scheduler_port=0,
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        spread, alone = best(
            lambda: one_by_one(problem, limit=count, workers=client),
            lambda: one_by_one(problem, limit=count),
            rounds=1 if quick else 2,
        )
    measured = f"{rate(count, spread)}; one task {rate(count, alone)}"
    yield Result("CPU-bound `map`, 2 Dask workers", measured, alone / spread, at_least=1.5)


BENCHMARKS: list[Benchmark] = [resuming, async_map, json_lines, dask_map]
