"""Users' problems and functions for the tests. Websocket workers are started with this module."""

import asyncio
import datetime
import os
import random
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

import aio_renum as renum


@cache
def fibonacci(n):
    a, b = 1, 1
    for _ in range(n):
        a, b = b, a + b
    return a


@dataclass(frozen=True)
class NoAdjacentOnes(renum.ExactProblem):
    left: int
    last: int = 0  # 2 once two ones have met
    pause: float = 0.0  # for each solution

    def length(self):
        return self.left

    def reduce(self, symbol):
        last = 2 if self.last + symbol >= 2 else symbol
        return type(self)(self.left - 1, last, self.pause)

    def count(self):
        return 0 if self.last == 2 else fibonacci(self.left + 1 - self.last)

    def decode(self, word):
        if self.pause:
            time.sleep(self.pause)
        return tuple(word)


@dataclass(frozen=True)
class Permutations(renum.ExactProblem):
    """Its alphabet differs from state to state."""

    alphabet: tuple = ()

    def length(self):
        return len(self.alphabet)

    def reduce(self, symbol):
        return Permutations(tuple(other for other in self.alphabet if other != symbol))

    def count(self):
        return (
            1 if not self.alphabet else len(self.alphabet) * self.reduce(self.alphabet[0]).count()
        )

    def decode(self, word):
        return "".join(word)


@dataclass(frozen=True)
class Words(renum.FptasProblem):
    """The given words. The oracle errs by the full ε: up after a 0, and down after a 1.

    It also counts `ghosts`, words that turn out to be no solution only at their last symbol.
    """

    words: tuple
    ghosts: tuple = ()
    prefix: str = ""
    pause: float = 0.0  # for each word that starts with 1, to make the lanes uneven
    alphabet = ("0", "1")

    def length(self):
        return len(self.words[0]) - len(self.prefix)

    def reduce(self, symbol):
        return type(self)(self.words, self.ghosts, self.prefix + symbol, self.pause)

    def truth(self):
        known = self.words + self.ghosts if self.length() else self.words
        return sum(word.startswith(self.prefix) for word in known)

    def approximate(self, eps):
        return self.truth() * (1 - eps if self.prefix.endswith("1") else 1 + eps)

    def decode(self, word):
        if self.pause and word[0] == "1":
            time.sleep(self.pause)
        return "".join(word)


@dataclass(frozen=True)
class Skewed(renum.FptasProblem):
    """An exact problem whose oracle errs by the full ε, or else by a `factor`."""

    inner: renum.ExactProblem
    high: bool = True
    factor: int = 1

    def length(self):
        return self.inner.length()

    def reduce(self, symbol):
        return Skewed(self.inner.reduce(symbol), symbol == 0, self.factor)

    def approximate(self, eps):
        scale = Fraction(self.factor) * (1 + Fraction(eps))
        return self.inner.count() * (scale if self.high else (1 - Fraction(eps)) / self.factor)

    def decode(self, word):
        return self.inner.decode(word)


@dataclass(frozen=True)
class Noisy(renum.FprasProblem):
    """An exact problem whose oracle errs at random, by `rng` or by randomness of its own."""

    inner: renum.ExactProblem
    replayable: bool = True

    def length(self):
        return self.inner.length()

    def reduce(self, symbol):
        return replace(self, inner=self.inner.reduce(symbol))

    def estimate(self, eps, log_inv_delta, rng):
        source = rng if self.replayable else random.SystemRandom()
        return self.inner.count() * Fraction(1 + eps * source.uniform(-1, 1))

    def decode(self, word):
        return self.inner.decode(word)


@dataclass(frozen=True)
class Wrapped(renum.FptasProblem):
    """A user's problem that holds a built-in one."""

    inner: renum.FptasProblem

    def length(self):
        return self.inner.length()

    def reduce(self, symbol):
        return Wrapped(self.inner.reduce(symbol))

    def approximate(self, eps):
        return self.inner.approximate(eps)


def even(solution):
    return len(solution) % 2 == 0


def shorter_than(size, solution):
    return len(solution) < size


def unchanged(solution):
    return solution


def awkward(solution):
    return solution, bytes(solution), 1 << 200, {(1, 2): [None, -0.5]}


DELICATE = [
    datetime.datetime(2024, 10, 27, 2, 30, tzinfo=ZoneInfo("Europe/Paris"), fold=1),
    np.timedelta64(5, "ns"),
    np.datetime64("2024-01-05"),
    np.float32(0.1),
    np.float64(0.1),
    np.int64(3),
    np.arange(3),
    np.array(["ab", "c"]),
]


def delicate(solution):
    return DELICATE


def logged(path, solution):
    """Log the start and the end of a call that takes a while."""
    with Path(path).open("a", buffering=1) as log:
        log.write("began\n")
        try:
            time.sleep(0.6)
        finally:
            log.write("ended\n")


def bulky(solution):
    return solution, b"x" * 5_000_000


def unplain(solution):
    return object()


def slowly(solution):
    time.sleep(0.002)
    return solution


def with_pid(solution):
    return os.getpid(), slowly(solution)


def wide(a, b, c):
    return (a + b + c) % 2 == 0


class Tantrum(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def fails_on_three(solution):
    if solution == (3,):
        raise Tantrum("this", "that")
    return solution


def dies(solution):
    os._exit(7)


def dies_in(pid, solution):
    return dies(solution) if os.getpid() == pid else solution


def dies_on(fatal, solution):
    return dies(solution) if solution == fatal else solution


def cancels_on_three(solution):
    if solution == (3,):
        raise asyncio.CancelledError
    return solution


def swelling(light, solution):
    """Return nothing much for the `light` solutions, and 5,000 integers for any other."""
    return solution, [] if solution in light else [1] * 5000


def changeable(solution):
    zone = datetime.timezone(datetime.timedelta(hours=1), "CET")
    return {"a": [(bytearray(b"x"),)], "b": datetime.time(1, tzinfo=zone)}[solution]


def is_third(a, b):
    return (a + b) % 3 == 0
