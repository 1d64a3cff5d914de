"""`stream`, and the async iterators that it gives."""

import asyncio
import sys
import weakref
from collections.abc import AsyncIterator, Iterator, Mapping
from typing import Any, Generic, Literal, Self, TypeVar

from ..engine.batch import Batch
from ..errors import InputError, StreamMisuse, brief, whole_number
from ..problem import Problem
from .cursor import Cursor
from .enumeration import Enumeration
from .link import Transport
from .pacing import Pace, warmup_size
from .run import Run
from .settings import DEFAULT_DELTA
from .stats import Stats
from .tasks import transport_for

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
        seed: Fixes the order. None takes one from the system; `Stream.seed` tells which.
        limit: At most this many solutions, counted across resumes.
        method: "keyed", "ara", "aia", "axa", or "auto" for the best that is safe.
        delta: The chance that a randomised oracle spoils the uniformity.
        lanes: The paper's m, for ara, aia and axa. By default, the number of workers.
        shard: (i, n) for part i of n disjoint parts. It needs a seed and keyed.
        resume: A checkpoint to go on from.
        workers: Tasks(n), a number of processes, websocket URLs, or a Dask Client.
        pace: A Pace to bound the gaps, or False. None paces the paper's methods on two or more
            workers, unless the limit is smaller than the warm-up.
        token: For websocket workers. By default, the environment's RENUM_TOKEN.
        ssl: An `ssl.SSLContext` to verify wss:// workers with, in place of the system's.
    """
    transport = transport_for(workers, problem, token, ssl)
    enumeration = Enumeration(
        problem,
        seed=seed,
        limit=limit,
        method=method,
        delta=delta,
        lanes=lanes,
        shard=shard,
        resume=resume,
        workers=transport.workers,
    )
    transport.admit(enumeration.settings)
    return Stream(enumeration, transport, _choose_pace(pace, enumeration, transport.workers))


def _choose_pace(pace: Any, enumeration: Enumeration, workers: int) -> Pace | None:
    if pace is False or isinstance(pace, Pace):
        return pace or None
    if pace is not None:
        raise InputError(f"pace must be a Pace, False or None, not {brief(pace)}")
    settings, limit = enumeration.settings, enumeration.limit
    short = limit is not None and limit < settings.lanes * warmup_size(Pace(), settings.lanes)
    return None if settings.method == "keyed" or workers < 2 or short else Pace()


class Stream(Generic[T]):
    """An async iterable of solutions, and an async context manager that waits for its workers.

    Nothing runs until it is iterated. Dropping the iterator, as `break` does, stops the workers,
    and iterating again goes on from the last solution delivered.
    """

    def __init__(self, enumeration: Enumeration, transport: Transport, pace: Pace | None) -> None:
        self._enumeration = enumeration
        self._transport = transport
        self._pace = pace
        self._runs: list[Run] = []  # the last is the current one; others may still be winding up
        self._reader: weakref.ref[Any] | None = None

    def __aiter__(self) -> AsyncIterator[T]:
        return _SolutionReader(self)

    def batches(self, size: int = 8192) -> AsyncIterator[Batch[T]]:
        """Return the same solutions in batches of `size`. Only the last may be smaller."""
        return _BatchReader(self, whole_number("size", size, least=1), eager=False)

    def _prompt_batches(self, size: int) -> AsyncIterator[Batch[T]]:
        """Like `batches`, but a batch does not wait to be full."""
        return _BatchReader(self, size, eager=True)

    def _expected(self) -> int | None:
        """Return about how many solutions there will be, if that is few enough to get through."""
        master, place = self._runs[-1].master, self._enumeration.cursor.place
        total = self._enumeration.limit
        if master and master.slots and place.trials:
            found = master.slots * place.emitted // place.trials
            total = found if total is None else min(total, found)
        return total if total and total < 10**15 else None

    @property
    def seed(self) -> int | str:
        return self._enumeration.seed

    @property
    def stats(self) -> Stats:
        place, tally = self._enumeration.cursor.place, self._enumeration.tally
        master = self._runs[-1].master if self._runs else None
        settings = self._enumeration.settings
        lanes = self._transport.workers if settings.method == "keyed" else settings.lanes
        return Stats(
            emitted=place.emitted,
            trials=place.trials,
            warmup=warmup_size(self._pace, lanes) if self._pace else 0,
            delay_bound=master.pacer.bound if master and master.pacer else None,
            max_gap=tally.max_gap,
            late=tally.late,
            queue_depths=master.depths if master else (),
            workers_lost=tally.workers_lost,
            rough=tally.rough,
        )

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered."""
        return self._enumeration.checkpoint()

    async def aclose(self) -> None:
        """Stop the workers, and wait until they have."""
        self._reader = None
        if self._runs:
            self._runs[-1].abort()
        if running := [run.supervisor for run in self._runs if not run.supervisor.done()]:
            await asyncio.wait(running)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.aclose()

    def _start(self, reader: "_Reader") -> Run:
        if self._reader and self._reader() and not self._runs[-1].ended:
            raise StreamMisuse(
                "this stream is being iterated already; drop that iterator or await the stream's "
                "aclose() first, or give each consumer its own shard"
            )
        run = Run(self._enumeration, self._transport, self._pace)
        self._runs = [*(old for old in self._runs if not old.supervisor.done()), run]
        self._reader = weakref.ref(reader)
        weakref.finalize(reader, run.stop)
        return run


class _Reader:
    """An iterator that no run refers to, so that dropping it stops the run."""

    def __init__(self, stream: Stream[Any]) -> None:
        self._stream = stream
        self._run: Run | None = None

    def __aiter__(self) -> Self:
        return self

    async def aclose(self) -> None:
        if self._run and self._run is self._stream._runs[-1]:
            await self._stream.aclose()

    async def _gather(self, wanted: int, eager: bool, disposable: bool) -> Cursor:
        run = self._run = self._run or self._stream._start(self)
        try:
            if not await run.gather(wanted, eager):
                raise StopAsyncIteration
            return run.cursor
        except asyncio.CancelledError:
            if disposable:
                run.stop()
                self._run = self._stream._reader = None
            raise
        finally:
            del self  # or a traceback that outlives the loop would keep the workers running

    def _in_comprehension(self) -> bool:
        """Say whether a comprehension is iterating, whose frame a traceback would keep alive."""
        caller = sys._getframe(1).f_back
        if caller is None or caller.f_code.co_varnames[:1] != (".0",):
            return False
        return caller.f_locals[".0"] is self


class _SolutionReader(_Reader):
    _ready: Iterator[Any] = iter(())

    async def __anext__(self) -> Any:
        for solution in self._ready:
            return solution
        try:
            self._ready = (await self._gather(1, False, self._in_comprehension())).refill()
            return next(self._ready)
        finally:
            del self


class _BatchReader(_Reader):
    def __init__(self, stream: Stream[Any], size: int, eager: bool) -> None:
        super().__init__(stream)
        self._size = size
        self._eager = eager

    async def __anext__(self) -> Batch[Any]:
        try:
            cursor = await self._gather(self._size, self._eager, self._in_comprehension())
            return cursor.batch(self._size)
        finally:
            del self
