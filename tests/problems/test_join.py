import datetime
import itertools
import math
import re
import sqlite3
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, THRESHOLD, known_counts, listed, misfit, needs_data, ranked, same_items

import aio_renum as renum

cells = st.sampled_from([0, 0, 1, 1, 10**12, None])
columns = st.sampled_from([f"{alias}.{name}" for alias in "abcd" for name in "xy"])


@given(
    st.lists(st.lists(st.tuples(cells, cells), max_size=5), min_size=4, max_size=4),
    st.lists(st.tuples(columns, columns), max_size=5),
)
def test_matches_sqlite(rows, on):
    database, tables = sqlite3.connect(":memory:"), {}
    for alias, table in zip("abcd", rows, strict=True):
        database.execute(f"create table {alias} (x, y)")
        database.executemany(f"insert into {alias} values (?, ?)", table)
        tables[alias] = {"x": [row[0] for row in table], "y": [row[1] for row in table]}
    condition = " and ".join(["1", *(f"{left} = {right}" for left, right in on)])
    expected = database.execute(f"select * from a, b, c, d where {condition}").fetchall()
    database.close()
    problem = renum.Join(tables, on)
    for method in ("keyed", "ara"):
        assert same_items([tuple(row.values()) for row in listed(problem, method=method)], expected)
    assert renum.estimate(problem, eps=0.01, seed=1) == len(expected)


def test_one_key_on_both_sides_needs_no_product():
    table = {"key": np.zeros(100_000, int), "row": np.arange(100_000)}
    assert renum.count(renum.Join({"a": table, "b": table}, [("a.key", "b.key")])) == 10**10


@pytest.mark.parametrize("star", [False, True])
def test_counts_past_2_to_the_64(star):
    table = {"x": [0] * 3000 + [1] * 1000, "y": [0] * 3000 + [1] * 1000, "row": range(4000)}
    on = [(f"t{0 if star else n}.y", f"t{n + 1}.x") for n in range(7)]
    problem = renum.Join({f"t{n}": table for n in range(8)}, on)
    assert renum.count(problem) == 3000**8 + 1000**8 > 2**64
    assert renum.unrank(problem, 3000**8)["t7.row"] == 3000
    found = [row for row in listed(problem, limit=3000) if row["t0.x"] == 0]
    assert all(row[left] == row[right] for row in found for left, right in on)
    worst = max(misfit((row[f"t{n}.row"] // 100 for row in found), 30) for n in range(8))
    skewed = (min(row["t0.row"], row["t1.row"]) // 100 for row in found)
    assert worst < THRESHOLD < misfit(skewed, 30)


async def test_a_cyclic_join_has_holes_and_reports_its_hit_rate():
    edges = list(itertools.permutations(range(6), 2))
    table = {"src": [edge[0] for edge in edges], "dst": [edge[1] for edge in edges]}
    on = [("a.dst", "b.src"), ("b.dst", "c.src"), ("c.dst", "a.src")]
    problem = renum.Join(dict.fromkeys("abc", table), on)
    solutions = renum.stream(problem)
    assert len([row async for row in solutions]) == 6 * 5 * 4
    assert solutions.stats.hit_rate == 4 / 25
    with pytest.raises(renum.CountUnavailable, match="cyclic"):
        renum.count(problem)
    redundant = [("a.src", "b.src"), ("b.src", "c.src"), ("c.src", "a.src")]
    assert renum.count(renum.Join(dict.fromkeys("abc", table), redundant)) == 6 * 5**3


def test_every_kind_of_table_gives_the_same_rows_and_checkpoints(tmp_path):
    data = {"k": ["007", "b", "b", None], "v": [1, 2, 3, 4], "f": [0.5, 1.5, 2.5, 3.5]}
    (tmp_path / "t.csv").write_text("k,v,f\n007,1,0.5\nb,2,1.5\nb,3,2.5\n,4,3.5\n")
    pq.write_table(pa.table(data), tmp_path / "t.parquet", row_group_size=3)
    forms = [data, pa.table(data), pa.record_batch(data), pd.DataFrame(data), pl.DataFrame(data)]
    forms += [
        pd.DataFrame(data).astype({"k": "category"}),
        pl.LazyFrame(data).cast({"k": pl.Categorical}),
    ]
    forms += [tmp_path / "t.csv", str(tmp_path / "t.parquet")]
    runs = [renum.iterate(renum.Join({"a": f, "b": data}, [("a.k", "b.k")]), seed=1) for f in forms]
    assert len({repr((list(run), run.checkpoint())) for run in runs}) == 1
    assert ranked(renum.Join({"a": forms[-2]}, []))[0] == {"a.k": "007", "a.v": 1, "a.f": 0.5}


NOON = datetime.datetime(2020, 1, 1, 12)


def key_join(left, right):
    return renum.Join({"a": {"k": left}, "b": {"k": right}}, [("a.k", "b.k")])


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (pa.array([1, 2], pa.int8()), pa.array([2, 300], pa.uint32())),
        (pa.array([2**64 - 1, 2], pa.uint64()), [-1, 2]),
        ([1, 2], [2.0, 1.5, math.nan]),
        ([0.0, math.nan], [-0.0, math.nan]),
        ([1, 2], [Decimal("2.00"), Decimal("1.50")]),
        ([1, 2], ["2", "n/a"]),
        ([7.5], ["7.5"]),
        (["a", "b"], pa.array(["b", "C"], pa.large_string()).dictionary_encode()),
        (pa.array([NOON], pa.timestamp("s")), pa.array([NOON], pa.timestamp("ns"))),
    ],
)
def test_keys_of_different_types_match_exactly(left, right):
    assert renum.count(key_join(left, right)) == 1


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ([7], ["007"]),
        ([7], ["seven"]),
        ([True], [1]),
        ([2**53 + 1], [2.0**53]),
        ([0.1], pa.array([0.1], pa.float32())),
        ([NOON], [NOON.replace(tzinfo=datetime.UTC)]),
        ([NOON], [NOON.date()]),
        ([[1]], [[1]]),
    ],
)
def test_keys_that_cannot_match_exactly_are_refused_by_name(left, right):
    with pytest.raises(renum.InputError, match=r"a\.k \(.+\) with b\.k \(.+\)"):
        key_join(left, right)


def test_bad_arguments():
    tables = {"a": {"x": [1], "y": [2]}, "b": {"z": [1]}}
    cases = {
        "no column 'a.w'; there are a.x, a.y$": (tables, [("a.w", "b.z")]),
        "there are a.x, a.y, b.z": (tables, [("c.x", "b.z")]),
        "must hold pairs": (tables, ("a.x", "b.z")),
        "table 'a' cannot be read": ({"a": {"x": [1], "y": [1, 2]}}, []),
        "column 'x' does not fit": ({"a": {"x": [1, "one"]}}, []),
        "from 1 to": ({}, []),
    }
    for message, arguments in cases.items():
        with pytest.raises(renum.InputError, match=message):
            renum.Join(*arguments)
    with pytest.raises(renum.BudgetExceeded):
        renum.Join({"a": {"x": range(1000)}}, [], budget=1000)


async def test_batches_work_with_numpy_pandas_polars_and_duckdb():
    table = {"k": [1, 1, 2], "name": ["x", None, "z"], "n": [2**60 + 1, None, 3]}
    problem = renum.Join({"a": table, "b": table}, [("a.k", "b.k")])
    (batch,) = [batch async for batch in renum.stream(problem).batches()]
    rows, arrow = list(batch), batch.to_arrow()
    assert arrow.to_pylist() == pl.from_arrow(arrow).to_dicts() == rows
    assert arrow.to_pandas()["a.k"].tolist() == [row["a.k"] for row in rows]
    assert duckdb.from_arrow(arrow).fetchall() == batch.to_numpy().tolist()
    assert batch.to_numpy().tolist() == [tuple(row.values()) for row in rows]


@needs_data
@pytest.mark.parametrize("row", known_counts("tables/chinook"))
def test_chinook(row):
    first, *others = re.findall(
        r"(?:from|join) (\w+)(?: ([ab])\b)?(?: using\((\w+)\))?", row["of what"]
    )
    tables = {first[1] or first[0]: renum.read_table(DATA / row["path"] / f"{first[0]}.csv")}
    on = []
    for name, alias, key in others:
        holder = next(known for known, table in tables.items() if key in table.column_names)
        tables[alias or name] = renum.read_table(DATA / row["path"] / f"{name}.csv")
        on.append((f"{holder}.{key}", f"{alias or name}.{key}"))
    assert renum.count(renum.Join(tables, on)) == int(row["count"])


@needs_data
def test_openflights():
    *routes, triangles, airports = (int(p.values[0]["count"]) for p in known_counts("tables/open"))
    options = {"header": False, "null": r"\N"}
    table = renum.read_table(DATA / "tables/openflights/routes.dat", **options)
    assert len(renum.read_table(DATA / "tables/openflights/airports.dat", **options)) == airports

    def legs(aliases):
        on = [(f"{a}.column_5", f"{b}.column_3") for a, b in itertools.pairwise(aliases)]
        return renum.Join(dict.fromkeys(aliases, table), on)

    assert [renum.count(legs("abcd"[:n])) for n in (1, 2, 3, 4)] == routes
    assert renum.estimate(legs("abca"), 0.05, seed=1) == pytest.approx(triangles, rel=0.05)
