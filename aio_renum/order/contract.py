"""Testing a user's oracle against brute force."""

import random
from fractions import Fraction
from typing import Any

from ..errors import InputError, brief
from ..problem import ExactProblem, FprasProblem, FptasProblem
from .oracle import SCALE, blame, branch, count_of, fixed_point, length_of

MAX_STATES = 1 << 18  # that `check` visits
_LOG_INV_DELTA = 30.0  # so that a sound FPRAS passes at every state


def check_oracle(root: FprasProblem) -> None:
    """Visit every prefix, and raise OracleError at the first answer that breaks the contract."""
    length = length_of(root)
    eps = 1 / (8 * max(length, 1))
    prefix: list[Any] = []
    path = [_Visit(root, prefix, length, eps)]
    states = 1
    while path:
        visit = path[-1]
        if visit.unvisited:
            if (states := states + 1) > MAX_STATES:
                raise InputError(f"check visits at most {MAX_STATES:,} states; shrink the problem")
            symbol, child = visit.unvisited.pop()
            prefix.append(symbol)
            path.append(_Visit(child, prefix, length - len(prefix), eps))
            continue
        visit.judge(prefix)
        path.pop()
        if path:
            path[-1].solutions += visit.solutions
            prefix.pop()


class _Visit:
    """A state, what its oracle said, and the solutions found below it so far."""

    def __init__(self, state: FprasProblem, prefix: list[Any], length: int, eps: float) -> None:
        self._eps = Fraction(0 if isinstance(state, ExactProblem) else eps) * (1 + Fraction(1e-9))
        self._answer = _ask(state, prefix, eps)
        if self._answer and length_of(state, prefix) != length:
            raise blame(prefix, f"length() is {state.length()}, where {length} symbols are left")
        self.solutions = int(length == 0 and self._answer > 0)
        self.unvisited: list[tuple[Any, FprasProblem]] = []
        if length and self._answer:
            self.unvisited = list(zip(*branch(state, prefix), strict=True))[::-1]
        elif length:
            self._look_under(state, prefix, eps)
        if _ask(state, prefix, eps) != self._answer:
            fault = "the oracle gave two answers; it must be pure, and reduce() must not mutate"
            raise blame(prefix, fault)

    def judge(self, prefix: list[Any]) -> None:
        truth = self.solutions << SCALE
        if abs(self._answer - truth) > self._eps * truth:
            said: Any = self._answer >> SCALE if not self._eps else self._answer / (1 << SCALE)
            within = f", more than eps = {float(self._eps):.4g} away" if self._eps else ""
            fault = f"the oracle says {brief(said)}, but there are {self.solutions} solutions"
            raise blame(prefix, fault + within)

    @staticmethod
    def _look_under(state: FprasProblem, prefix: list[Any], eps: float) -> None:
        """Check that a state which claims to be empty has no live child."""
        try:
            symbols, children = branch(state, prefix)
        except Exception:  # no method ever reduces a dead state, so it may refuse
            return
        for symbol, child in zip(symbols, children, strict=True):
            if _ask(child, [*prefix, symbol], eps):
                raise blame(prefix, f"the oracle says 0, but not after {brief(symbol)}")


def _ask(state: FprasProblem, prefix: list[Any], eps: float) -> int:
    if isinstance(state, ExactProblem):
        return count_of(state, prefix) << SCALE
    if isinstance(state, FptasProblem):
        return fixed_point(state.approximate(eps), prefix)
    rng = random.Random(brief(prefix))
    return fixed_point(state.estimate(eps, _LOG_INV_DELTA, rng), prefix)
