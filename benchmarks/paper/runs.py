"""AIA, and the baseline that samples with replacement and keeps a set of what it has seen."""

import asyncio
import queue
import threading
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import aio_renum as renum
from aio_renum.order.bits import RandomBits, derive
from aio_renum.order.intervals import Partition

from .oracle import NoisyKnapsack

STEP = 1000  # the paper averages the delay over this many solutions


class Trace(NamedTuple):
    """After every STEP solutions and at the end: how many there were, and the seconds so far."""

    solutions: list[int]
    seconds: list[float]
    descents: int


def trace_stream(problem: renum.Problem[Any], patience: float = 1e9, **options: Any) -> Trace:
    async def consume() -> Trace:
        counts, times, began = [], [], time.perf_counter()
        async with renum.stream(problem, seed=1, **options) as solutions:
            count = 0
            async for _ in solutions:
                if not (count := count + 1) % STEP:
                    counts.append(count)
                    times.append(time.perf_counter() - began)
                    if times[-1] > patience:
                        break
            else:
                counts.append(count)
                times.append(time.perf_counter() - began)
            return Trace(counts, times, solutions.stats.trials)

    return asyncio.run(consume())


def _samples(problem: NoisyKnapsack, worker: int) -> Iterator[Any]:
    """Yield a word for each descent, or None. It has AIA's partition and rejection step."""
    partition, bits = Partition(problem), RandomBits(derive("baseline", worker))
    while True:
        word, low, high = partition.locate(bits.below(partition.total))
        yield word if bits.below(high - low) < partition.narrowest else None


def _deduplicate(samples: Iterator[Any], total: int, patience: float) -> Trace:
    """Stop at the known count, which spares the baseline the paper's search for the end."""
    counts, times, seen, began = [], [], set(), time.perf_counter()
    descents = 0
    for descents, word in enumerate(samples, start=1):  # noqa: B007
        if word is not None and word not in seen:
            seen.add(word)
            if not len(seen) % STEP or len(seen) == total:
                counts.append(len(seen))
                times.append(time.perf_counter() - began)
                if len(seen) == total or times[-1] > patience:
                    break
    return Trace(counts, times, descents)


def trace_baseline(problem: NoisyKnapsack, workers: int = 0, patience: float = 1e9) -> Trace:
    """With `workers`, threads sample and the master keeps the set."""
    if not workers:
        return _deduplicate(_samples(problem, 0), problem.exact(), patience)
    arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
    done = threading.Event()

    def work(worker: int) -> None:
        for word in _samples(problem, worker):
            if done.is_set():
                return
            arrivals.put(word)

    threads = [threading.Thread(target=work, args=(worker,)) for worker in range(workers)]
    for thread in threads:
        thread.start()
    try:
        return _deduplicate(iter(arrivals.get, ...), problem.exact(), patience)
    finally:
        done.set()
        for thread in threads:
            thread.join()
