"""Timing, results and the public data."""

import asyncio
import gc
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aio_renum as renum

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("RENUM_DATA", ROOT.parent / "shared" / "data")).resolve()


class MissingData(Exception):
    pass


def data(name: str) -> Path:
    if not (path := DATA / name).exists():
        raise MissingData(f"set RENUM_DATA to a folder that holds {name}")
    return path


def p08() -> renum.Knapsack:
    return renum.read_knapsack(data("knapsack/burkardt/p08_w.txt"))


@dataclass(frozen=True)
class Result:
    work: str
    measured: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "×"

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return not too_low and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = "".join(f"{sign} {n:.3g}{self.unit}" for sign, n in bounds if n is not None)
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "" if self.met else " MISSED"
        return f"| {self.work} | {self.measured} | {value}{self.unit} | {target}{verdict} |"


Benchmark = Callable[[bool], Iterator[Result]]


def seconds(work: Callable[[], object]) -> float:
    gc.collect()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best(*contenders: Callable[[], object], rounds: int = 3) -> list[float]:
    """Run the contenders in turn, so that noise hits all alike, and return each one's best time."""
    times = [[seconds(contender) for contender in contenders] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def rate(count: float, elapsed: float) -> str:
    each = count / elapsed
    return f"{each / 1e6:.3g}M/s" if each >= 1e6 else f"{each:,.0f}/s"


def one_by_one(problem: renum.Problem[Any], **options: Any) -> renum.Stats:
    """Consume a stream through `async for`."""

    async def consume() -> renum.Stats:
        async for _ in (solutions := renum.stream(problem, seed=1, **options)):
            pass
        return solutions.stats

    return asyncio.run(consume())


def in_batches(
    problem: renum.Problem[Any],
    use: Callable[[renum.Batch[Any]], object] = renum.Batch.to_numpy,
    **options: Any,
) -> renum.Stats:
    """Consume a stream through `batches()`, turning each into an array."""

    async def consume() -> renum.Stats:
        async for batch in (solutions := renum.stream(problem, seed=1, **options)).batches():
            use(batch)
        return solutions.stats

    return asyncio.run(consume())
