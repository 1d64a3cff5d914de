"""The graphs of a GraphSet."""

import itertools

import pytest
from choices import assert_fair
from graphillion import GraphSet, Universe
from support import listed, same_items

import aio_renum as renum


def lattice(size):
    cells = itertools.product(range(size), repeat=2)
    pairs = [
        ((x, y), near) for x, y in cells for near in ((x + 1, y), (x, y + 1)) if size not in near
    ]
    Universe.set_universe(pairs)
    return Universe.edge_universe()


@pytest.mark.parametrize(
    "family",
    [
        lambda: GraphSet.paths((0, 0), (2, 2)),
        lambda: GraphSet.trees(is_spanning=True),
        GraphSet.matchings,
        GraphSet.cycles,
        lambda: GraphSet({}),
        lambda: GraphSet([[]]),
        GraphSet,
    ],
)
def test_subgraphs_are_those_of_graphillion_whatever_the_universe_becomes(family):
    universe, graphs = lattice(3), family()
    expected = [tuple(sorted(graph, key=universe.index)) for graph in graphs]
    problem = renum.Subgraphs(graphs)
    lattice(2)
    assert same_items(listed(problem), expected)
    assert renum.count(problem) == len(expected)
    assert not expected or renum.unrank(problem, len(expected) // 2) in expected


def cycles_of_a_ladder():
    Universe.set_universe([(1, 2), (2, 3), (4, 5), (5, 6), (1, 4, 0.5), (2, 5), (3, 6)])
    return renum.Subgraphs(GraphSet.cycles())


def test_subgraphs_are_fair():
    assert_fair(cycles_of_a_ladder())


def test_subgraphs_refuse_bad_arguments_and_explosions():
    with pytest.raises(renum.InputError, match="GraphSet"):
        renum.Subgraphs([(1, 2)])
    lattice(6)
    with pytest.raises(renum.BudgetExceeded):
        renum.Subgraphs(GraphSet.cycles(), budget=10**5)


@pytest.mark.parametrize("to_graph", [lambda edges: dict(edges).keys(), set, len])
def test_graphillions_converters_change_nothing(monkeypatch, to_graph):
    Universe.set_universe([("ann", "bob"), ("bob", "cy", 0.5), ("ann", "cy"), ("cy", "di")])
    graphs = GraphSet.paths("ann", "di")
    expected = listed(renum.Subgraphs(graphs))
    monkeypatch.setitem(GraphSet.converters, "to_graph", to_graph)
    assert listed(renum.Subgraphs(graphs)) == expected
    assert (("ann", "cy"), ("cy", "di")) in expected
