"""The recipes that are whole programs do what their page says."""

import asyncio
import contextlib
import doctest
import itertools
import json
import re
import sqlite3
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from aiohttp import test_utils, web
from pages import blocks, shell
from support import ROOT

import aio_renum as renum


def code_with(word):
    """Return the one recipe that has this word."""
    (code,) = (block for block in blocks(ROOT / "docs/recipes.md", "py") if word in block)
    return code


def recipe_with(word, **names):
    """Run that recipe, and return its names."""
    exec(code_with(word), names)
    return names


@pytest.mark.slow
def test_the_recipe_that_seeds_a_database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recipe_with("Faker")
    with contextlib.closing(sqlite3.connect("shop.db")) as shop:
        assert not shop.execute("pragma foreign_key_check").fetchall()
        counts = shop.execute("""
            select count(*), count(distinct orders.id), min(placed >= joined),
                min(julianday(shipped) - julianday(placed) between 0 and 5)
            from lines join orders on order_id = orders.id
            join customers on customer_id = customers.id
        """).fetchone()
        assert counts == (2500, *shop.execute("select count(*) from orders").fetchone(), 1, 1)
        names = {name for (name,) in shop.execute("select name from customers")}
    assert len(names) == 200 and all(" " in name for name in names)


async def run_against(recipe, status_of):
    """Run a recipe's `enrich` on 12 codes. Return its results, and the requests for each code."""
    requests = Counter()

    async def answer(request):
        requests[code := request.match_info["code"]] += 1
        return web.json_response(code, status=status_of(code, requests[code]))

    app = web.Application()
    app.router.add_get("/{code}", answer)
    async with test_utils.TestClient(test_utils.TestServer(app), raise_for_status=True) as client:
        results = [result async for result in recipe["enrich"](renum.Regex("[a-l]"), client)]
    return "".join(sorted(results)), requests


async def test_the_recipe_for_rate_limits(capsys):
    clock, times = asyncio.get_running_loop().time, []

    def status_of(code, _):
        times.append(clock())
        return {"a": 500, "b": 429}.get(code, 200)

    start = clock()
    results, _ = await run_against(recipe_with("aiolimiter"), status_of)
    assert results == "cdefghijkl"
    assert all(time - start >= 0.019 * index for index, time in enumerate(times))
    assert sorted(re.findall(r"skipped (\w)", capsys.readouterr().out)) == ["a", "b"]


async def test_the_recipe_for_retries(capsys):
    def status_of(code, attempt):
        return {"a": 503, "b": 404}.get(code, 429 if attempt == 1 else 200)

    results, requests = await run_against(recipe_with("stamina"), status_of)
    assert results == "cdefghijkl"
    assert requests == dict.fromkeys(results, 2) | {"a": 3, "b": 1}
    assert sorted(re.findall(r"skipped (\w)", capsys.readouterr().out)) == ["a", "b"]


async def test_the_web_handler_stops_when_its_client_leaves():
    recipe, ended = recipe_with("StreamResponse"), asyncio.Event()
    before = asyncio.all_tasks()

    @web.middleware
    async def uncancelled(request, handler):
        return await asyncio.shield(handler(request))  # only a test server cancels handlers

    async def handler(request):
        response = await recipe["codes"](request)
        ended.set()
        return response

    app = web.Application(middlewares=[uncancelled])
    app.router.add_get("/", handler)
    async with test_utils.TestClient(test_utils.TestServer(app)) as client:
        response = await client.get("/?seed=1")
        first = await response.content.readline()
        assert not ended.is_set()
        response.close()
        await asyncio.wait_for(ended.wait(), 30)
    assert first.decode() == renum.sample(recipe["CODES"], 1, seed=1)[0] + "\n"
    assert asyncio.all_tasks() == before


def test_the_recipe_for_pytorch_with_a_stand_in_for_its_loader(monkeypatch):
    current = []
    torch = SimpleNamespace(
        IterableDataset=object, DataLoader=lambda *_, **__: None, get_worker_info=current.pop
    )
    monkeypatch.setitem(sys.modules, "torch.utils.data", torch)
    recipe = recipe_with("DataLoader")
    hands = []
    for rank, index in itertools.product(range(2), range(3)):
        current.append(SimpleNamespace(id=index, num_workers=3))
        for batch in recipe["Solutions"](recipe["hands"], 0, rank, world_size=2):
            hands += map(tuple, batch.tolist())
    assert sorted(hands) == list(itertools.combinations(range(20), 5))


@pytest.mark.slow
def test_the_recipe_for_pytest_repeats_a_failure(tmp_path, monkeypatch):
    monkeypatch.delenv("SEED", raising=False)
    monkeypatch.chdir(tmp_path)
    code = code_with("test_round_trip")
    Path("test_zlib.py").write_text(code)
    assert "200 passed" in shell("pytest -q", tmp_path)
    # Now the test fails wherever the level is odd, and says for which case.
    Path("test_zlib.py").write_text(f"{code}    assert case['level'] % 2 == 0, case\n")
    report = shell("pytest -q -x || true", tmp_path)
    again = shell(re.search("To repeat this: (.*)", report)[1] + " || true", tmp_path)
    assert "1 failed" in again and "passed" not in again
    assert re.search("AssertionError: {.*}", report)[0] in again


def search_points():
    """Return the points of the recipe for several optimisers."""
    (block,) = (b for b in blocks(ROOT / "docs/recipes.md", "python") if "beta_1" in b)
    names = {"renum": renum}
    exec("".join(example.source for example in doctest.DocTestParser().get_examples(block)), names)
    return names["points"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Stochastic Optimizer")
def test_the_recipe_for_scikit_learn():
    search = recipe_with("GridSearchCV", points=(points := search_points()))["search"]
    assert search.cv_results_["params"] == points
    assert search.best_score_ > 0.9


@pytest.mark.slow
def test_the_recipe_for_optuna():
    points = search_points()
    study = recipe_with("optuna", points=points, score=lambda point: point["batch_size"])["study"]
    assert [trial.params for trial in study.trials[:20]] == points
    assert [trial.value for trial in study.trials] == [t.params["batch_size"] for t in study.trials]
    assert len(study.trials) == 30


@pytest.mark.slow
async def test_the_recipe_that_enriches_and_resumes_after_a_kill(tmp_path):
    (tmp_path / "load.py").write_text(code_with("products.db"))
    asked, jobs = [], []

    async def answer(request):
        asked.append(code := request.match_info["code"])
        if len(asked) == 450:
            jobs[0].kill()
        return web.Response(text=code.lower())

    app = web.Application()
    app.router.add_get("/{code}", answer)
    async with test_utils.TestServer(app) as server:
        for status in (-9, 0):
            words = sys.executable, "load.py", str(server.make_url(""))
            jobs.append(await asyncio.create_subprocess_exec(*words, cwd=tmp_path))
            assert await jobs[-1].wait() == status
    with contextlib.closing(sqlite3.connect(tmp_path / "products.db")) as database:
        rows = database.execute("select * from products order by rowid").fetchall()
        seed = json.loads(*database.execute("select saved from progress").fetchone())["seed"]
    codes = renum.sample(renum.Regex("[A-Z]{2}-[0-9]{5}"), 1000, seed=seed)
    assert rows == [(code, code.lower()) for code in codes]
    assert 1000 < len(asked) < 1400
