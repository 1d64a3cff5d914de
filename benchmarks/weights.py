"""Weights against retrying, and datasets against Faker and against columns that nothing ties."""

import datetime
import io
import itertools
import random
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import aio_renum as renum

from .harness import Benchmark, Result, best, in_batches, one_by_one, rate, seconds
from .isolated import isolated, peak_megabytes
from .rows import write_customers

SKEW = [50, 25, 12, 6, 4, 2, 1]
MILD = [7, 6, 5, 4, 3, 2, 1]  # the total weight of ten such axes fits a machine word
COMBINATIONS = len(SKEW) ** 6


def skewed(axes: int, weights: list[int] | None = SKEW) -> renum.Grid:
    axis = renum.Values(range(len(SKEW)), weights=weights)
    return renum.Grid({f"x{number}": axis for number in range(axes)})


def _retrying(count: int, patience: float) -> tuple[int, float]:
    """Return how many distinct rows the loop has when it is done or is stopped, and its seconds."""
    rng, seen, sums = random.Random(1), set[tuple[int, ...]](), list(itertools.accumulate(SKEW))
    values, began = range(len(SKEW)), time.perf_counter()
    while len(seen) < count and time.perf_counter() - began < patience:
        columns = (rng.choices(values, cum_weights=sums, k=1000) for _ in range(6))
        seen.update(zip(*columns, strict=True))
    return min(len(seen), count), time.perf_counter() - began


def against_retrying(quick: bool) -> Iterator[Result]:
    """Nine tenths would take the loop minutes. If it is stopped, the ratio is a lower bound."""
    for name, share, target in (("half", 0.5, 3), ("nine tenths", 0.9, 30)):
        count = int(share * COMBINATIONS)
        (mine,) = best(lambda: one_by_one(skewed(6), limit=count))  # noqa: B023
        found, other = _retrying(count, 3 if quick else 30)
        outcome = rate(count, other) if found == count else f"had {found:,} after {other:.0f} s"
        measured = f"{rate(count, mine)}; `random.choices` with a set {outcome}"
        work = f"The first {name} of six skewed axes"
        yield Result(work, measured, other / mine, at_least=target)


def the_last_hundredth(quick: bool) -> Iterator[Result]:
    solutions = renum.iterate(skewed(6), seed=1, limit=COMBINATIONS)
    most = seconds(lambda: list(renum.iterate(skewed(6), seed=1, limit=COMBINATIONS * 99 // 100)))
    whole = seconds(lambda: list(solutions))
    measured = f"all in {whole * 1e3:.0f} ms"
    share = max(0.0, 100 * (whole - most) / whole)
    yield Result("The last 1% of them: time", measured, share, at_most=25, unit="%")


def bytes_a_solution(count: int) -> float:
    in_batches(skewed(10), len, limit=1)
    before = peak_megabytes()
    in_batches(skewed(10), len, limit=count)
    return (peak_megabytes() - before) * 1e6 / count


def against_no_weights(quick: bool) -> Iterator[Result]:
    count = 200_000 if quick else 1_000_000
    for name, skew in (("", SKEW), (", milder weights", MILD)):
        weighted, plain = best(
            *(partial(one_by_one, skewed(10, weights), limit=count) for weights in (skew, None)),
            rounds=2,
        )
        measured = f"{rate(count, weighted)}; without weights {rate(count, plain)}"
        yield Result(
            f"{count:,} records of ten axes{name}: time", measured, weighted / plain, at_most=5
        )
    size = isolated(bytes_a_solution, count)
    yield Result("The first of those: memory for each", "", size, at_most=200, unit=" bytes")


def write_parquet(count: int) -> tuple[float, float]:
    """Return the seconds for so many customers to Parquet, and the peak of memory."""
    with tempfile.TemporaryDirectory() as folder:
        return seconds(partial(write_customers, count, f"{folder}/out.parquet")), peak_megabytes()


def _faker(count: int) -> None:
    import pyarrow.parquet
    from faker import Faker

    fake, rows = Faker(), list[dict[str, Any]]()
    fake.seed_instance(1)
    first, last = (datetime.date(*day) for day in ((2020, 1, 1), (2025, 12, 31)))
    for _ in range(count):
        rows.append(
            {
                "id": fake.unique.bothify("??######"),
                "mail": fake.unique.email(),
                "plan": fake.random.choices(("free", "pro"), (90, 10))[0],
                "age": fake.random_int(18, 90),
                "joined": fake.date_between_dates(first, last),
            }
        )
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), io.BytesIO())


def against_faker(quick: bool) -> Iterator[Result]:
    count, theirs = (100_000, 3000) if quick else (1_000_000, 50_000)  # its time is scaled up
    mine, peak = min(isolated(write_parquet, count) for _ in range(2))
    other = seconds(partial(_faker, theirs)) * count / theirs
    measured = f"{rate(count, mine)}; Faker {rate(count, other)} over {theirs:,}"
    yield Result(f"{count:,} rows of five columns to Parquet", measured, other / mine, at_least=50)
    _, longer = isolated(write_parquet, 10 * count)
    measured = f"{longer:.0f} MB; a tenth of them {peak:.0f} MB"
    yield Result(f"{10 * count:,} such rows: memory", measured, longer / peak, at_most=1.2)


def make_order_lines(count: int, is_tied: bool) -> float:
    """Make so many rows as Arrow, from the dataset's construction on. Return the peak of memory."""
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(day) for day in range(2192)]
    columns = {"order": range(10**7), "line": range(1, 6), "ordered": days, "shipped": days}
    unique, where = ([("order", "line")], ["0 <= shipped - ordered <= 5"]) if is_tied else ([], [])
    in_batches(
        renum.Dataset(columns, unique=unique, where=where), renum.Batch.to_arrow, limit=count
    )
    return peak_megabytes()


def against_no_ties(quick: bool) -> Iterator[Result]:
    """The time is a million rows' even if `quick`, as compiling the constraint is a part of it."""
    count = 1_000_000
    tied, plain = best(*(partial(make_order_lines, count, is_tied) for is_tied in (True, False)))
    work = f"{count:,} rows with a key of two columns and a constraint on two dates: time"
    measured = f"{rate(count, tied)}; without them {rate(count, plain)}"
    yield Result(work, measured, tied / plain, at_most=2)
    peak, longer = (isolated(make_order_lines, rows, True) for rows in (count, 10 * count))
    measured = f"{longer:.0f} MB; a tenth of them {peak:.0f} MB"
    yield Result(f"{10 * count:,} rows with those: memory", measured, longer / peak, at_most=1.2)


BENCHMARKS: list[Benchmark] = [
    against_retrying,
    the_last_hundredth,
    against_no_weights,
    against_faker,
    against_no_ties,
]
