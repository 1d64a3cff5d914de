"""Perfect matchings, against brute force."""

import itertools
from functools import cache

import numpy as np
import pytest

from aio_renum.engine.matching import find_bipartite_shortage, find_shortage


def has_matching(graph):
    @cache
    def matches(left):
        others = (other for other in left[1:] if graph[left[0], other])
        return not left or any(matches(tuple(v for v in left[1:] if v != o)) for o in others)

    return matches(tuple(range(len(graph))))


def odd_groups(graph):
    reach = np.linalg.matrix_power(graph | np.eye(len(graph), dtype=bool), len(graph))
    return sum(sum(group) % 2 for group in set(map(tuple, reach.tolist())))


@pytest.mark.parametrize("cases", [150, pytest.param(5000, marks=pytest.mark.slow)])
def test_a_shortage_is_found_if_there_is_one_and_proves_itself(cases):
    rng = np.random.default_rng(1)
    for _ in range(cases):
        size = 2 * rng.integers(1, 10)
        graph = np.triu(rng.random((size, size)) < rng.uniform(2, 4) / size, 1)
        graph |= graph.T
        shortage = find_shortage(graph)
        assert (shortage is None) == has_matching(graph)
        if shortage:  # by Tutte's theorem
            crowded, neighbours = shortage
            assert set(np.flatnonzero(graph[crowded].any(axis=0))) <= {*crowded, *neighbours}
            assert odd_groups(graph[np.ix_(crowded, crowded)]) > len(neighbours)


def test_a_hidden_matching_among_odd_cycles_is_found():
    rng = np.random.default_rng(1)
    for _ in range(20):
        graph, pairs = np.zeros((120, 120), bool), rng.permutation(120).reshape(2, -1)
        graph[pairs[0], pairs[1]] = True
        for a, b, c in rng.permutation(120).reshape(-1, 3):
            graph[a, b] = graph[b, c] = graph[c, a] = True
        assert find_shortage(graph | graph.T) is None


def test_rows_that_lack_columns_are_named():
    rng = np.random.default_rng(1)
    for _ in range(100):
        matrix = rng.random((5, 5)) < 0.4
        fits = any(matrix[range(5), order].all() for order in itertools.permutations(range(5)))
        shortage = find_bipartite_shortage(matrix)
        assert (shortage is None) == fits
        if shortage:
            rows, columns = shortage
            assert np.flatnonzero(matrix[rows].any(axis=0)).tolist() == columns.tolist()
            assert len(rows) > len(columns)
