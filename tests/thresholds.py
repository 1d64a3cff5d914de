"""Problems on both sides of each threshold that decides an order, which `golden/` pins.

To pin a new case, add it here and run this file with the release that has that order installed.
`test_constants.py` names the case that notices a change in each constant.
"""

import datetime
import warnings

import pinned
from pinned import add_missing, knapsack, observe_run

import aio_renum as renum

GOLDEN = pinned.GOLDEN.with_name("format_2_thresholds.json")
LENGTH = 40


def grid(*where, **sizes):
    return renum.Grid({name: range(size) for name, size in sizes.items()}, where=where)


def differ(a, b):
    return a != b


def two_digit_years(year):
    spelt = {"day": [f"12/{day}/{year}" for day in range(13, 29)]}
    days = [datetime.date(century + year, 12, 20) for century in (1900, 2000)]
    return renum.Join({"a": spelt, "b": {"day": days}}, [("a.day", "b.day")])


# A name with a gap for a number, what makes the problem from that number, and the numbers.
FAMILIES = {
    "a sum of axes of {}": (lambda n: grid("a + b <= 600", a=n, b=n), 512, 513),
    "an axis of {} in a long grid": (
        lambda n: grid(a=n, b=10**6 + 3, c=10**6 + 3, d=10**6 + 3),
        2**21,
        2**21 + 1,
    ),
    "a function of {} by 2048": (lambda n: grid(differ, a=n, b=2048), 2048, 2049),
    "a layer of {} nodes": (lambda n: grid("a * b % 3 == 1", a=n, b=3), 2**18, 2**18 + 1),
    "a layer of 8192 by {} steps": (
        lambda n: grid("a * a == b * b or b < 64", a=8192, b=n),
        8192,
        8193,
    ),
    "a sum and a product of {} by 128": (
        lambda n: grid("a + b <= 530000", "a + 7 * b >= 9", "a * b % 3 == 1", a=n, b=128),
        2**19,
        2**19 + 1,
    ),
    "permutations of {}": (lambda n: renum.Permutations(range(n)), 255, 256),
    "combinations of {} and a copy": (lambda n: renum.Combinations([*range(n), 7], 3), 255, 256),
    "a knapsack of {}": (lambda n: knapsack(n, 100, 16), 160, 161),
    "a join on the year {}": (two_digit_years, 68, 69),
}
CASES = {
    name.format(number): (make, number)
    for name, (make, *numbers) in FAMILIES.items()
    for number in numbers
}


def build(case):
    make, number = CASES[case]
    with warnings.catch_warnings(action="ignore"):  # that a constraint became a filter
        return make(number)


def observe(case):
    return observe_run(build(case), LENGTH)


if __name__ == "__main__":
    add_missing(GOLDEN, CASES, observe)
