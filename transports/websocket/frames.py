"""Messages over websocket frames. aiohttp refuses frames of 4 MiB, so messages go in pieces."""

import contextlib
from collections.abc import AsyncIterator
from typing import Any

from aiohttp import ClientError, WSMsgType

from aio_renum.pipeline.pool import WorkerLost

from . import codec
from .codec import Malformed

PIECE = 1 << 20  # bytes of a message in one frame
MAX_FRAME = PIECE + 2
MORE, LAST, HEARTBEAT = b"\0", b"\1", b"\2"  # each frame's first byte


async def send(socket: Any, message: bytes) -> None:
    for start in range(0, len(message), PIECE):
        flag = MORE if start + PIECE < len(message) else LAST
        await send_frame(socket, flag + message[start : start + PIECE])


async def send_frame(socket: Any, frame: bytes) -> None:
    with contextlib.suppress(OSError, ClientError):  # `receive` will say why
        await socket.send_bytes(frame)


async def receive(socket: Any) -> AsyncIterator[bytes | None]:
    """Yield each message, and None for any other frame. Even a clean close is a loss."""
    message = bytearray()
    while (frame := await socket.receive()).type in (WSMsgType.BINARY, WSMsgType.TEXT):
        flag = frame.data[:1]
        if flag not in (MORE, LAST, HEARTBEAT):
            raise Malformed("a frame must be binary, and start with the byte 0, 1 or 2")
        if flag != HEARTBEAT:
            message += memoryview(frame.data)[1:]
        if len(message) > codec.MAX_MESSAGE:
            raise Malformed(f"a message is past the limit of {codec.MAX_MESSAGE:,} bytes")
        yield bytes(message) if flag == LAST else None
        if flag == LAST:
            message.clear()
    cause = frame.data if frame.type is WSMsgType.ERROR else frame.extra
    raise WorkerLost(f"the connection closed{f': {cause}' if cause else ''}")
