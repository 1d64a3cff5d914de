"""Reading and joining CSV files, against pyarrow's reader and our set-up on tables in memory."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import aio_renum as renum

from .harness import Benchmark, Result, best, seconds
from .isolated import isolated, peak_megabytes

BUDGET = 8 << 30


def write_tables(folder: str, rows: int, has_stray_quote: bool) -> list[str]:
    """Write orders, and a tenth as many customers. The stray quote is an inch mark in mid-file."""
    import pyarrow as pa
    from pyarrow import csv

    rng, paths = np.random.default_rng(1), [f"{folder}/orders.csv", f"{folder}/customers.csv"]
    notes = pa.array(["nail", "wood screw", "hinge", "tin of paint"])
    for path, size in zip(paths, (rows, rows // 10), strict=True):
        columns = {
            "id": np.arange(size),
            "customer": rng.integers(rows // 10, size=size),
            "price": rng.integers(100_000, size=size) / 100,
            "note": notes.take(rng.integers(len(notes), size=size)),
        }
        csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))
    if has_stray_quote:
        text = Path(paths[0]).read_bytes()
        middle = text.index(b"nail", len(text) // 2)
        Path(paths[0]).write_bytes(text[:middle] + b'5" ' + text[middle:])
    return paths


def cost_of_joining(paths: list[str], with_pyarrow: bool) -> tuple[float, float]:
    from pyarrow import compute, csv  # noqa: F401  (so that importing is left out)

    def work() -> None:
        tables = dict(zip("ab", map(csv.read_csv, paths) if with_pyarrow else paths, strict=True))
        renum.count(renum.Join(tables, [("a.customer", "b.id")], budget=BUDGET))

    renum.count(renum.Join({"a": {"k": [1]}}, []))
    before = peak_megabytes()
    return seconds(work), peak_megabytes() - before


def csv_files(quick: bool) -> Iterator[Result]:
    for power, quote in ((6, False), (6, True), (7, False), (7, True))[: 2 if quick else 4]:
        with tempfile.TemporaryDirectory() as folder:
            paths = write_tables(folder, 10**power, quote)
            runs = [
                [*isolated(cost_of_joining, paths, False), *isolated(cost_of_joining, paths, True)]
                for _ in range(2)
            ]
        time, memory, their_time, their_memory = map(min, zip(*runs, strict=True))
        work = f"CSV of 10^{power} rows{', one stray quote' if quote else ''}"
        measured = f"{time:.2f} s; through pyarrow.csv {their_time:.2f} s"
        yield Result(f"{work}: time", measured, time / their_time, at_most=4)
        measured = f"{memory:.0f} MB; through pyarrow.csv {their_memory:.0f} MB"
        yield Result(f"{work}: memory", measured, memory / their_memory, at_most=2)


def near_matches(quick: bool) -> Iterator[Result]:
    """Where every key is on both sides, none can nearly match, and the check is skipped."""
    import pyarrow as pa

    def set_up(left: object, right: object) -> None:
        renum.count(renum.Join({"a": {"k": left}, "b": {"k": right}}, [("a.k", "b.k")]))

    keys = [f"Customer {number}" for number in np.random.default_rng(1).permutation(500_000)]
    same, near = pa.array(sorted(keys)), pa.array([keys[0].upper(), *sorted(keys[1:])])
    with warnings.catch_warnings(action="ignore"):
        checked, plain = best(*(partial(set_up, pa.array(keys), other) for other in (near, same)))
    measured = f"{checked * 1e3:.0f} ms; without the check {plain * 1e3:.0f} ms"
    yield Result(
        "Join of 500,000 text keys, one near match: time", measured, checked / plain, at_most=2
    )


BENCHMARKS: list[Benchmark] = [csv_files, near_matches]
