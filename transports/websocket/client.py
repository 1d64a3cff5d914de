"""The master's side of websocket workers."""

import asyncio
import contextlib
import os
import ssl as tls
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from socket import SHUT_RDWR
from typing import Any

import aiohttp
from yarl import URL

from aio_renum.concurrency import despite_cancellation, in_thread
from aio_renum.errors import InputError, WorkerError, brief
from aio_renum.pipeline.job import Block, Job, Request
from aio_renum.pipeline.pool import Serve, WorkerLost, WorkerPool
from aio_renum.pipeline.workers import Transport
from aio_renum.problem import Problem

from .. import conversation
from ..conversation import Conversation
from . import frames, messages
from .codec import Malformed
from .security import authorization, token_argument

_TRY_AGAIN = (408, 425, 429)  # a proxy's timeout, too early, and too many requests
_REFUSALS = {
    401: "it needs the right token; pass token= or set RENUM_TOKEN",
    403: "it has no token, so it serves only loopback; start it with RENUM_TOKEN set",
    404: "there is no worker at that path",
}


class Websockets(Transport):
    def __init__(self, urls: Sequence[Any], problem: Problem[Any], token: Any, ssl: Any) -> None:
        super().__init__(workers=len(urls))
        self._urls = list(map(_checked_url, urls))
        token = token_argument(token)
        self._headers = {"Authorization": authorization(token)} if token else {}
        if ssl is not None and not isinstance(ssl, tls.SSLContext):
            raise InputError(f"ssl must be an ssl.SSLContext, not {brief(ssl)}")
        self._ssl = ssl or True
        messages.check_travels(problem)

    async def run(self, job: Job, pool: WorkerPool) -> None:
        message = await in_thread(messages.write_job, job)
        peers = [_Peer(url, job, message, self._headers, self._ssl) for url in self._urls]
        await pool.keep([(peer.name, peer.connect) for peer in peers])


def _checked_url(text: Any) -> str:
    try:
        url = URL(text) if isinstance(text, str) else URL()
    except ValueError:
        url = URL()
    if url.user or url.password:
        raise InputError("a worker's URL must not hold credentials; pass token= or set RENUM_TOKEN")
    if url.scheme not in ("ws", "wss") or not url.host:
        raise InputError(f"a worker's URL looks like ws://127.0.0.1:8765, not {brief(text)}")
    return str(text)


@dataclass
class _Peer:
    name: str  # its URL
    _job: Job
    _message: bytes  # the job, as it is sent
    _headers: dict[str, str] = field(repr=False)  # they may hold the token
    _ssl: tls.SSLContext | bool

    async def connect(self, serve: Serve) -> None:
        tracing = aiohttp.TraceConfig()
        tracing.on_request_redirect.append(_refuse_downgrade)
        connector = _Connector()
        session = aiohttp.ClientSession(
            connector=connector, headers=self._headers, trace_configs=[tracing]
        )
        try:
            socket = await self._open(session)
            try:
                talk = Conversation(partial(frames.send, socket), frames.receive(socket))
                await talk.hold(partial(self._talk, talk, serve))
            finally:
                await despite_cancellation(partial(_close, socket))
        except (Malformed, WorkerError) as error:
            raise WorkerError(f"{self.name}: {error}") from None
        finally:
            await despite_cancellation(connector.hang_up)
            await despite_cancellation(session.close)

    async def _open(self, session: aiohttp.ClientSession) -> Any:
        try:
            async with asyncio.timeout(conversation.SILENCE):
                return await session.ws_connect(
                    self.name, ssl=self._ssl, max_msg_size=frames.MAX_FRAME
                )
        except aiohttp.ClientSSLError as error:
            raise WorkerError(f"TLS failed: {error}; to trust a private CA, pass ssl=") from None
        except aiohttp.WSServerHandshakeError as error:
            if error.status >= 500 or error.status in _TRY_AGAIN:
                raise WorkerLost(f"it is busy or down (HTTP {error.status})") from None
            cause = _REFUSALS.get(error.status, "it is not a websocket worker")
            raise WorkerError(f"{cause} (HTTP {error.status})") from None
        except TimeoutError:
            raise WorkerLost(f"no answer within {conversation.SILENCE:g} s") from None
        except (aiohttp.ClientError, OSError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else str(error)
            raise WorkerLost(f"cannot connect: {cause}") from None

    async def _talk(self, talk: Conversation, serve: Serve) -> None:
        async def call(request: Request) -> Block:
            answer = await talk.ask(messages.write_request(request))
            return messages.read_reply(answer, request, not self._job.lanes, self.name)

        exact = messages.read_hello(await talk.ask(messages.HELLO))
        job = self._message if exact else await in_thread(messages.write_job, self._job, exact)
        messages.read(await talk.ask(job), "ready")
        await serve(call)


class _Connector(aiohttp.TCPConnector):
    """Closes its sockets itself. aiohttp does not wait for TLS, so they could outlive the loop."""

    def __init__(self) -> None:
        super().__init__()
        self._sockets: list[Any] = []

    async def connect(self, *arguments: Any, **options: Any) -> Any:
        connection = await super().connect(*arguments, **options)
        if connection.transport and (socket := connection.transport.get_extra_info("socket")):
            self._sockets.append(socket)
        return connection

    async def hang_up(self) -> None:
        """Cut each connection, and wait until the loop has closed its socket."""
        for socket in self._sockets:
            with contextlib.suppress(OSError):
                socket.shutdown(SHUT_RDWR)
        await self.close()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(1):
                while any(socket.fileno() >= 0 for socket in self._sockets):
                    await asyncio.sleep(0.001)


async def _refuse_downgrade(session: Any, context: Any, redirect: Any) -> None:
    headers = redirect.response.headers
    target = redirect.url.join(URL(headers.get("Location") or headers.get("URI", "")))
    if redirect.url.scheme in ("wss", "https") and target.scheme not in ("wss", "https"):
        redirect.response.close()
        raise WorkerError(
            f"it redirects to {target.origin()}, where the job would travel unencrypted; give the "
            "worker's own wss:// URL"
        )


async def _close(socket: Any) -> None:
    """Close politely, but do not wait for a peer that is frozen."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(0.5):
            await socket.close()
