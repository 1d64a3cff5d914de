"""The websocket worker as a service: who may use it, what it runs, and its limits."""

import asyncio
import contextlib
import pickle
import signal
import ssl
import subprocess
from functools import partial
from unittest.mock import Mock

import aiohttp
import numpy as np
import oracles
import psutil
import pytest
import trustme
from aiohttp import web
from aiohttp.test_utils import make_mocked_request
from oracles import NoAdjacentOnes
from peers import RENUM, serving
from support import collect, listed

import aio_renum as renum
from aio_renum.pipeline import pool
from aio_renum_transports.websocket import codec, frames, messages, replies, worker_app
from aio_renum_transports.websocket.naming import AllowList

PROBLEM = renum.Knapsack(range(1, 13), 30)


async def exchange(url, *outgoing):
    """Send frames, and return the worker's messages and its reason for closing."""
    async with aiohttp.ClientSession() as session, session.ws_connect(url) as socket:
        with contextlib.suppress(ConnectionError):
            for frame in outgoing:
                await (
                    socket.send_str(frame) if isinstance(frame, str) else socket.send_bytes(frame)
                )
        received = []
        while (frame := await socket.receive()).type is aiohttp.WSMsgType.BINARY:
            received += [codec.decode(frame.data[1:])] if frame.data[:1] == frames.LAST else []
        return received, frame


async def test_it_mounts_in_a_users_application_and_serves_several_masters():
    app = web.Application()
    app.add_subapp("/renum", worker_app(allow=["oracles"]))
    async with serving(app) as url, aiohttp.ClientSession() as session:
        runs = (collect(NoAdjacentOnes(9), seed=seed, workers=f"{url}/renum") for seed in range(4))
        assert await asyncio.gather(*runs) == [listed(NoAdjacentOnes(9), seed=s) for s in range(4)]
        async with renum.stream(NoAdjacentOnes(50, pause=0.05), workers=f"{url}/renum/") as busy:
            iterator = aiter(busy)
            await anext(iterator)
            async with session.get(f"{url.replace('ws', 'http')}/renum/health") as response:
                assert await response.json() == {"status": "ok", "protocol": 1, "masters": 1}
        with pytest.raises(renum.WorkerError, match="no worker at that path"):
            await collect(PROBLEM, workers=url)


def test_code_that_has_no_name_is_refused_before_connecting(urls):
    class Local(NoAdjacentOnes):
        pass

    class Plain(renum.ExactProblem):
        length = reduce = count = None

    for problem in (PROBLEM.map(lambda x: x), Local(3), Plain(), NoAdjacentOnes(object())):
        with pytest.raises(renum.WorkerError, match="--allow MODULE"):
            renum.stream(problem, workers=urls)


async def test_only_allowed_modules_run(urls):
    with pytest.raises(renum.WorkerError, match="--allow support"):
        await collect(PROBLEM.map(listed), workers=urls)


async def test_a_result_must_be_plain_data(urls):
    with pytest.raises(renum.WorkerError, match="must return plain data"):
        await collect(PROBLEM.map(oracles.unplain), workers=urls)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("function", "replace"),
        ("function", "os.getpid"),
        ("function", "even.__call__"),
        ("dataclass", "Tantrum"),
    ],
)
def test_what_an_allowed_module_only_imports_is_out_of_reach(kind, name):
    with pytest.raises(renum.WorkerError, match="defines no"):
        AllowList(["oracles"]).resolve(kind, "oracles", name, {})


async def test_the_token_is_required_and_never_shown(peers, monkeypatch):
    peer = peers(token="sésame ouvre")
    for token in (None, "guess"):
        with pytest.raises(renum.WorkerError, match="RENUM_TOKEN") as caught:
            await collect(PROBLEM, workers=peer.url, token=token)
        assert "guess" not in str(caught.value)
    assert await collect(PROBLEM, workers=peer.url, token="sésame ouvre") == listed(PROBLEM)
    monkeypatch.setenv("RENUM_TOKEN", "sésame ouvre")
    assert await collect(PROBLEM, workers=peer.url) == listed(PROBLEM)
    assert "turned 127.0.0.1 away" in peer.log
    assert not any(secret in peer.log for secret in ("ouvre", "guess"))


def test_the_command_refuses_another_address_without_a_token():
    # It refuses before it binds, so this documentation address is never used.
    done = subprocess.run(
        [*RENUM, "worker", "--listen", "192.0.2.1:0"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "RENUM_TOKEN" in done.stderr


async def test_a_mounted_worker_without_a_token_serves_only_loopback():
    transport = Mock(get_extra_info=lambda name, _=None: ("192.0.2.1", 80))
    request = make_mocked_request("GET", "/", transport=transport)
    match = await worker_app().router.resolve(request)
    assert (await match.handler(request)).status == 403


async def test_a_browser_is_refused(urls):
    async with aiohttp.ClientSession() as session:
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await session.ws_connect(urls[0], origin="http://localhost")


@pytest.mark.slow
async def test_tls_works_and_is_verified(peers, tmp_path):
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    peer = peers("--cert", tmp_path / "cert.pem", "--key", tmp_path / "key.pem")
    trusting = ssl.create_default_context()
    authority.configure_trust(trusting)
    assert peer.url.startswith("wss://")
    with pytest.raises(renum.WorkerError, match="certificate"):
        await collect(PROBLEM, workers=peer.url)
    with pytest.raises(renum.InputError, match="SSLContext"):
        renum.stream(PROBLEM, workers=peer.url, ssl=False)
    assert await collect(PROBLEM, workers=peer.url, ssl=trusting) == listed(PROBLEM)
    async with renum.stream(PROBLEM, workers=peer.url, ssl=trusting) as solutions:
        await anext(aiter(solutions))
        peer.process.send_signal(signal.SIGSTOP)  # so it never answers TLS's goodbye
    assert not [c for c in psutil.Process().net_connections() if c.raddr[1:] == (peer.port,)]


HELLO = frames.LAST + messages.HELLO


@pytest.mark.parametrize(
    ("outgoing", "reason"),
    [
        (["text"], "must be binary"),
        ([b""], "must be binary"),
        ([frames.LAST + pickle.dumps({"type": "hello"})], "cannot be decoded"),
        ([frames.LAST + codec.encode({"type": "hello", "version": 2})], "version 2"),
        ([frames.LAST + codec.encode([1, 2])], "type 'hello'"),
        ([HELLO, frames.LAST + codec.encode({"type": "job", "kind": "shell"})], "malformed"),
    ],
)
async def test_a_bad_message_closes_that_connection_with_a_reason(urls, outgoing, reason):
    received, closing = await exchange(urls[0], *outgoing)
    assert reason in received[-1]["reason"]
    assert reason in closing.extra
    assert await collect(PROBLEM, workers=urls[0], limit=3) == listed(PROBLEM, limit=3)


async def test_the_limits_on_messages_memory_and_connections(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 0.2)
    async with serving(worker_app(budget=10**5, max_connections=1)) as url:
        async with aiohttp.ClientSession() as session, session.ws_connect(url):
            with pytest.raises(renum.WorkerError, match="busy"):
                await collect(PROBLEM, workers=url)
        with pytest.raises(renum.BudgetExceeded, match=url):
            await collect(renum.Knapsack(range(1000, 1060), 20_000), workers=url)
        monkeypatch.setattr(codec, "MAX_MESSAGE", 1000)
        with pytest.raises(renum.WorkerError, match="past the limit"):
            await collect(renum.Regex("a" * 2000), workers=url)
        received, _ = await exchange(url, *[frames.MORE + bytes(600)] * 2)
        assert "past the limit" in received[-1]["reason"]


async def test_a_master_refuses_a_worker_that_talks_nonsense():
    async def impostor(request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        async for _ in socket:
            await socket.send_bytes(frames.LAST + pickle.dumps(messages.VERSION))
        return socket

    app = web.Application()
    app.router.add_get("/", impostor)
    async with serving(app) as url:
        with pytest.raises(renum.WorkerError, match=f"{url}: the message cannot be decoded"):
            await collect(PROBLEM, workers=url)


async def test_aiohttp_refuses_a_frame_of_4_mib_as_we_assume():
    async def echo(request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.send_bytes(bytes((4 << 20) + 1))
        await socket.receive()
        return socket

    app = web.Application()
    app.router.add_get("/", echo)
    async with serving(app) as url:
        _, frame = await exchange(url)
    assert frame.data.code == aiohttp.WSCloseCode.MESSAGE_TOO_BIG


def answering(response):
    async def handler(request):
        return response()

    app = web.Application()
    app.router.add_get("/", handler)
    return app


@pytest.mark.parametrize("status", [408, 429])
async def test_a_worker_behind_a_busy_proxy_is_tried_again(urls, status):
    attempts = []

    def busy():
        attempts.append(status)
        return web.Response(status=status)

    async with (
        serving(answering(busy)) as url,
        renum.stream(renum.Regex("[a-z]{9}"), workers=[url, urls[0]]) as solutions,
    ):
        async for _ in solutions.batches():
            if len(attempts) > 1:
                break
    assert len(attempts) > 1
    assert solutions.stats.workers_lost == 1


async def test_a_redirect_may_not_drop_tls():
    authority, server, client = (
        trustme.CA(),
        *(
            ssl.create_default_context(purpose)
            for purpose in (ssl.Purpose.CLIENT_AUTH, ssl.Purpose.SERVER_AUTH)
        ),
    )
    authority.issue_cert("127.0.0.1").configure_cert(server)
    authority.configure_trust(client)

    def redirect_to(url):
        return answering(lambda: web.Response(status=307, headers={"Location": url}))

    async with serving(worker_app()) as plain, serving(worker_app(), server) as secure:
        async with serving(redirect_to(plain.replace("ws", "http")), server) as url:
            with pytest.raises(renum.WorkerError, match="unencrypted"):
                await collect(PROBLEM, workers=url, ssl=client)
        async with serving(redirect_to(secure.replace("ws", "http")), server) as url:
            assert await collect(PROBLEM, workers=url, ssl=client) == listed(PROBLEM)


@pytest.mark.parametrize("value", oracles.DELICATE, ids=repr)
def test_a_released_peer_gets_no_value_changed(value):
    try:
        found = codec.decode(codec.encode(value, exact=False))
    except codec.NotPlain as refusal:
        assert type(value).__name__ in str(refusal)
    else:
        assert np.array_equal(found, value)
        assert type(value) in (np.int64, np.float64, np.ndarray)


@pytest.mark.parametrize("method", ["keyed", "ara"])
@pytest.mark.parametrize("light", [0, 80], ids=["all large", "suddenly large"])
async def test_large_results_come_in_smaller_blocks(monkeypatch, method, light):
    for module in (codec, replies):
        monkeypatch.setattr(module, "MAX_VALUES", 40_000)
    small = set(listed(PROBLEM, method=method, limit=light))
    problem = PROBLEM.map(partial(oracles.swelling, small))
    options = {"method": method, "limit": 200}
    async with serving(worker_app(allow=[oracles])) as url:
        assert await collect(problem, workers=url, **options) == listed(problem, **options)


@pytest.mark.parametrize(("key", "name"), [("a", "bytearray"), ("b", "time zone .*CET")])
async def test_what_would_arrive_changed_is_refused_by_name(urls, key, name):
    with pytest.raises(renum.WorkerError, match=f"{name}.* is not plain data"):
        await collect(renum.Regex(key).map(oracles.changeable), workers=urls[0])
