"""Bounds nest at every node, and their descent loses no leaf to rounding."""

import math
import random

import numpy as np
import pytest
from ruled import STROOP, in_every_slot, orders_of, quietly, random_order_rules
from ruled import random_pairing_rules as pairing_rules
from support import same_items

from aio_renum import Pairings, Permutations
from aio_renum.engine import bounded
from aio_renum.engine.bounded import BoundedSpace, scale_of, widths_of
from aio_renum.engine.logarithms import FRACTION_BITS, huber_logs, logs_up_to, power_of_two
from aio_renum.problems.pairings.bounds import PairingTree
from aio_renum.problems.permutations import diagram
from aio_renum.problems.permutations.bounds import ByNeighbour, ByPlace


def trees_of(problem):
    if (graph := getattr(problem.compiled, "_graph", None)) is not None:
        return [PairingTree(graph)]
    if (rules := getattr(problem.compiled, "_class_rules", None)) is None:
        return []
    neighbours = rules.neighbours()
    return [ByPlace(rules), *([] if neighbours is None else [ByNeighbour(rules, neighbours)])]


def fullest_node(tree, most_nodes):
    """Return the largest share of a node's slots that its children take, and the levels reached.

    It visits every node. Where a level has too many, it keeps the largest and some at random.
    """
    space, rng, fullest = BoundedSpace(tree), np.random.default_rng(1), 0
    nodes, logs, slots = (
        tree.roots(1),
        space.with_slack(np.array([tree.log_bound]), 0),
        [space.size],
    )
    for level in range(tree.depth if space.size else 0):
        scale = scale_of(logs)[:, None]
        logs = space.with_slack(tree.branch(nodes, level), level + 1)
        widths, shifts = widths_of(logs, scale), (8 * scale[:, 0]).tolist()
        for total, shift, own in zip(widths.sum(axis=1).tolist(), shifts, slots, strict=True):
            assert total << shift <= own
            fullest = max(fullest, (total << shift) / own)
        parent, choice = np.nonzero(widths)
        if len(parent) > most_nodes:
            largest = logs[parent, choice].argsort()[-most_nodes // 2 :]
            some = np.append(largest, rng.choice(len(parent), most_nodes // 2))
            parent, choice = parent[some], choice[some]
        if not len(parent):
            return fullest, level
        slots = [int(widths[p, c]) << shifts[p] for p, c in zip(parent, choice, strict=True)]
        nodes, logs = [column[parent] for column in nodes], logs[parent, choice]
        tree.choose(nodes, level, choice)
    assert set(slots) <= {0, 1}
    return fullest, tree.depth


@pytest.mark.parametrize("cases", [20, pytest.param(400, marks=pytest.mark.slow)])
def test_bounds_nest_at_every_node_of_small_problems(cases):
    checked = 0
    for seed in range(cases):
        for kind, (items, rules) in (
            (Permutations, random_order_rules(seed)),
            (Pairings, pairing_rules(seed)),
        ):
            for tree in trees_of(quietly(kind, items, **rules)):
                checked += fullest_node(tree, most_nodes=10**6)[0] > 0
    assert checked > cases


def sparse(share):
    rng = random.Random(1)
    return lambda a, b: rng.random() < share


LARGE = {
    "words and colours": lambda: Permutations(STROOP, max_run={0: 1, 1: 1}),
    "many copies": lambda: Permutations([*range(8)] * 250, max_run=1),
    "many items": lambda: Permutations(range(1000), allowed=lambda at, item: at != item),
    "few places": lambda: Permutations(range(100), allowed=sparse(0.2)),
    "every place forced": lambda: Permutations(range(300), allowed=lambda at, item: at == item),
    "some places forced": lambda: Permutations(range(99), allowed=lambda at, n: n % 3 or at == n),
    "a staircase": lambda: Permutations(range(150), allowed=lambda at, item: at <= item + 1),
    "forced neighbours": lambda: Permutations(range(90), follows=lambda a, b: b % 3 or a == b + 1),
    "few partners": lambda: Pairings(range(120), allowed=sparse(0.45)),
    "many partners": lambda: Pairings(range(401), allowed=lambda a, b: (a + b) % 401 > 3),
    "forced partners": lambda: Pairings(range(80), allowed=lambda a, b: a % 4 or b == a + 1),
    "a star and a crowd": lambda: Pairings(
        range(80), allowed=lambda a, b: a > 9 or b in range(10, 21)
    ),
}


@pytest.mark.parametrize(
    "name", [n if "forced" in n else pytest.param(n, marks=pytest.mark.slow) for n in LARGE]
)
def test_bounds_nest_all_the_way_down_large_problems(name):
    for tree in trees_of(LARGE[name]()):
        fullest, levels = fullest_node(tree, most_nodes=16)
        assert fullest > 0.9
        assert levels > tree.depth // 2


def test_a_bound_without_slack_fails_to_nest(monkeypatch):
    monkeypatch.setattr(bounded, "_LEVEL_SLACK", 0)
    with pytest.raises(AssertionError):
        fullest_node(trees_of(LARGE["many copies"]())[0], most_nodes=16)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_with_short_words_each_order_still_has_one_slot(seed, monkeypatch):
    monkeypatch.setattr(diagram, "DIAGRAM_EDGES", 0)
    monkeypatch.setattr(bounded, "_WORD_BITS", 5)
    monkeypatch.setattr(bounded, "_LEVEL_SLACK", 1 << (FRACTION_BITS - 1))
    cells = np.random.default_rng(seed).random((7, 7)) < 0.9
    rules = {"allowed": lambda at, item: cells[at, item], "follows": lambda a, b: cells[a, b]}
    problem = Permutations(range(7), **rules)
    assert problem.compiled._class_orders.size > 1 << 13  # so that bytes are shifted in
    assert same_items(in_every_slot(problem), orders_of(range(7), **rules))


def test_the_tables_agree_with_floats():
    one, level = 1 << FRACTION_BITS, 1.0
    for r in range(1, 300):
        assert abs(logs_up_to(300)[r] - math.log2(r) * one) < 0.51
        assert abs(huber_logs(300)[r] - (level - 1) / math.log(2) * one) < 0.51
        level += math.exp(-level)
    logs = np.random.default_rng(1).integers(0, 44 * one, 10_000)
    ratios = power_of_two(logs) / 2 ** (logs / one)
    assert 1 - 2**-23 < ratios.min() < ratios.max() < 1 + 2**-45
