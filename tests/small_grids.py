"""Numbered random grids, whose orders under each compiler `golden/` pins.

A grid follows from its number alone, through SHA-256, so no library's version and no hash seed can
change it. Never change what a number gives: for other grids, add a family. Then run this file with
the version that has their order installed. It leaves existing entries alone.
"""

import hashlib
import itertools
import signal
import warnings

import pinned
from pinned import add_missing, digest

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("small_grids.json")
COMPILERS = ("auto", "quick", "thorough")
STOP, LENGTH = 3, 20
GRIDS_A_FAMILY = 40
MOST_SECONDS = 0.25  # of processor time, for a run to be worth pinning


class Dice:
    def __init__(self, seed):
        self._seed, self._throws = seed, itertools.count()

    def between(self, low, high):
        text = f"{self._seed} {next(self._throws)}"
        return low + int.from_bytes(hashlib.sha256(text.encode()).digest()) % (high - low + 1)

    def pick(self, choices):
        return choices[self.between(0, len(choices) - 1)]

    def some(self, choices, count):
        left = list(choices)
        return [left.pop(self.between(0, len(left) - 1)) for _ in range(min(count, len(left)))]


# In each term, x, y and z stand for axes, and k for a small number.
SUMS = ("{x} + {y}", "{x} - {y}", "{k} * {x} + {y}", "{x} + {y} + {z}", "{x} - {k} * {y} + {z}")
ARITHMETIC = (
    *("{x} * {y}", "{x} % {k}", "({x} + {y}) % {k}", "{x} // {k} + {y}", "abs({x} - {y})"),
    *("max({x}, {y})", "min({x}, {y}) + {z}", "{x} ** 2 + {y}", "({x} if {y} > {k} else {z})"),
)
BITS = (
    *("({x} & {k})", "({x} ^ {y})", "({x} | {y})", "({x} >> {k}) - {y}", "bit_count({x})"),
    *("({x} << {k}) + {y}", "({x} & ~{y})", "({x} + {y} & {k})"),
)


def ranges(dice, fewest, most, sizes):
    """Return between `fewest` and `most` axes, each with a size between the two of `sizes`."""
    axes = {}
    for name in "abcdefgh"[: dice.between(fewest, most)]:
        start, step = dice.pick([0, 0, 0, 1, 5, -3]), dice.pick([1, 1, 1, 1, 2, 3])
        axes[name] = range(start, start + step * dice.between(*sizes), step)
    return axes


def constraints(dice, axes, terms, most):
    """Return some constraints, all of which one random point meets."""
    point = {name: dice.pick(values) for name, values in axes.items()}
    functions = {"bit_count": int.bit_count}

    def comparison():
        x, y, z = (dice.some(axes, 3) * 3)[:3]
        term = dice.pick(terms).format(x=x, y=y, z=z, k=dice.between(2, 7))
        value, op = eval(term, functions, point), dice.pick(["<=", ">=", "==", "!=", "<", ">"])
        return f"{term} {op} {value + (op in ('<', '!=')) - (op == '>')}"

    return [
        f"{comparison()} or {comparison()}" if dice.between(0, 5) == 0 else comparison()
        for _ in range(dice.between(1, most))
    ]


def short(dice):
    axes = ranges(dice, 3, 8, (2, 9))
    return axes, {"where": constraints(dice, axes, SUMS + ARITHMETIC, 5)}


def middling(dice):
    axes = ranges(dice, 2, 4, (3, 120))
    return axes, {"where": constraints(dice, axes, SUMS + ARITHMETIC, 3)}


def wide_sums(dice):
    axes = ranges(dice, 2, 4, (2, 2 ** dice.between(10, 24)))
    axes |= {"s": range(dice.between(2, 40))}
    return axes, {"where": constraints(dice, axes, SUMS, 2)}


def wide_arithmetic(dice):
    axes = ranges(dice, 1, 3, (600, 2 ** dice.between(10, 20)))
    terms = [term for term in ARITHMETIC if "*" not in term]
    where = constraints(dice, axes, terms, 2)
    steered = dice.pick(["a % s == 0", "a * s <= 9000", "a < 2 ** s", "a // s > 40"])
    return axes | {"s": range(1, dice.between(3, 12))}, {"where": [*where, steered]}


def bits(dice):
    axes = ranges(dice, 2, 4, (2, 2 ** dice.between(3, 14)))
    return axes, {"where": constraints(dice, axes, BITS + SUMS[:2], 2)}


def distinct(dice):
    axes = ranges(dice, 3, 7, (4, 9))
    groups = [dice.some(axes, dice.between(2, 6)) for _ in range(dice.between(1, 2))]
    where = [f"distinct({', '.join(group)})" for group in groups]
    return axes, {"where": where + constraints(dice, axes, SUMS, 2)[1:]}


def listed(dice):
    axes = {name: dice.some(values, 5) for name, values in ranges(dice, 2, 4, (3, 40)).items()}
    where = constraints(dice, axes, SUMS + ARITHMETIC, 2)
    axes["kind"] = dice.some(["x", "y", "z", None], 4)
    axes["rate"] = dice.pick([renum.Steps(0, 2, 0.1), renum.Steps(1, 900, 0.5), [0.5, 1.25, 3.0]])
    others = (
        *("kind == 'x' or rate < 1.5", "kind in ['y', None] or a < b", "rate * 4 >= a"),
        *("a + rate <= b + 20", lambda a, kind: (a + len(str(kind))) % 3, lambda b, a: a != b),
    )
    where += dice.some(others, dice.between(1, 3))
    return {name: axes[name] for name in dice.some(axes, len(axes))}, {"where": where}


def overlapping(dice):
    first, second = (ranges(dice, 2, 3, (3, dice.pick([9, 9, 900]))) for _ in range(2))
    where = constraints(dice, {"a": first["a"], "b": first["b"]}, SUMS + ARITHMETIC[1:6], 2)
    return [first, second], {"where": where}


def projected(dice):
    axes = ranges(dice, 3, 5, (3, dice.pick([9, 30, 2000])))
    where = constraints(dice, axes, SUMS + ARITHMETIC[1:6], 2)
    return axes, {"where": where, "project": dice.some(axes, dice.between(1, len(axes) - 1))}


def weighted(dice):
    axes = ranges(dice, 3, 5, (2, 12)) | ranges(dice, 1, 1, (2, dice.pick([9, 5000])))
    where = constraints(dice, axes, SUMS + ARITHMETIC[1:6], 2)
    for name in dice.some(list(axes)[1:], dice.between(1, 3)):
        axes[name] = renum.Values({value: dice.between(1, 50) for value in axes[name]})
    return axes, {"where": where}


FAMILIES = (
    *(short, middling, wide_sums, wide_arithmetic, bits),
    *(distinct, listed, overlapping, projected, weighted),
)
CASES = {
    f"{family.__name__} {number}": family for family in FAMILIES for number in range(GRIDS_A_FAMILY)
}


def arguments(case):
    return CASES[case](Dice(case))


def run(case, compiler, **options):
    axes, keywords = arguments(case)
    return renum.iterate(renum.Grid(axes, compiler=compiler, **keywords), limit=LENGTH, **options)


def _give_up(*_):
    raise TimeoutError


def record(case):
    """Pin each compiler that streams the grid at once, and a checkpoint of one of them."""
    orders, checkpoints = {}, {}
    for compiler in COMPILERS:
        if compiler == "quick" and "project" in arguments(case)[1]:
            continue
        signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
        try:
            solutions = run(case, compiler, seed="golden")
            head, checkpoint = list(itertools.islice(solutions, STOP)), solutions.checkpoint()
            orders[compiler], checkpoints[compiler] = digest([*head, *solutions]), checkpoint
        except TimeoutError:
            continue
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    stopped = Dice(f"checkpoint of {case}").some(checkpoints, 1)
    return {"orders": orders, "checkpoints": {name: checkpoints[name] for name in stopped}}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, _give_up)
    list(run("bits 0", "thorough", seed=0))  # so that no timer counts the imports
    add_missing(GOLDEN, CASES, record)
