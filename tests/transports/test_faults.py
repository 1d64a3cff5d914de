"""Workers that are killed, frozen or cut off, with real processes and sockets."""

import asyncio
import signal
import socket
import time
from functools import partial

import psutil
import pytest
from oracles import NoAdjacentOnes, Noisy, dies, dies_in, dies_on, with_pid
from support import collect, listed, until

import aio_renum as renum
from aio_renum.pipeline import pool
from aio_renum_transports import conversation

PROBLEM = NoAdjacentOnes(13)  # 610 solutions


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(conversation, "SILENCE", 2.0)
    monkeypatch.setattr(pool, "PATIENCE", 1.0)


async def run_with_fault(workers, method, fault):
    """Apply `fault` to the process that makes the 30th solution."""
    options = {"method": method, "lanes": 2, "seed": 1}
    solutions = renum.stream(PROBLEM.map(with_pid), workers=workers, pace=False, **options)
    found = []
    async for pid, solution in solutions:
        found.append(solution)
        if len(found) == 30:
            fault(pid)
    assert found == listed(PROBLEM, **options)
    return solutions.stats


@pytest.mark.slow
@pytest.mark.parametrize("method", ["keyed", "aia"])
@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.parametrize("remote", [False, True])
async def test_the_output_is_what_it_would_have_been(peers, remote, blow, method):
    workers = [peer.url for peer in (peers(), peers())] if remote else 2

    def strike(pid):
        (child,) = (child for child in psutil.Process().children() if child.pid == pid)
        child.send_signal(blow)

    assert (await run_with_fault(workers, method, strike)).workers_lost == 1


async def test_a_small_grid_with_one_worker_killed(peers):
    pair, grid = (peers(), peers()), renum.Grid(dict.fromkeys("abc", (0, 1)))
    victim = pair[0].process
    problem = grid.map(partial(dies_in, victim.pid))
    solutions = renum.stream(
        problem, seed=1, method="ara", pace=False, workers=[p.url for p in pair]
    )
    assert [point async for point in solutions] == listed(grid, method="ara", lanes=2)
    assert (victim.wait(), solutions.stats.workers_lost) == (7, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ara", "axa"])
async def test_a_connection_that_is_cut_is_made_again(urls, method):
    writers, pumps = [], []

    async def pump(reader, writer):
        try:
            while data := await reader.read(1 << 16):
                writer.write(data)
        except ConnectionError:
            pass
        writer.close()

    async def relay(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", urls[0].split(":")[2])
        writers.append(writer)
        pumps.append(asyncio.gather(pump(reader, far_writer), pump(far_reader, writer)))

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as proxy:
        url = f"ws://127.0.0.1:{proxy.sockets[0].getsockname()[1]}"
        stats = await run_with_fault(url, method, lambda _: writers[0].transport.abort())
        await asyncio.gather(*pumps)
    assert (stats.workers_lost, len(writers)) == (1, 2)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["keyed", "aia"])
async def test_a_worker_that_comes_back_is_used_again(peers, method):
    steady, flaky = peers(), peers()
    problem, found, successor = NoAdjacentOnes(22), [], None
    options = {"method": method, "lanes": 2, "seed": 1}
    workers = [steady.url, flaky.url]
    async with renum.stream(problem.map(with_pid), workers=workers, pace=False, **options) as run:
        async for pid, solution in run:
            found.append(solution)
            if pid == flaky.process.pid and not successor:
                flaky.process.kill()
                flaky.process.wait()
                successor = peers(port=flaky.port)
            if successor and pid == successor.process.pid:
                break
    assert pid == successor.process.pid
    assert found == listed(problem, limit=len(found), **options)


@pytest.mark.slow
async def test_an_oracle_that_cannot_be_replayed_gives_an_error_and_no_duplicates(peers):
    pair, found = (peers(), peers()), []
    problem = Noisy(NoAdjacentOnes(20), replayable=False)
    with pytest.raises(renum.OracleError, match="replayed"):
        async for solution in renum.stream(problem, workers=[p.url for p in pair], pace=False):
            found.append(solution)
            if len(found) == 50:
                pair[0].process.kill()
    assert len(found) == len(set(found))


@pytest.mark.slow
async def test_with_no_worker_left_the_error_names_each_address_and_cause(peers):
    frozen = peers()
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refusing = f"ws://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(renum.WorkerError, match="no worker is left") as caught:
            async for _ in renum.stream(NoAdjacentOnes(60), workers=[frozen.url, refusing]):
                frozen.process.send_signal(signal.SIGSTOP)
    assert f"{frozen.url}: no answer" in str(caught.value)
    assert f"{refusing}: cannot connect: Connection refused" in str(caught.value)


@pytest.mark.slow
async def test_code_that_kills_every_process_ends_the_run(settled):
    with pytest.raises(renum.WorkerError, match=r"process 0: pid \d+ exited with status 7"):
        await collect(PROBLEM.map(dies), workers=1)
    await settled()


@pytest.mark.slow
@pytest.mark.parametrize("remote", [False, True])
async def test_a_consumer_may_block_its_loop_for_longer_than_the_heartbeat(urls, remote):
    stats = await run_with_fault(urls if remote else 2, "aia", lambda _: time.sleep(2.5))
    assert stats.workers_lost == 0


@pytest.mark.slow
async def test_sigterm_stops_a_busy_worker_cleanly(peers):
    leaving, staying = peers(), peers()
    stats = await run_with_fault(
        [leaving.url, staying.url], "ara", lambda _: leaving.process.terminate()
    )
    await until(lambda: leaving.process.poll() is not None)
    assert (leaving.process.returncode, stats.workers_lost) == (0, 1)
    assert "began a job" in leaving.log
    assert leaving.log.endswith("stopped\n")
    assert "Traceback" not in leaving.log


async def test_what_was_queued_is_delivered_even_if_every_worker_is_gone(peers):
    peer, problem = peers(), renum.Regex("[a-z]{3}")
    solutions = renum.stream(problem, seed=1, workers=peer.url)
    iterator = aiter(solutions)
    found = [await anext(iterator)]
    await until(lambda: solutions.stats.queue_depths[0] >= 26**3 - 1024)
    peer.process.kill()
    await until(lambda: len(asyncio.all_tasks()) == 1)
    assert found + [text async for text in iterator] == listed(problem)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["keyed", "ara"])
async def test_a_block_that_kills_every_worker_that_it_meets_ends_the_run(method, settled):
    fatal = listed(PROBLEM, method=method, lanes=3)[100]
    solutions = renum.stream(
        PROBLEM.map(partial(dies_on, fatal)), seed=1, method=method, workers=3, pace=False
    )
    with pytest.raises(renum.WorkerError, match=r"(?s)worked on one block.*status 7"):
        [solution async for solution in solutions]
    assert solutions.stats.workers_lost == pool.MAX_DEATHS
    await settled()
