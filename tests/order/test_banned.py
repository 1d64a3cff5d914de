import itertools
import random
from types import SimpleNamespace

import pytest

from aio_renum.order.banned import BannedSet, Overlap


def intervals(tree, node):
    """Check the invariants of a subtree, and return its intervals in order."""
    if not node:
        return []
    left, right = tree._left[node], tree._right[node]
    heights = tree._height[left], tree._height[right]
    found = [*intervals(tree, left), (tree._low[node], tree._high[node]), *intervals(tree, right)]
    assert abs(heights[0] - heights[1]) <= 1
    assert tree._height[node] == 1 + max(heights)
    assert tree._take[node] == sum(high - low for low, high in found)
    bounds = [bound for interval in found for bound in interval]
    assert bounds == sorted(set(bounds))  # so neighbours were merged
    return found


@pytest.mark.parametrize("seed", range(5))
def test_draws_map_onto_the_free_points_until_none_is_left(seed):
    rng = random.Random(seed)
    cuts = [100, *sorted(rng.sample(range(101, 400), 120)), 400]
    pieces = rng.sample(list(itertools.pairwise(cuts)), len(cuts) - 1)
    banned, free = BannedSet(100, 400), set(range(100, 400))
    for low, high in pieces:
        draws = [
            banned.draw(SimpleNamespace(below=lambda _, y=y: y)) for y in range(banned.available)
        ]
        assert draws == sorted(free)
        assert banned.ban(low, high) in intervals(banned, banned._root)
        free -= set(range(low, high))
    assert intervals(banned, banned._root) == [(100, 400)]


@pytest.mark.parametrize("interval", [(5, 11), (19, 25), (12, 14), (10, 20), (-1, 3), (25, 31)])
def test_an_overlap_is_refused(interval):
    banned = BannedSet(0, 30)
    banned.ban(10, 20)
    with pytest.raises(Overlap):
        banned.ban(*interval)
