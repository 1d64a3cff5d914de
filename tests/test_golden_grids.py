"""Hundreds of random small grids keep their orders under each compiler, and resume."""

import json

import pytest
from pinned import digest
from slow import slow_except
from small_grids import CASES, GOLDEN, STOP, arguments, run

PINNED = json.loads(GOLDEN.read_text())
STREAMED = [case for case in PINNED if PINNED[case]["orders"]]
QUICK = [case for case in STREAMED if int(case.split()[-1]) in range(5, 9)]  # 4 of each family

pytestmark = pytest.mark.filterwarnings("ignore")  # of filters, and of grids without a point


def test_every_grid_is_pinned():
    assert set(PINNED) == set(CASES)


@pytest.mark.parametrize("case", slow_except(STREAMED, QUICK))
def test_the_orders_hold_and_the_stored_checkpoint_resumes(case):
    orders, checkpoints = PINNED[case]["orders"], PINNED[case]["checkpoints"]
    solutions = {compiler: list(run(case, compiler, seed="golden")) for compiler in orders}
    assert {name: digest(found) for name, found in solutions.items()} == orders, arguments(case)
    for compiler, checkpoint in checkpoints.items():
        assert list(run(case, compiler, resume=checkpoint)) == solutions[compiler][STOP:]
