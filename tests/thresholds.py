"""Problems on both sides of each threshold that decides an order, which `golden/` pins.

A *family* has a name with a gap for a number, a function that makes a problem from that number, and
the numbers. Each number gives a *case*. To pin a new case, add it here or to one of the two files
whose families this one takes, and run this file with the version that has that order installed.
`test_constants.py` names the case that notices a change in each named constant.
"""

import datetime
import itertools
import warnings
from fractions import Fraction

import pinned
import thorough_thresholds
import weight_thresholds
from oracles import NoAdjacentOnes, Noisy, Skewed, Wrapped
from pinned import add_missing, groups, knapsack, numbers, observe_run

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("format_2_thresholds.json")
LENGTH = 40


def grid(*where, **sizes):
    return renum.Grid({name: range(size) for name, size in sizes.items()}, where=where)


def differ(a, b):
    return a != b


def sum_of_axes(count):
    sizes = {"wide": 513} | {f"x{index}": 2 for index in range(count - 1)}
    return grid(" + ".join(sizes) + " <= 512", **sizes)


def two_digit_years(year):
    spelt = {"day": [f"12/{day}/{year}" for day in range(13, 29)]}
    days = [datetime.date(century + year, 12, 20) for century in (1900, 2000)]
    return renum.Join({"a": spelt, "b": {"day": days}}, [("a.day", "b.day")])


def triangle(rows):
    """The smallest of its three joins of two tables depends on the last table's rows."""
    tables = {
        name: {"src": numbers(size, 6, name), "dst": numbers(size, 6, name * 2)}
        for name, size in zip("abc", (20, 30, rows), strict=True)
    }
    return renum.Join(tables, [("a.dst", "b.src"), ("b.dst", "c.src"), ("c.dst", "a.src")])


def hidden_variable(yes, no):
    """Variable 1 is hidden, and every pair of its clauses resolves to nothing."""
    rests = list(itertools.product(*((other, -other) for other in range(3, 8))))
    clauses = [[1, 2, *rest] for rest in rests[:yes]] + [[-1, -2, *rest] for rest in rests[-no:]]
    return renum.CNF([*clauses, [2, -3], [3, 6]], project=range(2, 8))


def long_clause(neighbours):
    ring = itertools.pairwise([1, *range(neighbours + 2, neighbours + 7), 1])
    return renum.CNF([range(1, neighbours + 2), *([one, -other, 2] for one, other in ring)])


def with_copies(copies, k):
    return renum.Permutations([item for item, n in enumerate(copies) for _ in range(n)], k)


class ErrsByDelta(Noisy):
    def estimate(self, eps, log_inv_delta, rng):
        error = Fraction(eps * rng.uniform(-1, 1)) * (int(100 * log_inv_delta) % 100) / 101
        return self.inner.count() * (1 + error)


FAMILIES = {
    # The permutation of the slots, and the descent of a diagram.
    "{} slots": (lambda n: grid(a=n), 2**14, 2**14 + 1, 2**20, 2**20 + 1, 2**62, 2**62 + 1),
    "an axis of {} in a grid of about 2^62": (
        lambda n: grid(a=n, b=2**21 - 1, c=2**21 - 1),
        2**20 - 1,
        2**20,
    ),
    "an axis of {} in a long grid": (
        lambda n: grid(a=n, b=10**6 + 3, c=10**6 + 3, d=10**6 + 3),
        2**21,
        2**21 + 1,
    ),
    "a record with a field of {}": (
        lambda n: renum.Grid({"field": grid(a=n), "b": range(4)}),
        2**60,
        2**60 + 1,
    ),
    # Which axes are split into digits.
    "a sum of axes of {}": (lambda n: grid("a + b <= 600", a=n, b=n), 512, 513),
    "a sum of {} axes": (sum_of_axes, 256, 257),
    "a sum and a product of {} by 128": (
        lambda n: grid("a + b <= 530000", "a + 7 * b >= 9", "a * b % 3 == 1", a=n, b=128),
        2**19,
        2**19 + 1,
    ),
    "a sum of an axis without {}": (
        lambda n: grid("a + b <= 600", f"a != {n}", a=600, b=600),
        0,
        1,
    ),
    "a sum and a function of {}": (lambda n: grid("a + b <= 600", differ, a=n, b=9), 512, 513),
    "a sum and an earlier grid of {}": (
        lambda n: renum.Grid(
            [{"a": range(9), "b": range(9)}, {"a": range(n), "b": range(9)}], where="a + b <= 515"
        ),
        512,
        513,
    ),
    "bounds that creep up to {}": (
        lambda n: grid(f"b >= a + {n // 100}", "100 * a >= 99 * b", a=10 * n, b=10 * n),
        10**6,
    ),
    # Which constraints stay filters.
    "a function of {} by 2048": (lambda n: grid(differ, a=n, b=2048), 2048, 2049),
    "a condition on one axis of {}": (lambda n: grid("a % 100 == 0", a=n), 2**26, 2**26 + 1),
    "a layer of {} nodes": (lambda n: grid("a * b % 3 == 1", a=n, b=3), 2**18, 2**18 + 1),
    "a layer of 8192 by {} steps": (
        lambda n: grid("a * a == b * b or b < 64", a=8192, b=n),
        8192,
        8193,
    ),
    "bounds on a power of {}": (
        lambda n: grid(f"a * (b + 1) ** {n} >= 3", a=8193, b=8193),
        16,
        17,
    ),
    "bounds near {}": (
        lambda n: grid(f"(a + {n}) * (b + 1) > {n + 9}", a=2**19, b=2),
        12 * 10**14,
        14 * 10**14,
    ),
    "a constraint of {} states beside one of 163840": (
        lambda n: grid(f"a % {n} * b != 5", "a // 4 * b != 5", a=2**20, b=2),
        163840,
        163841,
    ),
    "two constraints of about {} states, and three narrow ones": (
        lambda n: grid(*(f"a % {m} * b != 6" for m in (3, n, 5, n - 50, 4)), a=n, b=n),
        8300,
    ),
    "{} tangled constraints": (
        lambda n: grid(
            *["a + f != c + e", "a != g", "g != b", "d != f"][:n], **dict.fromkeys("abcdefg", 4)
        ),
        4,
    ),
    # Knapsacks.
    "a knapsack of {}": (
        lambda n: knapsack(n, 100, 16 if n < 500 else n // 4),
        *(12, 13, 128, 129, 160, 161, 255, 256, 512, 513),
    ),
    "a knapsack with room for {}": (lambda n: renum.Knapsack(numbers(36, 100), n), 273, 274),
    "a surveyed knapsack of weights to {}": (lambda n: knapsack(161, n, 8), 62, 66),
    "a knapsack of weights of {} bits": (
        lambda n: renum.Knapsack(
            [2**n + (low << 11) + 1 for low in numbers(10, 50)], 5 * 2**n + (125 << 11)
        ),
        70,
    ),
    # Permutations and combinations.
    "permutations of {}": (lambda n: renum.Permutations(range(n)), 255, 256),
    "permutations of 256 of {}": (lambda n: renum.Permutations(range(n), 256), 2**14, 2**14 + 1),
    "permutations with {} edges": (
        lambda n: with_copies({2**21: [1] * 15 + [3], 9 * 2**18: [1] * 14 + [2, 2]}[n], 4),
        2**21,
        9 * 2**18,
    ),
    "permutations with {} pairs": (
        lambda n: with_copies([2] * n + [1] * (40 - 2 * n), 40 if n == 3 else 23),
        3,
        4,
    ),
    "combinations of {} and a copy": (lambda n: renum.Combinations([*range(n), 7], 3), 255, 256),
    "{} of 256 and a copy": (lambda n: renum.Combinations([*range(256), 7], n), 23, 24),
    "32 of {}": (lambda n: renum.Combinations(range(n), 32), 65, 66),
    "9 of {}": (lambda n: renum.Combinations(range(n), 9), 576, 577),
    "65 of {}": (lambda n: renum.Combinations(range(n), 65), 4096, 4097),
    "32 of {} with repeats": (lambda n: renum.Combinations(range(n), 32, repeat=True), 1024, 1025),
    # Formulas, joins and mixes.
    "a hidden variable with {} pairs": (
        lambda n: hidden_variable(*{400: (20, 20), 403: (13, 31)}[n]),
        400,
        403,
    ),
    "a variable with {} neighbours": (long_clause, 64, 65),
    "a formula of {} variables": (lambda n: renum.CNF(groups(n, n, 3)), 20, 24, 28, 32),
    "a projection of {} variables": (
        lambda n: renum.CNF(groups(3 * n // 2, n, 3), project=range(1, n, 3)),
        *(24, 30, 36, 42),
    ),
    "{} free variables": (lambda n: renum.CNF(groups(3, 5, 3), 5 + n), 512, 513),
    "a join on the year {}": (two_digit_years, 68, 69),
    "a triangle with {} rows": (triangle, 10, 25, 40),
    "a round of {}": (
        lambda n: renum.Mix([grid(a=999), renum.Regex("[a-z]{3}")], shares=[n - 61, 61]),
        128,
        129,
    ),
    # Users' oracles. Within a mix they have slots.
    "an FPTAS of length {} in a mix": (lambda n: renum.Mix([Skewed(NoAdjacentOnes(n))]), 48),
    "an FPRAS of length {} in a mix": (lambda n: renum.Mix([ErrsByDelta(NoAdjacentOnes(n))]), 9),
    "an FPTAS of length {}": (lambda n: Skewed(NoAdjacentOnes(n)), 8, 9),
    "the FPTAS of a knapsack of {}": (lambda n: Wrapped(knapsack(n, 9, 2)), 44),
    "an FPRAS of length {}": (lambda n: ErrsByDelta(NoAdjacentOnes(n)), 9),
    **thorough_thresholds.FAMILIES,
    **weight_thresholds.FAMILIES,
}
CASES = {name.format(n): (name, n) for name, (_, *sides) in FAMILIES.items() for n in sides}
# The families that pin another number of solutions than LENGTH.
LENGTHS = thorough_thresholds.LENGTHS | weight_thresholds.LENGTHS
# The default test run leaves out the cases of these families.
SLOW_FAMILIES = [
    "a sum of {} axes",
    "a function of {} by 2048",
    "a condition on one axis of {}",
    "a layer of 8192 by {} steps",
    "a constraint of {} states beside one of 163840",
    "9 of {}",
    "65 of {}",
    "32 of {} with repeats",
    "pairs of axes of up to {}",
    "7 distinct axes of {}",
    "distinct quarters of {} values",
    "distinct axes of {} values in all",
    "{} binary digits",
    "a factor of two axes, 32 by {}",
    "a test of 1024 by {}",
    "a function of a sparse axis and one of {}",
    "a modulus of {}",
    "a list of {} exceptions",
    "{} single exceptions",
    "squares of an axis of {}",
    "8192 by {} pairs",
    "{} edges after all the others",
    "a rare remainder among {} axes",
    "a few products among {} axes",
    "a stall whose probes 1 and {} pass",
    "a stall beside {} long tested axes",
    "weights with a total of {} bits",
]
SLOW = [name.format(n) for name in SLOW_FAMILIES for n in FAMILIES[name][1:]]


def length_of(case):
    return LENGTHS.get(CASES[case][0], LENGTH)


def build(case):
    family, number = CASES[case]
    with warnings.catch_warnings(action="ignore"):  # that a constraint became a filter
        return FAMILIES[family][0](number)


def observe(case):
    with warnings.catch_warnings(action="ignore"):  # that solutions are rare
        return observe_run(build(case), length_of(case))


if __name__ == "__main__":
    add_missing(GOLDEN, CASES, observe)
