"""What only makes formulas quicker changes no order."""

import random

import pytest
from support import listed

import aio_renum as renum
from aio_renum.problems.cnf import layout


@pytest.mark.parametrize("free", [0, 77, 600])
def test_the_layout_of_the_bits_changes_no_order(monkeypatch, free):
    rng = random.Random(free)
    scattered = rng.sample(range(1, 101 + free), 100)
    clauses = [
        [v * rng.choice((1, -1)) for v in rng.sample(scattered[n : n + 5], 3)] for n in range(95)
    ]
    monkeypatch.setattr(layout, "_NODES_A_WORD", 0)
    monkeypatch.setattr(layout, "_PIECE_BYTES", 1000)
    orders = []
    for wide in (0, 1000):
        monkeypatch.setattr(layout, "_WIDE", wide)
        problem = renum.CNF(clauses, 105 + free, project=range(3, 106 + free))
        orders.append([*listed(problem, limit=101), renum.unrank(problem, 12345)])
    assert orders[0] == orders[1]
