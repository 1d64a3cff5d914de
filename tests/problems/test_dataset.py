import csv
import datetime
import itertools
import json
import sys
from collections import Counter

import numpy as np
import pyarrow.parquet
import pytest
from oracles import NoAdjacentOnes, even
from support import THRESHOLD, listed, misfit, same_items
from weighted import accounts

import aio_renum as renum
from aio_renum import Dataset, Mix, Regex, Values
from aio_renum.cli import main
from aio_renum.engine.nesting import Part
from aio_renum.order.bits import derive
from aio_renum.problems.dataset import columns

DAYS = [datetime.date(2024, 1, day) for day in range(1, 29)]
TYPED = Dataset({"id": range(50), "day": DAYS, "rate": renum.Steps(0, 1, 0.5)}, unique="id")


def column(problem, name, **options):
    return [row[name] for row in listed(problem, **options)]


def test_the_smallest_unique_column_ends_the_stream():
    problem = Dataset({"a": Regex("[a-e]{2}"), "b": range(40), "c": ["x"]}, unique=["b", "a"])
    assert renum.count(problem) == renum.estimate(problem) == 25
    assert same_items(column(problem, "a"), listed(Regex("[a-e]{2}")))
    assert len(set(column(problem, "b"))) == 25
    assert list(listed(problem)[0]) == ["a", "b", "c"]


@pytest.mark.slow
def test_a_million_rows_keep_their_shares_and_tie_no_columns():
    sizes = Mix([Values(range(101)), Values(range(101, 256))], shares=[7, 3])
    problem = Dataset({"a": Regex(r"\d{6}"), "b": range(10**6), "size": sizes}, unique=["a", "b"])
    rows = renum.sample(problem, 2 * 10**6, seed=1).to_numpy()
    a = (rows["a"].astype("S6").view("u1").reshape(-1, 6) - 48) @ 10 ** np.arange(5, -1, -1)
    assert (np.sort(a) == np.arange(10**6)).all() and (np.sort(rows["b"]) == np.sort(a)).all()
    pairs, tied = (a[:5000] % 10 * 10 + other[:5000] % 10 for other in (rows["b"], a))
    assert misfit(pairs.tolist(), 100) < THRESHOLD < misfit(tied.tolist(), 100)
    assert abs((rows["size"][-(10**5) :] <= 100).mean() - 0.7) < 0.006
    assert abs((rows["size"] <= 100).mean() - 0.7) < 0.002


@pytest.mark.parametrize("size", [3, 3 << 40, 3 << 70, (3 << 94) + 1])
def test_a_drawn_column_is_uniform(size):
    problem = Dataset({"id": range(900), "n": range(size)}, unique="id")
    thirds = [3 * n // size for n in column(problem, "n")]
    assert misfit(thirds, 3) < THRESHOLD < misfit([n % 4 % 3 for n in range(900)], 3)


def test_no_column_depends_on_another():
    rows = listed(accounts(), limit=200)
    changed = listed(accounts(id=range(500), extra=Regex("x+", max_length=9), age=[1]), limit=200)
    alone = Dataset({"name": Regex("[a-z]{1,20}").by_length(), "n": range(999)}, unique="n")
    for name in ("mail", "plan", "token", "name", "home"):
        assert [row[name] for row in rows] == [row[name] for row in changed]
    assert column(alone, "name", limit=200) == [row["name"] for row in rows]
    assert column(alone, "name", limit=200, seed=2) != [row["name"] for row in rows]


def test_batches_shards_and_checkpoints_give_the_same_rows():
    problem, rows = accounts(), listed(accounts(), limit=120)
    assert [*itertools.chain(*renum.iterate(problem, seed=1, limit=120).batches(7))] == rows
    assert listed(problem, shard=(1, 3), limit=40) == rows[1::3]
    solutions = renum.iterate(problem, seed=1)
    assert solutions.batches(50).__next__().to_arrow().to_pylist() == rows[:50]
    assert listed(problem, resume=solutions.checkpoint(), limit=120) == rows[50:]
    with pytest.raises(renum.CheckpointError):
        listed(accounts(age=range(9)), resume=solutions.checkpoint())


def test_slots_that_round_a_size_up_lose_no_row():
    positions, key = np.arange(20_000), derive("key")
    operand = Part(renum.Grid({"a": range(2**21), "b": range(2**21), "c": range(2**20 + 1)}))
    assert len(operand.compiled.walk(key)(positions).hits) < len(positions)
    found = columns.Unique(operand, key).locate(positions)
    assert len(np.unique(found.rows, axis=0)) == len(found.hits) == len(positions)


def test_a_hole_skips_a_row_in_a_unique_column_and_is_drawn_again_in_another():
    evens = Values(range(60)).filter(lambda n: n % 2 == 0)
    problem = Dataset({"id": evens, "bag": renum.Knapsack([1, 2, 3], 6).filter(even)}, unique="id")
    assert sorted(column(problem, "id")) == list(range(0, 60, 2))
    assert Counter(map(len, column(problem, "bag"))).keys() == {0, 2}
    assert renum.estimate(problem) == 30
    with pytest.raises(renum.CountUnavailable, match="unique column 'id', it has a filter"):
        renum.count(problem)
    rare = Values(range(500)).filter((7).__eq__)
    assert column(Dataset({"id": range(9), "n": rare}, unique="id"), "n") == [7] * 9


@pytest.mark.parametrize(
    ("never", "message"),
    [(Values(range(9)).filter(callable), "'n' gave no value in"), ([], "'n' has no value")],
)
def test_a_column_that_keeps_missing_is_named(monkeypatch, never, message):
    monkeypatch.setattr(columns, "MAX_MISSES", 5000)
    with pytest.raises(renum.InputError, match=message):
        listed(Dataset({"id": range(9), "n": never}, unique="id"))


def test_a_unique_column_may_be_a_whole_mix_with_shares_or_a_users_problem():
    phones = Mix([Regex("[a-c]"), Regex(r"\d{3}")], shares=[1, 1])
    problem = Dataset({"phone": phones, "word": NoAdjacentOnes(20)}, unique=["phone", "word"])
    assert sum(map(str.isalpha, column(problem, "phone", limit=6))) == 3
    assert len(set(column(problem, "phone"))) == renum.count(problem) == 1003


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Dataset({}), "has no column"),
        (lambda: Dataset({"mail": range(9)}, unique=["mial"]), "did you mean 'mail'"),
        (lambda: Dataset({"id": Values({1: 1, 2: 1})}, unique="id"), "'id' has weights"),
        (lambda: Dataset({"id": 5}, unique="id"), "column 'id' must be a list"),
        (lambda: Dataset([1], unique="id"), "columns must be a dict"),
        (lambda: renum.count(Dataset({"id": [1], "n": []}, unique="id")), "'n' has no value"),
        (lambda: renum.unrank(TYPED, 0), "no ranks"),
        (lambda: renum.Grid({"row": TYPED}), "axis 'row' .* whole stream"),
        (lambda: Mix([TYPED.map(str)]), "part 0 .* whole stream"),
        (lambda: renum.iterate(TYPED, method="ara"), "use 'keyed'$"),
        (lambda: renum.iterate(accounts(), method="weighted"), "use 'keyed'$"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises(renum.InputError, match=message):
        make()


def test_files_have_proper_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    for suffix in ("csv", "jsonl", "parquet"):
        output = str(tmp_path / f"rows.{suffix}")
        assert main(["custom", f"{__name__}:TYPED", "--seed", "1", "-o", output]) == 0
    rows, table = listed(TYPED), pyarrow.parquet.read_table(tmp_path / "rows.parquet")
    assert list(map(str, table.schema.types)) == ["int64", "date32[day]", "double"]
    assert table.to_pylist() == rows
    lines = (tmp_path / "rows.jsonl").read_text().splitlines()
    assert list(map(json.loads, lines)) == [row | {"day": str(row["day"])} for row in rows]
    cells = csv.DictReader((tmp_path / "rows.csv").read_text().splitlines())
    assert list(cells) == [{name: str(cell) for name, cell in row.items()} for row in rows]


def test_a_map_fails_only_at_a_row_that_has_its_value():
    values = Values(range(3000)).filter(lambda n: n % 20 == 0 or n == 777)
    tables = [
        Dataset({"id": range(300), "x": drawn}, unique="id")
        for drawn in (values, values.map(lambda n: n * (n - 777) // (n - 777)))
    ]
    rows, found = column(tables[0], "x", seed=10), []
    with pytest.raises(ZeroDivisionError):
        found.extend(row["x"] for row in renum.iterate(tables[1], seed=10))
    assert found == rows[: rows.index(777)]
