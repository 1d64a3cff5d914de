"""Random constraints on the axes a, b and c, and Python's own evaluation of them."""

import itertools
from fractions import Fraction

CONSTANTS = ("0", "1", "2", "3", "(-2)", "7", "12", "(2**62)", "(-2**70)")
FUNCTIONS = {
    "bit_count": lambda value: value.bit_count(),
    "distinct": lambda *values: len(set(values)) == len(values),
    "Fraction": Fraction,
}


def brute_force(axes, *where):
    code = compile(" and ".join(f"({rule})" for rule in where), "", "eval")
    points = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        try:
            points += [point] if eval(code, FUNCTIONS | point) else []
        except (ZeroDivisionError, ValueError):  # the latter is a shift by a negative count
            continue
    return points


def small_axis(rng):
    start, step = rng.randint(-5, 3), rng.choice([1, 1, 2, 3, -1, -2])
    values = range(start, start + step * rng.randint(3, 7), step)
    return values if rng.random() < 0.8 else rng.sample(values, len(values))


class RandomConstraints:
    """Only the axes in `small` become shifts and exponents. `Fraction` is for Python alone."""

    def __init__(self, rng, constants=CONSTANTS, small="abc"):
        self.rng, self.constants, self.small = rng, constants, small

    def number(self, depth):
        rng = self.rng
        if not depth or rng.random() < 0.15:
            return rng.choice([*"abcabc", *self.constants])
        one, other = self.number(depth - 1), self.number(depth - 1)
        small = rng.choice(f"{self.small}23")
        return rng.choice(
            [
                *(f"({one} {op} {other})" for op in ("+", "-", "*", "//", "%", "&", "|", "^")),
                *(f"({one} {op} {small})" for op in ("<<", ">>", "%", "//")),
                *(f"{function}({one})" for function in ("abs", "bit_count", "-")),
                *(f"{function}({one}, {other})" for function in ("min", "max")),
                f"(~(+{one}))",
                f"({one} << 62)",
                f"({one} ** {rng.randrange(4)})",
                f"(2 ** abs({small}))",
                f"sum([{one}, {other}, {small}])",
                f"({one} if {self.truth(depth - 1)} else {other})",
                f"({one} {rng.choice(['and', 'or'])} {other})",
                self.truth(depth - 1),
            ]
        )

    def truth(self, depth):
        rng = self.rng
        one, other, third = (self.number(depth) for _ in range(3))
        op, low = rng.choice(["==", "!=", "<", "<=", ">", ">="]), rng.randint(-9, 9)
        choice = rng.choice
        tests = [
            *[f"({one} {op} {other})"] * 3,
            f"({one} {op} {other} <= {third})",
            f"({rng.randint(-3, 3)} * a + b - {rng.randint(1, 5)} * c {op} {low})",
            f"((a * 3 - {choice('bc4')}) % {choice([2, 3, 6, -4])} == {rng.randint(-2, 3)})",
            f"(c * a {op} b + {low})",
            f"(a % c == {rng.randint(-1, 1)})",
            f"({one} / Fraction({other}) {op} {third})",
            f"(Fraction({choice('abc')}) ** {choice(self.small)} {op} {low})",
            f"({one} in [{other}, {low}, 2])",
            f"({one} not in range({low}, {rng.randint(-9, 9)}, {choice([1, 2, 3, -1, -2])}))",
            f"distinct({one}, {other}, {third})",
            f"(not {one})",
        ]
        if depth and rng.random() < 0.3:
            pair = self.truth(depth - 1), self.truth(depth - 1)
            joined = choice(["({} or {})", "({} and {})", "any([{}, {}])", "all([{}, {}])"])
            return joined.format(*pair)
        return choice(tests)
