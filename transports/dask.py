"""A Dask cluster as the workers of a `keyed` run.

Tasks are stateless and may run twice, so Dask itself gets over a worker's death. Each takes the
future of one task that holds the job, which is thus sent once.
"""

import asyncio
import time
import uuid
import warnings
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

import anyio
from distributed import KilledWorker

from aio_renum.errors import InputError, WorkerError
from aio_renum.pipeline import crew as crews
from aio_renum.pipeline.concurrency import Sidecar
from aio_renum.pipeline.job import Job, Reply, Request
from aio_renum.pipeline.link import Transport
from aio_renum.pipeline.settings import Settings

from .pickling import PickledWorker, dump_job, load_reply

TASKS_PER_THREAD = 2
MAX_IN_FLIGHT = 1024
_CENSUS_SECONDS = 0.25


class Dask(Transport):
    """Uses a synchronous or an asynchronous client, and never closes it."""

    workers = 1  # for pacing; the tasks in flight follow the cluster's size

    def __init__(self, client: Any) -> None:
        self._client = client

    def admit(self, settings: Settings) -> None:
        if settings.method != "keyed":
            raise InputError(
                f"method {settings.method!r} keeps state on its workers, and Dask may move or "
                "repeat any task; use method='keyed', or processes or websocket workers"
            )

    async def run(self, job: Job, crew: crews.Crew) -> None:
        async with Sidecar() as sidecar:
            pickled = await sidecar.run(dump_job, job)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die
            held = self._submit("renum-job", PickledWorker, pickled)
        try:
            async with anyio.create_task_group() as group:
                call = partial(self._call, held)
                await self._follow_cluster(crew, lambda n: group.start_soon(crew.employ, n, call))
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from failures.exceptions[0].__cause__
        finally:
            held.release()

    async def _follow_cluster(self, crew: crews.Crew, hire: Callable[[int], object]) -> None:
        """Keep a few tasks in flight for each thread of the cluster, as workers come and go."""
        known: dict[str, int] = {}
        hired, staffed = 0, time.monotonic()
        while True:
            threads = await self._await(partial(self._client.nthreads, asynchronous=True))
            for address in known.keys() - threads.keys():
                crew.note_loss(address, "it left the cluster")
            if threads or known:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > crews.PATIENCE and not self._adaptive:
                raise WorkerError(f"no worker is left\n  {self._address}: the cluster has none")
            known = threads
            while hired < min(MAX_IN_FLIGHT, TASKS_PER_THREAD * max(1, sum(threads.values()))):
                hire(hired)
                hired += 1
            await asyncio.sleep(_CENSUS_SECONDS)

    async def _call(self, held: Any, request: Request) -> Reply:
        future = self._submit("renum-block", _serve, held, *request)
        try:
            return load_reply(await self._await(partial(self._gather, future)))
        finally:
            future.release()

    async def _gather(self, future: Any) -> bytes:
        try:
            return bytes(await self._client.gather(future, asynchronous=True))
        except KilledWorker as error:
            raise WorkerError(f"one block killed several Dask workers: {error}") from error
        except CancelledError as error:
            raise WorkerError(f"Dask at {self._address} cancelled a task: {error}") from None

    def _submit(self, name: str, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status not in ("running", "connecting"):
            raise WorkerError(f"the Dask client is {self._client.status}")
        return self._client.submit(function, *arguments, key=f"{name}-{uuid.uuid4().hex}")

    async def _await(self, operation: Callable[[], Awaitable[Any]]) -> Any:
        """Run an operation on the client's own loop, which for a synchronous client is not ours."""

        async def perform() -> Any:
            try:
                return await operation()
            except (OSError, AttributeError, RuntimeError) as error:
                raise WorkerError(f"lost the Dask scheduler at {self._address}: {error}") from error

        loop = self._client.loop.asyncio_loop
        done = asyncio.wrap_future(asyncio.run_coroutine_threadsafe(perform(), loop))
        try:
            while not (await asyncio.wait([done], timeout=1))[0]:
                if self._client.status == "closed":  # its loop may have stopped
                    break
            if not done.done() or done.cancelled():
                raise WorkerError("the Dask client was closed")
            return done.result()
        finally:
            if not done.cancel() and not done.cancelled():
                done.exception()  # or asyncio would log it as never retrieved

    @property
    def _adaptive(self) -> bool:
        """Whether the cluster starts workers on demand, however long that takes."""
        return getattr(self._client.cluster, "_adaptive", None) is not None

    @property
    def _address(self) -> str:
        return str(getattr(self._client.scheduler, "address", "an unknown address"))


def _serve(worker: PickledWorker, *request: int) -> bytes:
    return worker.serve(Request(*request))
