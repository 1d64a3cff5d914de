"""Keys of several columns, constraints, and datasets without an end."""

import csv
import itertools
import json
import math
import random
from collections import Counter
from pathlib import Path

import pyarrow.parquet
import pytest
from support import THRESHOLD, listed, misfit
from tied import COLUMNS, DATASETS, DAYS, SOON, filtered, has_few_seats, order_lines
from weighted import accounts

import aio_renum as renum
from aio_renum import Dataset, Regex, Values
from aio_renum.cli import main

each_dataset = pytest.mark.parametrize("make", DATASETS.values(), ids=DATASETS)


def cells(problem, *names, **options):
    return [tuple(row[name] for name in names) for row in listed(problem, **options)]


def test_a_key_gives_each_combination_once():
    combinations = list(itertools.product(range(1000), range(1, 6)))
    assert sorted(cells(order_lines(), "order", "line")) == combinations
    assert renum.count(order_lines()) == renum.estimate(order_lines()) == 5000


def test_a_key_may_hold_problems_and_the_smallest_key_ends_the_stream():
    columns = {"shop": Regex("[a-c]").map(str.upper), "till": range(4), "id": range(99)}
    problem = Dataset(columns, unique=["id", ["till", "shop"]])
    assert sorted(cells(problem, "shop", "till")) == list(itertools.product("ABC", range(4)))
    assert len(set(cells(problem, "id"))) == renum.count(problem) == 12


def test_a_filter_in_a_key_skips_rows():
    columns = {"shop": Regex("[a1b2]").filter(str.isalpha), "till": range(4)}
    problem = Dataset(columns, unique=[("shop", "till")])
    assert sorted(cells(problem, "shop", "till")) == list(itertools.product("ab", range(4)))
    assert renum.estimate(problem) == 8
    with pytest.raises(renum.CountUnavailable, match=r"unique combination \('shop', 'till'\)"):
        renum.count(problem)


@pytest.mark.slow
def test_the_order_of_a_key_is_uniform():
    problem = Dataset({"a": range(2), "b": range(2)}, unique=[("a", "b")], where="a <= b")
    orders = [tuple(cells(problem, "a", "b", seed=seed)) for seed in range(150)]
    rotations = [(*orders[0][n % 3 :], *orders[0][: n % 3]) for n in range(150)]
    assert misfit(orders, math.factorial(3)) < THRESHOLD < misfit(rotations, math.factorial(3))


@pytest.mark.parametrize("seed", range(25))
def test_random_keys_and_constraints_against_brute_force(seed):
    rng = random.Random(seed)
    columns = {name: range(rng.randint(2, 4)) for name in rng.sample("abcdef", 6)}
    key, others = "abc"[: rng.randint(1, 3)], "def"
    where = [
        f"{rng.choice(names)} {rng.choice(['<=', '>=', '!= 1 +'])} {rng.choice(names + '1')}"
        for names in rng.choices([key, others], k=rng.randint(1, 4))
    ]
    points = [dict(zip(columns, p, strict=True)) for p in itertools.product(*columns.values())]
    valid = [point for point in points if all(eval(rule, {}, point) for rule in where)]
    problem = Dataset(columns, unique=[tuple(key)], where=where)
    keys = sorted({tuple(point[name] for name in key) for point in valid})
    assert sorted(cells(problem, *key)) == keys and renum.count(problem) == len(keys)
    assert all(row in valid and list(row) == list(columns) for row in listed(problem))
    drawn = cells(Dataset(columns, where=where), *others, limit=1000)
    assert set(drawn) == {tuple(point[name] for name in others) for point in valid}


def test_tied_columns_are_a_uniform_point_of_their_grid():
    """The control draws one column, and then the other among the values that are left."""
    problem = Dataset(dict.fromkeys("abc", range(4)), where=["a <= b", lambda c, b: b <= c])
    rng, in_turn = random.Random(1), []
    for _ in range(2000):
        b = rng.randint(a := rng.randrange(4), 3)
        in_turn.append((a, b, rng.randint(b, 3)))
    assert misfit(cells(problem, *"abc", limit=2000), 20) < THRESHOLD < misfit(in_turn, 20)


def test_a_constraint_on_dates_gives_each_pair_that_it_allows():
    allowed = {(a, b) for a in DAYS for b in DAYS if 0 <= (b - a).days <= 5}
    assert set(cells(order_lines(), "ordered", "shipped")) == allowed


def test_tied_columns_have_the_weights_of_their_grid():
    """The control keeps the share of each plan, as if the constraint removed nothing."""
    from scipy.stats import chisquare

    weights = {("free", n): 9 for n in (1, 2, 3)} | {("pro", n): 1 for n in range(1, 21)}

    def weighted_misfit(pairs):
        counts, each = Counter(pairs), len(pairs) / sum(weights.values())
        assert counts.keys() <= weights.keys()
        test = chisquare([counts[pair] for pair in weights], [w * each for w in weights.values()])
        return -math.log10(test.pvalue)

    drawn = cells(order_lines(where=has_few_seats), "plan", "seats", limit=1000)
    rng, plans = random.Random(1), cells(order_lines(), "plan", limit=1000)
    kept = [(plan, rng.randint(1, 3 if plan == "free" else 20)) for (plan,) in plans]
    assert weighted_misfit(drawn) < THRESHOLD < weighted_misfit(kept)


def test_rows_without_a_key_are_independent_and_repeat():
    drawn = cells(Dataset({"a": range(3), "b": range(2)}), "a", "b", limit=4000)
    pairs = list(zip(drawn[::2], drawn[1::2], strict=True))
    assert misfit(pairs, 36) < THRESHOLD < misfit([(a, b) for a, b in pairs if a != b], 36)


def test_a_key_is_independent_of_tied_columns_of_the_same_size():
    problem = Dataset(dict.fromkeys("abcd", range(40)), unique=[("a", "b")], where="c + d >= 0")
    pairs, alike = (cells(problem, "a", other, limit=800) for other in "ca")
    fair, biased = (misfit([(a % 4, b % 4) for a, b in own], 16) for own in (pairs, alike))
    assert fair < THRESHOLD < biased


def test_columns_that_nothing_ties_keep_their_pinned_values():
    """`accounts` is pinned in test_golden_weights.py."""
    columns = {
        "id": Regex(r"[A-Z]{2}\d{6}"),
        "plan": Values({"free": 90, "pro": 10}),
        "age": range(18, 91),
        **{name: COLUMNS[name] for name in ("order", "line", "ordered", "shipped")},
    }
    pinned = cells(accounts(), "id", "plan", "age", seed="golden", limit=99)
    tied = Dataset(columns, unique=["id", ("order", "line")], where=SOON)
    assert cells(tied, "id", "plan", "age", seed="golden", limit=99) == pinned
    endless = cells(Dataset(columns), "plan", "age", seed="golden", limit=99)
    assert endless == [row[1:] for row in pinned]


def test_the_order_of_the_columns_changes_no_value():
    backwards = Dataset(dict(reversed(COLUMNS.items())), unique=[["line", "order"]], where=[SOON])
    rows = listed(backwards, limit=50)
    assert rows == listed(order_lines(), limit=50)
    assert list(rows[0]) == list(reversed(COLUMNS))


def test_a_key_of_one_is_a_unique_column():
    plain = renum.iterate(Dataset(COLUMNS, unique="order"), seed=1, limit=20)
    checkpoint, rows = plain.checkpoint(), list(plain)
    for unique in ([("order",)], ["order", ["order", "order"]]):
        assert listed(Dataset(COLUMNS, unique=unique), resume=checkpoint, limit=20) == rows


def test_a_constraint_on_a_unique_column_or_on_no_column():
    problem = order_lines(unique="order", where=["order % 100 == 7", "1 < 2"])
    assert sorted(cells(problem, "order")) == [(n,) for n in range(7, 1000, 100)]
    assert renum.count(problem) == 10


def test_a_constraint_that_becomes_a_filter_costs_only_a_key_its_count():
    with pytest.warns(renum.RenumWarning, match="became a filter"):
        Dataset(dict.fromkeys("ab", range(3000)), where=lambda a, b: a < b)
    assert renum.count(filtered(unique="n")) == 10**6
    with pytest.raises(renum.CountUnavailable, match="became a filter"):
        renum.count(filtered(unique=[("a", "b")]))
    for unique in ("n", [("a", "b")]):
        assert all((a + b) % 3 == 0 for a, b in cells(filtered(unique=unique), *"ab", limit=99))


@each_dataset
def test_batches_shards_and_checkpoints_give_the_same_rows(make):
    problem = make()
    solutions = renum.iterate(problem, seed=1, limit=90)
    batch, checkpoint = next(solutions.batches(50)), solutions.checkpoint()
    rows = listed(problem, limit=90)
    assert batch.to_arrow().to_pylist() == list(batch) == rows[:50]
    assert batch.to_numpy().dtype.names == tuple(batch.to_arrow().column_names) == tuple(rows[0])
    assert batch.to_numpy().tolist() == [tuple(row.values()) for row in rows[:50]]
    assert listed(make(), resume=checkpoint, limit=90) == rows[50:]
    shards = [listed(problem, shard=(index, 3), limit=90) for index in range(3)]
    assert Counter(map(repr, rows)) <= Counter(map(repr, itertools.chain(*shards)))
    assert all(shards[0][:9] != other[:9] for other in shards[1:])


@pytest.mark.parametrize(
    "changes",
    [{"where": "0 <= shipped - ordered <= 6"}, {"where": ()}, {"unique": [("order", "seats")]}],
)
def test_a_checkpoint_belongs_to_its_keys_and_constraints(changes):
    checkpoint = renum.iterate(order_lines(), seed=1).checkpoint()
    with pytest.raises(renum.CheckpointError):
        listed(order_lines(**changes), resume=checkpoint)


@pytest.mark.parametrize("ask", [renum.count, renum.estimate, lambda rows: renum.unrank(rows, 0)])
def test_a_dataset_without_a_key_has_no_count(ask):
    for problem in (Dataset(COLUMNS), Dataset(COLUMNS).filter(bool)):
        with pytest.raises(renum.CountUnavailable, match="without unique has no end"):
            ask(problem)
    assert list(renum.sample(Dataset({"a": [1]}), 3)) == [{"a": 1}] * 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"unique": [("order", "lien")]}, "'lien', which is no column; did you mean 'line'"),
        ({"unique": [()]}, r"names \(\), which is no column"),
        ({"unique": ["order", ("order", "line")]}, "'order' in two keys"),
        ({"unique": [("order", "plan")]}, "weights or shares in 'plan'"),
        ({"where": "line <= seats"}, r"ties the unique combination \('line', 'order'\) to 'seats'"),
        ({"unique": ["line", "seats"], "where": "line <= seats"}, "column 'line' to 'seats'"),
        ({"unique": "order", "where": lambda seats, order: True}, "column 'order' to 'seats'"),
        ({"where": "shop != 'AA'"}, "column 'shop', which is a problem"),
        ({"where": "seat > 1"}, "the nearest are seats"),
        ({"where": lambda row: True}, "parameter 'row'"),
        ({"where": "seats == 99"}, "the column 'seats' has no value, as "),
        ({"where": "1 > 2"}, "has no value, as the constraint '1 > 2' never holds"),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(renum.InputError, match=message):
        listed(order_lines(**changes))


def test_the_budget_holds_for_tied_columns():
    with pytest.raises(renum.BudgetExceeded):
        Dataset(dict.fromkeys("abc", range(99)), where="a * b == c", budget=2000)


LINES = """
dataset:
  order: {range: [9]}
  low: {range: [5]}
  line: [1, 2]
  high: {range: [5]}
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command on those columns with more keys. Return its status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(keys, *flags):
        Path("p.yaml").write_text(LINES + keys)
        return main(["run", "p.yaml", "--seed", "1", *flags]), *capsys.readouterr()

    return run


def test_a_problem_file_gives_the_rows_of_python_in_each_format(run):
    columns = {"order": range(9), "low": range(5), "line": [1, 2], "high": range(5)}
    rows = listed(Dataset(columns, unique=[("order", "line")], where="low < high"))
    for suffix in ("csv", "jsonl", "parquet"):
        assert run("unique: [[order, line]]\nwhere: low < high", "-o", f"rows.{suffix}")[0] == 0
    assert pyarrow.parquet.read_table("rows.parquet").to_pylist() == rows
    assert list(map(json.loads, Path("rows.jsonl").read_text().splitlines())) == rows
    header, *lines = csv.reader(Path("rows.csv").read_text().splitlines())
    assert (header, lines) == ([*columns], [[*map(str, row.values())] for row in rows])


def test_the_command_asks_for_a_limit_where_there_is_no_end(run):
    status, _, message = run("", "-o", "rows.csv")
    assert status == 2 and "with -n" in message and not Path("rows.csv").exists()
    status, _, message = run("", "--count")
    assert status != 0 and "no end" in message
    for limit in ("200", "500"):
        assert run("", "-n", limit, "-o", "rows.jsonl", "--checkpoint", "saved")[0] == 0
    assert run("", "-n", "500") == (0, Path("rows.jsonl").read_text(), "seed: 1\n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("  unique: [[order, line]]", "p.yaml:7: 'unique' was read as a column, as it is indented"),
        ("  where: low < high", "p.yaml:7: 'where' was read as a column, as it is indented"),
        ("unique: [[order, line]]\nwhere: line < low", "p.yaml:8: where: a constraint ties"),
        ("where:\n- low < 3\n- hihg < 3", "p.yaml:9: where[1]: "),
        ("unique: [[order, line], line]", "p.yaml:7: unique: unique has 'line' in two keys"),
        ("unique: [[order, line]]\nwhere: line == 7", "No solutions: no value of 'line' meets"),
    ],
)
def test_the_command_says_what_is_wrong(run, keys, message):
    assert message in run(keys)[2]
