"""A Dask cluster as the workers of a `keyed` run.

Tasks are stateless and may run twice, so Dask itself gets over a worker's death. Each takes the
future of one task that holds the job, which is thus sent once.
"""

import asyncio
import contextlib
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

import anyio
from distributed import KilledWorker

from aio_renum.activity import Stopped, stop_flag
from aio_renum.concurrency import despite_cancellation, in_thread
from aio_renum.errors import WorkerError
from aio_renum.pipeline import pool as pooling
from aio_renum.pipeline.job import Block, Job, Request
from aio_renum.pipeline.methods.base import Method
from aio_renum.pipeline.pool import WorkerPool
from aio_renum.pipeline.workers import Transport

from .pickling import PickledJob, PickledProducer

TASKS_PER_THREAD, MAX_IN_FLIGHT = 2, 1024  # tasks in flight, for each thread and in all
# A scheduler's address does not tell whether its cluster starts workers on demand. One without
# workers is given this many seconds.
SCALING_PATIENCE = 300.0
_CENSUS_SECONDS = 0.25  # between two counts of the cluster's threads


class Dask(Transport):
    """Uses a synchronous or an asynchronous client, and never closes it."""

    def __init__(self, client: Any) -> None:
        super().__init__(workers=1)  # for pacing; the tasks in flight follow the cluster's size
        self._client = client

    def admit(self, method: Method) -> None:
        method.require_random_access("Dask may move or repeat any task, so it")

    async def run(self, job: Job, pool: WorkerPool) -> None:
        pickled = await in_thread(PickledJob, job)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would die
            producer = self._submit("renum-job", PickledProducer, pickled.data, pickled.name)
        unanswered: set[Request] = set()

        async def call(request: Request) -> Block:
            future = self._submit("renum-block", _serve, producer, *request)
            unanswered.add(request)
            try:
                data = await self._await(partial(self._gather, future))
            finally:
                future.release()
            unanswered.remove(request)
            return pickled.load_block(data)

        try:
            async with anyio.create_task_group() as group:
                await self._follow_cluster(
                    pool, lambda: group.start_soon(pool.add("Dask").serve, call)
                )
        except ExceptionGroup as failures:
            raise failures.exceptions[0] from failures.exceptions[0].__cause__
        finally:
            producer.release()
            if unanswered:
                await despite_cancellation(partial(self._stop_tasks, pickled.name))

    async def _follow_cluster(self, pool: WorkerPool, add_connection: Callable[[], object]) -> None:
        """Keep a few tasks in flight for each thread of the cluster, as workers come and go."""
        known: dict[str, int] = {}
        connections, last_seen = 0, time.monotonic()
        while True:
            threads = await self._await(partial(self._client.nthreads, asynchronous=True))
            for address in known.keys() - threads.keys():
                pool.note_loss(address, "it left the cluster")
            if threads or known or self._is_scaling:
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > self._patience:
                cause = f"the cluster has had none for {self._patience:g} s"
                raise WorkerError(f"no worker is left\n  {self._address}: {cause}")
            known = threads
            wanted = min(MAX_IN_FLIGHT, TASKS_PER_THREAD * max(1, sum(threads.values())))
            while connections < wanted:
                add_connection()
                connections += 1
            await asyncio.sleep(_CENSUS_SECONDS)

    async def _stop_tasks(self, name: str) -> None:
        """Dask cannot cancel a task that has begun, so tell each worker, and wait for it."""
        with contextlib.suppress(WorkerError):  # the cluster is out of reach
            await self._await(
                partial(self._client.run, _stop, name, on_error="ignore", asynchronous=True)
            )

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
    def _is_scaling(self) -> bool:
        """Whether the cluster is known to start workers on demand, however long that takes."""
        adaptive = getattr(self._client.cluster, "_adaptive", None)  # Dask has no public way
        return getattr(adaptive, "periodic_callback", None) is not None

    @property
    def _patience(self) -> float:
        return SCALING_PATIENCE if self._client.cluster is None else pooling.PATIENCE

    @property
    def _address(self) -> str:
        return str(getattr(self._client.scheduler, "address", "an unknown address"))


# On a worker: the flag of each running task with its job's name, and the last jobs to be stopped.
_running: dict[threading.Event, str] = {}
_stopped: deque[str] = deque(maxlen=1024)


def _serve(producer: PickledProducer, *request: int) -> bytes:
    flag = threading.Event()
    _running[flag], previous = producer.name, stop_flag.set(flag)
    try:
        return b"" if producer.name in _stopped else producer.serve(Request(*request))
    except Stopped:
        return b""
    finally:
        stop_flag.reset(previous)
        del _running[flag]


async def _stop(name: str) -> None:
    _stopped.append(name)
    while flags := [flag for flag, job in _running.copy().items() if job == name]:
        for flag in flags:
            flag.set()
        await asyncio.sleep(0.005)
