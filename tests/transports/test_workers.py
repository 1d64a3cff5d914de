"""One suite for every kind of worker."""

import asyncio
import contextlib
import json
import os
import subprocess
import sys
import textwrap
import time
import traceback
from functools import partial

import anyio
import oracles
import psutil
import pytest
import tied
import weighted
from oracles import NoAdjacentOnes, Noisy, Skewed, Tantrum, awkward, bulky, even, fails_on_three
from pinned import PROBLEMS, problem_for
from slow import slow, slow_except
from support import collect, listed, until

import aio_renum as renum

KNAPSACK = renum.Knapsack(range(1, 13), 30)
NEW_KINDS = list(PROBLEMS)[list(PROBLEMS).index("expressions") :]
LEGS = {"src": list("AABBCC") * 2, "dst": list("BCACAB") * 2}


def wide_grid():
    with pytest.warns(renum.RenumWarning):
        return renum.Grid(dict.fromkeys("abc", range(1000)), where=[oracles.wide])


def built_ins():
    legs = dict.fromkeys("abc", LEGS)
    return [
        renum.Knapsack([0.5, 10**30, *range(100)], 900),
        renum.Regex("[a-zé]{20,40}", flags=2),
        renum.Grid([{"a": range(10**30), "b": [object(), None]}, {"a": [1.5]}]),
        renum.Grid({"a": range(30), "b": [(1, 2), b"x"]}, where=lambda a: a % 2).map(
            oracles.slowly
        ),
        wide_grid(),
        renum.Join(legs, [("a.dst", "b.src"), ("b.dst", "c.src"), ("c.dst", "a.src")]),
        renum.Join(legs, [("a.dst", "b.src")]).map(oracles.slowly),
        renum.CNF([[1, 2], [-2, 3, 4]], 90, project=range(2, 91)).filter(
            partial(oracles.shorter_than, 99)
        ),
        renum.DNF([[1, 2], [-3]], 80),
    ]


@pytest.fixture(params=["tasks", "processes", "websockets"])
def workers(request):
    if request.param == "websockets":
        return request.getfixturevalue("urls")
    return renum.Tasks(2) if request.param == "tasks" else 2


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (KNAPSACK, "keyed"),
        (KNAPSACK.filter(even), "ara"),
        slow(KNAPSACK, "aia"),
        slow(Skewed(NoAdjacentOnes(9)), "aia"),
        (Noisy(NoAdjacentOnes(9)), "axa"),
        slow(Noisy(NoAdjacentOnes(9)), "keyed"),
        (renum.DNF([[1, 2], [-3, 5]]), "axa"),
        (NoAdjacentOnes(0), "aia"),
        (NoAdjacentOnes(0), "keyed"),
    ],
)
async def test_the_order_does_not_depend_on_the_workers(workers, problem, method):
    assert await collect(problem, method=method, workers=workers) == listed(
        problem, method=method, lanes=2
    )


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [1, 5])
async def test_lanes_need_not_match_workers(workers, lanes):
    options = {"method": "aia", "lanes": lanes}
    assert await collect(KNAPSACK, workers=workers, **options) == listed(KNAPSACK, **options)


@pytest.mark.parametrize("index", slow_except(range(9), [2]))
async def test_every_built_in_with_shards_and_checkpoints(workers, index):
    problem = built_ins()[index]
    solutions = renum.iterate(problem, seed=1, shard=(1, 2), limit=40)
    next(solutions)
    resume = json.loads(json.dumps(solutions.checkpoint()))
    assert await collect(problem, resume=resume, limit=40, workers=workers) == list(solutions) != []


@pytest.mark.parametrize("name", slow_except(NEW_KINDS, ["records"]))
async def test_every_new_kind_with_steps_shards_and_checkpoints(workers, name):
    problem = problem_for(name).map(oracles.unchanged)
    solutions = renum.iterate(problem, seed=1, shard=(1, 2), limit=40)
    next(solutions)
    resume = json.loads(json.dumps(solutions.checkpoint()))
    assert await collect(problem, resume=resume, limit=40, workers=workers) == list(solutions) != []
    if isinstance(workers, list):  # without steps, the values stay on the master
        problem = problem_for(name)
        assert await collect(problem, limit=40, workers=workers) == listed(problem, limit=40)


async def test_awkward_values_survive(workers):
    problem = NoAdjacentOnes(4).map(awkward)
    assert await collect(problem, workers=workers) == listed(problem)


async def test_numpys_values_and_time_zones_come_back_as_they_were(workers):
    (found,) = await collect(NoAdjacentOnes(0).map(oracles.delicate), workers=workers)
    assert repr(found) == repr(oracles.DELICATE)
    assert found[-2].flags.writeable


@pytest.mark.parametrize("method", ["keyed", slow("ara")])
async def test_async_steps_run_in_the_consumers_process(workers, method):
    async def with_pid(solution):
        return solution, os.getpid()

    problem = KNAPSACK.filter(even).amap(with_pid).filter(lambda pair: len(pair[0]) > 2)
    order = listed(KNAPSACK.filter(even), method=method, lanes=2)
    expected = [(solution, os.getpid()) for solution in order if len(solution) > 2]
    options = {"method": method, "workers": workers}
    solutions = renum.stream(problem, seed=1, limit=20, **options)
    found = [solution async for solution in solutions]
    assert found + await collect(problem, resume=solutions.checkpoint(), **options) == expected


@pytest.mark.parametrize("local", [renum.Tasks(1), 1])
async def test_leaving_waits_for_the_current_call_even_in_a_cancelled_scope(
    local, tmp_path, settled
):
    log = tmp_path / "log"
    with anyio.CancelScope() as scope:
        async with renum.stream(KNAPSACK.map(partial(oracles.logged, log)), workers=local) as run:
            waiting = asyncio.create_task(anext(aiter(run)))
            await until(lambda: log.exists() and log.read_text())
            scope.cancel()
            await asyncio.Future()
    assert log.read_text() == "began\nended\n"
    with pytest.raises(renum.StreamMisuse, match="closed"):
        await waiting
    assert not settled.leftovers()


async def test_a_worker_process_does_not_pass_our_import_path_on(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    command = [sys.executable, "-c", "import os; print(os.environ.get('PYTHONPATH'))"]
    problem = NoAdjacentOnes(0).map(lambda _: subprocess.check_output(command, text=True))
    assert await collect(problem, workers=1) == ["None\n"]


async def test_processes_run_on_a_loop_that_cannot_start_any_itself(monkeypatch):
    async def unsupported(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr(asyncio.get_running_loop(), "_make_subprocess_transport", unsupported)
    assert await collect(KNAPSACK, workers=1) == listed(KNAPSACK)


def test_results_are_of_the_users_own_class():
    code = """
        import asyncio, dataclasses
        import aio_renum as renum
        seen = []

        @dataclasses.dataclass
        class Code:
            text: str
            def note(self): seen.append(self.text)

        async def main():
            async for code in renum.stream(renum.Regex("[a-c]").map(Code), workers=2):
                code.note()

        asyncio.run(main())
        print(sorted(seen))
    """
    printed = subprocess.check_output([sys.executable, "-c", textwrap.dedent(code)], text=True)
    assert printed == "['a', 'b', 'c']\n"


@pytest.mark.slow
async def test_problems_and_batches_past_4_mib(workers):
    values = [f"{number:03}" * 20_000 for number in range(100)]
    problem = renum.Grid({"text": values}).map(bulky)
    assert await collect(problem, workers=workers, limit=3) == listed(problem, limit=3)


async def test_an_exception_comes_with_its_traceback(workers):
    remote = isinstance(workers, list)
    with pytest.raises(renum.WorkerError if remote else Tantrum, match="this and that") as caught:
        await collect(KNAPSACK.map(fails_on_three), workers=workers)
    assert "fails_on_three" in "".join(traceback.format_exception(caught.value))


@pytest.mark.slow
async def test_break_leaves_nothing(workers, settled):
    async for _ in renum.stream(NoAdjacentOnes(80, pause=0.001), workers=workers):
        break
    await settled()


async def test_more_workers_than_solutions():
    for method in ("keyed", "ara", "aia", "axa"):
        assert len(await collect(NoAdjacentOnes(1), method=method, workers=renum.Tasks(9))) == 2


async def test_processes_take_lambdas_and_may_print(capfd):
    problem = NoAdjacentOnes(3).map(lambda word: print("noise") or sum(word))
    assert sorted(await collect(problem, workers=2)) == [0, 1, 1, 1, 2]
    assert capfd.readouterr().out == ""


async def test_what_cannot_be_pickled_is_refused():
    stubborn = (number for number in range(3))
    with pytest.raises(renum.WorkerError, match="pickled"):
        await collect(KNAPSACK.map(lambda _: stubborn), workers=1)
    with pytest.raises(renum.WorkerError, match="pickle a solution"):
        await collect(KNAPSACK.map(lambda _: (n for n in range(3))), workers=1)


SCRIPT = """
    import asyncio, os, sys, time
    import aio_renum as renum

    class Bits(renum.ExactProblem):
        def __init__(self, left): self.left = left
        def length(self): return self.left
        def reduce(self, symbol): return Bits(self.left - 1)
        def count(self): return 2 ** self.left

    async def main():
        async for pid in renum.stream(Bits(50).map(lambda _: os.getpid()), workers={workers}):
            print(pid, flush=True)
            {then}

    asyncio.run(main())
"""


def script(**parts):
    return [sys.executable, "-W", "error", "-c", textwrap.dedent(SCRIPT).format(**parts)]


@pytest.mark.slow
@pytest.mark.parametrize("workers", ["None", "renum.Tasks(3)", "2"])
def test_a_script_needs_no_main_guard_and_may_end_right_after_break(workers):
    done = subprocess.run(script(workers=workers, then="break"), capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert not psutil.pid_exists(int(done.stdout))


async def test_processes_do_not_outlive_a_parent_that_is_killed():
    with subprocess.Popen(
        script(workers=2, then="time.sleep(60)"), stdout=subprocess.PIPE
    ) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children()
        parent.kill()

    def gone(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    assert len(children) == 2
    await until(lambda: all(map(gone, children)))


async def test_a_map_that_raises_cancelled_error_fails_at_its_place(workers):
    order, found = listed(KNAPSACK), []
    with pytest.raises((RuntimeError, renum.WorkerError), match="raised CancelledError"):
        problem = KNAPSACK.map(oracles.cancels_on_three)
        async for solution in renum.stream(problem, seed=1, workers=workers):
            found.append(solution)
    assert found == order[: order.index((3,))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        """
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            async for text in renum.stream(renum.Regex("[ab]"), workers=2):
                pool.submit(len, text).result()
        """,
        """
        asyncio.create_task(anext(aiter(renum.stream(renum.Regex("[ab]"), workers=8))))
        while not psutil.Process().children():
            await asyncio.sleep(0)
        """,
    ],
    ids=["a fork in the loop's body", "an end while workers start"],
)
def test_a_script_ends(body):
    imports = "import asyncio, multiprocessing, psutil, aio_renum as renum"
    imports += "; from concurrent.futures import ProcessPoolExecutor"
    code = f"{imports}\nasync def main():{body}\nasyncio.run(main())\n"
    code += "print(psutil.Process().children())"
    assert subprocess.check_output([sys.executable, "-c", code], timeout=60) == b"[]\n"


async def test_a_workers_own_child_does_not_hold_up_the_end():
    def fork(solution):
        if not (child := os.fork()):
            time.sleep(100)
            os._exit(0)
        return child

    (child,) = await collect(NoAdjacentOnes(0).map(fork), workers=1)
    assert psutil.pid_exists(child)
    psutil.Process(child).kill()


async def test_what_a_worker_prints_as_it_starts_does_no_harm(tmp_path, monkeypatch, capfd):
    (tmp_path / "sitecustomize.py").write_text("print('welcome', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert await collect(KNAPSACK, workers=1) == listed(KNAPSACK)
    assert tuple(capfd.readouterr()) == ("", "welcome\n")


@pytest.mark.slow
async def test_weights_and_datasets(workers):
    hidden = {"a": range(9), "h": weighted.SKEWED, "f": renum.Regex("[a-z]{20}")}
    parts = [make() for make, _ in weighted.SPACES.values()] + [renum.Values(range(5))]
    parts += [renum.Grid(hidden, where="a < h", project=["f", "a"])]
    parts += [weighted.PINNED[name]() for name in ("long fields", "thirty flags")]
    mixed = renum.Mix([renum.Mix([part, renum.Regex("z")]) for part in parts])
    for problem in (renum.Mix(parts[:-3]), mixed.map(oracles.unchanged), weighted.accounts()):
        solutions = renum.iterate(problem, seed=1, lanes=2, limit=60)
        next(solutions)
        found = await collect(problem, resume=solutions.checkpoint(), limit=60, workers=workers)
        assert found == list(solutions)


@pytest.mark.slow
async def test_datasets_with_keys_and_constraints(workers):
    problems = [make() for make in tied.DATASETS.values()]
    grids = tied.filtered_grid(), tied.filtered_grid(c=renum.Regex("a|b"))
    problems += [renum.Dataset({"x": grid}, unique="x") for grid in grids]
    for problem in (*problems, problems[0].map(oracles.unchanged)):
        assert await collect(problem, limit=60, workers=workers) == listed(problem, limit=60)
