"""Writing the rows of a dataset against DuckDB and mimesis, and starting the command."""

import contextlib
import csv
import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from aio_renum.cli import main

from .harness import ROOT, Benchmark, Result, best, rate
from .isolated import isolated, peak_megabytes

_SMALL, _CAPITAL = (f"chr({ord(first)} + floor(random() * 26)::int)" for first in "aA")
# The columns of examples/customers.yaml, with the same patterns and shares. Keys may repeat.
CUSTOMERS = f"""
select
    concat({_CAPITAL}, {_CAPITAL}, lpad(floor(random() * 1e6)::int::varchar, 6, '0')) as id,
    left(concat({", ".join([_SMALL] * 12)}), 3 + floor(random() * 10)::int)
        || '@example.org' as mail,
    case when random() < 0.9 then 'free' else 'pro' end as plan,
    18 + floor(random() * 73)::int as age,
    date '2020-01-01' + floor(random() * 2192)::int as joined
"""


def write_customers(count: int, path: str) -> None:
    """Run the command, which reads and compiles the problem each time."""
    command = ["run", str(ROOT / "examples" / "customers.yaml"), "-n", str(count)]
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        if main([*command, "-o", path, "--force"]):
            raise RuntimeError(errors.getvalue())


def against_duckdb(quick: bool) -> Iterator[Result]:
    import duckdb

    count = 100_000 if quick else 1_000_000
    formats = (
        ("CSV", "csv", "csv"),
        ("JSON Lines", "jsonl", "json"),
        ("Parquet", "parquet", "parquet"),
    )
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config={"threads": 1}) as database:
        for title, suffix, name in formats:
            query = f"copy ({CUSTOMERS} from range({count})) to '{folder}/theirs' (format {name})"
            mine, other = best(
                partial(write_customers, count, f"{folder}/ours.{suffix}"),
                partial(database.execute, query),
                rounds=2 if quick else 5,
            )
            measured = f"{rate(count, mine)}; DuckDB on one thread {rate(count, other)}"
            yield Result(f"{count:,} customers to {title}", measured, other / mine, at_least=1)


def _mimesis(count: int, path: Path) -> None:
    """Its addresses are made of words. It keeps no set of the keys, so those may repeat."""
    from mimesis import Datetime, Person

    person, days = Person(seed=1), Datetime(seed=1)
    rng, domains = person.random, ["example.org"]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "mail", "plan", "age", "joined"])
        writer.writerows(
            (
                rng.generate_string_by_mask("@@######"),
                person.email(domains),
                "free" if rng.random() < 0.9 else "pro",
                rng.randint(18, 90),
                days.date(2020, 2025),
            )
            for _ in range(count)
        )


def against_mimesis(quick: bool) -> Iterator[Result]:
    count, theirs = (100_000, 5000) if quick else (1_000_000, 200_000)  # its time is scaled up
    with tempfile.TemporaryDirectory() as folder:
        mine, other = best(
            partial(write_customers, count, f"{folder}/ours.csv"),
            partial(_mimesis, theirs, Path(folder, "theirs.csv")),
        )
    measured = f"{rate(count, mine)}; mimesis {rate(theirs, other)} over {theirs:,}"
    work = f"{count:,} customers to CSV, against a loop"
    yield Result(work, measured, other * count / theirs / mine, at_least=15)


def starting(quick: bool) -> Iterator[Result]:
    """Both are whole processes, with their bytecode cached as in any installation."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    run = partial(subprocess.run, capture_output=True, check=True, env=env)
    mine, other = best(
        partial(run, [Path(sys.executable).with_name("renum"), "regex", "a"]),
        partial(run, [sys.executable, "-c", "import numpy"]),
        rounds=3 if quick else 20,
    )
    measured = f"{mine * 1e3:.0f} ms; `import numpy` {other * 1e3:.0f} ms"
    yield Result("`renum regex a`, as a whole process: time", measured, mine / other, at_most=2)


def peak_for_csv(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write_customers(count, f"{folder}/ours.csv")
    return peak_megabytes()


def memory_of_csv(quick: bool) -> Iterator[Result]:
    count = 100_000 if quick else 1_000_000
    shorter, longer = (isolated(peak_for_csv, rows) for rows in (count, 10 * count))
    work = f"{10 * count:,} customers to CSV: memory"
    yield Result(work, "the whole process", longer, at_most=150, unit=" MB")
    measured = f"{longer:.0f} MB; a tenth of them {shorter:.0f} MB"
    # How full the queues get, and so the peak, varies by a few megabytes from run to run.
    yield Result(f"{work}, against a tenth", measured, longer / shorter, at_most=1.1)


BENCHMARKS: list[Benchmark] = [against_duckdb, against_mimesis, starting, memory_of_csv]
