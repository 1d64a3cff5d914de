"""Hundreds of random small grids keep their orders under each compiler, and resume."""

import json

import pytest
from pinned import digest
from small_grids import CASES, GOLDEN, STOP, arguments, run

PINNED = json.loads(GOLDEN.read_text())
QUICK = 6  # grids of each family, which the default run checks

pytestmark = pytest.mark.filterwarnings("ignore")  # of filters, and of grids without a point


def marked(case):
    return pytest.param(case, marks=[pytest.mark.slow] * (int(case.split()[-1]) >= QUICK))


def test_every_grid_is_pinned():
    assert set(PINNED) == set(CASES)


@pytest.mark.parametrize("case", [marked(case) for case in PINNED if PINNED[case]["orders"]])
def test_the_orders_hold_and_the_stored_checkpoint_resumes(case):
    orders, checkpoints = PINNED[case]["orders"], PINNED[case]["checkpoints"]
    solutions = {compiler: list(run(case, compiler, seed="golden")) for compiler in orders}
    assert {name: digest(found) for name, found in solutions.items()} == orders, arguments(case)
    for compiler, checkpoint in checkpoints.items():
        assert list(run(case, compiler, resume=checkpoint)) == solutions[compiler][STOP:]
