"""The master's release rule, on a virtual clock and on a real one."""

import asyncio
import heapq
import itertools
import math
import random
import time

import pytest
from oracles import NoAdjacentOnes, even
from support import listed

import aio_renum as renum
from aio_renum.pipeline.block import Place
from aio_renum.pipeline.job import plan
from aio_renum.pipeline.master import Master
from aio_renum.pipeline.pacing import Pacer, warmup_size
from aio_renum.pipeline.settings import settle
from aio_renum.pipeline.stats import Tally
from aio_renum.pipeline.worker import Worker

PROBLEM = renum.Regex("[0-9]{4}")


class Simulation:
    """Workers that take a geometric number of steps for a solution, 1 s on average."""

    def __init__(self, problem, workers, method="ara", pace=None, limit=None, speeds=None):
        settings = settle(problem, seed=1, method=method, delta=0.1, lanes=workers, shard=None)
        job = plan(problem, settings)
        self.tally, self.times, self.deepest = Tally(), [], 0
        self.trials = [0] * workers
        master = self.master = Master(job, Place(), limit, self.tally, workers, pace, resolution=0)
        serve, rng, now, events = Worker(job).serve, random.Random(1), 0.0, []
        idle = set(range(workers))
        for worker in idle:
            master.join(worker)
        while not master.done:
            while block := master.poll(now):
                self.times += [now] * len(block)
            for worker in sorted(idle):
                if request := master.assign(worker, now):
                    idle.remove(worker)
                    reply = serve(request)
                    steps = sum(1 + int(math.log(rng.random(), 0.25)) for _ in range(reply.trials))
                    reply.seconds = reply.user_seconds = (
                        0.75 * steps / (speeds or [1] * workers)[worker]
                    )
                    self.trials[worker] += reply.trials
                    heapq.heappush(events, (now + reply.seconds, worker, reply))
            now = min(
                events[0][0] if events else math.inf, master.due if master.due > now else math.inf
            )
            if events and events[0][0] == now:
                _, worker, reply = heapq.heappop(events)
                master.accept(worker, reply, now)
                idle.add(worker)
                self.deepest = max(self.deepest, *master.depths)

    @property
    def worst_gap(self):
        return max(b - a for a, b in itertools.pairwise(self.times))


def test_q_follows_the_paper():
    assert warmup_size(renum.Pace(), 4) == math.ceil(32 * math.log(33 / 0.0025)) == 304
    assert warmup_size(renum.Pace(warmup=7), 4) == 7


@pytest.mark.parametrize(
    "options", [{"alpha": 0}, {"alpha": math.nan}, {"miss": 1}, {"warmup": -1}]
)
def test_a_bad_pace_is_refused(options):
    with pytest.raises(renum.InputError, match=next(iter(options))):
        renum.Pace(**options)


@pytest.mark.parametrize(("workers", "method"), [(2, "ara"), (4, "ara"), (8, "ara"), (4, "keyed")])
def test_no_gap_passes_the_bound_and_no_throughput_is_lost(workers, method):
    run = Simulation(PROBLEM, workers, method, renum.Pace())
    warmup = run.master.pacer.warmup
    assert len(run.times) == 10_000
    assert run.tally.late == 0
    assert run.worst_gap == pytest.approx(run.tally.max_gap)
    assert run.worst_gap <= 1.15 * 2.25 / workers  # the measured t is a little over the true one
    assert run.times[0] == pytest.approx(warmup, rel=0.15)
    assert run.times[-1] <= 1.05 * 10_000 / workers
    assert run.deepest <= 4 * warmup * (workers if method == "keyed" else 1)


def test_the_other_release_rules_fail_those_checks(monkeypatch):
    allowance = Pacer.allowance

    def at_once(pacer, now, surplus):
        return allowance(pacer, now, surplus) or 10**6 * pacer.warm

    def every_delta(pacer, now, surplus):
        return allowance(pacer, now, 0 if pacer.warm else min(surplus, 1))

    monkeypatch.setattr(Pacer, "allowance", at_once)
    assert Simulation(PROBLEM, 4, pace=renum.Pace()).tally.late > 100
    monkeypatch.setattr(Pacer, "allowance", every_delta)
    assert Simulation(PROBLEM, 4, pace=renum.Pace()).times[-1] > 2 * 10_000 / 4


def test_a_small_limit_shortens_the_warm_up():
    assert Simulation(PROBLEM, 4, pace=renum.Pace(), limit=10).times[-1] < 20


@pytest.mark.parametrize("method", ["keyed", "ara"])
def test_a_queue_full_of_holes_counts_as_stocked(method):
    problem = PROBLEM.filter(lambda text: text.endswith("00"))
    assert len(Simulation(problem, 2, method, renum.Pace(warmup=3)).times) == 100


def test_a_slow_worker_takes_less_of_the_keyed_work():
    run = Simulation(PROBLEM, 2, "keyed", speeds=[5000, 500])
    assert run.trials[0] > 4 * run.trials[1] > 0


def test_below_the_timers_resolution_solutions_go_in_batches():
    pacer = Pacer(renum.Pace(), 2, resolution=0.002)
    pacer.record(0, seconds=0.01, solutions=1000)
    assert pacer.allowance(0, surplus=1) == 1
    pacer.release(0)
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
