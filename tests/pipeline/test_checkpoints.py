import itertools
import json
import operator
import re
import threading
from collections import Counter
from functools import partial
from zoneinfo import ZoneInfo

import aiohttp
import httpx
import numpy as np
import pandas as pd
import pytest
from aiohttp import web
from oracles import NoAdjacentOnes, Noisy, Skewed, Wrapped, even, shorter_than
from peers import serving
from support import ROOT, THRESHOLD, collect, listed, misfit, same_items

import aio_renum as renum
from aio_renum.pipeline.checkpoints import checkpoint, digester
from aio_renum.pipeline.job import Place
from aio_renum.problems import cnf

HUNDRED = renum.Grid({"a": range(10), "b": range(10)})


def through_json(saved):
    return json.loads(json.dumps(saved))


def stopped_at(problem, position, **options):
    solutions = renum.iterate(problem, **{"seed": 1} | options)
    assert len(list(itertools.islice(solutions, position))) == position
    return through_json(solutions.checkpoint())


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (HUNDRED, {}),
        (HUNDRED, {"shard": (2, 3)}),
        (renum.DNF([[1, 2], [2, 3], [-4]]), {}),
        (renum.Knapsack(range(7), 9).filter(even).map(sum), {}),
        (renum.Knapsack(range(7), 9).filter(even), {"method": "ara", "lanes": 3}),
        (Skewed(NoAdjacentOnes(6)), {"lanes": 2}),
        (Noisy(NoAdjacentOnes(6)), {"lanes": 2, "delta": 0.01}),
    ],
)
async def test_resuming_from_every_position_gives_exactly_the_rest(problem, options):
    whole = listed(problem, **options)
    solutions = renum.stream(problem, seed=1, **options)
    saved = [solutions.checkpoint()]
    async for _ in solutions:
        saved.append(solutions.checkpoint())
    for position, resume in [*enumerate(saved), (len(whole), solutions.checkpoint())]:
        assert list(renum.iterate(problem, resume=through_json(resume))) == whole[position:]


@pytest.mark.parametrize("method", ["keyed", "ara"])
async def test_stop_at_37_and_resume_with_other_workers(method):
    async with renum.stream(HUNDRED, seed=1, method=method, workers=renum.Tasks(4)) as solutions:
        iterator = aiter(solutions)
        first = [await anext(iterator) for _ in range(37)]
    rest = await collect(HUNDRED, resume=solutions.checkpoint(), workers=2)
    assert first + rest == listed(HUNDRED, method=method, lanes=4)


async def test_a_batch_is_delivered_whole():
    solutions = renum.stream(HUNDRED, seed=1)
    async for _ in solutions.batches(30):
        break
    assert listed(HUNDRED, resume=solutions.checkpoint()) == listed(HUNDRED)[30:]


@pytest.mark.parametrize("method", ["keyed", "ara"])
async def test_the_limit_counts_across_resumes(method):
    resume, whole = stopped_at(HUNDRED, 10, method=method), listed(HUNDRED, method=method)
    for limit in (3, 10, 25):
        assert await collect(HUNDRED, resume=resume, limit=limit) == whole[10:limit]


def test_a_keyed_checkpoint_is_small_and_needs_no_replay():
    calls = []
    problem = renum.Regex("[a-z]{900}").map(lambda text: calls.append(text) or text)
    start = checkpoint.load(renum.iterate(problem).checkpoint())
    far = checkpoint.save(start._replace(place=Place(10**12, 10**12)))
    assert len(json.dumps(far)) < 1024
    assert list(renum.iterate(problem, resume=far, limit=10**12 + 1)) == calls
    assert len(calls) == 1


def test_a_checkpoint_brings_its_seed():
    for seed in (7, "seven", None):
        solutions = renum.iterate(HUNDRED, seed=seed)
        assert renum.iterate(HUNDRED, resume=solutions.checkpoint()).seed == solutions.seed


@pytest.mark.parametrize(
    "conflict", [{"seed": 2}, {"method": "aia"}, {"delta": 0.5}, {"lanes": 3}, {"shard": (0, 2)}]
)
def test_an_argument_that_conflicts_is_refused(conflict):
    resume = stopped_at(HUNDRED, 3, method="ara", lanes=2)
    with pytest.raises(renum.CheckpointError, match=next(iter(conflict))):
        renum.stream(HUNDRED, resume=resume, **conflict)


def test_every_problem_has_its_own_fingerprint_and_keeps_it():
    def problems():
        rows = {"k": [1, 2], "v": ["x", "y"]}
        return [
            *(renum.Knapsack(weights, 4) for weights in ([1, 2], [2, 1], [1, 2, 0])),
            *(renum.Regex("a.", **o) for o in ({}, {"flags": re.I}, {"alphabet": "ab"})),
            *(
                renum.Grid({"a": values})
                for values in ([1, 2], [1, 3], ["1", "2"], [{1, 2}, {"x", "y"}])
            ),
            *(renum.Grid({"a": [1, 2]}, where=w) for w in (lambda a: a == 1, lambda a: a == 2)),
            *(
                renum.Join({"t": rows | change}, [])
                for change in ({}, {"v": ["xy", ""]}, {"k": [1, None]})
            ),
            *(renum.CNF([[1, 2]], n, project=p) for n, p in ((2, None), (3, None), (2, [1]))),
            renum.DNF([[1, 2]]),
            *(NoAdjacentOnes(length) for length in (3, 4)),
            NoAdjacentOnes(3).filter(even),
            NoAdjacentOnes(3).map(even),
            *(NoAdjacentOnes(3).filter(partial(shorter_than, size)) for size in (5, 6)),
        ]

    first, second = ([renum.iterate(p).checkpoint()["problem"] for p in problems()] for _ in "12")
    assert first == second
    assert len(set(first)) == len(first)
    with pytest.raises(renum.CheckpointError, match="another problem"):
        renum.stream(NoAdjacentOnes(4), resume=stopped_at(NoAdjacentOnes(3), 1))


def test_a_private_cache_is_not_part_of_a_users_problem():
    class Memo(renum.ExactProblem):
        def __init__(self, left, memo):
            self._left, self._memo = left, memo

        def length(self):
            return self._left

        def reduce(self, symbol):
            return Memo(self._left - 1, self._memo)

        def count(self):
            return self._memo.setdefault(self._left, 2**self._left)

    problem = Memo(4, {})
    resume = stopped_at(problem, 5)
    assert len(listed(problem, resume=resume)) == 11
    with pytest.raises(renum.CheckpointError):
        listed(Memo(5, {}), resume=resume)


def test_changed_code_is_noticed_if_it_changes_the_count(monkeypatch):
    resume = stopped_at(NoAdjacentOnes(5), 3)
    monkeypatch.setattr(NoAdjacentOnes, "count", lambda state: 2**state.left)
    with pytest.raises(renum.CheckpointError, match="count has changed"):
        listed(NoAdjacentOnes(5), resume=resume)


def test_any_damage_is_noticed():
    sound = stopped_at(HUNDRED, 5)
    damaged = [[], "text", {}]
    for key, value in sound.items():
        damaged += [sound | {key: None}, sound | {key: value * 2}]
        damaged.append({name: sound[name] for name in sound if name != key})
    for resume in damaged:
        with pytest.raises(renum.CheckpointError):
            renum.stream(HUNDRED, resume=resume)
    for version in ("format", "order"):
        with pytest.raises(renum.CheckpointError, match="upgrade"):
            renum.stream(HUNDRED, resume={version: 3})


def test_a_replay_that_differs_is_an_error():
    problem = Noisy(NoAdjacentOnes(9), replayable=False)
    with pytest.raises(renum.CheckpointError, match="replaying"):
        listed(problem, resume=stopped_at(problem, 20))


def test_shards_are_disjoint_complete_and_unpadded():
    ten = renum.Grid({"a": range(10)})
    assert [len(listed(ten, shard=(index, 3))) for index in range(3)] == [4, 3, 3]
    for problem in (ten, renum.Regex("[a-z]{3}"), renum.DNF([[1], [2], [3, 9]]), NoAdjacentOnes(2)):
        parts = [listed(problem, shard=(index, 7)) for index in range(7)]
        assert same_items(itertools.chain(*parts), listed(problem))


@pytest.mark.slow
def test_a_shard_is_a_fair_sample_of_the_whole():
    five = renum.Regex("[a-e]")
    strides = (tuple(listed(five, seed=seed, shard=(1, 2))) for seed in range(1000))
    ranges = (tuple(listed(renum.Regex("[c-e]"), seed=seed, limit=2)) for seed in range(1000))
    assert misfit(strides, 20) < THRESHOLD < misfit(ranges, 20)


def days(start):
    return np.arange(np.datetime64(start), np.datetime64(start) + 30)


@pytest.mark.parametrize(
    ("make", "one", "other"),
    [
        (lambda start: renum.Grid({"day": days(start)}), "2024-01-01", "2025-01-01"),
        (lambda unit: renum.Grid({"t": [np.timedelta64(n, unit) for n in (1, 2)]}), "ns", "ps"),
        (
            lambda month: renum.Grid({"p": pd.period_range(month, periods=3, freq="M")}),
            "2024",
            "2025",
        ),
        (lambda zone: renum.Grid({"z": [ZoneInfo(zone), None]}), "Europe/Paris", "Asia/Tokyo"),
        (lambda axis: HUNDRED.map(operator.itemgetter(axis)), "a", "b"),
        (lambda capacity: Wrapped(renum.Knapsack([1, 2, 3], capacity)), 4, 5),
    ],
)
def test_values_that_hide_their_state_count_by_value(make, one, other):
    problem = make(one)
    resume = stopped_at(problem, 1)
    for same in (problem, make(one)):
        assert listed(same, resume=resume) == listed(problem)[1:]
    with pytest.raises(renum.CheckpointError, match="another problem"):
        renum.iterate(make(other), resume=resume)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda n: renum.CNF([[1, 2], [-1, n]]),
        lambda n: HUNDRED.map(partial(max, dict.fromkeys(range(10_000 + n)), key=len)),
    ],
)
async def test_slow_work_on_a_checkpoint_is_not_done_on_the_event_loop(make, monkeypatch):
    resume, threads = stopped_at(make(3), 1), Counter()

    def noting_thread(function):
        return lambda *given: threads.update([threading.get_ident()]) or function(*given)

    monkeypatch.setattr(cnf.problem, "add_cnf", noting_thread(cnf.problem.add_cnf))
    monkeypatch.setattr(digester, "_atom", noting_thread(digester._atom))
    assert await collect(make(3), resume=resume) == listed(make(3))[1:]
    threads.clear()
    solutions = renum.stream(problem := make(4), resume=resume)
    assert not isinstance(problem, renum.CNF) or problem.compiled._circuit is None
    with pytest.raises(renum.CheckpointError, match="another problem"):
        await anext(aiter(solutions))
    assert threads[threading.get_ident()] < 30
    assert len(threads) == 2


@pytest.mark.parametrize("client", [aiohttp.ClientSession, httpx.AsyncClient])
async def test_a_session_that_has_been_used_is_no_part_of_a_problem(client):
    async def fetch(session, url, point):
        response = await session.get(url)
        assert response.headers["Content-Length"] == "0"
        return point

    async def page(request):
        return web.Response(headers={"Set-Cookie": f"visit={id(request)}"})

    app = web.Application()
    app.router.add_get("/", page)
    async with serving(app) as address, client(trust_env=False) as session:
        url = address.replace("ws", "http")
        solutions = renum.stream(HUNDRED.amap(partial(fetch, session, url)), seed=1, limit=3)
        found = [point async for point in solutions]
        resume = solutions.checkpoint()
        found += await collect(HUNDRED.amap(partial(fetch, session, url)), resume=resume, limit=6)
        assert found == listed(HUNDRED, limit=6)
        with pytest.raises(renum.CheckpointError, match=r"step 1, amap\(fetch\), has another"):
            renum.stream(HUNDRED.amap(partial(fetch, session, url + "/")), resume=resume)


class Client:
    retries = 3

    async def __aexit__(self, *exception):
        pass


def test_a_released_checkpoint_that_read_a_connection_still_resumes():
    client = Client()
    client.retries = 5
    problem = renum.Regex("[a-c]").filter(partial(max, client, key=bool))
    resume = json.loads((ROOT / "tests/golden/connection.json").read_text())
    assert resume["problem"] != renum.iterate(problem).checkpoint()["problem"]
    assert listed(problem, resume=resume) == listed(problem)[1:]


@pytest.mark.parametrize(
    ("saved", "resumed", "difference"),
    [
        (HUNDRED, HUNDRED.map(str), "saved without any filter or map"),
        (HUNDRED.map(str), HUNDRED, "saved with the steps map$"),
        (HUNDRED.map(str).filter(bool), HUNDRED.map(str).filter(len), r"step 2, filter\(len\)"),
        (HUNDRED.map(str), NoAdjacentOnes(3).map(str), "the problem itself"),
    ],
)
def test_a_refusal_says_what_differs(saved, resumed, difference):
    with pytest.raises(renum.CheckpointError, match=difference):
        renum.iterate(resumed, resume=json.loads(json.dumps(stopped_at(saved, 1))))


def test_a_checkpoint_sees_the_core_of_a_problem_that_is_nested_deep():
    def around(problem):
        for _ in range(60):
            problem = renum.Grid({"inner": problem})
        return problem

    resume = stopped_at(around(renum.Regex("[ab]")), 1)
    assert len(listed(around(renum.Regex("[ab]")), resume=resume)) == 1
    with pytest.raises(renum.CheckpointError, match="another problem"):
        listed(around(renum.Regex("[cd]")), resume=resume)
