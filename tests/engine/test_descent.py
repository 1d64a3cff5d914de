"""The batched descent against the exact one, and its rounding checked slot by slot."""

import random

import numpy as np
import pytest

from aio_renum.engine import descent
from aio_renum.engine.descent import Descent
from aio_renum.engine.diagram import Edges, ExactDescent, prune
from aio_renum.engine.paths import PathSpace
from aio_renum.order.slots import objects, to_slots


def random_diagram(seed, depth, degree, widest):
    rng = random.Random(seed)
    drafts, nodes = [], 1
    for _ in range(depth):
        below, edges = rng.randint(1, 5), []
        for node in range(nodes):
            for place in range(rng.randint(1, degree)):
                span = rng.choice([1, rng.randint(1, widest)])
                edges.append((node, rng.randrange(below), place * widest, span))
        drafts.append(Edges(*np.array(edges).T))
        nodes = below
    return prune(drafts, np.arange(nodes))


def paths(walker, slots):
    solved = np.ones(slots.shape[-1], bool)
    return np.array(list(walker.labels(slots, solved))).T[solved].tolist()


def exact_paths(layers, ranks):
    return np.array(list(ExactDescent(layers).labels(objects(ranks)))).T.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_small_counts_give_exact_ranks(seed):
    layers = random_diagram(seed, 4, degree=40, widest=1000)
    walker = Descent(layers)
    assert walker.size == ExactDescent(layers).size or walker.size > 1 << 61
    if walker.size < 1 << 61:
        ranks = [0, walker.size - 1, *(random.Random(n).randrange(walker.size) for n in range(500))]
        assert paths(walker, to_slots(ranks, walker.size)) == exact_paths(layers, ranks)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_with_tiny_words_each_path_owns_exactly_one_slot(seed, monkeypatch):
    monkeypatch.setattr(descent, "LIMB", 2)
    monkeypatch.setattr(descent, "_MANTISSA_FLOOR", 1 << 4)
    layers = random_diagram(seed, 13, degree=2, widest=2)  # a limb must cover a node's labels
    walker = Descent(layers)
    digits = np.arange(walker.size) >> 2 * np.arange(walker.size.bit_length() // 2 + 1)[:, None] & 3
    every = exact_paths(layers, range(ExactDescent(layers).size))
    assert paths(walker, digits.astype(np.uint32)) == every


@pytest.mark.parametrize("widest", [3, 1000, 10**9])
def test_large_counts_keep_the_order_and_lose_almost_no_slot(widest):
    layers = random_diagram(1, 150, degree=4, widest=widest)
    walker, count = Descent(layers), ExactDescent(layers).size
    assert 1 << 64 < count <= walker.size < count + count // 10**5
    slots = sorted(random.Random(n).randrange(walker.size) for n in range(300))
    found = paths(walker, to_slots(slots, walker.size))
    assert len(found) == 300
    assert found == sorted(found)
    assert paths(walker, to_slots([0], walker.size)) == exact_paths(layers, [0])


@pytest.mark.parametrize("seed", range(12))
def test_suffixes_descend_together_as_they_do_alone(seed):
    space, rng = PathSpace(random_diagram(seed, 40, degree=3, widest=60)), random.Random(seed)
    groups, expected = [], []
    for length in sorted([0, 7, 7, *rng.sample(range(41), 9)], reverse=True):
        suffix = space.suffix(length)
        ranks = [suffix.size - 1, *(rng.randrange(suffix.size) for _ in range(rng.randrange(9)))]
        groups.append((length, slots := to_slots(ranks, suffix.size)))
        rows = suffix.locate(slots).rows.tolist()
        expected += [row + [0] * (groups[0][0] - length) for row in rows]
    solved, rows = space.locate_suffixes(groups)
    assert not solved.all()  # the last slot of a rounded count is a hole
    assert rows[solved].tolist() == expected
