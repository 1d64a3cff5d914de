"""The master's side of websocket workers."""

import asyncio
import os
import ssl as tls
from collections.abc import Sequence
from functools import partial
from typing import Any

import aiohttp
from yarl import URL

from aio_renum.errors import InputError, WorkerError, brief
from aio_renum.pipeline.concurrency import Sidecar, see_through
from aio_renum.pipeline.job import Job, Reply, Request
from aio_renum.pipeline.link import Employ, Link, LinkedTransport, LinkLost
from aio_renum.problem import Problem

from .. import conversation
from . import frames, messages
from .codec import Malformed
from .security import authorization, token_argument

_REFUSALS = {
    401: "it needs the right token; pass token= or set RENUM_TOKEN",
    403: "it has no token, so it serves only loopback; start it with RENUM_TOKEN set",
    404: "there is no worker at that path",
}


class Websockets(LinkedTransport):
    def __init__(self, urls: Sequence[Any], problem: Problem[Any], token: Any, ssl: Any) -> None:
        self._urls = list(map(_checked_url, urls))
        self._token = token_argument(token)
        if ssl is not None and not isinstance(ssl, tls.SSLContext):
            raise InputError(f"ssl must be an ssl.SSLContext, not {brief(ssl)}")
        self._ssl = ssl
        self.workers = len(urls)
        messages.check_travels(problem)

    async def links(self, job: Job) -> Sequence[Link]:
        async with Sidecar() as sidecar:
            message = await sidecar.run(messages.write_job, job)
        keyed = job.settings.method == "keyed"
        return [_WebsocketLink(url, message, keyed, self._token, self._ssl) for url in self._urls]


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


class _WebsocketLink(Link):
    def __init__(
        self, url: str, job: bytes, keyed: bool, token: str | None, ssl: tls.SSLContext | None
    ) -> None:
        self.name = url
        self._job = job
        self._keyed = keyed
        self._headers = {"Authorization": authorization(token)} if token else {}
        self._ssl = ssl or True

    async def serve(self, employ: Employ) -> None:
        session = aiohttp.ClientSession(headers=self._headers)
        try:
            socket = await self._connect(session)
            try:
                talk = conversation.Conversation(
                    partial(frames.send, socket), frames.receive(socket)
                )
                await talk.hold(partial(self._talk, talk, employ))
            finally:
                await see_through(partial(_close, socket))
        except (Malformed, WorkerError) as error:
            raise WorkerError(f"{self.name}: {error}") from None
        finally:
            await see_through(session.close)

    async def _connect(self, session: aiohttp.ClientSession) -> Any:
        try:
            async with asyncio.timeout(conversation.SILENCE):
                return await session.ws_connect(
                    self.name, ssl=self._ssl, max_msg_size=frames.MAX_FRAME
                )
        except aiohttp.ClientSSLError as error:
            raise WorkerError(f"TLS failed: {error}; to trust a private CA, pass ssl=") from None
        except aiohttp.WSServerHandshakeError as error:
            if error.status >= 500:
                raise LinkLost(f"it is busy or down (HTTP {error.status})") from None
            cause = _REFUSALS.get(error.status, "it is not a websocket worker")
            raise WorkerError(f"{cause} (HTTP {error.status})") from None
        except TimeoutError:
            raise LinkLost(f"no answer within {conversation.SILENCE:g} s") from None
        except (aiohttp.ClientError, OSError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else str(error)
            raise LinkLost(f"cannot connect: {cause}") from None

    async def _talk(self, talk: conversation.Conversation, employ: Employ) -> None:
        async def call(request: Request) -> Reply:
            answer = await talk.ask(messages.write_request(request))
            return messages.read_reply(answer, request, self._keyed, self.name)

        messages.read_hello(await talk.ask(messages.HELLO))
        messages.read(await talk.ask(self._job), "ready")
        await employ(call)


async def _close(socket: Any) -> None:
    """Close politely, but do not wait for a peer that is frozen."""
    try:
        async with asyncio.timeout(0.5):
            await socket.close()
    except TimeoutError:
        pass
