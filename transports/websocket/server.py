"""A worker as an aiohttp application. Each connection is one master, with a thread of its own."""

import asyncio
import logging
from collections.abc import Iterable
from contextlib import aclosing
from types import ModuleType
from typing import Any

from aiohttp import WSCloseCode, web

from aio_renum.concurrency import Thread, race
from aio_renum.engine.budget import budget_argument
from aio_renum.errors import RenumError, whole_number
from aio_renum.pipeline.pool import WorkerLost
from aio_renum.pipeline.producer import Producer

from .. import HEARTBEAT
from . import frames, messages
from .naming import AllowList
from .replies import Replies
from .security import is_authorized, is_loopback, token_argument

log = logging.getLogger("aio_renum.worker")

MAX_CONNECTIONS = 64
_HELLO_SECONDS = 30  # that a master has to send its hello


def worker_app(
    *,
    allow: Iterable[str | ModuleType] = (),
    token: str | None = None,
    budget: int | None = None,
    max_connections: int = MAX_CONNECTIONS,
) -> web.Application:
    """Return an application that serves masters at `/`, and its health at `/health`.

    Args:
        allow: The modules whose functions and dataclasses a master may name.
        token: What masters must present; by default RENUM_TOKEN. With none, only connections on
            loopback are served.
        budget: The bytes that one job's tables may take.
        max_connections: How many masters are served at once.

    Raises:
        InputError: If an argument is wrong.

    >>> from aiohttp import web
    >>> _ = web.Application().add_subapp("/renum", worker_app(token="a long secret"))
    """
    limit = whole_number("max_connections", max_connections, least=1)
    service = _Service(AllowList(allow), token_argument(token), budget_argument(budget), limit)
    app = web.Application()
    app.add_routes([web.get(path, service.connect) for path in ("/", "")])
    app.router.add_get("/health", service.health)
    app.on_shutdown.append(service.shut_down)  # or aiohttp would wait a minute for the sockets
    return app


class _Service:
    def __init__(self, allowed: AllowList, token: str | None, budget: int, limit: int) -> None:
        self._allowed, self._token, self._budget, self._limit = allowed, token, budget, limit
        self._connections: set[_Connection] = set()

    async def health(self, request: web.Request) -> web.Response:
        state = {"status": "ok", "protocol": messages.VERSION, "masters": len(self._connections)}
        return web.json_response(state)

    async def connect(self, request: web.Request) -> web.StreamResponse:
        if rejection := self._screen(request):
            log.warning("turned %s away: %s", request.remote, rejection[1])
            return web.Response(status=rejection[0], text=rejection[1])
        socket = web.WebSocketResponse(max_msg_size=frames.MAX_FRAME, compress=False, timeout=1)
        connection = _Connection(socket, str(request.remote), self._allowed, self._budget)
        self._connections.add(connection)
        try:
            await socket.prepare(request)
            await connection.serve()
        finally:
            self._connections.remove(connection)
        return socket

    async def shut_down(self, app: web.Application) -> None:
        for connection in self._connections:
            connection.stopping.set()

    def _screen(self, request: web.Request) -> tuple[int, str] | None:
        if "Origin" in request.headers:  # any web page could otherwise reach a worker on loopback
            return 403, "a worker does not serve browsers"
        local = request.get_extra_info("sockname")
        if self._token is None and isinstance(local, tuple) and not is_loopback(local[0]):
            return 403, "a worker without a token serves only loopback"
        if self._token and not is_authorized(request.headers.get("Authorization", ""), self._token):
            return 401, "the token is missing or wrong"
        if len(self._connections) >= self._limit:
            return 503, f"the worker is at its limit of {self._limit} connections"
        return None


class _Connection:
    def __init__(
        self, socket: web.WebSocketResponse, peer: str, allowed: AllowList, budget: int
    ) -> None:
        self.stopping = asyncio.Event()
        self._socket, self._peer, self._allowed, self._budget = socket, peer, allowed, budget
        self._inbox: asyncio.Queue[bytes] = asyncio.Queue(1)
        self._trials = 0

    async def serve(self) -> None:
        code, reason = WSCloseCode.GOING_AWAY, "the worker is stopping"
        async with Thread() as thread:
            try:
                await race(self._listen, self._beat, self.stopping.wait, lambda: self._work(thread))
            except WorkerLost as loss:
                reason = str(loss)
            except RenumError as error:
                code, reason = WSCloseCode.POLICY_VIOLATION, str(error)
                log.warning("refused %s: %r", self._peer, reason)
                await frames.send(self._socket, messages.refusal(reason))
            short = reason.encode(errors="replace")[:120].decode(errors="ignore")
            await self._socket.close(code=code, message=short.encode())
        log.info("%s left after %d trials", self._peer, self._trials)

    async def _listen(self) -> None:
        incoming: Any = frames.receive(self._socket)
        async with aclosing(incoming):
            async for message in incoming:
                if message is not None:
                    await self._inbox.put(message)

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(HEARTBEAT)
            await frames.send_frame(self._socket, frames.HEARTBEAT)

    async def _work(self, thread: Thread) -> None:
        try:
            async with asyncio.timeout(_HELLO_SECONDS):
                exact = await thread.run(messages.read_hello, await self._inbox.get())
        except TimeoutError:
            raise WorkerLost(f"no hello within {_HELLO_SECONDS} s") from None
        await frames.send(self._socket, messages.HELLO)
        message = await self._inbox.get()
        job = await thread.run(messages.read_job, message, self._allowed, self._budget)
        replies = Replies(Producer(job), exact)
        log.info("%s began a job with method %s", self._peer, job.settings.method)
        await frames.send(self._socket, messages.READY)
        while True:
            reply = await thread.run(self._answer, replies, await self._inbox.get())
            await frames.send(self._socket, reply)

    def _answer(self, replies: Replies, message: bytes) -> bytes:
        reply, block = replies.answer(messages.read_request(message))
        self._trials += block.trials
        if block.error:
            log.warning("a job of %s raised %r", self._peer, block.error)
        return reply
