"""Every example in the docs and the docstrings runs, and prints what it shows."""

import asyncio
import contextlib
import doctest
import importlib
import inspect
import itertools
import json
import os
import pkgutil
import re
import sqlite3
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from aiohttp import test_utils, web
from support import ROOT

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.cli.commands import COMMANDS
from aio_renum_transports import websocket

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def shell(line, folder=ROOT):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True}
    return subprocess.check_output(line, shell=True, **options)


@each_page
def test_python_examples(page):
    assert all(block.startswith(">>> ") for block in blocks(page, "python"))
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@pytest.mark.slow
@each_page
def test_console_examples(page):
    for block in blocks(page, "console"):
        line, _, printed = block.removeprefix("$ ").partition("\n")
        assert shell(line) == printed


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
        assert (linked := page.parent / target if target else page).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in linked.read_text(encoding="utf-8").lower()


def test_the_readmes_first_command_once_it_is_installed():
    line = blocks(PAGES[0], "sh")[0].rpartition(".venv/bin/")[2]
    assert len(set(shell(line).splitlines())) == 5


@pytest.mark.parametrize("language", ["yaml", "toml", "json"])
def test_the_whole_problem_file_in_each_format(language, tmp_path, monkeypatch, capsys):
    page = ROOT / "docs/problem-files.md"
    pattern = rf"`renum (run (\w+\.{language}) .*?)`(.*)"
    command, name, sentence = re.search(pattern, page.read_text(encoding="utf-8")).groups()
    monkeypatch.chdir(tmp_path)
    Path(name).write_text(blocks(page, language)[0])
    total = renum.count(renum.read_problem(name))
    assert str(total) in sentence or ("million" in sentence and total >= 10**6)
    assert main(command.replace("1000000", "10").split()) == 0
    assert "warning" not in capsys.readouterr().err


def test_the_map_from_the_paper_points_at_real_code():
    places = re.findall(
        r"`(\w+)/([\w/]+)\.py`: `(\w+)`", (ROOT / "docs/architecture.md").read_text()
    )
    assert len(places) == 10
    assert all(
        hasattr(importlib.import_module(f"aio_renum.{a}.{b}".replace("/", ".")), name)
        for a, b, name in places
    )


def test_the_chart_finds_the_loop_and_each_peer_in_the_page_of_figures(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    chart = importlib.import_module("benchmarks.chart")
    page = (ROOT / "docs/performance.md").read_text(encoding="utf-8")
    assert chart.peer_bars(page).keys() == set(chart.PEERS)
    assert len(chart.loop_bars(page)) == 3
    ratios = {"a": "9× faster", "b": "4× slower", "c": "2× faster"}
    table = "".join(f"| {work} | 1/s | 1/s | {ratio} |\n" for work, ratio in ratios.items())
    page = f"## The loop that you would write\n{table}\n## Grids\n{table}"
    assert [row[:2] for row in chart.loop_bars(page).values()] == [(0.25, "b"), (2, "c"), (9, "a")]


def test_docstrings():
    names = [found.name for found in pkgutil.walk_packages(renum.__path__, "aio_renum.")]
    names.append("aio_renum_transports.websocket.server")
    results = [doctest.testmod(importlib.import_module(n)) for n in names if "__main__" not in n]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


def public_names():
    """Return each public name with its object. A class's members count where they are first met."""
    names = {n: getattr(module, n) for module in (renum, websocket) for n in module.__all__}
    members = {
        f"{name}.{member}": getattr(kind, member)
        for name, kind in names.items()
        if inspect.isclass(kind) and kind is not renum.Pace
        for member in vars(kind)
        if not member.startswith("_")
        and member != "compiled"
        and not any(hasattr(base, member) for base in kind.__bases__)
    }
    return names | members


# These are handed to a user, and never constructed by one.
RETURNED = renum.Batch, renum.Solutions, renum.Stats, renum.Stream
CALLABLES = {name: value for name, value in public_names().items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in public_names().items() if inspect.isclass(value)}


@pytest.mark.parametrize("name", CALLABLES | CLASSES)
def test_a_public_name_has_its_parameters_its_errors_and_an_example(name):
    value = public_names()[name]
    text, owner = value.__doc__, CLASSES.get(name.partition(".")[0])
    assert text
    function = value if name in CALLABLES else vars(value).get("__init__")
    takes = inspect.signature(function).parameters if function and value not in RETURNED else ()
    parameters = set(takes) - {"self"}
    described = re.findall(r"^ +(\w+(?:, \w+)*):\s", text.partition("Args:")[2], re.MULTILINE)
    assert parameters <= set(", ".join(described).split(", "))
    # A user writes an oracle's methods, and the example is then that of the class.
    is_written_by_user = name in CALLABLES and owner and inspect.isabstract(owner)
    if parameters and not is_written_by_user and value is not renum.InputError:
        assert "Raises:" in text
    assert ">>> " in (owner.__doc__ if is_written_by_user else text)


def test_a_public_property_has_a_docstring():
    properties = [value for value in public_names().values() if isinstance(value, property)]
    assert properties and all(value.__doc__ for value in properties)


def signature_of(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def test_the_reference_has_every_public_name_with_its_signature():
    text, names = (ROOT / "docs/reference.md").read_text(encoding="utf-8"), public_names()
    cells = " ".join(re.findall(r"^\| (`.*?`) \|", text, re.MULTILINE))
    listed = dict(re.findall(r"`([\w.]+)(\(.*?\))?`", cells))
    listed |= dict.fromkeys(re.findall(r"`(\w+\.\w+)`", text.partition("\n## ")[2]), "")
    for name in ("aio_renum_transports.websocket", "pyarrow.Table", "pyarrow.RecordBatchReader"):
        del listed[name]
    assert listed.keys() == names.keys()
    for name, signature in listed.items():
        if signature or inspect.isfunction(names[name]):
            assert signature == signature_of(names[name])
    assert set(re.findall(r"`renum (\w+)`", text)) == {*COMMANDS, "worker"}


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
