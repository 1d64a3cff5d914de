"""Workers that are asyncio tasks, and the meaning of the argument `workers`."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import InputError, brief, whole_number
from ..problem import Problem
from .concurrency import Sidecar
from .job import Job
from .link import Employ, Link, LinkedTransport, Transport, find_transport
from .settings import MAX_LANES
from .worker import Worker


@dataclass(frozen=True)
class Tasks:
    """`n` asyncio tasks as workers, each with a thread for its calls.

    They suit an oracle or a map that waits or releases the GIL. For pure Python, use processes.
    """

    n: int

    def __post_init__(self) -> None:
        whole_number("the number of tasks", self.n, 1, MAX_LANES)


class _TaskLink(Link):
    def __init__(self, index: int, job: Job) -> None:
        self.name = f"task {index}"
        self._job = job

    async def serve(self, employ: Employ) -> None:
        async with Sidecar() as sidecar:
            await employ(partial(sidecar.run, Worker(self._job).serve))


class _TaskTransport(LinkedTransport):
    def __init__(self, workers: int) -> None:
        self.workers = workers

    async def links(self, job: Job) -> Sequence[Link]:
        return [_TaskLink(index, job) for index in range(self.workers)]


def transport_for(workers: Any, problem: Problem[Any], token: str | None, ssl: Any) -> Transport:
    transport: Transport
    distributed = sys.modules.get("distributed")
    urls = [workers] if isinstance(workers, str) else workers
    if workers is None or isinstance(workers, Tasks):
        transport = _TaskTransport(workers.n if workers else 1)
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
