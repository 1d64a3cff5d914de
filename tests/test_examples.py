import contextlib
import itertools
import json
import math
import re
import runpy
import sqlite3
import subprocess
import sys
import zlib

import pytest
from support import ROOT

import aio_renum as renum


def command(name, *arguments):
    return [sys.executable, ROOT / "examples" / name, *arguments]


def output(name, *arguments):
    return subprocess.check_output(command(name, *arguments), text=True)


def test_a_problem_of_ones_own():
    heading, *strings = output("own_problem.py").splitlines()
    assert heading.startswith("6,564,120,420 strings")  # the 20th Catalan number
    assert len(set(strings)) == 5
    for text in strings:
        while "()" in text:
            text = text.replace("()", "")
        assert text == ""


@pytest.mark.slow
def test_the_etl_job_loads_each_row_once_across_crashes(tmp_path):
    job = command("etl_sqlite.py", tmp_path / "codes.db")
    for batches in (1, 5):
        with subprocess.Popen(job, stdout=subprocess.PIPE) as run:
            for _ in range(batches):
                run.stdout.readline()
            run.kill()
    assert not subprocess.check_output(job, text=True).startswith("2,000 ")
    with contextlib.closing(sqlite3.connect(tmp_path / "codes.db")) as database:
        codes = [code for (code,) in database.execute("select code from codes order by rowid")]
        seed = json.loads(database.execute("select checkpoint from progress").fetchone()[0])["seed"]
    problem = renum.Regex("[A-HJ-NP-Z]{4}-[0-9]{4}")
    assert codes == list(renum.iterate(problem, seed=seed, limit=200_000))


@pytest.mark.slow
def test_the_etl_job_that_enriches_over_http():
    rows = [json.loads(line) for line in output("etl_http.py").splitlines()]
    codes = renum.Regex("[A-Z]{2}-[0-9]{5}").filter(lambda code: zlib.crc32(code.encode()) % 4)
    assert [row["code"] for row in rows] == list(renum.iterate(codes, seed=1, limit=1000))
    assert {row["stock"] for row in rows} == {1, 2, 3}


def test_the_duty_roster():
    _, *rosters = output("duty_roster.py").splitlines()
    assert len(set(rosters)) == 5
    for roster in rosters:
        assert (len(roster), roster.count(".")) == (28, 9)
        assert roster.count("N") <= 5
        assert not re.search("ND|[DN]{6}", roster)


def test_the_bus_transactions_are_legal_and_never_repeat():
    example = runpy.run_path(str(ROOT / "examples" / "bus_transactions.py"))
    bursts = list(renum.iterate(example["bursts"], seed=1, limit=2000))
    assert len({tuple(burst.values()) for burst in bursts}) == 2000
    for address, beats, size, kind, is_write in map(dict.values, bursts):
        last = address + beats * 2**size - 1
        assert address % 2**size == 0
        assert address // 4096 == last // 4096
        assert address >= 2**31 or (last < 2**16 and not is_write)
        assert kind == "INCR" or beats in (2, 4, 8, 16)


@pytest.mark.slow
def test_the_websocket_cluster():
    assert output("websocket_cluster.py").splitlines() == [
        "16,796 strings, 1 worker lost",
        "the same order as without workers: True",
    ]


@pytest.mark.slow
def test_online_aggregation(tmp_path):
    printed = output("online_aggregation.py", tmp_path / "plot.png")
    estimate, margin, exact = map(float, re.findall(r"\d+\.\d+", printed))
    assert abs(estimate - exact) < 2 * margin < exact / 100
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_permutation_test_is_exact_once_the_labellings_run_out():
    example = runpy.run_path(str(ROOT / "examples" / "permutation_test.py"))
    treated, control = example["TREATED"], example["CONTROL"]
    totals = [sum(chosen) for chosen in itertools.combinations(treated + control, 10)]
    exact = sum(total >= sum(treated) - 1e-9 for total in totals) / len(totals)
    assert output("permutation_test.py").endswith(f"p = {exact:.5f} from 184,756 labellings\n")


@pytest.mark.slow
def test_drawing_paths(tmp_path):
    assert output("draw_paths.py", tmp_path / "paths.png") == "Six of 3,266,598,486,981,642 paths\n"
    assert (tmp_path / "paths.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_dask_workers_write_their_own_shards(tmp_path):
    assert output("dask_shards.py", tmp_path) == "176,851 rows in 8 files\n"
    rows = renum.read_table(tmp_path).to_pylist()
    assert len({tuple(row.values()) for row in rows}) == len(rows) == math.comb(103, 3)
    assert {sum(row.values()) for row in rows} == {100}
