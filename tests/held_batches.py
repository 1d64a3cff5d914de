"""Problems whose user's objects hold a `Batch`, with the checkpoints that version 1.1.0 saved.

To pin a new case, add it here and run this file with that version installed.
"""

from functools import partial

import pinned

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("held_batches.json")
LENGTH = 20
POINTS = renum.Grid({"x": range(9), "y": ["a", "b", "c"]})
HANDS = renum.Combinations(range(9), 2)


def is_new(seen, solution):
    return solution not in list(seen)


class Labelled(renum.ExactProblem):
    def __init__(self, left, labels):
        self.left, self.labels = left, labels

    def length(self):
        return self.left

    def reduce(self, symbol):
        return Labelled(self.left - 1, self.labels)

    def count(self):
        return 2**self.left


def without_some(problem, seed=1):
    return problem.filter(partial(is_new, renum.sample(problem, 3, seed=seed)))


CASES = {
    "points in a filter": lambda: without_some(POINTS),
    "hands in a filter": lambda: without_some(HANDS),
    "points in an oracle": lambda: Labelled(6, renum.sample(POINTS, 3, seed=1)),
}

if __name__ == "__main__":
    pinned.add_missing(GOLDEN, CASES, lambda case: pinned.observe_run(CASES[case](), LENGTH))
