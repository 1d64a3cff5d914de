"""A permutation test that never draws one labelling twice.

python examples/permutation_test.py

Did the treated plants grow taller? Each way to hand out the labels comes at most once, so the
p-value is exact as soon as the labellings run out, and before that it is a fair estimate.
"""

import asyncio

import numpy as np

import aio_renum as renum

TREATED = [24.1, 26.3, 22.8, 27.0, 25.2, 23.9, 26.8, 24.7, 25.9, 23.3]
CONTROL = [22.4, 24.0, 23.1, 25.1, 21.8, 23.6, 24.9, 22.2, 24.4, 23.0]


async def p_value(draws: int) -> tuple[float, int]:
    heights = np.array(TREATED + CONTROL)
    labellings = renum.Permutations([True] * len(TREATED) + [False] * len(CONTROL))
    solutions, extreme = renum.stream(labellings, seed=1, limit=draws), 0
    async for batch in solutions.batches():
        extreme += int((batch.to_numpy() @ heights >= sum(TREATED) - 1e-9).sum())
    return extreme / solutions.stats.emitted, solutions.stats.emitted


if __name__ == "__main__":
    for limit in (10_000, 1_000_000):
        print("p = {:.5f} from {:,} labellings".format(*asyncio.run(p_value(limit))))
