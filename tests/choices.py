"""What the tests of combinations and permutations share."""

from hypothesis import strategies as st
from support import THRESHOLD, listed, order_misfit, ranked, rotation, same_items

import aio_renum as renum

words = st.text("cabde", max_size=5)


def distinct_results(function, word, k):
    grouped = sorted(word, key=word.index)
    return sorted(set(function(grouped, k)), key=lambda items: list(map(word.index, items)))


def assert_is(problem, expected):
    assert ranked(problem) == expected
    assert same_items(listed(problem), expected)


def assert_fair(problem):
    control = order_misfit(rotation(listed(problem)), 300)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 300) < THRESHOLD < control


async def assert_columns(problem, shape):
    (batch,) = [batch async for batch in renum.stream(problem, limit=5).batches()]
    assert batch.to_numpy().shape == shape
    lists = list(map(list, batch))
    assert list(map(list, batch.to_numpy())) == batch.to_arrow()["solution"].to_pylist() == lists
