"""`stream`, and the object that it returns."""

from collections.abc import Mapping
from typing import Any, Generic, Literal, Self, TypeVar

from ..errors import InputError, StreamMisuse, brief, whole_number
from ..problem import Problem, split_at_async
from .pacing import Pace, Pacer, warmup_size
from .reader import BatchReader, Pipeline, Reader, SolutionReader
from .run import Run
from .settings import DEFAULT_DELTA, Asked
from .stats import Stats
from .workers import Transport, transport_for

T = TypeVar("T")


def stream(
    problem: Problem[T],
    *,
    seed: int | str | None = None,
    limit: int | None = None,
    method: str = "auto",
    delta: float = DEFAULT_DELTA,
    lanes: int | None = None,
    shard: tuple[int, int] | None = None,
    resume: Mapping[str, Any] | None = None,
    workers: Any = None,
    pace: Pace | Literal[False] | None = None,
    token: str | None = None,
    ssl: Any = None,
) -> "Stream[T]":
    """Return every solution of `problem` once, in uniformly random order.

    Args:
        problem: Any problem.
        seed: Fixes the order. None takes one from the system; `Stream.seed` tells which.
        limit: At most this many solutions, counted across resumes.
        method: "keyed", "ara", "aia", "axa", "weighted", or "auto" for the best that is safe.
        delta: The chance that a randomised oracle spoils the uniformity.
        lanes: The paper's m, for every method but keyed. By default, the number of workers.
        shard: (i, n) for shard i of n disjoint ones. It needs a seed and keyed.
        resume: A checkpoint to go on from.
        workers: Tasks(n), a number of processes, websocket URLs, or a Dask Client.
        pace: A Pace to bound the gaps, or False. None paces the paper's methods on two or more
            workers, unless the limit is smaller than the warm-up.
        token: For websocket workers. By default, the environment's RENUM_TOKEN.
        ssl: An `ssl.SSLContext` to verify wss:// workers with, in place of the system's.

    Raises:
        InputError: If an argument is wrong.
        CheckpointError: If `resume` is damaged, or belongs to another run.
        WorkerError: While iterating, if no worker is left or one refuses the job.

    >>> import asyncio, aio_renum as renum
    >>> async def main():
    ...     return sorted([bit async for bit in renum.stream(renum.Regex("[01]"))])
    >>> asyncio.run(main())
    ['0', '1']
    """
    transport = transport_for(workers, split_at_async(problem)[0], token, ssl)
    run = Run(problem, Asked(seed, method, delta, lanes, shard), limit, resume, transport.workers)
    transport.admit(run.method)
    return Stream(run, transport, _choose_pace(pace, run, transport.workers))


def _choose_pace(pace: Any, run: Run, workers: int) -> Pace | None:
    if pace is False or isinstance(pace, Pace):
        return pace or None
    if pace is not None:
        raise InputError(f"pace must be a Pace, False or None, not {brief(pace)}")
    lanes = run.settings.lanes
    outlasts_warmup = run.limit >= lanes * warmup_size(Pace(), lanes)
    return Pace() if run.method.has_lanes and workers > 1 and outlasts_warmup else None


class Stream(Generic[T]):
    """An async iterable of solutions, and an async context manager that waits for its workers.

    Nothing runs until it is iterated. Dropping the iterator, as `break` does, stops the workers,
    and iterating again goes on from the last solution delivered.

    >>> import asyncio, aio_renum as renum
    >>> run = renum.stream(renum.Regex("[a-e]"), seed=1)
    >>> async def main():
    ...     async with run:
    ...         return sorted([letter async for letter in run])
    >>> asyncio.run(main())
    ['a', 'b', 'c', 'd', 'e']
    """

    def __init__(self, run: Run, transport: Transport, pace: Pace | None) -> None:
        self._run, self._transport, self._pace = run, transport, pace
        self._lanes = run.method.enumerators(run.settings, transport.workers)  # the paper's m
        self._pipelines: list[Pipeline] = []  # the last is current; others may be winding up

    def __aiter__(self) -> SolutionReader[T]:
        return SolutionReader(self._start)

    def batches(self, size: int = 8192) -> BatchReader[T]:
        """Return the same solutions in batches of `size`. Only the last may be smaller.

        Args:
            size: The most solutions in a batch.

        Raises:
            InputError: If `size` is not a whole number above 0.

        >>> import asyncio, aio_renum as renum
        >>> run = renum.stream(renum.Regex("[a-e]"), seed=1)
        >>> async def main():
        ...     return [len(batch) async for batch in run.batches(2)]
        >>> asyncio.run(main())
        [2, 2, 1]
        """
        return BatchReader(self._start, whole_number("size", size, least=1), full=True)

    @property
    def seed(self) -> int | str:
        """The seed in use, which repeats this order."""
        return self._run.seed

    @property
    def stats(self) -> Stats:
        """A snapshot of the run so far."""
        pipeline = self._pipelines[-1] if self._pipelines else None
        return self._run.stats(
            warmup=warmup_size(self._pace, self._lanes) if self._pace else 0,
            delay_bound=pipeline.pacer.bound if pipeline and pipeline.pacer else None,
            queue_depths=pipeline.depths if pipeline else (),
        )

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered.

        >>> import aio_renum as renum
        >>> run = renum.stream(renum.Regex("[a-e]"), seed=1)
        >>> renum.stream(renum.Regex("[a-e]"), resume=run.checkpoint()).seed == run.seed
        True
        """
        return self._run.checkpoint()

    async def aclose(self) -> None:
        """Stop the workers, and wait until they have.

        >>> import asyncio, aio_renum as renum
        >>> run = renum.stream(renum.Regex("[a-e]"), seed=1)
        >>> async def main():
        ...     await anext(aiter(run))
        ...     await run.aclose()
        >>> asyncio.run(main())
        """
        for pipeline in reversed(self._pipelines):
            await pipeline.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    def _start(self, reader: Reader) -> Pipeline:
        if self._pipelines:
            if self._pipelines[-1].is_in_use:
                raise StreamMisuse(
                    "this stream is being iterated already; drop that iterator or await the "
                    "stream's aclose() first, or give each consumer its own shard"
                )
            self._pipelines[-1].close()
        pacer = Pacer(self._pace, self._lanes) if self._pace else None
        pipeline = Pipeline(self._run, self._transport, pacer, reader)
        self._pipelines = [*(old for old in self._pipelines if old.is_running), pipeline]
        return pipeline


def run_of(solutions: Stream[Any]) -> Run:
    return solutions._run


def prompt_batches(solutions: Stream[T], size: int) -> BatchReader[T]:
    """Like `batches`, but a batch does not wait to be full."""
    return BatchReader(solutions._start, size, full=False)
