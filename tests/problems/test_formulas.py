import csv
import importlib.util
import math
import random
import signal

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from peers import RENUM
from support import (
    DATA,
    THRESHOLD,
    assignments,
    known_counts,
    listed,
    misfit,
    needs_data,
    order_misfit,
    ranked,
    rotation,
    until,
)

import aio_renum as renum
from aio_renum.engine.budget import file_budget
from aio_renum.errors import brief
from aio_renum.files.dimacs import read_dimacs
from aio_renum.problems.cnf import d4, ranks
from aio_renum.problems.dnf import terms

needs_d4 = pytest.mark.skipif(not importlib.util.find_spec("py_d4"), reason="needs the extra cnf")
literals = st.integers(-7, 7).filter(bool)
groups = st.lists(st.lists(literals, min_size=1, max_size=4), max_size=12)
projections = st.none() | st.lists(st.integers(1, 8))


def models(clauses, variables, project=None):
    full = (m for m in assignments(variables) if all(set(m) & set(clause) for clause in clauses))
    return sorted({tuple(u for u in m if project is None or abs(u) in project) for m in full})


def dnf_models(dnf_terms, variables):
    return [m for m in assignments(variables) if any(set(t) <= set(m) for t in dnf_terms)]


def random_terms(count, variables, width, seed=1):
    rng = random.Random(seed)
    chosen = (rng.sample(range(1, variables + 1), rng.choice(width)) for _ in range(count))
    return [[variable * rng.choice((1, -1)) for variable in term] for term in chosen]


@given(groups, projections)
@settings(max_examples=max(300, settings().max_examples))
def test_cnf_matches_brute_force_and_survives_a_file(tmp_path_factory, clauses, project):
    problem, path = renum.CNF(clauses, 8, project=project), tmp_path_factory.getbasetemp() / "c.nnf"
    found = listed(problem)
    assert sorted(found) == sorted(listed(problem, method="ara")) == models(clauses, 8, project)
    assert renum.count(problem) == len(found)
    renum.write_nnf(problem, path)
    assert listed(renum.read_nnf(path), resume=renum.iterate(problem, seed=1).checkpoint()) == found


@needs_d4
@given(groups, projections)
@settings(max_examples=settings().max_examples // 4)
def test_d4_matches_brute_force(clauses, project):
    problem = renum.CNF(clauses, 8, project=project, compiler="d4")
    assert sorted(listed(problem)) == models(clauses, 8, project)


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


def clauses_of(path):
    lines = (
        words for _, words in read_dimacs(path, file_budget(path, None)).lines() if words[0] != "p"
    )
    return [np.array(words[:-1], int) for words in lines]


async def sample(problem, size):
    solutions = renum.stream(problem, seed=1, limit=size)
    return np.concatenate([batch.to_numpy() async for batch in solutions.batches()])


@needs_data
@pytest.mark.filterwarnings("ignore:.*weights are ignored")
@pytest.mark.parametrize("compiler", ["builtin", pytest.param("d4", marks=needs_d4)])
@pytest.mark.parametrize("row", [p for p in known_counts("cnf") if "/nnf/" not in p.id])
async def test_public_formulas(row, compiler):
    problem, clauses = (
        renum.read_cnf(DATA / row["path"], compiler=compiler),
        clauses_of(DATA / row["path"]),
    )
    if "projected on" in row["of what"]:
        assert renum.count(problem) == int(row["count"])
        return
    if "projected" in row["path"]:
        problem = renum.CNF(clauses, problem.compiled.variables, compiler=compiler)
    assert renum.count(problem) == int(row["count"])
    if int(row["count"]):
        true = await sample(problem, 300)
        assert all((true[:, abs(c) - 1] == (c > 0)).any(axis=1).all() for c in clauses)


@needs_data
@pytest.mark.parametrize("row", known_counts("cnf/nnf"))
def test_public_circuits(row):
    problem = renum.read_nnf(DATA / row["path"], variables=int(row["of what"].split()[2]))
    assert renum.count(problem) == int(row["count"])


def test_a_circuit_of_d4_does_not_know_its_variables(tmp_path):
    with pytest.warns(renum.RenumWarning, match="--variables"):
        assert listed(read(tmp_path, renum.read_nnf, "o 1 0\nt 2 0\n1 2 1 0\n")) == [(1,)]
    assert renum.count(renum.read_nnf(tmp_path / "f", variables=3)) == 4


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


@given(
    st.lists(st.lists(literals, max_size=4), max_size=6), st.sampled_from(["keyed", "ara", "axa"])
)
def test_dnf_matches_brute_force(dnf_terms, method):
    problem, expected = renum.DNF(dnf_terms, 7), dnf_models(dnf_terms, 7)
    assert sorted(listed(problem, method=method)) == expected == ranked(problem)


def test_overlapping_terms_do_not_favour_a_model():
    problem = renum.DNF([[1, 2], [2, 3], [1, 3]])
    control = order_misfit(rotation(listed(problem)), 600)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 600) < THRESHOLD < control


@pytest.mark.parametrize("width", [[3], [12, 20, 200]])
async def test_1000_variables_and_1000_terms(width):
    dnf_terms = random_terms(1000, 1000, width)
    true = await sample(renum.DNF(dnf_terms, 1000), 1000)
    holds = [(true[:, abs(t) - 1] == (t > 0)).all(axis=1) for t in map(np.array, dnf_terms)]
    assert np.any(holds, axis=0).all()
    assert len(np.unique(true, axis=0)) == 1000
    assert 0.4 < true.mean(axis=0).min() < true.mean(axis=0).max() < 0.6


def test_karp_luby_keeps_its_promise(monkeypatch):
    problem = renum.DNF(random_terms(14, 30, [3, 4, 6]), 30)
    exact, eps, delta = renum.count(problem), 0.05, 0.1

    def failures():
        errors = [renum.estimate(problem, eps, delta, seed) / exact - 1 for seed in range(100)]
        return sum(abs(error) > eps for error in errors), len(set(errors))

    failed, distinct = failures()
    assert failed <= delta * 100
    assert distinct > 50  # so it did sample
    monkeypatch.setattr(terms, "hits_needed", lambda *_: 50)
    assert failures()[0] > 2 * delta * 100


def test_axa_runs_on_a_sampled_estimate():
    dnf_terms = [list(range(1, 20)), list(range(3, 23)), [-1, *range(2, 22)]]
    (model,) = listed(renum.DNF(dnf_terms), method="axa", limit=1, delta=0.5)
    assert any(set(term) <= set(model) for term in dnf_terms)


def test_a_count_past_the_budget_leaves_the_estimate():
    problem = renum.DNF(random_terms(300, 200, [12]), 200, budget=10**6)
    with pytest.raises(renum.CountUnavailable):
        renum.count(problem)
    assert renum.estimate(problem, seed=1) / 2**200 == pytest.approx(
        1 - math.exp(-300 / 4096), rel=0.1
    )


@needs_data
@pytest.mark.filterwarnings("ignore:.*weights are ignored")
@pytest.mark.parametrize("row", known_counts("dnf"))
def test_public_dnf(row):
    problem = renum.read_dnf(DATA / row["path"])
    assert renum.count(problem) == int(row["count"])
    assert renum.estimate(problem, 0.02, seed=1) == pytest.approx(int(row["count"]), rel=0.02)


def test_spellings_of_dimacs(tmp_path):
    def read(text):
        (tmp_path / "f.cnf").write_text(text)
        return renum.read_cnf(tmp_path / "f.cnf")

    assert renum.count(read("p cnf 3 1 2\n1 2 0\n")) == 6
    assert renum.count(read("c ind\np cnf 3 1\n1 2 0\n")) == 6
    with pytest.raises(renum.InputError, match=r"f\.cnf:2: XOR clauses"):
        read("p cnf 3 1\nx1 2 3 0\n")


@pytest.mark.parametrize(
    "high", [1, 3, 2**48, 2**62, 2**62 + 1, 2**96, 10**150, 7**1200], ids=brief
)
@pytest.mark.parametrize(
    "low",
    [1, 3, 2**31 + 1, 2**48, 2**62 - 1, 2**62, 2**62 + 1, 2**72, 2**96 - 1, 2**96, 10**40, 3**300],
    ids=brief,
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
