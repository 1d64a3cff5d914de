"""What the tests of formulas share."""

import importlib.util
import random

import numpy as np
import pytest
from hypothesis import strategies as st

import aio_renum as renum

needs_d4 = pytest.mark.skipif(not importlib.util.find_spec("py_d4"), reason="needs the extra cnf")
literals = st.integers(-7, 7).filter(bool)


def random_terms(count, variables, width, seed=1):
    rng = random.Random(seed)
    chosen = (rng.sample(range(1, variables + 1), rng.choice(width)) for _ in range(count))
    return [[variable * rng.choice((1, -1)) for variable in term] for term in chosen]


async def sample(problem, size):
    solutions = renum.stream(problem, seed=1, limit=size)
    return np.concatenate([batch.to_numpy() async for batch in solutions.batches()])
