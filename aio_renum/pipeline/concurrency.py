"""Small asyncio tools for work that must always be cleaned up.

anyio is imported where it is used, to keep `import aio_renum` quick.
"""

import asyncio
import contextvars
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Self, TypeVar

from ..activity import stop_flag
from ..errors import as_failure

T = TypeVar("T")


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


async def see_through(cleanup: Callable[[], Awaitable[object]]) -> None:
    """Await a cleanup that may be repeated until it is done, whoever cancels meanwhile."""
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


class Sidecar:
    """One thread for CPU work. On exit it stops at the next stop point, and is joined.

    The shared pools of asyncio and anyio would keep their threads after a stream has ended.
    """

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="aio-renum")
        self._stop = threading.Event()
        self._context = contextvars.copy_context()
        self._context.run(stop_flag.set, self._stop)
        self._used = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self._stop.set()
        await see_through(self._join)

    async def run(self, function: Callable[..., T], *arguments: Any) -> T:
        self._used = True
        call = partial(_guarded, function, *arguments)
        return await asyncio.wrap_future(self._executor.submit(self._context.run, call))

    async def _join(self) -> None:
        if self._used:
            await asyncio.wrap_future(self._executor.submit(int))  # runs after any other call
        self._executor.shutdown()


def _guarded(function: Callable[..., T], *arguments: Any) -> T:
    try:
        return function(*arguments)
    except (StopIteration, StopAsyncIteration) as error:  # a future cannot carry these
        raise as_failure(error) from error
