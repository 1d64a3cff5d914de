"""The consumer's end of the pipeline.

A timeout around `anext` would end an async generator, while a cancelled `queue.get()` loses
nothing. That is why this last step is a class.
"""

import asyncio
import sys
from collections.abc import Callable, Iterator
from typing import Generic, Self, TypeVar

from ..concurrency import Stage, in_thread
from ..errors import StreamMisuse
from ..views.batch import Batch
from ..views.view import View
from .async_steps import with_async_steps
from .job import Put, Release
from .master import run_workers
from .pacing import Pacer
from .picker import Picker
from .pool import WorkerPool
from .run import Run
from .workers import Transport

T = TypeVar("T")

# The queue between the master and the reader holds this many releases.
QUEUE_RELEASES = 2


class Pipeline:
    """One iteration of a stream: the task that runs every stage, and the queue that they fill."""

    def __init__(self, run: Run, transport: Transport, pacer: Pacer | None) -> None:
        self.pacer = pacer
        self.has_one_reader = False  # true if nothing but one loop can reach its reader
        self._run, self._transport = run, transport
        self.cursor = run.rewind()
        self._picker: Picker | None = None
        self._queued = 0  # the solutions that the master has released and the reader not taken
        self._is_waiting = self._has_begun = self._has_ended = False
        self._failure: Exception | None = None  # what the consumer meets after the solutions
        self._stage = Stage(self._produce, 1 if run.async_steps else QUEUE_RELEASES)

    async def _produce(self, put: Put) -> None:
        run = self._run
        if not (prepared := await in_thread(run.prepare)):
            return
        job, picker = prepared
        self._picker = picker
        pool = WorkerPool(run.note_loss, self.pacer)

        async def find(put: Put) -> None:
            if not picker.done:
                await run_workers(job, picker, self._transport, pool, self.pacer, put, run.note)

        async def count_and_put(release: Release) -> None:
            self._queued += len(release)
            await put(release)

        wanted = run.limit - run.cursor.position()[0]
        await with_async_steps(find, run.async_steps, run.worker_view, wanted)(count_and_put)

    async def gather(self, wanted: int, full: bool = True) -> None:
        """Fetch until the cursor holds `wanted` solutions, or unless `full` all that are ready.

        It may hold fewer at the end, or before an error. If it holds none, raise what comes next.
        """
        if self._is_waiting:
            raise StreamMisuse("two tasks are waiting on one iterator; give each its own shard")
        self._is_waiting = True
        try:
            await asyncio.sleep(0)  # however full the queues are, other tasks get their turn
            while self.cursor.pending < wanted and not self._has_ended:
                if self.cursor.pending and not full and not self._stage.has_item:
                    break
                await self._fetch()
        except asyncio.CancelledError:
            if self.has_one_reader:
                self.close()
            raise
        finally:
            self._is_waiting = False
        if not self.cursor.pending:
            if self._failure:
                raise self._failure
            self.cursor.skip_holes()
            self._run.finished = True
            raise StopAsyncIteration

    async def _fetch(self) -> None:
        """Wait for more solutions or for the end, and measure the gap."""
        now = asyncio.get_running_loop().time
        began, bound = now(), self.pacer and self.pacer.bound
        release = None
        while not release:
            self.cursor.skip_holes()
            try:
                release = await self._stage.get()
            except Exception as error:
                release = None
                if not self._has_ended:  # or else `close` has stopped it
                    self._failure = error
            if release is None or self._has_ended:
                self._has_ended = True
                return
            self.cursor.push(release)
        self._queued -= len(release)
        if self._has_begun:
            gap = now() - began
            self._run.max_gap = max(self._run.max_gap, gap)
            self._run.late += bool(self.pacer and bound and self.pacer.is_late(gap, bound))
        self._has_begun = True

    @property
    def view(self) -> View:
        return self._run.view

    @property
    def depths(self) -> tuple[int, ...]:
        """The solutions that wait in each lane. With one lane, those past the master count too."""
        depths = tuple(self._picker.demand.waiting) if self._picker else ()
        return (depths[0] + self._queued,) if len(depths) == 1 else depths

    @property
    def is_running(self) -> bool:
        return not self._stage.task.done()

    @property
    def is_in_use(self) -> bool:
        """Whether its reader, if that is still alive, may have more to read."""
        if self.has_one_reader and not self._is_waiting:
            return False
        return not (self._has_ended and self.cursor.is_empty)

    def stop(self) -> None:
        """Stop every stage. A finalizer may call this, from any thread."""
        self._stage.stop()

    def close(self) -> None:
        """Stop, and make the reader fail if it is used again, unless it has given everything."""
        self.stop()
        emitted = self.cursor.position()[0]
        spent = self._has_ended or (
            self._picker and self._picker.done and not self._queued and not self._run.async_steps
        )
        if not (self.cursor.is_empty and (spent or emitted >= self._run.limit)):
            self._failure = StreamMisuse(
                f"the stream was closed after {emitted:,} solutions; iterate it anew to go on"
            )
        self._has_ended = True
        self.cursor.clear()

    async def aclose(self) -> None:
        self.close()
        await self._stage.wait()


class Reader:
    """An iterator that nothing of ours refers to, so that dropping it stops the pipeline.

    A call of `__anext__` keeps it alive while it waits. That call ends with `del self`, or else a
    traceback that outlives the loop would keep the workers running.
    """

    def __init__(self, start: Callable[["Reader"], Pipeline]) -> None:
        self._start = start
        self._pipeline: Pipeline | None = None

    def __aiter__(self) -> Self:
        return self

    async def aclose(self) -> None:
        if self._pipeline:
            await self._pipeline.aclose()

    def _open(self) -> Pipeline:
        # A comprehension holds its iterator in a variable, so a traceback keeps it alive after
        # the loop is over. Only its frame tells it from an iterator that the user may use again.
        caller = sys._getframe(1).f_back
        self._pipeline = self._start(self)
        if caller and caller.f_code.co_varnames[:1] == (".0",):
            self._pipeline.has_one_reader = caller.f_locals[".0"] is self
        return self._pipeline


class SolutionReader(Reader, Generic[T]):
    def __init__(self, start: Callable[[Reader], Pipeline]) -> None:
        super().__init__(start)
        self._ready: Iterator[T] = iter(())

    async def __anext__(self) -> T:
        for solution in self._ready:
            return solution
        try:
            pipeline = self._pipeline or self._open()
            await pipeline.gather(1)
            self._ready = pipeline.cursor.lend(pipeline.view)
            return next(self._ready)
        finally:
            del self


class BatchReader(Reader, Generic[T]):
    def __init__(self, start: Callable[[Reader], Pipeline], size: int, full: bool) -> None:
        super().__init__(start)
        self._size, self._full = size, full

    async def __anext__(self) -> Batch[T]:
        try:
            pipeline = self._pipeline or self._open()
            await pipeline.gather(self._size, self._full)
            return pipeline.cursor.batch(self._size, pipeline.view)
        finally:
            del self
