"""Grids for each form of the thorough compiler, which `golden/` pins, and a way to force a form.

To pin a new case, add it here and run this file.
"""

import warnings
from functools import partial

import pinned
from pinned import add_missing, observe_run

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("thorough.json")
LENGTH = 40
BUS = ["a % 2**s == 0", "(a & 0xFFF) + (n << s) <= 4096", "a < 2**16 or a >= 2**31"]


def grid(axes, where, compiler="thorough", **options):
    """Return a grid without its warnings. A number stands for the range up to it."""
    axes = {name: range(v) if isinstance(v, int) else v for name, v in axes.items()}
    with warnings.catch_warnings(action="ignore"):
        return renum.Grid(axes, where=where, compiler=compiler, **options)


def alike(count, values, *where, **options):
    """`each` in a rule stands for the list of all the axes, which are x0, x1 and so on."""
    names = [f"x{number}" for number in range(count)]
    rules = [rule.replace("each", ", ".join(names)) for rule in where]
    return grid(dict.fromkeys(names, values), rules, **options)


def gift_draw(people, household, **options):
    others = (f"x{n} // {household} != {n // household}" for n in range(people))
    return alike(people, people, "distinct(each)", *others, **options)


def force(monkeypatch, form):
    """Give each group that has rules one form, if it can take it."""
    # Not at the top, as the golden tests import this file and use only the public interface.
    from aio_renum.compilers.grids.thorough import planner

    def pieces(group, budget):
        pools = planner.pools_of(group, budget)
        order = planner.best_order(group, pools).order
        piece = None
        if form == "permutation":
            piece = planner._permutations(group, pools, budget)
        elif form != "layers":
            wide = [name for name in order if group.axes[name].lattice]
            encoding = planner.Encoding(group, order, wide, form == "interleaved digits")
            piece = planner.as_binary(group, encoding, budget)
        yield piece or planner.as_layers(group, pools, order, budget)

    monkeypatch.setattr(planner, "_pieces", pieces)


CASES = {
    "layers": lambda: grid(
        {"a": 40, "b": 900, "c": [*"xyz"]}, ["b % (a + 1) == 0", "c < 'z' or a"]
    ),
    "layers of a set": lambda: gift_draw(8, 2),
    "layers of a chain": lambda: alike(6, 9, "x0 < x5", "x5 != x2", "x2 + x4 > x1", "x1 != x3"),
    "a stride": lambda: grid({"x": 10**18}, "x % 97 == 1"),
    "digits": lambda: grid({"a": 2**32, "n": range(1, 257), "s": 3}, BUS, "auto"),
    "digits past a word": lambda: grid({"v": 2**64, "n": 65}, "n >= 64 or v < 2**n"),
    "digits of a sum": lambda: alike(5, 600, "sum([each]) == 1500"),
    "digits in turn": lambda: alike(10, 520, "sum([each]) == 600"),
    "digits and a filter": lambda: grid({"x": 2**30, "y": 2**30}, ["x < y", "x * y & 3 == 1"]),
    "a permutation": lambda: gift_draw(24, 2),
    "a permutation without holes": lambda: alike(30, 10**9, "distinct(each)"),
    "a projection of layers": lambda: alike(3, 50, "x0 + x1 <= x2 <= 40", project=["x1", "x0"]),
    "a projection of digits": lambda: alike(
        2, 2**40, "x0 == x1 ^ x1 >> 1", "x1 < 10**9", project="x0"
    ),
    "a stall": lambda: grid({"x": 10**9, "y": 10**9}, "abs(x - y) <= 3", "auto"),
    # The rest are on both sides of the limits that choose a form.
    **{
        f"a sum of two axes of {size}": partial(alike, 2, size, f"x0 + x1 != {size}")
        for size in (1023, 1024)
    },
    **{
        f"a parity of axes of {size}": partial(alike, 5, size, "x0 ^ x1 ^ x2 ^ x3 ^ x4 == 3")
        for size in (32, 33)
    },
    **{
        f"a threshold of {size} values": partial(grid, {"n": size, "x": 2**30}, "x >> 20 < n")
        for size in (512, 513)
    },
}


def every_form():
    cases = "layers", "digits past a word", "digits and a filter", "a permutation"
    drawn = {f"x{n}": range(2**70 + n % 2, 2**70 + 30) for n in range(25)} | {"w": 2**80}
    where = f"distinct({', '.join(list(drawn)[:-1])})"
    beside_a_field = grid(drawn | {"r": renum.Regex("a|b")}, where)
    return renum.Grid({case: CASES[case]() for case in cases} | {"more": beside_a_field})


if __name__ == "__main__":
    add_missing(GOLDEN, CASES, lambda case: observe_run(CASES[case](), LENGTH))
