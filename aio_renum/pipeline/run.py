"""One iteration of a stream: a detached supervisor task that owns the workers, and the master.

The master coroutine runs in the consumer's task. It changes state only between awaits and holds
no cancel scope, so cancelling it loses nothing.
"""

import asyncio
import contextlib
import math
from time import perf_counter

from ..errors import StreamMisuse, as_failure
from .concurrency import Sidecar, race
from .crew import Crew
from .enumeration import Enumeration
from .job import plan
from .link import Transport
from .master import Master
from .pacing import Pace

# The loop holds tasks only weakly.
_supervisors: set[asyncio.Task[None]] = set()


class Run:
    def __init__(self, enumeration: Enumeration, transport: Transport, pace: Pace | None) -> None:
        self.cursor = enumeration.rewind()
        self.master: Master | None = None
        self._enumeration = enumeration
        self._transport = transport
        self._pace = pace
        self._loop = asyncio.get_running_loop()
        self._crew: Crew | None = None
        self._failure: Exception | None = None  # what the consumer gets next
        self._breakdown: Exception | None = None  # what ended the supervisor
        self._news: asyncio.Future[None] | None = None
        self._stopping = asyncio.Event()
        self._polled = 0.0
        self._waiting = False
        self._stopped = False
        self.ended = False  # whether the iterator has given all that it ever will
        self.supervisor = self._loop.create_task(self._supervise(), name="aio-renum supervisor")
        _supervisors.add(self.supervisor)
        self.supervisor.add_done_callback(_supervisors.discard)

    async def gather(self, wanted: int, eager: bool = False) -> bool:
        """Merge until the cursor holds `wanted` solutions, and say whether it holds any.

        It holds fewer only at the end, before an error, or if `eager` and no more are ready.
        """
        if self._waiting:
            raise StreamMisuse("two tasks are waiting on one iterator; give each its own shard")
        self._waiting = True
        try:
            await asyncio.sleep(0)  # however full the queues are, other tasks get their turn
            while self.cursor.pending < wanted and not self._over():
                if self._merge():
                    continue
                self._failure = self._breakdown  # what was queued before it has gone out
                if self._failure or (eager and self.cursor.pending):
                    break
                await self._wait()
            if self.cursor.pending:
                return True
            self.stop()
            if not self.supervisor.done():
                await asyncio.wait([self.supervisor])
            self.ended = True
        finally:
            self._waiting = False
            if self.master:
                self.master.consumer_left()
        if self._failure:
            raise self._failure
        self._enumeration.finished = True
        return False

    def stop(self) -> None:
        """Tell the supervisor to wind up. A finalizer may call this, from any thread."""
        self._stopped = True
        with contextlib.suppress(RuntimeError):  # the loop is closed, and has cancelled it
            self._loop.call_soon_threadsafe(self._stopping.set)

    def abort(self) -> None:
        """Make the iterator fail if it is used again, unless it has nothing more to give."""
        place = self._enumeration.rewind().place
        left = self.cursor.pending + len(list(self.cursor.ready))
        if left or not self._over():
            self._failure = StreamMisuse(
                f"the stream was closed after {place.emitted:,} solutions; iterate it anew to go on"
            )
        self.cursor.pending = 0
        self.stop()
        self._announce()

    def _over(self) -> bool:
        return self._failure is not None or self._finished()

    def _finished(self) -> bool:
        return self.master.done if self.master else self._enumeration.over

    def _merge(self) -> bool:
        """Move what the master releases to the cursor, and say whether anything happened."""
        if not self.master or not self._crew:
            return False
        self._polled = perf_counter()
        try:
            block = self.master.poll(self._polled)
        except Exception as error:
            self._failure = as_failure(error)
            return True
        if block:
            self.cursor.push(block)
        else:
            self.cursor.skip_holes(self.master.trials)
        if self.master.done:
            self.stop()
        self._crew.dispatch()
        return block is not None or self.master.done

    async def _wait(self) -> None:
        """Wait for a reply, a failure, or the pacer's next release."""
        self._news = self._loop.create_future()
        due = self.master.due if self.master else math.inf
        timer = None
        if self._polled < due < math.inf:  # if it was due already, only a reply can help
            timer = self._loop.call_later(due - perf_counter(), self._announce)
        try:
            await self._news
        finally:
            if timer:
                timer.cancel()

    def _announce(self) -> None:
        if self._news and not self._news.done():
            self._news.set_result(None)

    async def _supervise(self) -> None:
        try:
            if not self._finished():
                await race(self._stopping.wait, self._work)
        except Exception as error:
            self._breakdown = error
        finally:
            if not self._stopped and not self._breakdown:
                self._breakdown = StreamMisuse("the stream's supervisor task was cancelled")
            self._announce()

    async def _work(self) -> None:
        enumeration = self._enumeration
        async with Sidecar() as sidecar:
            job = await sidecar.run(plan, enumeration.problem, enumeration.settings)
        place, workers = self.cursor.place, self._transport.workers
        self.master = Master(job, place, enumeration.limit, enumeration.tally, workers, self._pace)
        self._crew = Crew(self.master, enumeration.tally, self._announce)
        self._announce()
        if not self.master.done:
            await self._transport.run(job, self._crew)
