"""Problems of every kind, to be parts of records and mixes."""

from oracles import NoAdjacentOnes, Noisy, Skewed, even

import aio_renum as renum

COUNTED = [
    renum.Regex("a|bc"),
    renum.Knapsack({"tent": 4, "rope": 2}, 5),
    renum.Grid({"n": range(3), "id": renum.Regex("[xy]")}, where="n != 1"),
    renum.CNF([[1, 2]]),
    renum.DNF([[1], [2]]),
    renum.Join({"t": {"k": [1, 2]}}, []),
    renum.Combinations("abc", range(2)),
    renum.Permutations("aab"),
    renum.Automaton(0, lambda *_: [("l", 0), ("r", 0)], range(2)),
    renum.Mix([renum.Regex("z"), renum.Permutations(range(2))]),
    NoAdjacentOnes(2),
    renum.Regex("[0-2]").map(int),
]
UNCOUNTED = [
    renum.Regex("a{0,3}").filter(even),
    Skewed(NoAdjacentOnes(2)),
    Noisy(NoAdjacentOnes(2)),
]
NOTHING = renum.Regex("a^")


def lettered(*counts):
    return [
        renum.Grid({letter: range(count)}) for letter, count in zip("abcd", counts, strict=False)
    ]
