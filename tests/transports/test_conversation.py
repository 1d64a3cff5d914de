"""A conversation with a worker whose last answer and whose end arrive together."""

import asyncio

import pytest

from aio_renum import WorkerError
from aio_renum.pipeline.pool import WorkerLost
from aio_renum_transports.conversation import Conversation
from aio_renum_transports.websocket import messages


async def test_a_refusal_is_heard_though_the_connection_closes_with_it():
    asked = asyncio.Event()

    async def send(message):
        asked.set()

    async def incoming():
        await asked.wait()
        yield messages.refusal("there is no such kind")
        raise WorkerLost("the connection closed")

    async def talk():
        messages.read(await conversation.ask(b"job"), "ready")

    conversation = Conversation(send, incoming())
    with pytest.raises(WorkerError, match="refused: there is no such kind"):
        await conversation.hold(talk)
