"""Local worker processes. Messages go over their standard streams, each after its length."""

import contextlib
import os
import pickle
import sys
from collections.abc import AsyncIterator, Sequence
from functools import partial

import anyio
from anyio.abc import Process

from aio_renum.pipeline.concurrency import Sidecar, see_through
from aio_renum.pipeline.job import Job, Reply, Request
from aio_renum.pipeline.link import Employ, Link, LinkedTransport, LinkLost

from .conversation import Conversation
from .framing import HEADER, framed
from .pickling import dump_job, load_reply


class Processes(LinkedTransport):
    def __init__(self, workers: int) -> None:
        self.workers = workers

    async def links(self, job: Job) -> Sequence[Link]:
        async with Sidecar() as sidecar:
            pickled = await sidecar.run(dump_job, job)
        return [_ProcessLink(index, pickled) for index in range(self.workers)]


class _ProcessLink(Link):
    def __init__(self, index: int, job: bytes) -> None:
        self.name = f"process {index}"
        self._job = job

    async def serve(self, employ: Employ) -> None:
        process = await _spawn()
        conversation = Conversation(partial(_send, process), _receive(process))

        async def call(request: Request) -> Reply:
            return load_reply(await conversation.ask(pickle.dumps(request)))

        async def talk() -> None:
            await conversation.ask(self._job)
            await employ(call)

        try:
            await conversation.hold(talk)
        finally:
            await see_through(partial(_end, process))


async def _spawn() -> Process:
    # `-m` needs no main guard. In a session of its own, a worker does not get the user's Ctrl-C.
    command = [sys.executable, "-P", "-m", f"{__package__}.process_worker", str(os.getpid())]
    path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    environment = os.environ | {"PYTHONPATH": path}
    try:
        with anyio.CancelScope(shield=True):
            return await anyio.open_process(
                command, stderr=None, env=environment, start_new_session=True
            )
    except OSError as error:
        raise LinkLost(f"it could not be started: {error}") from error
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
    raise LinkLost(f"pid {process.pid} exited with status {await process.wait()}")


async def _end(process: Process) -> None:
    """Let a worker exit as its pipe closes, and kill it if it does not."""
    assert process.stdin is not None
    assert process.stdout is not None
    with anyio.move_on_after(0.5), contextlib.suppress(anyio.BrokenResourceError, OSError):
        await process.stdin.aclose()
        await process.wait()
    if process.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            process.kill()
    with anyio.move_on_after(0.5), contextlib.suppress(anyio.ClosedResourceError):
        async for _ in process.stdout:  # the pipe closes only once it has been read to its end
            pass
    await process.aclose()
