"""`renum worker`."""

import argparse
import asyncio
import logging
import signal
from argparse import Namespace

from ...activity import reporter
from ...errors import InputError
from ...pipeline.workers import find_transport
from ..flags import Flag, match_argument, search_current_folder, size_argument

SUMMARY = "serve masters on other machines, over websockets"
EXAMPLE = "--listen 127.0.0.1:8765"
_LISTEN = "default: 127.0.0.1:8765; port 0 picks a free one; beyond loopback it needs a token"
_ALLOW = "a module whose functions and dataclasses masters may run"


def serve(options: Namespace) -> None:
    """Serve until SIGTERM, which is the usual way to stop a service, or until Ctrl-C."""
    if options.key and not options.cert:
        raise InputError("--key needs --cert")
    search_current_folder()
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    reporter.set(None)
    server = find_transport("websocket-server")
    serving = server(*options.listen, options.allow, options.budget, options.cert, options.key)
    if asyncio.run(serving) != signal.SIGTERM:
        raise KeyboardInterrupt


def _address(text: str) -> tuple[str, int]:
    found = match_argument(r"(?:\[?(.*?)\]?:)?(\d{1,5})", text, "127.0.0.1:8765")
    if int(found[2]) > 65535:
        raise argparse.ArgumentTypeError(f"there is no port {found[2]}")
    return found[1] or "127.0.0.1", int(found[2])


FLAGS = (
    Flag("--listen", type=_address, default="127.0.0.1:8765", metavar="HOST:PORT", help=_LISTEN),
    Flag("--allow", action="extend", nargs="+", default=[], metavar="MODULE", help=_ALLOW),
    Flag("--cert", metavar="FILE", help="a PEM certificate chain, to serve wss://"),
    Flag("--key", metavar="FILE", help="the certificate's private key"),
    Flag("--budget", type=size_argument, metavar="SIZE", help="memory for each job (default: 1G)"),
)
