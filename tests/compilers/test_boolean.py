"""The compilers of clauses, against brute force and published counts."""

import numpy as np
import pytest
from formulas import literals, needs_d4, sample
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    DATA,
    assignments,
    known_counts,
    listed,
    needs_data,
)

import aio_renum as renum

groups = st.lists(st.lists(literals, min_size=1, max_size=4), max_size=12)
projections = st.none() | st.lists(st.integers(1, 8))


def models(clauses, variables, project=None):
    full = (m for m in assignments(variables) if not any(map(set(m).isdisjoint, clauses)))
    return sorted({tuple(u for u in m if project is None or abs(u) in project) for m in full})


@given(groups, projections)
@settings(max_examples=max(300, settings().max_examples))
def test_cnf_matches_brute_force_and_survives_a_file(tmp_path_factory, clauses, project):
    problem, path = renum.CNF(clauses, 8, project=project), tmp_path_factory.getbasetemp() / "c.nnf"
    found = listed(problem)
    assert sorted(found) == sorted(listed(problem, method="ara")) == models(clauses, 8, project)
    assert renum.count(problem) == len(found)
    renum.write_nnf(problem, path)
    assert listed(renum.read_nnf(path), resume=renum.iterate(problem, seed=1).checkpoint()) == found


@pytest.mark.slow
@needs_d4
@given(groups, projections)
@settings(max_examples=settings().max_examples // 4)
def test_d4_matches_brute_force(clauses, project):
    problem = renum.CNF(clauses, 8, project=project, compiler="d4")
    assert sorted(listed(problem)) == models(clauses, 8, project)


def clauses_of(path):
    """Read a public formula with other code than the package's. Each clause has its own line."""
    lines = map(str.split, path.read_text(errors="replace").partition("\n%")[0].splitlines())
    return [np.array(words[:-1], int) for words in lines if words and not words[0].isalpha()]


@pytest.mark.slow
@needs_data
@pytest.mark.filterwarnings("ignore:.*weights are ignored")
@pytest.mark.parametrize("compiler", ["builtin", pytest.param("d4", marks=needs_d4)])
@pytest.mark.parametrize("row", [p for p in known_counts("cnf") if "/nnf/" not in p.id])
async def test_public_formulas(row, compiler):
    problem = renum.read_cnf(DATA / row["path"], compiler=compiler)
    if "projected on" in row["of what"]:
        assert renum.count(problem) == int(row["count"])
        return
    clauses = clauses_of(DATA / row["path"])
    if "projected" in row["path"]:
        problem = renum.CNF(clauses, problem.compiled.variables, compiler=compiler)
    assert renum.count(problem) == int(row["count"])
    if int(row["count"]):
        true = await sample(problem, 300)
        assert all((true[:, abs(c) - 1] == (c > 0)).any(axis=1).all() for c in clauses)
