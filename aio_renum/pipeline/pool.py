"""The connections to a run's workers, their loss, and the tasks that drive the enumerators."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from functools import partial
from time import perf_counter

from ..concurrency import race
from ..errors import WorkerError
from .enumerators import Feed, enumerate_blocks
from .job import Block, Call, Request
from .pacing import Pacer

log = logging.getLogger("aio_renum")

# With no worker left, the run fails after this many seconds.
PATIENCE = 8.0
# It also fails when this many workers have been lost while they worked on one block.
MAX_DEATHS = 4
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0  # seconds between attempts to connect

Serve = Callable[[Call], Awaitable[None]]  # uses a call until it is cancelled
Connect = Callable[[Serve], Awaitable[None]]  # connects, hands over the job, serves, and cleans up


class WorkerLost(Exception):
    """A worker died, froze or was cut off. Its work can move, and it may come back."""


class _Unanswered(Exception):
    """A request's worker was lost, while it worked on that request or before."""

    def __init__(self, had_begun: bool) -> None:
        self.had_begun = had_begun


class Connection:
    """The way to one worker. It passes on one request at a time, in the order of their coming."""

    def __init__(self, name: str, changed: asyncio.Event) -> None:
        self.name = name
        self.is_up = False
        self.cause: str | None = None  # of its last loss
        self.failures = 0  # since it was last up
        self._changed = changed
        self._inbox: asyncio.Queue[tuple[Request, asyncio.Future[Block | _Unanswered]]]
        self._inbox = asyncio.Queue()
        self._down_since = 0.0

    async def call(self, request: Request) -> Block:
        if not self.is_up:
            raise _Unanswered(had_begun=False)
        answer: asyncio.Future[Block | _Unanswered] = asyncio.Future()
        began = answer.get_loop().time()
        self._inbox.put_nowait((request, answer))  # each enumerator puts one at most
        if isinstance(block := await asyncio.shield(answer), _Unanswered):
            raise block
        block.turnaround = answer.get_loop().time() - began
        return block

    async def serve(self, call: Call) -> None:
        """Answer requests through `call`. When this ends, those that are left go unanswered."""
        self.is_up, self.failures = True, 0
        answer, now = None, asyncio.get_running_loop().time
        self._changed.set()
        try:
            while True:
                request, answer = await self._inbox.get()
                began = now()
                block = await call(request)
                block.round_trip = now() - began
                answer.set_result(block)
        finally:
            self.is_up = False
            if answer and not answer.done():
                answer.set_result(_Unanswered(had_begun=True))
            while not self._inbox.empty():
                self._inbox.get_nowait()[1].set_result(_Unanswered(had_begun=False))

    def note_failure(self, cause: str) -> None:
        if not self.failures:
            self._down_since = perf_counter()
        self.failures += 1
        self.cause = cause
        self._changed.set()

    @property
    def is_hopeless(self) -> bool:
        # Time alone proves nothing: the consumer may have blocked the loop throughout.
        return self.failures > 1 and perf_counter() - self._down_since >= PATIENCE


class WorkerPool:
    """The connections of one run. Enumerator i uses connection i, or another while that is down."""

    def __init__(self, on_loss: Callable[[], None], pacer: Pacer | None) -> None:
        self._on_loss = on_loss
        self._pacer = pacer
        self._connections: list[Connection] = []
        self._changed = asyncio.Event()
        self._failure: Exception | None = None

    def add(self, name: str) -> Connection:
        self._connections.append(Connection(name, self._changed))
        self._changed.set()
        return self._connections[-1]

    def fail(self, error: Exception) -> None:
        """Let each enumerator meet this error at its next block."""
        self._failure = error
        self._changed.set()

    def note_loss(self, name: str, cause: str) -> None:
        self._on_loss()
        log.info("lost %s: %s", name, cause)

    async def wait_for_more_than(self, connections: int) -> None:
        while len(self._connections) <= connections:
            await self._wait_for_change()

    async def keep(self, workers: list[tuple[str, Connect]]) -> None:
        """Serve a fixed set of named workers, until all have been down for `PATIENCE` seconds."""
        await race(*(partial(self._keep, self.add(name), connect) for name, connect in workers))

    async def _keep(self, connection: Connection, connect: Connect) -> None:
        while True:
            try:
                await connect(connection.serve)
            except WorkerLost as loss:
                if not connection.failures:
                    self.note_loss(connection.name, str(loss))
                connection.note_failure(str(loss))
            if all(other.is_hopeless for other in self._connections):
                raise WorkerError(f"no worker is left{_causes(self._connections)}")
            pause = _FIRST_PAUSE * 2 ** min(connection.failures - 1, 16)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))

    async def work(self, index: int, feed: Feed) -> None:
        """The worker task of one enumerator. An error goes into its queue, as the next block."""
        try:
            await self._drain(index, feed)
        except Exception as error:
            if await feed.request():
                await feed.put(Block(error=error))
            await feed.request()  # this finds that none is left, and so ends the queue

    async def _drain(self, index: int, feed: Feed) -> None:
        """When the enumerator's worker is lost or comes back, open it with another call."""
        victims: list[Connection] = []  # those that were lost while they made its next block
        while len(victims) < MAX_DEATHS:
            while not (connection := self._connection_for(index, victims)):
                await self._wait_for_change()
            home = self._connections[index % len(self._connections)]
            try:
                async with aclosing(enumerate_blocks(feed, connection.call)) as blocks:
                    async for block in blocks:
                        victims.clear()
                        if self._pacer:
                            self._pacer.record(index, block.turnaround, len(block.hits))
                        await feed.put(block)
                        if connection is not home and home.is_up:
                            break
                    else:
                        return
            except _Unanswered as loss:
                if loss.had_begun:
                    victims.append(connection)
                if 1 < len(victims) < MAX_DEATHS:  # or an outage would pass for a block that kills
                    await asyncio.sleep(_LONGEST_PAUSE / 2)
        while not (victims[-1].failures or self._failure):  # the last loss has yet to be counted
            await self._wait_for_change()
        raise WorkerError(
            f"{MAX_DEATHS} workers were lost while they worked on one block, so a filter, a map or "
            f"the oracle may crash or exhaust memory on one of its solutions{_causes(victims)}"
        )

    def _connection_for(self, index: int, victims: list[Connection]) -> Connection | None:
        if self._failure:
            raise self._failure
        if not self._connections:
            return None
        home = self._connections[index % len(self._connections)]
        if not home.is_up and home.cause is None:
            return None  # its worker is starting, and moving the lane would cost a replay
        up = [connection for connection in self._connections if connection.is_up]
        choices = [connection for connection in up if connection not in victims] or up
        return home if home in choices else choices[index % len(choices)] if choices else None

    async def _wait_for_change(self) -> None:
        self._changed.clear()
        await self._changed.wait()


def _causes(connections: list[Connection]) -> str:
    return "".join(f"\n  {lost.name}: {lost.cause}" for lost in dict.fromkeys(connections))
