"""Local worker processes. Messages go over a pair of sockets, each after its length.

Unlike the standard streams, a socket carries nothing that other code prints, and can be shut down
although a forked child holds a copy. asyncio's own subprocesses hang if cancelled as they start.
"""

import asyncio
import contextlib
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import AsyncIterator
from functools import partial

from aio_renum.concurrency import despite_cancellation, in_thread, race
from aio_renum.pipeline.job import Block, Job, Request
from aio_renum.pipeline.pool import Serve, WorkerLost, WorkerPool
from aio_renum.pipeline.workers import Transport

from .conversation import Conversation
from .pickling import PickledJob
from .process_worker import HEADER, framed

# The worker gets our import path as arguments. In PYTHONPATH, any Python that the user's code
# starts would inherit it, standard library included.
_START = f"""
import sys
parent, channel, sys.path[:] = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:]
del sys.argv[1:]
from {__package__}.process_worker import main
main(parent, channel)
"""
_CHUNK = 1 << 18  # bytes in one read from a socket
_QUICKLY, _SLOWLY = 0.002, 0.25  # seconds between two looks at whether a worker has exited


class Processes(Transport):
    async def run(self, job: Job, pool: WorkerPool) -> None:
        connect = partial(_connect, await in_thread(PickledJob, job))
        await pool.keep([(f"process {index}", connect) for index in range(self.workers)])


async def _connect(job: PickledJob, serve: Serve) -> None:
    with contextlib.ExitStack() as sockets:
        try:
            worker = _Worker(*map(sockets.enter_context, socket.socketpair()))
        except OSError as error:
            raise WorkerLost(f"it could not be started: {error}") from error
        talk = Conversation(worker.send, worker.receive())

        async def call(request: Request) -> Block:
            return job.load_block(await talk.ask(pickle.dumps(request)))

        async def work() -> None:
            await talk.ask(job.data)
            await serve(call)

        try:
            await race(partial(talk.hold, work), worker.watch)
        except WorkerLost:
            worker.process.kill()
            raise
        finally:
            await despite_cancellation(worker.end)


class _Worker:
    def __init__(self, near: socket.socket, far: socket.socket) -> None:
        self._socket, self._loop = near, asyncio.get_running_loop()
        near.setblocking(False)
        # `-c` needs no main guard. In a session of its own, a worker does not get the user's
        # Ctrl-C. What it prints goes to our standard error.
        command = [sys.executable, "-P", "-c", _START, str(os.getpid()), str(far.fileno())]
        command += map(os.path.abspath, sys.path)
        start = partial(subprocess.Popen, command, stdout=2, start_new_session=True)
        if sys.platform == "win32":
            self.process = start(stdin=subprocess.PIPE)
            with self.process.stdin as handover:
                handover.write(far.share(self.process.pid))
        else:
            self.process = start(stdin=subprocess.DEVNULL, pass_fds=[far.fileno()])
            far.close()

    async def send(self, message: bytes) -> None:
        with contextlib.suppress(OSError):  # `watch` will say why
            await self._loop.sock_sendall(self._socket, framed(message))

    async def receive(self) -> AsyncIterator[bytes | None]:
        buffer = bytearray()
        while chunk := await self._read():
            yield None
            buffer += chunk
            while len(buffer) >= (end := HEADER + int.from_bytes(buffer[:HEADER])):
                if end > HEADER:
                    yield bytes(buffer[HEADER:end])
                del buffer[:end]
        raise await self._exit(_QUICKLY)

    async def watch(self) -> None:
        """Raise WorkerLost once the worker has exited, even if its child keeps the socket open."""
        raise await self._exit(_SLOWLY)

    async def end(self) -> None:
        """Let the worker finish its current call and exit. Kill it only if it falls silent."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
        with contextlib.suppress(WorkerLost):
            await Conversation(self.send, self._signs_of_life()).hold(self.watch)
        self.process.kill()
        await self._exit(_QUICKLY)

    async def _signs_of_life(self) -> AsyncIterator[None]:
        while await self._read():
            yield None

    async def _exit(self, interval: float) -> WorkerLost:
        while (status := self.process.poll()) is None:
            await asyncio.sleep(interval)
        return WorkerLost(f"pid {self.process.pid} exited with status {status}")

    async def _read(self) -> bytes:
        try:
            return await self._loop.sock_recv(self._socket, _CHUNK)
        except OSError:
            return b""
