"""The consumer's end of the pipeline.

A timeout around `anext` would end an async generator, while a cancelled `queue.get()` loses
nothing. That is why this last stage is a class.
"""

import asyncio
import gc
import sys
import weakref
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import replace
from traceback import walk_tb
from types import FrameType
from typing import Generic, Self, TypeVar

from ..concurrency import Stage, in_thread
from ..errors import StreamMisuse
from ..views.batch import Batch
from ..views.view import View
from .async_steps import with_async_steps
from .job import Delivery, Put
from .master import run_workers
from .pacing import Pacer
from .picker import Picker
from .run import Run
from .workers import Transport

T = TypeVar("T")

# The queue between the master and the reader holds this many deliveries.
QUEUE_DELIVERIES = 2

# The token of the pipeline that the current task belongs to, if any.
_running: ContextVar[object] = ContextVar("running", default=None)


class Pipeline:
    """One iteration of a stream: the task that runs every stage, and the queue that they fill."""

    def __init__(
        self, run: Run, transport: Transport, pacer: Pacer | None, reader: "Reader"
    ) -> None:
        self.pacer = pacer
        self._reader = weakref.ref(reader)
        self._run, self._transport = run, transport
        self.cursor = run.rewind()
        self._picker: Picker | None = None
        self._queued = 0  # the solutions that the master has passed on and the reader not taken
        self._is_waiting = self._has_begun = self._has_ended = False
        self.is_abandoned = False
        self._failure: Exception | None = None  # what the consumer meets after the solutions
        self._has_caught_up = asyncio.Event()
        self._stage_token = object()
        self._stage = Stage(self._produce, 1 if run.async_steps else QUEUE_DELIVERIES)

    async def _produce(self, put: Put) -> None:
        run = self._run
        _running.set(self._stage_token)
        if not (prepared := await in_thread(run.prepare)):
            return
        job, picker = prepared
        self._picker = picker

        async def find(put: Put) -> None:
            if not picker.done:
                await run_workers(run, job, picker, self._transport, self.pacer, put)

        async def count_and_put(delivery: Delivery) -> None:
            if delivery.report:
                # A handler runs once the consumer has come that far. Until it has returned, no
                # checkpoint may pass its solution.
                self._has_caught_up.clear()
                await put(replace(delivery, end=0))
                await self._has_caught_up.wait()
                await delivery.report()
                run.tally.note_failure(delivery.end)
                delivery = replace(delivery, report=None)
            self._queued += len(delivery)
            await put(delivery)

        wanted = run.limit - run.cursor.position().emitted
        await with_async_steps(find, run.async_steps, run.worker_view, wanted)(count_and_put)

    async def gather(self, wanted: int, full: bool = True) -> None:
        """Fetch until the cursor holds `wanted` solutions. Unless `full`, wait only for the first.

        It may hold fewer at the end, or before an error. If it holds none, raise that error, or
        StopAsyncIteration.
        """
        if self._is_waiting:
            raise StreamMisuse("two tasks are waiting on one iterator; give each its own shard")
        self._is_waiting = True
        self.cursor.take_back()  # an interrupt may have ended the lent iterator early
        try:
            await asyncio.sleep(0)  # however full the queues are, other tasks get their turn
            while self.cursor.pending < wanted and not self._has_ended:
                if self.cursor.pending and not full and not self._stage.has_item:
                    break
                await self._fetch()
        except asyncio.CancelledError as cancellation:
            # By the next turn of the loop, it has passed through the consumer's frames.
            asyncio.get_running_loop().call_soon(self._close_if_abandoned, cancellation)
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
        delivery = None
        while not delivery:
            self.cursor.skip_holes()
            try:
                delivery = await self._stage.get()
            except Exception as error:
                delivery = None
                if not self._has_ended:  # or else `close` caused the error
                    self._failure = error
            if delivery is None or self._has_ended:
                self._has_ended = True
                return
            self.cursor.push(delivery)
            if delivery.report:
                self._has_caught_up.set()
        self._queued -= len(delivery)
        if self._has_begun:
            gap = now() - began
            is_late = bool(self.pacer and bound and self.pacer.is_late(gap, bound))
            self._run.tally.note_gap(gap, is_late)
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
        """Whether its reader is still there, and may have more to read."""
        self._close_if_abandoned()
        return not (self._reader() is None or (self._has_ended and self.cursor.is_empty))

    def _close_if_abandoned(self, cancellation: BaseException | None = None) -> None:
        """Close, if nothing but frames that have ended holds the reader.

        A traceback keeps such frames alive, and on Python 3.11 a comprehension has one of its own.
        After a cancellation, its traceback names them. Without one, only a scan of the whole heap
        can find them, which is the last resort before a second iteration is refused.
        """
        reader, control = self._reader(), object()
        if not reader or self._is_waiting or (self._has_ended and self.cursor.is_empty):
            return
        if cancellation:
            frames = {frame for frame, _ in walk_tb(cancellation.__traceback__)}
        else:
            frames = {held for held in gc.get_referrers(reader) if isinstance(held, FrameType)}
        # The collector sees a frame's variables only once the frame has ended.
        in_frames = [*map(id, gc.get_referents(*frames))].count(id(reader))
        if sys.getrefcount(reader) - sys.getrefcount(control) == in_frames:
            self.is_abandoned = True
            self.close()

    def stop(self) -> None:
        """Stop every stage. A finalizer may call this, from any thread."""
        self._stage.stop()

    def close(self) -> None:
        """Stop, and make the reader fail if it is used again, unless it has given everything."""
        self.stop()
        emitted = self.cursor.position().emitted
        is_spent = self._has_ended or (
            self._picker and self._picker.done and not self._queued and not self._run.async_steps
        )
        if not (self.cursor.is_empty and (is_spent or emitted >= self._run.limit)):
            self._failure = StreamMisuse(
                f"the stream was closed after {emitted:,} solutions; iterate it anew to go on"
            )
        self._has_ended = True
        self.cursor.clear()

    async def aclose(self) -> None:
        self.close()
        if _running.get() is not self._stage_token:  # a step or a handler cannot wait for itself
            await self._stage.wait()


class Reader:
    """An iterator that nothing of ours refers to, so that dropping it stops the pipeline.

    A call of `__anext__` keeps it alive while it waits. That call ends with `del self`, or else a
    traceback that outlives the loop would keep the workers running.
    """

    def __init__(self, start: Callable[["Reader"], Pipeline]) -> None:
        self._start = start
        self._pipeline: Pipeline | None = None

    def __del__(self) -> None:
        if self._pipeline:
            self._pipeline.stop()

    def __aiter__(self) -> Self:
        return self

    async def aclose(self) -> None:
        if self._pipeline:
            await self._pipeline.aclose()

    def _open(self) -> Pipeline:
        if not self._pipeline or self._pipeline.is_abandoned:
            try:
                asyncio.get_running_loop()
            except RuntimeError:
                raise StreamMisuse(
                    "stream needs asyncio's event loop; under trio, or with no loop, use iterate"
                ) from None
            self._pipeline = self._start(self)
        return self._pipeline


class SolutionReader(Reader, Generic[T]):
    def __init__(self, start: Callable[[Reader], Pipeline]) -> None:
        super().__init__(start)
        self._ready: Iterator[T] = iter(())

    async def __anext__(self) -> T:
        for solution in self._ready:
            return solution
        try:
            pipeline = self._open()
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
            pipeline = self._open()
            await pipeline.gather(self._size, self._full)
            return pipeline.cursor.batch(self._size, pipeline.view)
        finally:
            del self
