"""The orders and checkpoints of feature models stay as they are.

To pin a new case, add it here and run this file as a script.
"""

import json
import tempfile
from pathlib import Path

import pytest
from feature_models import as_uvl, as_xml, one_group, random_model
from pinned import GOLDEN, add_missing, digest, observe_run

import aio_renum as renum

FILE = GOLDEN.with_name("feature_models.json")
LENGTH = 100
UVL_SEEDS, XML_SEEDS = [0, 5, 6], [2, 5, 6]  # of models with many configurations


def all_of(numbers, sign):
    return f" {sign} ".join(f"m{number}" for number in numbers)


def multiplied(clauses):
    """Return a model with an OR of ANDs that multiplies out to so many clauses."""
    premise = all_of(range(clauses - 1, -1, -1), "|")
    return one_group("optional", clauses + 2, f"{premise} => m{clauses}", "m7 | !m3 | m9")


def alternative(size):
    """Return a model with an alternative of which every member is in a constraint."""
    members = one_group("alternative", size, f"{all_of(range(0, size, 2), '|')} | a")
    members += f"\t{all_of(range(1, size, 2), '|')} | b\n"
    return members.replace("constraints", "\t\toptional\n\t\t\ta\n\t\t\tb\nconstraints")


# Each has a file's text, and the variables of a projection.
CASES = {
    **{f"UVL {n}": (as_uvl(*random_model(n, 80, constraints=8)), None) for n in UVL_SEEDS},
    **{f"XML {n}": (as_xml(*random_model(n, 80, True, 8)), None) for n in XML_SEEDS},
    "a projection": (as_xml(*random_model(XML_SEEDS[0], 80, True, 8)), [*range(3, 51), 70]),
    "a folded cardinality": (one_group("[3..6]", 20), None),
    "a folded open cardinality": (one_group("[3..*]", 20), None),
    "a tied cardinality": (one_group("[3..6]", 20, "m4 => m11"), None),
    "a stand-in": (one_group("or", 70, "m4 => !m11"), None),
    "a long alternative": (one_group("alternative", 150, "!m4"), None),
    **{f"a product of {n}": (multiplied(n), None) for n in (256, 257)},
    **{f"a tied alternative of {n}": (alternative(n), None) for n in (256, 257)},
}


def build(case):
    text, project = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model")).write_text(text)
        if project is None:
            return renum.read_feature_model(path)
        stated = Path(folder, "problem.json")
        stated.write_text(json.dumps({"cnf": {"file": path.name}, "project": project}))
        return renum.read_problem(stated)


def observe(case):
    return observe_run(build(case), LENGTH)


@pytest.fixture(scope="module")
def pinned():
    return json.loads(FILE.read_text())


@pytest.mark.parametrize("case", CASES)
def test_the_order_holds_and_the_stored_checkpoint_resumes(pinned, case):
    assert set(pinned) == set(CASES)
    now = observe_run(problem := build(case), LENGTH)
    assert (now["head"], now["rest"]) == (pinned[case]["head"], pinned[case]["rest"])
    rest = renum.iterate(problem, resume=pinned[case]["checkpoint"], limit=LENGTH)
    assert digest(rest) == pinned[case]["rest"]


if __name__ == "__main__":
    add_missing(FILE, CASES, observe)
