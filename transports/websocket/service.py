"""What `renum worker` runs: the application on a socket of its own, until it is told to stop."""

import asyncio
import contextlib
import signal
import socket
import ssl
from collections.abc import Sequence

from aiohttp import web

from aio_renum.errors import InputError, WorkerError

from .security import is_loopback, token_argument
from .server import log, worker_app


async def serve(
    host: str,
    port: int,
    allow: Sequence[str],
    budget: int | None,
    cert: str | None,
    key: str | None,
) -> int:
    """Print the URL once listening, and serve until SIGTERM or SIGINT. Return the signal."""
    if not is_loopback(host):
        if token_argument(None) is None:
            raise InputError(f"listening on {host} needs a token; set RENUM_TOKEN on both sides")
        if not cert:
            log.warning("without --cert and --key, the token and the data travel in the clear")
    context = _tls_context(cert, key) if cert else None
    runner = web.AppRunner(worker_app(allow=allow, budget=budget), access_log=None)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise WorkerError(f"cannot listen on {host}:{port}: {error.strerror}") from None
    stops: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT):
        with contextlib.suppress(NotImplementedError):  # Windows has only KeyboardInterrupt
            asyncio.get_running_loop().add_signal_handler(number, stops.put_nowait, number)
    await runner.setup()
    try:
        await web.SockSite(runner, listener, ssl_context=context).start()
        name = f"[{host}]" if ":" in host else host
        print(f"{'wss' if context else 'ws'}://{name}:{listener.getsockname()[1]}", flush=True)
        log.info("listening; allowed modules: %s", ", ".join(allow) or "none")
        return await stops.get()
    finally:
        await runner.cleanup()
        log.info("stopped")


def _tls_context(cert: str, key: str | None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(cert, key)
    except OSError as error:
        raise InputError(f"cannot load the certificate and its key: {error}", cert) from None
    return context
