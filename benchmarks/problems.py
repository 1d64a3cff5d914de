"""Regexes, grids and joins, against sre_yield, scikit-learn and DuckDB."""

import contextlib
import random
import tempfile
import threading
import tracemalloc
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import aio_renum as renum

from .harness import Benchmark, Result, best, in_batches, one_by_one, rate

SAMPLE = 100_000
ON = [("a.y", "b.x"), ("b.y", "c.x")]


def regex(quick: bool) -> Iterator[Result]:
    import sre_yield

    pattern, count = "[A-Z]{3}-[0-9]{4}", 100_000 if quick else 1_000_000

    def peer() -> None:
        strings = sre_yield.AllStrings(pattern)
        for index in random.Random(1).sample(range(len(strings)), count):
            strings[index]

    ours, other = best(lambda: one_by_one(renum.Regex(pattern), limit=count), peer, rounds=2)
    measured = f"{rate(count, ours)}; sre_yield {rate(count, other)}"
    yield Result(f"`{pattern}`, {count:,} strings", measured, other / ours, at_least=10)


def grid(quick: bool) -> Iterator[Result]:
    from sklearn.model_selection import ParameterSampler

    axes = {f"axis{number}": list(range(8)) for number in range(12)}
    ours, other = best(
        lambda: one_by_one(renum.Grid(axes), limit=SAMPLE),
        lambda: deque(ParameterSampler(axes, SAMPLE, random_state=1), maxlen=0),
    )
    measured = f"{rate(SAMPLE, ours)}; `ParameterSampler` {rate(SAMPLE, other)}"
    yield Result("12 axes of 8 values, 100,000 points", measured, other / ours, at_least=5)


@contextlib.contextmanager
def chain_of_tables(rows: int, keys: int) -> Iterator[dict[str, str]]:
    """Write three Parquet files whose join has about rows³/keys² rows."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        paths = {alias: str(Path(folder, f"{alias}.parquet")) for alias in "abc"}
        for path in paths.values():
            columns = {name: rng.integers(keys, size=rows) for name in "xy"}
            pq.write_table(pa.table(columns | {"value": rng.random(rows)}), path)
        yield paths


def sample_join(paths: dict[str, str]) -> None:
    in_batches(renum.Join(paths, ON), renum.Batch.to_arrow, limit=SAMPLE)


def sample_with_duckdb(paths: dict[str, str], patience: float) -> None:
    import duckdb

    tables = ", ".join(f"read_parquet('{path}') {alias}" for alias, path in paths.items())
    condition = " and ".join(map(" = ".join, ON))
    query = f"select * from {tables} where {condition} order by random() limit {SAMPLE}"
    with duckdb.connect() as database, contextlib.suppress(duckdb.InterruptException):
        database.execute("set enable_progress_bar = false")
        timer = threading.Timer(patience, database.interrupt)
        timer.start()
        try:
            database.execute(query).fetchnumpy()
        finally:
            timer.cancel()


def join(quick: bool) -> Iterator[Result]:
    patience = 6 if quick else 30
    for power, keys in ((8, 3162), (10, 316)):
        with chain_of_tables(100_000, keys) as paths:
            (ours,) = best(partial(sample_join, paths))
            (other,) = best(
                partial(sample_with_duckdb, paths, patience), rounds=2 if power == 8 else 1
            )
        work = f"100,000 rows of a join of 10^{power}, in batches"
        if other >= patience:
            yield Result(work, f"DuckDB was not done after {patience} s", ours * 1e3, unit=" ms")
        else:
            measured = f"{ours * 1e3:.0f} ms; DuckDB {other:.2f} s"
            yield Result(work, measured, other / ours, at_least=10)


def join_set_up(quick: bool) -> Iterator[Result]:
    import pyarrow as pa

    def set_up(paths: dict[str, str]) -> renum.Join:
        renum.count(problem := renum.Join(paths, ON))
        return problem

    def peak_bytes(paths: dict[str, str]) -> int:
        before = pa.total_allocated_bytes()
        tracemalloc.start()
        kept = set_up(paths)
        peak = tracemalloc.get_traced_memory()[1] + pa.total_allocated_bytes() - before
        tracemalloc.stop()
        del kept
        return int(peak)

    with chain_of_tables(10**5, 3162) as small, chain_of_tables(10**6, 31_620) as large:
        times = best(partial(set_up, small), partial(set_up, large), rounds=5)
        sizes = [peak_bytes(small), peak_bytes(large)]
    work = "Join set-up, 10^6 rows a table against 10^5"
    measured = f"{times[1] * 1e3:.0f} ms against {times[0] * 1e3:.0f} ms"
    yield Result(f"{work}: time", measured, times[1] / times[0], at_most=13)
    measured = f"{sizes[1] / 1e6:.0f} MB against {sizes[0] / 1e6:.0f} MB"
    yield Result(f"{work}: memory", measured, sizes[1] / sizes[0], at_most=13)


BENCHMARKS: list[Benchmark] = [regex, grid, join, join_set_up]
