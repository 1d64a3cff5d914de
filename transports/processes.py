"""Local worker processes. Messages go over their standard streams, each after its length."""

import contextlib
import os
import pickle
import signal
import sys
from collections.abc import AsyncIterator
from functools import partial

import anyio
from anyio.abc import Process

from aio_renum.concurrency import despite_cancellation, in_thread
from aio_renum.errors import WorkerError
from aio_renum.pipeline.job import Block, Job, Request
from aio_renum.pipeline.pool import Serve, WorkerLost, WorkerPool
from aio_renum.pipeline.workers import Transport

from . import conversation
from .framing import HEADER, framed
from .pickling import PickledJob

# The worker gets our import path as arguments. In PYTHONPATH, any Python that the user's code
# starts would inherit it, standard library included.
_START = f"""
import sys
parent, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
del sys.argv[1:]
from {__package__}.process_worker import main
main(parent)
"""


class Processes(Transport):
    def __init__(self, workers: int) -> None:
        self.workers = workers

    async def run(self, job: Job, pool: WorkerPool) -> None:
        connect = partial(_connect, await in_thread(PickledJob, job))
        await pool.keep([(f"process {index}", connect) for index in range(self.workers)])


async def _connect(job: PickledJob, serve: Serve) -> None:
    process = await _spawn()
    talk = conversation.Conversation(partial(_send, process), _receive(process))

    async def call(request: Request) -> Block:
        return job.load_block(await talk.ask(pickle.dumps(request)))

    async def work() -> None:
        await talk.ask(job.data)
        await serve(call)

    try:
        await talk.hold(work)
    except WorkerLost:
        _kill(process)
        raise
    finally:
        await despite_cancellation(partial(_end, process))


async def _spawn() -> Process:
    # `-c` needs no main guard. In a session of its own, a worker does not get the user's Ctrl-C.
    command = [
        sys.executable,
        "-P",
        "-c",
        _START,
        str(os.getpid()),
        *map(os.path.abspath, sys.path),
    ]
    try:
        with anyio.CancelScope(shield=True):
            return await anyio.open_process(command, stderr=None, start_new_session=True)
    except NotImplementedError:
        raise WorkerError(
            "this event loop cannot start processes, as is so of the selector loop on Windows; "
            "run on asyncio.ProactorEventLoop, or use Tasks(n) or websocket workers"
        ) from None
    except OSError as error:
        raise WorkerLost(f"it could not be started: {error}") from error
    raise AssertionError("a shielded scope is never cancelled")


async def _send(process: Process, message: bytes) -> None:
    assert process.stdin is not None
    with contextlib.suppress(anyio.BrokenResourceError, OSError):  # `_receive` will say why
        await process.stdin.send(framed(message))


async def _receive(process: Process) -> AsyncIterator[bytes | None]:
    assert process.stdout is not None
    buffer = bytearray()
    async for chunk in process.stdout:
        yield None
        buffer += chunk
        while len(buffer) >= (end := HEADER + int.from_bytes(buffer[:HEADER])):
            if end > HEADER:
                yield bytes(buffer[HEADER:end])
            del buffer[:end]
    raise WorkerLost(f"pid {process.pid} exited with status {await process.wait()}")


async def _end(process: Process) -> None:
    """Let a worker finish its current call and exit. Kill it only if it falls silent."""
    assert process.stdin is not None
    assert process.stdout is not None
    with anyio.move_on_after(0.5), contextlib.suppress(anyio.BrokenResourceError, OSError):
        await process.stdin.aclose()
    # The pipe closes only once it has been read to its end.
    with contextlib.suppress(anyio.EndOfStream, anyio.ClosedResourceError, TimeoutError):
        while True:
            with anyio.fail_after(conversation.SILENCE):
                await process.stdout.receive()
    _kill(process)
    await process.aclose()


def _kill(process: Process) -> None:
    if process.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
