"""Formulas in conjunctive normal form, and their files."""

import csv
import random
import signal

import numpy as np
import psutil
import pytest
from formulas import needs_d4, random_terms, sample
from peers import RENUM
from support import (
    DATA,
    THRESHOLD,
    known_counts,
    listed,
    misfit,
    needs_data,
    until,
)

import aio_renum as renum
from aio_renum.compilers.boolean import d4
from aio_renum.problems.cnf import ranks


@pytest.mark.slow
@needs_d4
@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
async def test_d4_ends_with_the_command(tmp_path, number, status):
    rng = random.Random(1)
    clauses = ([v * rng.choice((1, -1)) for v in rng.sample(range(1, 301), 3)] for _ in range(900))
    (path := tmp_path / "hard.cnf").write_text("".join(f"{a} {b} {c} 0\n" for a, b, c in clauses))
    with psutil.Popen([*RENUM, "cnf", path, "--compiler", "d4", "--count"]) as command:
        await until(lambda: any(child.cpu_times().user > 0.3 for child in command.children()))
        (child,) = command.children()
        command.send_signal(number)
        assert command.wait() == status
    await until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


@needs_d4
def test_a_crash_of_d4_is_an_error(monkeypatch):
    monkeypatch.setattr(d4, "_SCRIPT", "import os; os.abort()")
    with pytest.raises(renum.RenumError, match="d4 failed"):
        renum.count(renum.CNF([[1, 2]], compiler="d4"))


def test_edge_cases():
    assert listed(renum.CNF([])) == listed(renum.DNF([[]])) == [()]
    assert (
        listed(renum.CNF([[]], 2))
        == listed(renum.CNF([[1], [-1]]))
        == listed(renum.DNF([], 2))
        == []
    )
    assert renum.count(renum.CNF([[1]], 20_000)) == 2**19_999
    chain = [[-n, n + 1] for n in range(1, 1500)]
    assert renum.count(renum.CNF(chain)) == 1501


def test_a_projection_is_uniform_over_projections():
    projected, full = renum.CNF([[1, 2]], project=[1]), renum.CNF([[1, 2]])
    fair, control = (
        misfit((listed(p, seed=s)[0][0] for s in range(600)), 2) for p in (projected, full)
    )
    assert fair < THRESHOLD < control


def test_the_budget_error_names_the_other_compiler():
    problem = renum.CNF(random_terms(300, 150, [3]), budget=10**6)
    with pytest.raises(renum.BudgetExceeded, match="compiler='d4'"):
        renum.count(problem)


@pytest.mark.parametrize(
    "arguments", [([[1, 0]],), ([[3]], 2), ([1, 2],), ([[1.5]],), ([[10**9]],), ("1 2 0",)]
)
def test_bad_arguments(arguments):
    for kind in (renum.CNF, renum.DNF):
        with pytest.raises(renum.InputError):
            kind(*arguments)


def read(tmp_path, reader, content, **options):
    (tmp_path / "f").write_text(content)
    return reader(tmp_path / "f", **options)


def test_free_variables_projections_and_weights(tmp_path):
    assert renum.count(read(tmp_path, renum.read_cnf, "p cnf 3 1\n1 0\n")) == 4
    assert renum.count(read(tmp_path, renum.read_cnf, "c ind 1 0\n1 2 0\n")) == 2
    assert (
        renum.count(read(tmp_path, renum.read_cnf, "p cnf 3 2\n1\n2 0 -1 3 0\nc p show 1 2")) == 3
    )
    with pytest.warns(renum.RenumWarning, match="f:2: weights are ignored"):
        assert renum.count(read(tmp_path, renum.read_dnf, "p dnf 2 1\nw 1 2/3\n1 0\n")) == 2


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (renum.read_cnf, "p cnf 2 2\n1 0\n", "f:2: line 1 declares 2 clauses.*truncated"),
        (renum.read_cnf, "p cnf 2 1\n1 -", "f:2: '-' is not"),
        (renum.read_cnf, "1 0\n1 2", "f:2: .*no closing 0"),
        (renum.read_cnf, "p cnf 2 1\n3 0", "f:2: variable 3 is past the 2 declared on line 1"),
        (renum.read_cnf, "p cnf 2 1\nc ind 3 0\n1 0", "f:2: the projection has variable 3"),
        (renum.read_cnf, "p dnf 2 1\n1 0", "f:1: expected 'p cnf"),
        (renum.read_cnf, "c 1 only a name", "no formula"),
        (renum.read_cnf, "p cnf 9999999999 0", "limit"),
        (renum.read_nnf, "nnf 3 2 1\nL 1\nL 1\nA 2 0 5", "f:4: .*before it"),
        (renum.read_nnf, "nnf 3 2 2\nL 1\nL 2\nO 0 2 0 1", "f:4: this is not a decision-DNNF"),
        (renum.read_nnf, "o 1 0\no 2 0\n1 2 0\n2 1 0", "cycle"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(tmp_path, reader, content, message):
    with pytest.raises(renum.InputError, match=message):
        read(tmp_path, reader, content)


@needs_data
@pytest.mark.parametrize(
    "name", ["fm/VP9.dimacs", "nnf/uf20-01.dsharp.nnf", "nnf/berkeleydb.d4.nnf"]
)
def test_a_truncated_file_is_never_a_smaller_formula(tmp_path, name):
    content = (DATA / "cnf" / name).read_text().rstrip()
    reader = renum.read_nnf if name.endswith("nnf") else renum.read_cnf
    for end in {*range(0, len(content), 13), *range(len(content) - 40, len(content))}:
        with pytest.raises(renum.InputError):
            read(tmp_path, reader, content[:end])


@needs_data
@pytest.mark.parametrize("row", known_counts("cnf/nnf"))
def test_public_circuits(row):
    problem = renum.read_nnf(DATA / row["path"], variables=int(row["of what"].split()[2]))
    assert renum.count(problem) == int(row["count"])


def test_a_circuit_of_d4_does_not_know_its_variables(tmp_path):
    with pytest.warns(renum.RenumWarning, match="--variables"):
        assert listed(read(tmp_path, renum.read_nnf, "o 1 0\nt 2 0\n1 2 1 0\n")) == [(1,)]
    assert renum.count(renum.read_nnf(tmp_path / "f", variables=3)) == 4


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("model", "shares"), [("VP9", "VP9"), ("automotive01", "auto1")])
async def test_frequencies_match_the_published_ones(model, shares):
    with open(DATA / f"cnf/expected/{shares}_sb_fs.csv") as file:
        expected = np.array([float(row[2]) for row in csv.reader(file)])
    problem, size = renum.read_cnf(DATA / f"cnf/fm/{model}.dimacs"), 20_000
    true = await sample(problem, size)
    allowed = 5 * np.sqrt(expected * (1 - expected) / size) + 3 / size
    assert (abs(true.mean(axis=0) - expected) <= allowed).all()
    larger = true[true.sum(axis=1).argsort(kind="stable")[size // 10 :]]
    assert (abs(larger.mean(axis=0) - expected) > allowed).any()


def test_spellings_of_dimacs(tmp_path):
    def read(text):
        (tmp_path / "f.cnf").write_text(text)
        return renum.read_cnf(tmp_path / "f.cnf")

    assert renum.count(read("p cnf 3 1 2\n1 2 0\n")) == 6
    assert renum.count(read("c ind\np cnf 3 1\n1 2 0\n")) == 6
    with pytest.raises(renum.InputError, match=r"f\.cnf:2: XOR clauses"):
        read("p cnf 3 1\nx1 2 3 0\n")


def near_power(number):
    return f"{number.bit_length()} bits, ending in {number % 100}"


@pytest.mark.parametrize(
    "high", [1, 3, 2**48, 2**62, 2**62 + 1, 2**96, 10**150, 7**1200], ids=near_power
)
@pytest.mark.parametrize(
    "low",
    [1, 3, 2**31 + 1, 2**48, 2**62 - 1, 2**62, 2**62 + 1, 2**72, 2**96 - 1, 2**96, 10**40, 3**300],
    ids=near_power,
)
def test_long_ranks_follow_pythons_arithmetic(high, low):
    def ints(batch):
        return batch.tolist() if batch.ndim == 1 else ranks.to_ints(batch)

    rng, size = random.Random(1), high * low
    values = [rng.randrange(size) >> rng.choice((0, 0, 50)) for _ in range(200)]
    values += [value // low * low + end for value in values for end in (0, low - 1)] + [0, size - 1]
    batch = ranks.from_ints(values, size)
    quotients, remainders = map(ints, ranks.split(batch, high, low))
    assert list(zip(quotients, remainders, strict=True)) == [divmod(v, low) for v in values]
    for amount in (values[0], size):
        rest, is_short = ranks.subtract(batch, amount)
        assert is_short.tolist() == [value < amount for value in values]
        assert ints(rest[..., ~is_short]) == [value - amount for value in values if value >= amount]


def test_tables_of_small_nodes_change_no_order(monkeypatch):
    rng = random.Random(1)
    clauses = [
        [v * rng.choice((1, -1)) for v in rng.sample(range(n, n + 6), 3)] for n in range(1, 200)
    ]
    orders = []
    for room in (0, 20_000, 1 << 24):
        monkeypatch.setattr("aio_renum.problems.cnf.models._TABLE_BYTES", room)
        orders.append(listed(renum.CNF(clauses), limit=200))
    assert orders[0] == orders[1] == orders[2]
    assert all(set(clause) & set(model) for model in orders[0][:20] for clause in clauses)
