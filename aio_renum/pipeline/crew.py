"""The workers of one run: feeding them requests, and getting over their loss."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter

from ..errors import WorkerError
from .job import Request
from .link import Call, Link, LinkLost
from .master import Master
from .stats import Tally

log = logging.getLogger("aio_renum")

# With no worker left, the run fails after this many seconds.
PATIENCE = 8.0
# A worker that fails this often in a row counts as gone even while it can be reached.
_STRIKES = 3
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


@dataclass
class _Outage:
    since: float = field(default_factory=perf_counter)
    failures: int = 0
    cause: str = ""

    @property
    def hopeless(self) -> bool:
        # Time alone proves nothing: the consumer may have blocked the loop throughout.
        return self.failures > 1 and perf_counter() - self.since >= PATIENCE


class Crew:
    """Connects workers to a master. `changed` is called whenever a reply arrives."""

    def __init__(self, master: Master, tally: Tally, changed: Callable[[], None]) -> None:
        self._master = master
        self._tally = tally
        self._changed = changed
        self._idle: dict[int, asyncio.Future[Request]] = {}
        self._names: dict[int, str] = {}
        self._outages: dict[int, _Outage] = {}
        self._strikes: dict[int, int] = {}

    def dispatch(self) -> None:
        """Give work to the idle workers, if the queues have room."""
        for worker, waiting in list(self._idle.items()):
            if not waiting.done() and (request := self._master.assign(worker, perf_counter())):
                waiting.set_result(request)

    async def employ(self, worker: int, call: Call) -> None:
        """Keep a worker busy until `call` fails. Whatever it then owes goes to the others."""
        self._master.join(worker)
        try:
            while True:
                reply = await call(await self._next_request(worker))
                self._master.accept(worker, reply, perf_counter())
                self._strikes.pop(worker, None)
                self._outages.pop(worker, None)
                self._changed()
        finally:
            self._master.leave(worker)

    async def keep(self, worker: int, link: Link) -> None:
        """Employ a link's worker, and connect to it again each time it is lost."""
        self._names[worker] = link.name
        while True:
            try:
                await link.serve(partial(self._welcome, worker))
            except LinkLost as loss:
                outage = self._note_failure(worker, str(loss))
                pause = _FIRST_PAUSE * 2 ** min(outage.failures - 1, 16)
                await asyncio.sleep(min(pause, _LONGEST_PAUSE))

    def note_loss(self, name: str, cause: str) -> None:
        self._tally.workers_lost += 1
        log.info("lost %s: %s", name, cause)

    async def _next_request(self, worker: int) -> Request:
        self._idle[worker] = asyncio.get_running_loop().create_future()
        try:
            self.dispatch()
            return await self._idle[worker]
        finally:
            del self._idle[worker]

    async def _welcome(self, worker: int, call: Call) -> None:
        self._strikes[worker] = self._strikes.get(worker, 0) + 1
        if self._strikes[worker] < _STRIKES:
            self._outages.pop(worker, None)
        await self.employ(worker, call)

    def _note_failure(self, worker: int, cause: str) -> _Outage:
        if worker not in self._outages:
            self.note_loss(self._names[worker], cause)
        outage = self._outages.setdefault(worker, _Outage())
        outage.failures += 1
        outage.cause = cause
        self._master.leave(worker)
        self.dispatch()
        if all(other in self._outages and self._outages[other].hopeless for other in self._names):
            causes = (f"{name}: {self._outages[w].cause}" for w, name in self._names.items())
            raise WorkerError("no worker is left\n  " + "\n  ".join(causes))
        return outage
