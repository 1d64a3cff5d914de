"""The kinds of workers, and which of them the argument `workers` means.

Transports register a class under the entry-point group `aio_renum.transports`, so the core never
imports one.
"""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..concurrency import Thread
from ..errors import InputError, WorkerError, brief, whole_number
from ..problem import Problem
from .job import Job
from .methods.base import Method
from .pool import Serve, WorkerPool
from .producer import Producer
from .settings import MAX_LANES


class Transport(ABC):
    """One kind of worker. It is made by `stream`, and does no I/O until it runs."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def admit(self, method: Method) -> None:  # noqa: B027
        """Raise InputError for a run that this transport cannot serve."""

    @abstractmethod
    async def run(self, job: Job, pool: WorkerPool) -> None:
        """Add connections to the pool, and serve them until cancelled."""


@dataclass(frozen=True)
class Tasks:
    """`n` asyncio tasks as workers, each with a thread for its calls.

    They suit an oracle or a map that waits or deliveries the GIL. For pure Python, use processes.

    Args:
        n: How many, from 1 to 1,024.

    Raises:
        InputError: If `n` is out of that range.

    >>> import aio_renum as renum
    >>> run = renum.stream(renum.Regex("[a-e]").map(str.upper), workers=renum.Tasks(4))
    """

    n: int

    def __post_init__(self) -> None:
        whole_number("the number of tasks", self.n, 1, MAX_LANES)


class _Threads(Transport):
    async def run(self, job: Job, pool: WorkerPool) -> None:
        async def connect(serve: Serve) -> None:
            async with Thread() as thread:
                await serve(partial(thread.run, Producer(job).serve))

        await pool.keep([(f"task {index}", connect) for index in range(self.workers)])


def find_transport(name: str) -> Any:
    from importlib.metadata import entry_points

    for entry in entry_points(group="aio_renum.transports", name=name):
        return entry.load()
    raise WorkerError(f"the transport {name!r} is not registered; install aio-renum with pip")


def transport_for(workers: Any, problem: Problem[Any], token: str | None, ssl: Any) -> Transport:
    """Return the transport that the argument `workers` means."""
    transport: Transport
    distributed = sys.modules.get("distributed")
    urls = [workers] if isinstance(workers, str) else workers
    if workers is None or isinstance(workers, Tasks):
        transport = _Threads(workers.n if workers else 1)
    elif hasattr(workers, "__index__"):
        transport = find_transport("processes")(whole_number("workers", workers, 1, MAX_LANES))
    elif distributed and isinstance(workers, distributed.Client):
        transport = find_transport("dask")(workers)
    elif isinstance(urls, list | tuple) and 0 < len(urls) <= MAX_LANES:
        transport = find_transport("websocket")(urls, problem, token, ssl)
    else:
        raise InputError(
            "workers must be None, Tasks(n), a number of processes, a ws:// or wss:// URL, a list "
            f"of them, or a Dask Client, not {brief(workers)}"
        )
    return transport
