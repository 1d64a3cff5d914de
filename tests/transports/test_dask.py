import asyncio
import os
import subprocess
import warnings
from functools import partial

import psutil
import pytest
import ruled
import tied
from distributed import Client, LocalCluster
from forms import every_form
from oracles import NoAdjacentOnes, Tantrum, fails_on_three, logged, with_pid
from peers import RENUM
from support import collect, listed, until

import aio_renum as renum
from aio_renum.pipeline import pool
from aio_renum_transports import dask

# Dask leaves sockets for the collector, and that is not ours to fail on.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)

LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp://",
    "scheduler_port": 0,
    "dashboard_address": None,
    "worker_dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
    "silence_logs": 50,
}
KNAPSACK = renum.Knapsack(range(1, 19), 70)


@pytest.fixture(scope="module")
def client():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with LocalCluster(n_workers=2, **LOOPBACK) as cluster, Client(cluster) as client:
            yield client


def test_the_cluster_listens_on_loopback_only(client):
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [c for process in family for c in process.net_connections() if c.status == "LISTEN"]
    assert {connection.laddr.ip for connection in sockets} == {"127.0.0.1"}


async def test_it_gives_the_order_of_one_task_and_leaves_the_client_open(client):
    for problem in (KNAPSACK, renum.Regex("[a-z]{30}").map(lambda text: text.upper())):
        options = {"limit": 5000, "shard": (1, 3)}
        assert await collect(problem, workers=client, **options) == listed(problem, **options)
    await until(lambda: not client.cluster.scheduler.tasks)
    assert client.submit(abs, -1).result() == 1


async def test_it_runs_a_dataset_and_refuses_other_weights(client):
    plans = renum.Values({"free": 9, "pro": 1})
    table = renum.Dataset({"id": renum.Regex(r"\d{3}"), "plan": plans}, unique="id")
    assert await collect(table, workers=client) == listed(table)
    with pytest.raises(renum.InputError, match=r"Dask .* 'weighted'"):
        renum.stream(plans, workers=client)


@pytest.mark.slow
async def test_it_runs_datasets_with_keys_and_constraints(client):
    for table in (tied.order_lines(), tied.order_lines(unique=())):
        assert await collect(table, workers=client, limit=99) == listed(table, limit=99)


async def test_an_asynchronous_client_works_too(client):
    async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as other:
        assert await collect(KNAPSACK, workers=other, limit=99) == listed(KNAPSACK, limit=99)


async def test_the_problem_is_sent_once_and_few_tasks_are_in_flight(client):
    jobs, most = set(), 0
    async for _ in renum.stream(NoAdjacentOnes(13, pause=0.002), workers=client):
        keys = list(client.cluster.scheduler.tasks)
        jobs |= {key for key in keys if key.startswith("renum-job")}
        most = max(most, len(keys))
    assert len(jobs) == 1
    assert 1 < most <= 1 + 2 * 4  # those in flight, and those being released


def test_a_method_with_state_is_refused(client):
    with pytest.raises(renum.InputError, match="keyed"):
        renum.stream(KNAPSACK, workers=client, method="aia")


async def test_an_exception_arrives_as_itself(client):
    with pytest.raises(Tantrum):
        await collect(renum.Knapsack(range(5), 9).map(fails_on_three), workers=client)


async def test_async_steps_run_in_the_consumers_process(client):
    problem = KNAPSACK.map(sum).amap(partial(asyncio.sleep, 0))
    assert await collect(problem, workers=client, limit=99) == listed(KNAPSACK.map(sum), limit=99)


async def test_leaving_waits_for_the_calls_that_have_begun_and_starts_no_more(client, tmp_path):
    log = tmp_path / "log"
    async with renum.stream(KNAPSACK.map(partial(logged, log)), workers=client) as solutions:
        waiting = asyncio.create_task(anext(aiter(solutions)))
        await until(lambda: log.exists() and log.read_text())
    calls = log.read_text().split()
    assert calls.count("began") == calls.count("ended") <= 2
    await asyncio.gather(waiting, return_exceptions=True)
    await until(lambda: not client.cluster.scheduler.tasks)
    assert client.gather(client.map(abs, [-1, -2])) == [1, 2]
    assert log.read_text().split() == calls


def test_the_command_takes_an_address(client):
    command = [*RENUM, "regex", "[a-c]{3}", "--seed", "1", "--dask", client.scheduler.address]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.split() == listed(renum.Regex("[a-c]{3}"))


@pytest.mark.slow
async def test_workers_may_die_and_join(client):
    problem, found = NoAdjacentOnes(22), []
    originals = set(client.run(os.getpid).values())
    async with renum.stream(problem.map(with_pid), workers=client, seed=1) as solutions:
        async for pid, solution in solutions:
            found.append(solution)
            if len(found) == 100:
                (victim,) = (child for child in psutil.Process().children() if child.pid == pid)
                victim.kill()  # its nanny starts a new one
            if pid not in originals:
                break
    assert pid not in originals
    assert found == listed(problem, limit=len(found))
    assert solutions.stats.workers_lost == 1


async def test_a_cluster_without_workers_and_a_closed_client_are_errors(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 0.3)
    async with LocalCluster(n_workers=0, asynchronous=True, **LOOPBACK) as cluster:
        async with Client(cluster, asynchronous=True, set_as_default=False) as empty:
            with pytest.raises(renum.WorkerError, match="no worker is left"):
                await collect(KNAPSACK, workers=empty)
            waiting = asyncio.create_task(collect(KNAPSACK, workers=empty))
            await until(lambda: cluster.scheduler.tasks)
        with pytest.raises(renum.WorkerError):
            await waiting


@pytest.mark.slow
async def test_an_empty_cluster_is_waited_for_only_while_it_may_grow(monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE", 0.0)
    options = {"asynchronous": True, "set_as_default": False}
    async with LocalCluster(n_workers=0, asynchronous=True, **LOOPBACK) as cluster:
        adaptive = cluster.adapt(maximum=1, interval="300ms")
        async with Client(cluster.scheduler_address, **options) as by_address:
            assert await collect(KNAPSACK, workers=by_address, limit=9) == listed(KNAPSACK, limit=9)
            adaptive.stop()
            await cluster.scale(0)
            await until(lambda: not cluster.scheduler.workers)
            monkeypatch.setattr(dask, "SCALING_PATIENCE", 0.3)
            with pytest.raises(renum.WorkerError, match=r"none for 0\.3 s"):
                await collect(KNAPSACK, workers=by_address)
        async with Client(cluster, **options) as owner:
            with pytest.raises(renum.WorkerError, match="none for 0 s"):
                await collect(KNAPSACK, workers=owner)


@pytest.mark.slow
async def test_every_form_of_the_thorough_compiler_runs(client):
    problem = every_form()
    assert await collect(problem, limit=30, workers=client) == listed(problem, limit=30)


@pytest.mark.slow
async def test_it_runs_orders_and_pairings_under_rules(client):
    for name in ("classes of many items", "bounds by neighbour", "bounds on pairings"):
        problem = ruled.LARGE[name]()
        assert await collect(problem, workers=client, limit=9) == listed(problem, limit=9)
