"""Formulas in disjunctive normal form."""

import math

import numpy as np
import pytest
from formulas import literals, random_terms, sample
from hypothesis import given
from hypothesis import strategies as st
from support import (
    DATA,
    THRESHOLD,
    assignments,
    known_counts,
    listed,
    needs_data,
    order_misfit,
    ranked,
    rotation,
)

import aio_renum as renum
from aio_renum.problems import dnf


def dnf_models(dnf_terms, variables):
    return [m for m in assignments(variables) if any(set(t) <= set(m) for t in dnf_terms)]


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
    monkeypatch.setattr(dnf, "hits_needed", lambda *_: 50)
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
