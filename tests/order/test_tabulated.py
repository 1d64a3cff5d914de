"""A knapsack's descents through its tables, against those through its states."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import listed

import aio_renum as renum
from aio_renum.order.intervals import Partition
from aio_renum.order.tabulated import TabulatedPartition
from aio_renum.problems.knapsack import counting


class ByStates(renum.Knapsack):
    """A subclass is always asked state by state."""


@pytest.mark.parametrize("method", ["aia", "axa"])
@given(st.lists(st.integers(0, 9), max_size=6), st.integers(0, 25), st.integers(1, 3))
def test_whole_orders_are_the_same(method, weights, capacity, lanes):
    quick, plain = (
        listed(kind(weights, capacity), method=method, seed=1, lanes=lanes)
        for kind in (renum.Knapsack, ByStates)
    )
    assert quick == plain


@pytest.mark.parametrize(("items", "top"), [(20, 10**9), (22, 10**30), (90, 20)])
def test_intervals_are_the_same_where_tables_are_rounded_or_counts_are_long(
    monkeypatch, items, top
):
    rng = random.Random(items)
    weights = [rng.randint(1, top) for _ in range(items)]
    quick, plain = (renum.Knapsack(weights, sum(weights) // 2).reduce(1) for _ in range(2))
    with monkeypatch.context() as patch:
        patch.setattr(counting, "_SMALL_TABLES", 0)
        expected = Partition(plain)
    tabulated = TabulatedPartition(quick, quick.compiled.estimates_along, expected.weight)
    for point in [0, expected.total - 1, *(rng.randrange(expected.total) for _ in range(100))]:
        leaf = expected.locate(point)
        assert [tabulated.locate(at) for at in (leaf.low, point, leaf.high - 1)] == [leaf] * 3


def test_the_estimates_of_a_subclass_count():
    class Nonempty(renum.Knapsack):
        def approximate(self, eps):
            return super().approximate(eps) - (self.capacity == 3)

    assert sorted(listed(Nonempty([1, 2], 3), method="aia")) == [(0,), (0, 1), (1,)]
