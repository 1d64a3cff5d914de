"""Problems with weights, each with its solutions' weights worked out by hand or by brute force."""

import itertools
import warnings
from fractions import Fraction

import aio_renum as renum
from aio_renum import Automaton, Grid, Mix, Regex, Values

COIN = {0: 9, 1: 1}


def points(axes, holds=lambda *_: True):
    """Return each valid point's weight, after each axis's weights are scaled to average 1."""
    weights = {}
    for values in itertools.product(*axes.values()):
        weight = Fraction(1)
        for axis, value in zip(axes.values(), values, strict=True):
            if isinstance(axis, dict):
                weight *= Fraction(axis[value]) * len(axis) / sum(map(Fraction, axis.values()))
        if holds(*values):
            weights[repr(dict(zip(axes, values, strict=True)))] = weight
    return weights


def named(weights):
    return {repr(solution): Fraction(weight) for solution, weight in weights.items()}


def upper(text):
    return text.upper()


def not_b(solution):
    return solution != "b"


def moves(position, last):
    return [("x", "x", 3 if last == "x" else 0.5), ("y", "y"), ("z", "z", 0)][
        : 3 - 2 * (last == "y")
    ]


def is_small(a, wide):
    return wide + a < 2


def filtered_grid():
    with warnings.catch_warnings(action="ignore"):
        axes = {"a": Values(COIN), "wide": range(1 << 22)}
        return Grid(axes, where=[is_small, "wide < 3"])


ORDERED = points({"a": COIN, "b": range(2)}, lambda a, b: a <= b)
SPACES = {
    "values": (lambda: Values({"a": 5, "b": 2, "c": 1}), named({"a": 5, "b": 2, "c": 1})),
    "long weights": (
        lambda: Values("abc", weights=[3**50, 2**80, 5**34]),
        named({"a": 3**50, "b": 2**80, "c": 5**34}),
    ),
    "filtered values": (
        lambda: Values({"a": 1, "b": 50, "c": 2, "d": 4}).filter(not_b),
        named({"a": 1, "c": 2, "d": 4}),
    ),
    "quick grid": (lambda: Grid({"a": Values(COIN), "b": range(2)}, where="a <= b"), ORDERED),
    "thorough grid": (
        lambda: Grid({"a": Values(COIN), "b": range(2)}, where="a <= b", compiler="thorough"),
        ORDERED,
    ),
    "binary diagram": (
        lambda: Grid(
            {"a": Values({0: 3, 1: 1}), "v": range(2**40)}, where="v | 1 == 7 and v >= 6 + a"
        ),
        points({"a": {0: 3, 1: 1}, "v": (6, 7)}, lambda a, v: v >= 6 + a),
    ),
    "filtered grid": (filtered_grid, points({"a": COIN, "wide": range(3)}, is_small)),
    "projection": (
        lambda: Grid(
            {"a": Values({1: 1, 2: 2, 3: 4, 4: 9}), "h": Values({2: 1, 3: 99})},
            where="a <= h",
            project=["a"],
        ),
        {repr({"a": a}): weight for a, weight in {1: 1, 2: 2, 3: 4}.items()},
    ),
    "conditional grids": (
        lambda: Grid([{"a": Values({1: 1, 2: 3})}, {"a": Values({2: 10, 3: 30})}, {"b": [0]}]),
        points({"a": {2: 10, 3: 30}}) | points({"a": {1: 1, 2: 3}}) | points({"b": [0]}),
    ),
    "record": (
        lambda: Grid({"n": Values({1: 3, 2: 1}), "text": Values({"a": 1, "b": 2}).map(upper)}),
        points({"n": {1: 3, 2: 1}, "text": {"A": 1, "B": 2}}),
    ),
    "field with shares": (
        lambda: Grid({"text": Regex("a|[bc]d").by_length(), "n": [0]}),
        points({"text": {"a": 2, "bd": 1, "cd": 1}, "n": [0]}),
    ),
    "mix": (
        lambda: Mix([Values({"a": 100, "b": 300}), Regex("c")]),
        named({"a": 1, "b": 3, "c": 2}),
    ),
    "nested shares": (
        lambda: Mix([Mix([Regex("a"), Regex("[bc]")], shares=[2, 1]), Regex("d")]),
        named({"a": 2, "b": Fraction(1, 2), "c": Fraction(1, 2), "d": 1}),
    ),
    "shares of weights": (
        lambda: Mix([Values({"a": 1, "b": 2}), Regex("c")], shares=[3, 2]),
        named({"a": 1, "b": 2, "c": 2}),
    ),
    "automaton": (
        lambda: Automaton("", moves, 2),
        named({("x", "x"): Fraction(3, 2), ("x", "y"): Fraction(1, 2), ("y", "x"): Fraction(1, 2)}),
    ),
    "short words": (
        lambda: Mix([Automaton("y", moves, range(3), accept="x".__ne__), Regex("r")]),
        named({(): Fraction(4, 3), ("x", "y"): Fraction(2, 3), "r": 1}),
    ),
}

SKEWED = Values(range(7), weights=[50, 25, 12, 6, 4, 2, 1])
# Larger ones, whose orders are pinned.
PINNED = {
    "six skewed axes": lambda: Grid(dict.fromkeys("abcdef", SKEWED), where="a <= b + 3"),
    "thirty flags": lambda: Grid({f"x{n}": Values({0: 99, 1: 1}) for n in range(30)}),
    "rounded ratios": lambda: Values({n: Fraction(1, n) for n in range(1, 400)}),
    "long fields": lambda: Grid({"name": Regex("[a-z]{1,20}").by_length(), "n": range(10**9)}),
    "a mix of weights": lambda: Mix([Grid({"a": SKEWED, "b": range(99)}), Regex(r"\d{3}")]),
    "words with weights": lambda: Automaton("", moves, range(5, 40)),
}


def accounts(**changes):
    columns = {
        "id": Regex(r"[A-Z]{2}\d{6}"),
        "mail": Regex(r"[a-z]{3,16}@example\.org").by_length(),
        "plan": Values({"free": 90, "pro": 10}),
        "age": range(18, 91),
        "token": Regex("[0-9a-f]{30}"),
        "name": Regex("[a-z]{1,20}").by_length(),
        "home": Grid({"floor": SKEWED, "door": ["a", "b", "c"]}).filter(has_a_floor),
    }
    return renum.Dataset(columns | changes, unique=["id", "mail"])


def has_a_floor(home):
    return home["floor"] > 0
