"""Wire protocol 1, against conversations that were recorded from each published version."""

import base64
import json
import zlib

import aiohttp
import pytest
from aiohttp import web
from conversations import SECOND_RELEASE, VERSION_1_1, next_message, problem_of
from peers import serving
from pinned import GOLDEN
from tied import DATASETS, filtered_grid

import aio_renum as renum
from aio_renum.pipeline.job import Block
from aio_renum.pipeline.methods import METHODS
from aio_renum.pipeline.settings import Asked, choose_settings
from aio_renum_transports.websocket import codec, frames, messages

FILES = GOLDEN.with_name("protocol_1.json"), SECOND_RELEASE, VERSION_1_1
RECORDED = {case: entry for path in FILES for case, entry in json.loads(path.read_text()).items()}
UNPINNED = ("seconds", "user_seconds", "exact")
each_recording = pytest.mark.parametrize("recording", RECORDED.values(), ids=RECORDED)


def messages_of(recording):
    return [zlib.decompress(base64.b64decode(text)) for text in recording["messages"]]


def as_released(message):
    """Drop the times, and the key of a hello that the first release does not look at."""
    return codec.encode({k: v for k, v in codec.decode(message).items() if k not in UNPINNED})


@each_recording
async def test_a_worker_answers_a_released_master_as_a_released_worker_did(urls, recording):
    recorded = messages_of(recording)
    async with aiohttp.ClientSession() as session, session.ws_connect(urls[0]) as socket:
        for question, answer in zip(recorded[::2], recorded[1::2], strict=True):
            await socket.send_bytes(frames.LAST + question)
            assert as_released(await next_message(socket)) == as_released(answer)


@each_recording
async def test_a_master_says_what_a_released_master_did_and_reads_its_worker(recording):
    hello, welcome, job, ready, *conversation = messages_of(recording)
    heard = []

    async def released_worker(request):
        """Answer each request with the recorded reply, which holds one trial, at its start."""
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        async for frame in socket:
            heard.append(frame.data[1:])
            if len(heard) <= 2:
                await socket.send_bytes(frames.LAST + (welcome, ready)[len(heard) - 1])
            elif (start := codec.decode(heard[-1])["start"]) < len(conversation) // 2:
                await socket.send_bytes(frames.LAST + conversation[2 * start + 1])
            else:  # past the recording there are only holes
                await socket.send_bytes(frames.LAST + messages.write_reply(Block(trials=1)))
        return socket

    app = web.Application()
    app.router.add_get("/", released_worker)
    problem = problem_of(f"{recording['problem']}, {recording['method']}")
    options = {"seed": "golden", "method": recording["method"], "limit": 2}
    async with serving(app) as url:
        found = [solution async for solution in renum.stream(problem, workers=url, **options)]
    assert found == list(renum.iterate(problem, **options))
    assert codec.decode(heard[0]).items() >= codec.decode(hello).items()
    assert heard[1] == job
    for request in map(codec.decode, heard[2:4]):
        assert request | {"trials": 1} == codec.decode(conversation[2 * request["start"]])


def test_every_released_kind_and_method_is_recorded():
    jobs = [codec.decode(messages_of(r)[2], lambda *_: None) for r in RECORDED.values()]
    assert {job["kind"] for job in jobs} == {
        *["knapsack", "regex", "grid", "join", "cnf", "dnf", "custom"],
        *["knapsack with names", "regex automaton", "regex by length", "grid with expressions"],
        *["records", "combinations", "permutations", "subgraphs", "mix", "automaton"],
        *["values", "dataset", "weighted", "thorough grid", "thorough records"],
        *["grid with expressions, exact floats", "records, exact floats"],
    }
    assert {job["settings"]["method"] for job in jobs} == {"keyed", "ara", "aia", "axa", "weighted"}
    assert all(problem_of(f"{r['problem']}, {r['method']}") for r in RECORDED.values())


def test_a_weighted_job_has_a_kind_that_a_released_worker_refuses_by_name():
    problem = renum.Regex("a|bc").by_length()
    settings = choose_settings(problem, Asked(seed=1, method="weighted", delta=0.1, lanes=1))
    job = codec.decode(messages.write_job(METHODS["weighted"].plan(problem, settings)))
    assert (job["kind"], job["problem"]["kind"]) == ("weighted", "regex by length")


@pytest.mark.parametrize("make", DATASETS.values(), ids=DATASETS)
def test_a_dataset_with_ties_or_no_end_has_a_kind_that_a_released_worker_refuses(make):
    assert make().compiled.pack(values=False)[0] == "general dataset"


def test_a_unique_grid_with_a_filter_is_kept_from_a_worker_that_would_overlook_the_filter():
    grid, overlapping = filtered_grid(), renum.DNF([[1], [2]])

    def kind_of(column, unique="x"):
        return renum.Dataset({"x": column, "n": [1]}, unique=unique).compiled.pack(values=False)[0]

    assert kind_of(grid) == kind_of(renum.Mix([grid, renum.Regex("a")])) == "general dataset"
    assert kind_of(grid, unique="n") == kind_of(renum.Mix([grid, overlapping])) == "dataset"
