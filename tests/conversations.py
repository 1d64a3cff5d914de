"""Records conversations of wire protocol 1 between a master and a worker of the installed release.

To record a new case, add it here and run this file with the release that added its kind.
Its job must fit in one frame.
"""

import asyncio
import base64
import contextlib
import zlib

import aiohttp
import numpy as np
import version_1_1
from aiohttp import web
from peers import Peer, serving
from pinned import GOLDEN, add_missing, problem_for

import aio_renum as renum
from aio_renum.order.digest import extend_digest
from aio_renum.pipeline.job import Block
from aio_renum_transports.websocket import codec, frames, messages

SECOND_RELEASE = GOLDEN.with_name("protocol_1_second_release.json")
CASES = [
    "named knapsack, keyed",
    "filtered named knapsack, keyed",
    "lookarounds, keyed",
    "by length, keyed",
    "expressions, keyed",
    "digits, ara",
    "filtered expression, keyed",
    "grid of days, keyed",
    "records, keyed",
    "combinations, ara",
    "combinations with a copy, keyed",
    "permutations, keyed",
    "anagrams, keyed",
    "few subgraphs, keyed",
    "mix, ara",
    "shares, keyed",
    "automaton, keyed",
]
VERSION_1_1 = GOLDEN.with_name("protocol_1_version_1_1.json")
# These are problems of `version_1_1.py`.
CASES_1_1 = [
    "values, keyed",
    "weighted values, weighted",
    "weighted automaton, weighted",
    "dataset from a file, keyed",
    "abnf, ara",
    "feature model, keyed",
    "projection, keyed",
    "thorough grid, keyed",
    "thorough records, ara",
    "narrow floats, keyed",
    "narrow floats in records, keyed",
]


def problem_of(case):
    name = case.rsplit(", ", 1)[0]
    return version_1_1.build(name) if case in CASES_1_1 else problem_for(name)


async def next_message(socket):
    while (frame := await socket.receive_bytes())[:1] != frames.LAST:
        pass
    return frame[1:]


async def opening_of_a_master(problem, method):
    """Return its hello and its job."""
    heard = []

    async def worker(request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        answers = iter([messages.HELLO, messages.READY])
        failure = messages.write_reply(Block(error=renum.WorkerError("that will do")))
        async for frame in socket:
            heard.append(frame.data[1:])
            await socket.send_bytes(frames.LAST + next(answers, failure))
        return socket

    app = web.Application()
    app.router.add_get("/", worker)
    async with serving(app) as url:
        with contextlib.suppress(renum.WorkerError):
            async for _ in renum.stream(problem, workers=url, seed="golden", method=method):
                pass
    return heard[:2]


async def converse(url, problem, method):
    """Ask a worker for one trial at a time, until three of them were solutions."""
    said, start, digest, found = [], 0, 0, 0
    async with aiohttp.ClientSession() as session, session.ws_connect(url) as socket:

        async def ask(question):
            await socket.send_bytes(frames.LAST + question)
            said.extend([question, await next_message(socket)])
            return codec.decode(said[-1])

        hello, job = await opening_of_a_master(problem, method)
        await ask(hello)
        assert await ask(job) == {"type": "ready"}
        while found < 3:
            request = {"lane": 0, "start": start, "trials": 1, "digest": digest}
            reply = await ask(codec.encode({"type": "request", **request}))
            digest = extend_digest(digest, np.array(reply["marks"], np.int64))
            start, found = start + 1, found + len(reply["hits"])
    return said


def record(url, case):
    name, method = case.rsplit(", ", 1)
    said = asyncio.run(converse(url, problem_of(case), method))
    texts = [base64.b64encode(zlib.compress(message)).decode() for message in said]
    return {"problem": name, "method": method, "messages": texts}


if __name__ == "__main__":
    peer = Peer()
    try:
        add_missing(SECOND_RELEASE, CASES, lambda case: record(peer.url, case))
        add_missing(VERSION_1_1, CASES_1_1, lambda case: record(peer.url, case))
    finally:
        peer.end()
