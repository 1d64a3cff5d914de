"""Feature models against brute force, with their subtrees folded."""

import json
import math
import random

import pytest
from feature_models import (
    as_uvl,
    as_xml,
    brute_force,
    configurations,
    is_valid,
    one_group,
    random_model,
    read,
)
from formulas import needs_d4
from support import THRESHOLD, listed, misfit

import aio_renum as renum
from aio_renum.compilers.boolean import grafting, propositions


@pytest.fixture(params=["as released", "with helpers everywhere"])
def limits(request, monkeypatch):
    if request.param != "as released":
        monkeypatch.setattr(propositions, "_MAX_PRODUCT", 1)
        monkeypatch.setattr(propositions, "_MAX_PAIRWISE", 2)
        monkeypatch.setattr(grafting, "_MAX_CASES", 2)


def projected(path, features, compiler):
    keys = {"cnf": {"file": path.name}, "compiler": compiler}
    (stated := path.with_name("problem.json")).write_text(
        json.dumps(keys | ({"project": features} if features else {}))
    )
    return renum.read_problem(stated)


def assert_agrees_with_brute_force(folder, seed, compiler="builtin"):
    rng, is_xml = random.Random(seed), seed % 3 == 0
    tree, constraints = random_model(seed, rng.randint(1, 10), is_xml)
    (path := folder / "model").write_text((as_xml if is_xml else as_uvl)(tree, constraints))
    valid = brute_force(tree, constraints)
    for shown in (None, rng.sample(list(tree), rng.randint(1, len(tree)))):
        problem = projected(path, shown, compiler)
        expected = {chosen.intersection(shown or tree) for chosen in valid}
        found = configurations(problem)
        assert (len(found), set(found)) == (len(expected), expected), seed
        assert list(problem.names.values()) == list(tree)
    unfolded = renum.CNF([[1, -1], *problem.compiled.clauses])
    unused = max(0, len(tree) - unfolded.compiled.variables)
    assert renum.count(unfolded) << unused == len(valid), "a helper changed the count"


def test_random_models_and_their_projections(tmp_path, limits):
    for seed in range(80):
        assert_agrees_with_brute_force(tmp_path, seed)


@needs_d4
def test_random_models_with_d4(tmp_path):
    for seed in (8,):
        assert_agrees_with_brute_force(tmp_path, seed, "d4")


def test_larger_models_count_as_without_folding_and_survive_a_file(tmp_path):
    for seed in range(12):
        tree, constraints = random_model(seed, 50, constraints=6)
        problem = read(tmp_path, as_uvl(tree, constraints))
        clauses = [[50, -50], *problem.compiled.clauses]
        assert renum.count(problem) == renum.count(renum.CNF(clauses, project=range(1, 51)))
        assert all(is_valid(tree, constraints, c) for c in configurations(problem, limit=10))
        renum.write_nnf(problem, tmp_path / "m.nnf")
        saved = renum.read_nnf(tmp_path / "m.nnf")
        assert (listed(saved, limit=10), saved.names) == (listed(problem, limit=10), problem.names)


@pytest.mark.parametrize("keyword", ["alternative", "or", "[0..1]", "[0..*]", "[2..3]", "[3..*]"])
@pytest.mark.parametrize("tied", ["a", "e"])
def test_a_group_of_loose_and_tied_members(tmp_path, limits, keyword, tied):
    tree = {"root": [("optional", ["x", "p"])], "x": [], "p": [(keyword, list("abcde"))]}
    tree |= {"a": [], "b": [("or", ["y", "z"])], "y": [], "z": [], "c": [], "d": [], "e": []}
    for constraints in ([("imp", "x", tied)], [("not", tied)], ["p", ("eq", "x", tied)]):
        found = configurations(read(tmp_path, as_uvl(tree, constraints)))
        assert sorted(map(sorted, found)) == sorted(map(sorted, brute_force(tree, constraints)))


SCATTERED = [f"m{number}" for number in random.Random(1).sample(range(45), 45)]
TERMS = " | ".join(" & ".join(SCATTERED[at : at + 3]) for at in range(0, 45, 3))


@pytest.mark.parametrize(
    ("keyword", "size", "constraint", "count"),
    [
        ("alternative", 2000, "m5 => m40", 1999),
        ("or", 2000, "m5 => m40", 3 * 2**1998 - 1),
        ("alternative", 260, " | ".join(f"m{n}" for n in range(259)), 259),
        ("[10..20]", 50, "root", sum(math.comb(50, k) for k in range(10, 21))),
        ("[4]", 40, "m5 => m30", math.comb(40, 4) - math.comb(38, 3)),
        ("optional", 45, TERMS, 8**15 - 7**15),
        ("optional", 45, " <=> ".join(SCATTERED), 2**44),
        ("optional", 3, "(m0 & !(!m1 & !" * 1500 + "m2" + "))" * 1500, 3),
    ],
    ids=lambda value: str(value)[:12],
)
def test_large_groups_and_constraints_stay_small(tmp_path, keyword, size, constraint, count):
    problem = read(tmp_path, one_group(keyword, size, constraint), budget=1 << 26)
    assert renum.count(problem) == count
    assert [abs(literal) for literal in listed(problem, limit=1)[0]] == list(range(1, size + 2))


def test_a_tree_deeper_than_pythons_stack(tmp_path):
    opening = "".join(f'<and name="f{number}">' for number in range(1200))
    content = f"<featureModel><struct>{opening}{'</and>' * 1200}</struct></featureModel>"
    problem = read(tmp_path, content)
    assert len(set(listed(problem))) == renum.count(problem) == 1200


def test_a_model_past_the_budget_is_refused(tmp_path):
    with pytest.raises(renum.BudgetExceeded, match="compiling this formula"):
        renum.count(read(tmp_path, one_group("[200..400]", 900), budget=1 << 21))
    with pytest.raises(renum.BudgetExceeded, match=r"reading .*m\.uvl"):
        read(tmp_path, one_group("optional", 30_000), budget=1 << 20)


def test_configurations_are_equally_likely_where_the_choices_of_a_group_are_not(tmp_path):
    tree = {"r": [("alternative", ["a", "b", "c"])], "a": [], "b": [], "c": [("or", ["x", "y"])]}
    problem = read(tmp_path, as_uvl(tree | {"x": [], "y": []}, [("imp", "a", "r")]))
    fair = misfit((listed(problem, seed=seed, limit=1)[0] for seed in range(150)), 5)
    rng = random.Random(1)
    control = misfit((rng.choice(["a", "b", rng.randrange(3)]) for _ in range(150)), 5)
    assert fair < THRESHOLD < control
