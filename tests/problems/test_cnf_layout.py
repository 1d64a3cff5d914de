"""What only makes formulas quicker changes no order."""

import random
from functools import reduce
from operator import or_

import pytest
from support import listed

import aio_renum as renum
from aio_renum.compilers.boolean import literals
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


def test_remembered_unions_are_right_and_keep_to_their_room(monkeypatch):
    monkeypatch.setattr(literals, "_UNION_BYTES", 10_000)
    rng = random.Random(1)
    masks = [1 << rng.randrange(900) for _ in range(900)]
    unions = literals.Unions(masks)
    for picked in 2 * [rng.sample(range(900), rng.choice((0, 1, 3, 200))) for _ in range(100)]:
        assert unions[literals.mask_of(picked)] == reduce(or_, (masks[n] for n in picked), 0)
        assert len(unions) < 40
