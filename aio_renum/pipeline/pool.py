"""The connections to a run's workers, their loss, and the tasks that drive the enumerators."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from functools import partial
from itertools import count
from time import perf_counter
from typing import Any

from ..concurrency import race
from ..errors import WorkerError
from .enumerators import Claimant, LaneQueue, Progress, RangeQueue, enumerate_keyed, enumerate_lane
from .job import Block, Call, Job, Request
from .pacing import Pacer

log = logging.getLogger("aio_renum")
# With no worker left, the run fails after this many seconds.
PATIENCE = 8.0
# A worker that fails this often in a row counts as gone even while it can be reached.
_STRIKES = 3
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
Serve = Callable[[Call], Awaitable[None]]  # uses a call until it is cancelled
Connect = Callable[[Serve], Awaitable[None]]  # connects, hands over the job, serves, and cleans up


class WorkerLost(Exception):
    """A worker died, froze or was cut off. Its work can move, and it may come back."""


class Connection:
    """The way to one worker. It passes on one request at a time, in the order of their coming."""

    def __init__(self, name: str, changed: asyncio.Event) -> None:
        self.name = name
        self.is_up = False
        self.cause: str | None = None  # of its last loss
        self._changed = changed
        self._inbox: asyncio.Queue[tuple[Request, asyncio.Future[Block | None]]] = asyncio.Queue()
        self._strikes = self.failures = 0
        self._down_since = 0.0

    async def call(self, request: Request) -> Block:
        answer: asyncio.Future[Block | None] = asyncio.Future()
        if self.is_up:
            began = answer.get_loop().time()
            self._inbox.put_nowait((request, answer))  # each enumerator puts one at most
            if block := await asyncio.shield(answer):
                block.turnaround = answer.get_loop().time() - began
                return block
        raise WorkerLost

    async def serve(self, call: Call) -> None:
        """Answer requests through `call`. When this ends, those that are left raise WorkerLost."""
        self._strikes += 1
        if self._strikes < _STRIKES:
            self.failures = 0
        self.is_up, answer, now = True, None, asyncio.get_running_loop().time
        self._changed.set()
        try:
            while True:
                request, answer = await self._inbox.get()
                began = now()
                block = await call(request)
                block.round_trip = now() - began
                answer.set_result(block)
                self._strikes = self.failures = 0
        finally:
            self.is_up = False
            if answer and not answer.done():
                answer.set_result(None)
            while not self._inbox.empty():
                self._inbox.get_nowait()[1].set_result(None)

    def note_failure(self, cause: str) -> None:
        if not self.failures:
            self._down_since = perf_counter()
        self.failures += 1
        self.cause = cause
        self._changed.set()

    @property
    def hopeless(self) -> bool:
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

    def note_loss(self, name: str, cause: str) -> None:
        self._on_loss()
        log.info("lost %s: %s", name, cause)

    async def keep(self, connection: Connection, connect: Connect) -> None:
        """Connect to a worker, and again each time it is lost, until all of them are hopeless."""
        while True:
            try:
                await connect(connection.serve)
            except WorkerLost as loss:
                if not connection.failures:
                    self.note_loss(connection.name, str(loss))
                connection.note_failure(str(loss))
            if all(other.hopeless for other in self._connections):
                causes = (f"{other.name}: {other.cause}" for other in self._connections)
                raise WorkerError("no worker is left\n  " + "\n  ".join(causes))
            pause = _FIRST_PAUSE * 2 ** min(connection.failures - 1, 16)
            await asyncio.sleep(min(pause, _LONGEST_PAUSE))

    async def run(self, transport: Any, job: Job) -> None:
        """Run the transport. If it fails, each enumerator meets that error at its next block."""
        try:
            await transport.run(job, self)
        except Exception as error:
            self._failure = error
            self._changed.set()

    async def work_on_lane(self, progress: Progress, queue: LaneQueue) -> None:
        """The worker task of one lane of the paper's methods."""
        try:
            await self._work(progress.lane, partial(enumerate_lane, progress), queue.put)
        except Exception as error:
            await queue.put(Block(error=error))
        queue.end()

    async def work_on_ranges(
        self, job: Job, queue: RangeQueue, start: Callable[..., object]
    ) -> None:
        """Start a worker task of a `keyed` run for each connection, as the transport adds them."""
        for index in count():
            while index >= len(self._connections) and not (self._failure and index == 0):
                await self._wait_for_change()
            start(self._work_on_claims, index, Claimant(job, queue, self._pacer))

    async def _work_on_claims(self, index: int, claimant: Claimant) -> None:
        async def answer(block: Block) -> None:
            claimant.answer(block)

        try:
            await self._work(index, partial(enumerate_keyed, claimant), answer)
        except Exception as error:
            if await claimant.owed():
                claimant.answer(Block(error=error))
            await claimant.owed()  # there is none now, which ends the queue

    async def _work(
        self,
        index: int,
        enumerator: Callable[[Call], AsyncGenerator[Block, None]],
        put: Callable[[Block], Awaitable[None]],
    ) -> None:
        """Drain an enumerator. When its worker is lost or comes back, open it with another call."""
        while True:
            while not (connection := self._connection_for(index)):
                await self._wait_for_change()
            home = self._connections[index % len(self._connections)]
            try:
                async with aclosing(enumerator(connection.call)) as blocks:
                    async for block in blocks:
                        if self._pacer:
                            self._pacer.record(index, block.turnaround, len(block.hits))
                        await put(block)
                        if connection is not home and home.is_up:
                            break
                    else:
                        return
            except WorkerLost:
                continue

    def _connection_for(self, index: int) -> Connection | None:
        if self._failure:
            raise self._failure
        if not self._connections:
            return None
        home = self._connections[index % len(self._connections)]
        if home.is_up or home.cause is None:  # a lane that moves is replayed, so wait for a starter
            return home if home.is_up else None
        others = [connection for connection in self._connections if connection.is_up]
        return others[index % len(others)] if others else None

    async def _wait_for_change(self) -> None:
        self._changed.clear()
        await self._changed.wait()


async def keep_all(pool: WorkerPool, workers: list[tuple[str, Connect]]) -> None:
    """Serve a fixed set of workers, given by name, each of which is reconnected when it is lost."""
    await race(*(partial(pool.keep, pool.add(name), connect) for name, connect in workers))
