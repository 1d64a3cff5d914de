import asyncio
import gc
import os
import threading

import async_solipsism
import psutil
import pytest
from hypothesis import HealthCheck, settings
from peers import Peer
from support import until

from aio_renum.concurrency import Thread

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("seeded"), derandomize=False, max_examples=2500
)
settings.load_profile("seeded")

# Hundreds of subprocesses import the package, and each would compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(autouse=True)
def no_ambient_token(monkeypatch):
    monkeypatch.delenv("RENUM_TOKEN", raising=False)


@pytest.fixture
def peers():
    """Starts `renum worker` processes on loopback, and ends them after the test."""
    started = []

    def start(*arguments, **options):
        started.append(Peer(*arguments, **options))
        return started[-1]

    yield start
    for peer in started:
        peer.end()


@pytest.fixture(scope="session")
def urls():
    """Two websocket workers that tests share, and leave running."""
    pair = [Peer(), Peer()]
    yield [peer.url for peer in pair]
    for peer in pair:
        peer.end()


@pytest.fixture
def virtual_time(monkeypatch):
    """Runs a coroutine on a clock that jumps when every task waits. No thread is used."""

    async def inline(thread, function, *arguments):
        return function(*arguments)

    def run(coroutine):
        with asyncio.Runner(loop_factory=async_solipsism.EventLoop) as runner:
            return runner.run(coroutine)

    monkeypatch.setattr(Thread, "run", inline)
    return run


@pytest.fixture
def settled():
    """Waits until no task, thread or process that the test started is left."""
    threads, children = set(threading.enumerate()), set(psutil.Process().children())

    def leftovers():
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        return (
            tasks
            | set(threading.enumerate()) - threads
            | set(psutil.Process().children()) - children
        )

    async def wait():
        await until(lambda: not leftovers())
        gc.collect()  # so that a ResourceWarning fails this test

    wait.leftovers = leftovers
    return wait
