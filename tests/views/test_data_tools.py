"""`sample`, batches without an event loop, and the libraries that take them."""

import json
import pickle
import subprocess
import sys
from collections.abc import Sequence
from functools import partial

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from oracles import NoAdjacentOnes
from support import listed

import aio_renum as renum

POINTS = renum.Grid({"n": range(50), "code": renum.Regex("[ab]{2}"), "share": [0.5, 1.5]})
PROBLEMS = [
    POINTS,
    renum.Grid([{"a": range(30)}, {"b": ["x", None]}]),
    renum.Knapsack(range(9), 12),
    renum.Regex("[a-e]{1,3}"),
    renum.CNF([[1, -5]]),
    renum.Combinations("abcdef", range(4)),
    renum.Mix([renum.Regex("[a-c]{3}"), renum.Regex("x+", max_length=9)], shares=[2, 1]),
    renum.Join({"a": {"k": [1] * 6}, "b": {"k": [1] * 5, "t": list("vwxyz")}}, [("a.k", "b.k")]),
    NoAdjacentOnes(7).filter(any).map(sum),
]


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: type(problem).__name__)
def test_every_way_gives_the_seeds_order(problem):
    order, batch = listed(problem), renum.sample(problem, 10**20, seed=1)
    assert list(batch) == [batch[i] for i in range(len(batch))] == order
    assert (batch[-1], list(batch[9:2:-3])) == (order[-1], order[9:2:-3])
    assert list(renum.sample(problem, 5, seed=1)) == order[:5]
    batches = list(renum.iterate(problem, seed=1).batches(7))
    assert [list(part) for part in batches] == [
        order[at : at + 7] for at in range(0, len(order), 7)
    ]
    assert renum.iterate(problem, seed=1).to_arrow_reader(7).read_all() == pa.table(batch)


def test_a_sample_of_nothing_keeps_the_names_of_its_columns():
    for batch in (renum.sample(POINTS, 0), renum.sample(POINTS.filter(lambda _: False), 5)):
        assert (list(batch), len(batch.to_numpy()), repr(batch)) == (
            [],
            0,
            "<Batch of 0 solutions>",
        )
        assert batch.to_arrow().column_names == ["n", "code", "share"]
    assert renum.iterate(POINTS, limit=0).to_arrow_reader().read_all().num_rows == 0


def test_bad_arguments():
    async def same(value):
        return value

    with pytest.raises(renum.InputError, match="sample has no event loop"):
        renum.sample(POINTS.amap(same), 1)
    with pytest.raises(renum.InputError, match="n must be"):
        renum.sample(POINTS, -1)
    with pytest.raises(renum.InputError, match="size must be"):
        renum.iterate(POINTS).batches(0)
    with pytest.raises(IndexError):
        renum.sample(POINTS, 3)[3]


def test_single_solutions_batches_and_a_reader_share_one_place():
    order, solutions = listed(POINTS), renum.iterate(POINTS, seed=1)
    head = [next(solutions), *next(solutions.batches(10)), next(solutions)]
    reader = solutions.to_arrow_reader(20)
    assert solutions.stats.emitted == 12
    head += reader.read_next_batch().to_pylist()
    assert (solutions.stats.emitted, solutions.stats.hit_rate) == (32, 1)
    assert head + listed(POINTS, resume=solutions.checkpoint()) == order


def test_an_error_comes_after_the_batch_of_the_solutions_before_it():
    order = listed(POINTS)
    failing = POINTS.map(lambda point: 1 / (point != order[13]))
    batches = renum.iterate(failing, seed=1).batches(10)
    assert [len(next(batches)), len(next(batches))] == [10, 3]
    with pytest.raises(ZeroDivisionError):
        next(batches)
    with pytest.raises(ZeroDivisionError):
        renum.sample(failing, 20, seed=1)


def test_a_reader_refuses_to_change_a_value_to_fit_its_schema():
    first = listed(POINTS)[0]
    drifting = POINTS.map(lambda point: 1 if point == first else 0.5)
    with pytest.raises(renum.InputError, match="solution became double"):
        renum.iterate(drifting, seed=1).to_arrow_reader(1).read_all()


def test_pandas_polars_and_duckdb_take_a_batch_directly():
    batch = renum.sample(POINTS, 100, seed=1)
    rows = list(batch)
    assert pd.DataFrame(batch).to_dict("records") == rows
    assert pd.DataFrame.from_arrow(batch).to_dict("records") == rows
    assert pl.DataFrame(batch).to_dicts() == rows
    assert duckdb.sql("select * from batch").fetchall() == [tuple(row.values()) for row in rows]


def test_duckdb_reads_a_limit_from_a_reader_of_a_quintillion_rows():
    script = """
import duckdb, json, aio_renum as renum
solutions = renum.iterate(renum.Grid(dict.fromkeys("ab", range(10**9))), seed=1)
reader = solutions.to_arrow_reader()
print(json.dumps([duckdb.sql("from reader limit 5").fetchall(), solutions.stats.emitted]))
"""
    rows, emitted = json.loads(subprocess.check_output([sys.executable, "-c", script], timeout=60))
    expected = listed(renum.Grid(dict.fromkeys("ab", range(10**9))), limit=5)
    assert rows == [list(point.values()) for point in expected]
    assert emitted < 10**8


def test_a_batch_shows_its_first_solutions():
    batch = renum.sample(renum.Regex("[a-z]{2}"), 50, seed=1)
    assert repr(batch) == "<Batch of 50 solutions: {!r}, {!r}, {!r}, ...>".format(*batch)
    assert len(repr(renum.sample(renum.Grid({"n": [10**5000], "t": ["x" * 999]}), 1))) < 200
    html = renum.sample(renum.Grid({"<b>": ["<script>"], "n": range(99)}), 50)._repr_html_()
    assert "<th>&lt;b&gt;</th>" in html
    assert html.count("<td>&lt;script&gt;</td>") == 10
    assert "10 of 50 solutions" in html


async def test_a_batch_and_its_slices_have_the_seed_of_their_run():
    codes = renum.Regex("[a-z]{9}")
    batch = renum.sample(codes, 5)
    assert list(renum.sample(codes, 5, seed=batch.seed)) == list(batch)
    assert batch[1:3].seed == batch[:0].seed == pickle.loads(pickle.dumps(batch)).seed == batch.seed
    assert renum.sample(codes, 0, seed="none").seed == "none"
    run = renum.stream(codes, seed=7, limit=5)
    assert [batch.seed async for batch in run.batches(3)] == [7, 7]
    resumed = renum.iterate(codes, resume=run.checkpoint(), limit=6)
    assert [batch.seed for batch in resumed.batches()] == [7]
    assert not isinstance(batch, Sequence)  # or polars would not read it as Arrow


def test_no_fingerprint_includes_a_batchs_seed():
    def without(seed):
        batch = renum.sample(renum.Values(["a"]), 1, seed=seed)
        return renum.Regex("[a-c]").filter(partial(lambda old, new: new not in old, batch))

    saved = renum.iterate(without(1)).checkpoint()
    assert sorted(renum.iterate(without(2), resume=saved)) == ["b", "c"]
