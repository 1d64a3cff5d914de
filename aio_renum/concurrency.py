"""Small asyncio tools for work that must always be cleaned up.

anyio is imported where it is used, to keep `import aio_renum` quick.
"""

import asyncio
import contextlib
import contextvars
import threading
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from queue import SimpleQueue
from typing import Any, Generic, Self, TypeVar

from .activity import stop_flag
from .errors import USER_ERRORS, StreamMisuse, as_failure

T = TypeVar("T")

# The tasks of the stages that are running. The event loop holds a task only weakly.
_stages: set[asyncio.Task[None]] = set()


async def race(*contenders: Callable[[], Awaitable[object]]) -> None:
    """Run the functions until one ends, cancel the rest, and raise its exception as itself."""
    import anyio

    failures: list[Exception] = []

    async def contend(contender: Callable[[], Awaitable[object]]) -> None:
        try:
            await contender()
        except Exception as error:
            failures.append(error)
        group.cancel_scope.cancel()

    async with anyio.create_task_group() as group:
        for contender in contenders:
            group.start_soon(contend, contender)
    if failures:
        raise failures[0]


async def despite_cancellation(cleanup: Callable[[], Awaitable[object]]) -> None:
    """Await a cleanup to its end. A cancellation starts it again, and is raised afterwards."""
    import anyio

    cancelled = None
    with anyio.CancelScope(shield=True):
        while True:
            try:
                await cleanup()
                break
            except asyncio.CancelledError as error:  # `Task.cancel` passes any shield
                cancelled = error
    if cancelled:
        raise cancelled


class Stage(Generic[T]):
    """A task that fills a bounded queue. `produce` is given the function that puts an item there.

    Unlike an async generator, it survives a timeout around `get`, and loses nothing.
    """

    def __init__(
        self,
        produce: Callable[[Callable[[T], Awaitable[None]]], Coroutine[Any, Any, None]],
        size: int,
    ) -> None:
        self._queue: asyncio.Queue[T | None] = asyncio.Queue(size)
        self._stopping = False
        self.task = asyncio.create_task(produce(self._queue.put), name="aio-renum")
        _stages.add(self.task)
        self.task.add_done_callback(self._on_done)

    @property
    def has_item(self) -> bool:
        return not self._queue.empty()

    async def get(self) -> T | None:
        """Return the next item. After the last, raise what ended the task, or else return None."""
        item = await self._queue.get() if self.has_item or not self.task.done() else None
        if item is None:
            if self.task.cancelled():
                raise StreamMisuse("the stream's task was cancelled")
            self.task.result()
        return item

    def stop(self) -> None:
        """Cancel the task. A finalizer may call this, from any thread."""
        if not self._stopping and not self.task.done():
            self._stopping = True
            with contextlib.suppress(RuntimeError):  # the loop is closed, and has cancelled it
                self.task.get_loop().call_soon_threadsafe(self.task.cancel)

    async def wait(self) -> None:
        """Wait until the task has cleaned up, even within a cancelled anyio scope."""
        import anyio

        if not self.task.done():
            with anyio.CancelScope(shield=True):
                await asyncio.wait([self.task])

    def _on_done(self, task: asyncio.Task[None]) -> None:
        _stages.discard(task)
        if not task.cancelled():
            task.exception()  # or asyncio would log one that nobody waited for
        if not self.has_item:
            self._queue.put_nowait(None)  # it wakes a waiting `get`


class Thread:
    """One thread for CPU work. On exit it stops at the next stop point, and is joined.

    The shared pools of asyncio and anyio would keep their threads after a stream has ended, and an
    executor refuses work once the main thread has.
    """

    def __init__(self) -> None:
        self._calls: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._stop = threading.Event()
        self._loop = asyncio.get_running_loop()
        self._has_ended = asyncio.Event()
        serve = partial(contextvars.copy_context().run, self._serve)
        self._thread = threading.Thread(target=serve, name="aio-renum", daemon=True)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._stop.set()
        if self._thread.ident:
            self._calls.put(None)
            await despite_cancellation(self._join)

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        if not self._thread.ident:
            try:
                self._thread.start()
            except RuntimeError:  # Python 3.12.0 to 3.12.2 start no thread after the main one
                return function(*arguments)
        outcome: asyncio.Future[T] = self._loop.create_future()
        self._calls.put(partial(self._call, outcome, partial(function, *arguments)))
        return await outcome

    def _serve(self) -> None:
        stop_flag.set(self._stop)
        with contextlib.suppress(RuntimeError):  # the loop is closed
            for call in iter(self._calls.get, None):
                call()
            self._loop.call_soon_threadsafe(self._has_ended.set)

    def _call(self, outcome: asyncio.Future[T], function: Callable[[], T]) -> None:
        try:
            settle = partial(outcome.set_result, function())
        except USER_ERRORS as error:
            settle = partial(outcome.set_exception, as_failure(error))
        except BaseException as error:
            settle = partial(outcome.set_exception, error)
        self._loop.call_soon_threadsafe(lambda: outcome.cancelled() or settle())

    async def _join(self) -> None:
        await self._has_ended.wait()
        self._thread.join()


async def in_thread(function: Callable[..., T], *arguments: Any) -> T:
    async with Thread() as thread:
        return await thread.run(function, *arguments)
