"""The orders of permutations and pairings under rules stay as they are.

To pin a new case, add it here and run this file. It leaves existing entries alone.
"""

import json
from functools import partial

import pytest
from pinned import GOLDEN, STOP, add_missing, digest, observe_run
from ruled import LARGE, after_rounds

import aio_renum as renum
from aio_renum import Pairings, Permutations

pytestmark = pytest.mark.filterwarnings("ignore:only .* trials gave a solution")
FILE, LENGTH = GOLDEN.with_name("rules.json"), STOP + 20


def derangements(items):
    return Permutations(range(items), allowed=lambda place, item: place != item)


def mostly_couples(people):
    return Pairings(range(people), allowed=lambda a, b: max(a, b) < 10 or a // 2 == b // 2)


def letters(*copies, **rules):
    return Permutations([n for n, number in enumerate(copies) for _ in range(number)], **rules)


CASES = {
    **LARGE,
    # With one memory, these would have 2^19 edges and 524,880.
    "the largest exact diagram": lambda: Permutations(
        [0] * 511 + [1] * 511, allowed=lambda place, item: place or item
    ),
    "just past an exact diagram": lambda: Permutations(
        [0] * 485 + [1] * 539, allowed=lambda place, item: place or item
    ),
    "15 deranged": partial(derangements, 15),
    "16 deranged": partial(derangements, 16),
    "six classes": partial(letters, *[8] * 6, max_run={(lambda n: n % 2): 2, abs: 2}),
    "seven classes": partial(letters, *[6] * 7, max_run={(lambda n: n % 2): 2, abs: 2}),
    "a skewed class is counted first": partial(letters, 40, 35, 90, 30, max_run=3),
    "62 mostly in couples": partial(mostly_couples, 62),
    "64 mostly in couples": partial(mostly_couples, 64),
    "the most pairings in a diagram": partial(after_rounds, 24, 6),
    "just past a diagram of pairings": partial(after_rounds, 24, 5),
    "pairings of 257 without rules": partial(Pairings, range(257)),
}
QUICK = "an exact diagram", "bounds by neighbour", "a diagram with holes", "bounds on pairings"


def observe(case):
    return observe_run(CASES[case](), LENGTH)


@pytest.mark.parametrize(
    "case", [c if c in QUICK else pytest.param(c, marks=pytest.mark.slow) for c in CASES]
)
def test_the_order_holds_and_the_stored_checkpoint_resumes(case):
    problem, pinned = CASES[case](), json.loads(FILE.read_text())[case]
    assert digest(renum.iterate(problem, seed="golden", limit=STOP)) == pinned["head"]
    rest = renum.iterate(problem, resume=pinned["checkpoint"], limit=LENGTH)
    assert digest(rest) == pinned["rest"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("constant", "other", "case"),
    [
        ("problems.permutations.diagram.DIAGRAM_EDGES", 2**19 - 1, "the largest exact diagram"),
        ("problems.permutations.diagram.DIAGRAM_EDGES", 524_880, "just past an exact diagram"),
        ("problems.permutations.diagram._MOST_CLASSES", 5, "six classes"),
        ("problems.permutations.diagram._MOST_CLASSES", 7, "seven classes"),
        ("problems.pairings.compiled.DIAGRAM_EDGES", 2**18, "the most pairings in a diagram"),
        ("problems.pairings.compiled.DIAGRAM_EDGES", 2**20, "just past a diagram of pairings"),
        ("problems.pairings.compiled._DIAGRAM_VERTICES", 61, "62 mostly in couples"),
        ("problems.pairings.bounds._TERM_BITS", 8, "bounds on pairings"),
        ("engine.bounded._LEVEL_SLACK", 2**14 + 2**11, "bounds by place"),
        ("engine.bounded._WORD_BITS", 28, "bounds by place"),
    ],
)
def test_another_constant_changes_an_order(monkeypatch, constant, other, case):
    monkeypatch.setattr(f"aio_renum.{constant}", other)
    now, pinned = observe(case), json.loads(FILE.read_text())[case]
    assert (now["head"], now["rest"]) != (pinned["head"], pinned["rest"])


if __name__ == "__main__":
    add_missing(FILE, CASES, observe)
