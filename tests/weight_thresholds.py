"""Problems on both sides of each threshold of weights, of datasets and of the reading of floats.

`thresholds.py` pins them, and says what a family is.
"""

import math
from fractions import Fraction

import aio_renum as renum


def weights(total):
    """Return 60 values whose weights have no common divisor, and add up to a total."""
    most = [total // 100 + number % 3 for number in range(59)]
    return renum.Values(range(60), weights=[*most, total - sum(most)])


def ratios(denominator):
    """The least whole numbers in the ratios of its weights begin with the denominator."""
    return renum.Values({n: 1 + Fraction(n * 2**27 + n**2, denominator) for n in range(60)})


def long_total(bits):
    """The total of its weights has so many bits."""
    return renum.Grid({"coin": renum.Values({0: 2, 1: 1}), "n": range(2 ** (bits - 2))})


def dataset(unique=range(999), drawn=range(9)):
    return renum.Dataset({"unique": unique, "drawn": drawn}, unique=["unique"])


def rounded_up(last):
    """Past 2⁶² points its slots are rounded up, so that a few are holes."""
    return renum.Grid({"a": range(2**21), "b": range(2**21), "c": range(last)})


def near(number, roundings):
    """Return floats around a number, unevenly spaced, and up to so many gaps from it."""
    return [number + gaps * math.ulp(number) for gaps in range(-roundings, roundings + 1)] + [9]


def long_decimals(digits):
    axis = [float(f"9.{n**9 % 10 ** (digits - 2):0{digits - 2}}7") for n in range(30, 129)]
    return renum.Grid({"x": [*axis, 0.5]}, where=f"x * 10**{digits - 1} % 1 == 0")


FAMILIES = {
    "weights that add up to {}": (weights, 1024, 1025, 2**62, 2**62 + 1, 2**64, 2**64 + 1),
    "weights in parts of {}": (ratios, 15 * 2**28, 17 * 2**28),
    "weights with a total of {} bits": (long_total, 40, 2048, 2049),
    "{} weighted values": (lambda n: renum.Values({k: k + 1 for k in range(n)}), 2, 33, 5000),
    "a unique column of {}": (
        lambda n: dataset(unique=range(n)),
        *(2**14, 2**14 + 1, 2**56, 2**56 + 1, 2**62, 2**62 + 1),
    ),
    "a unique column of 2^42 by {}": (lambda n: dataset(unique=rounded_up(n)), 2**20, 2**20 + 1),
    "a drawn column of {}": (
        lambda n: dataset(drawn=range(n)),
        *(1, 2**32, 2**32 + 1, 2**62, 2**62 + 1, 2**64, 2**64 + 1),
    ),
    "a drawn column of 2^42 by {}": (lambda n: dataset(drawn=rounded_up(n)), 2**20, 2**20 + 1),
    "a drawn column whose weights add up to {}": (
        lambda n: dataset(drawn=weights(n)),
        *(1024, 1025, 2**62, 2**62 + 1),
    ),
    "floats within {} gaps of 0.3": (
        lambda n: renum.Grid({"x": near(0.3, n), "n": range(9)}, where="x == 0.3"),
        3,
        4,
    ),
    "decimals of {} digits": (long_decimals, 12, 13),
}
# Rounds of draws take long to grow to their limit, and few rows meet a hole.
LENGTHS = {
    "weights with a total of {} bits": 40_000,
    "a unique column of 2^42 by {}": 5000,
    "a drawn column of 2^42 by {}": 5000,
}
