"""Asking a remote worker one thing at a time, and noticing when it falls silent."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing
from typing import Any

from aio_renum.concurrency import race
from aio_renum.pipeline.pool import WorkerLost

# A worker is lost after this many seconds without a sign of life.
SILENCE = 6.0
_TICK = 0.25  # seconds between two checks for that


class Conversation:
    """`incoming` yields each message, and None for any other sign of life."""

    def __init__(
        self, send: Callable[[bytes], Awaitable[None]], incoming: AsyncIterator[bytes | None]
    ) -> None:
        self._send = send
        self._incoming: Any = incoming
        self._answers: asyncio.Queue[bytes] = asyncio.Queue(1)
        self._silent = 0.0

    async def hold(self, talk: Callable[[], Awaitable[None]]) -> None:
        """Run `talk`, or raise WorkerLost as soon as the worker is gone, even if it was idle."""
        async with aclosing(self._incoming):
            await race(self._listen, self._watch, talk)

    async def ask(self, message: bytes) -> bytes:
        await self._send(message)
        return await self._answers.get()

    async def _listen(self) -> None:
        try:
            async for message in self._incoming:
                self._silent = 0.0
                if message is not None:
                    await self._answers.put(message)
        except WorkerLost:
            # A refusal often arrives together with the close. Let `ask` return it first, or the
            # worker would count as lost, and be sent the job again.
            await asyncio.sleep(0)
            raise

    async def _watch(self) -> None:
        # This counts ticks and not time, so that a consumer who blocks the loop costs one tick.
        while self._silent < SILENCE:
            await asyncio.sleep(_TICK)
            self._silent += _TICK
        raise WorkerLost(f"no sign of life for {SILENCE:g} s")
