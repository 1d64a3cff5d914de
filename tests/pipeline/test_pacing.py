"""The master's release rule, on a virtual clock and on a real one."""

import asyncio
import itertools
import math
import random
import time
from types import SimpleNamespace

import pytest
from oracles import NoAdjacentOnes, even
from slow import slow
from support import listed

import aio_renum as renum
from aio_renum.concurrency import Thread
from aio_renum.pipeline import master, pacing
from aio_renum.pipeline.job import Block
from aio_renum.pipeline.pacing import Pacer, warmup_size

PROBLEM = renum.Regex("[0-9]{4}")


@pytest.fixture
def simulate(virtual_time, monkeypatch):
    """Streams from workers that take a geometric number of steps for a trial, 1 s on average."""
    monkeypatch.setattr(pacing, "TIMER_RESOLUTION", 0)

    def simulate(problem, workers, method="ara", speeds=None, **options):
        rng, trials, times, deepest = random.Random(1), {}, [], 0

        async def slowly(thread, function, *arguments):
            nonlocal deepest
            if isinstance(block := function(*arguments), Block):
                trials[thread] = trials.get(thread, 0) + block.trials
                speed = speeds[list(trials).index(thread)] if speeds else 1
                steps = sum(1 + int(math.log(rng.random(), 0.25)) for _ in range(block.trials))
                block.seconds = block.user_seconds = 0.75 * steps / speed
                await asyncio.sleep(block.seconds)
                deepest = max(deepest, *solutions.stats.queue_depths)
            return block

        async def consume():
            async for _ in solutions:
                times.append(asyncio.get_running_loop().time())

        monkeypatch.setattr(Thread, "run", slowly)
        solutions = renum.stream(
            problem, seed=1, method=method, workers=renum.Tasks(workers), **options
        )
        virtual_time(consume())
        gaps = [after - before for before, after in itertools.pairwise(times)]
        return SimpleNamespace(
            stats=solutions.stats,
            times=times,
            worst_gap=max(gaps),
            deepest=deepest,
            trials=list(trials.values()),
        )

    return simulate


def test_q_follows_the_paper():
    assert warmup_size(renum.Pace(), 4) == math.ceil(32 * math.log(33 / 0.0025)) == 304
    assert warmup_size(renum.Pace(warmup=7), 4) == 7


@pytest.mark.parametrize(
    "options", [{"alpha": 0}, {"alpha": math.nan}, {"miss": 1}, {"warmup": -1}]
)
def test_a_bad_pace_is_refused(options):
    with pytest.raises(renum.InputError, match=next(iter(options))):
        renum.Pace(**options)


@pytest.mark.parametrize(
    ("workers", "method"), [slow(2, "ara"), (4, "ara"), slow(8, "ara"), slow(4, "keyed")]
)
def test_no_gap_passes_the_bound_and_no_throughput_is_lost(simulate, workers, method):
    run = simulate(PROBLEM, workers, method, pace=renum.Pace())
    assert len(run.times) == 10_000
    assert run.stats.late == 0
    assert run.worst_gap == pytest.approx(run.stats.max_gap)
    assert run.worst_gap <= 1.15 * 2.25 / workers  # the measured t is a little over the true one
    assert run.times[0] == pytest.approx(run.stats.warmup, rel=0.15)
    assert run.times[-1] <= 1.05 * 10_000 / workers
    assert run.deepest <= 4 * run.stats.warmup * (workers if method == "keyed" else 1)


@pytest.mark.slow
def test_the_other_release_rules_fail_those_checks(simulate, monkeypatch):
    pace = master._pace

    async def at_once(pacer, queues):
        return 10**6

    async def every_delta(pacer, queues):
        return await pace(pacer, [SimpleNamespace(surplus=0)])

    monkeypatch.setattr(master, "_pace", at_once)
    assert simulate(PROBLEM, 4, pace=renum.Pace()).stats.late > 100
    monkeypatch.setattr(master, "_pace", every_delta)
    assert simulate(PROBLEM, 4, pace=renum.Pace()).times[-1] > 2 * 10_000 / 4


def test_a_small_limit_shortens_the_warm_up(simulate):
    assert simulate(PROBLEM, 4, pace=renum.Pace(), limit=10).times[-1] < 20


@pytest.mark.parametrize("method", ["keyed", "ara"])
def test_a_queue_full_of_holes_counts_as_stocked(simulate, method):
    problem = renum.Regex("[0-9]{3}").filter(lambda text: text.endswith("00"))
    assert len(simulate(problem, 2, method, pace=renum.Pace(warmup=3)).times) == 10


def test_a_slow_worker_takes_less_of_the_keyed_work(simulate):
    run = simulate(PROBLEM.map(str), 2, "keyed", speeds=[5000, 500])
    assert run.trials[0] > 4 * run.trials[1] > 0


def test_below_the_timers_resolution_solutions_go_in_batches():
    pacer = Pacer(renum.Pace(), 2)
    pacer.record(0, seconds=0.01, solutions=1000)
    assert pacer.allowance(0, surplus=1) == 1
    pacer.note_delivery(0)
    assert pacer.allowance(0.001, surplus=0) == pytest.approx(133, abs=1)
    assert pacer.allowance(60, surplus=0) == pytest.approx(267, abs=1)


@pytest.mark.parametrize(
    ("options", "warmup"),
    [
        ({"method": "aia", "workers": renum.Tasks(4)}, 304),
        ({"method": "aia", "workers": renum.Tasks(4), "limit": 4 * 304 - 1}, 0),
        ({"method": "aia", "workers": renum.Tasks(4), "pace": False}, 0),
        ({"method": "aia", "lanes": 4}, 0),
        ({"workers": renum.Tasks(4)}, 0),
        ({"workers": renum.Tasks(4), "pace": renum.Pace()}, 304),
    ],
)
def test_when_pacing_is_on(options, warmup):
    assert renum.stream(NoAdjacentOnes(20), **options).stats.warmup == warmup


@pytest.mark.slow
@pytest.mark.parametrize("method", ["keyed", "ara", "aia"])
async def test_a_paced_stream_keeps_the_order_and_the_consumers_time_is_no_gap(method):
    options = {"method": method, "lanes": 2, "seed": 1}
    problem = NoAdjacentOnes(12, pause=0.001).filter(even)
    solutions = renum.stream(problem, workers=renum.Tasks(2), pace=renum.Pace(warmup=20), **options)
    found = []
    async for solution in solutions:
        found.append(solution)
        if len(found) == 5:
            time.sleep(0.4)
            await asyncio.sleep(0.4)
    assert found == listed(NoAdjacentOnes(12), **options)
    assert solutions.stats.delay_bound > 0.001
    assert solutions.stats.max_gap < 0.4
