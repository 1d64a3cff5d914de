"""Questions about a problem that need no stream."""

import contextlib
import math
import operator
import random
from collections.abc import Iterator
from typing import Any, TypeVar

from .activity import progress
from .engine.compiled import BuiltIn, Compiled
from .engine.dispatch import compiled_of, twin_of
from .engine.nesting import Part
from .errors import BudgetExceeded, CountUnavailable, InputError, brief, proper_fraction
from .order.contract import check_oracle
from .order.oracle import SCALE, fixed_point
from .order.slots import Array
from .order.stopping import hits_needed, scale_up
from .pipeline.iterate import deliveries_of
from .pipeline.run import Run
from .pipeline.settings import Asked
from .pipeline.stats import rarity
from .problem import Derived, FptasProblem, Problem, refuse_async, unwrap

T = TypeVar("T")

# `estimate` gives up if it needs more trials than these, for each solution and in all.
_MOST_TRIALS_EACH, _MOST_TRIALS = 1 << 16, 1 << 31


def count(problem: Problem[Any]) -> int:
    """Return the exact number of solutions.

    Args:
        problem: Any problem.

    Raises:
        CountUnavailable: If there is no exact count, as after a filter. Use `estimate` then.

    >>> import aio_renum as renum
    >>> renum.count(renum.Regex("[a-z]{2}"))
    676
    """
    compiled_of(problem).refuse_if_varied("has no count and no ranks", CountUnavailable)
    part = Part(_counted(problem))
    if reason := part.why_uncounted:
        raise CountUnavailable(f"the problem has no exact count, as {reason}; use estimate()")
    return part.compiled.count()


def unrank(problem: Problem[T], i: int) -> T:
    """Return the solution at rank `i`, from 0, of the problem's fixed order (Algorithm 2).

    Args:
        problem: Any problem with an exact count.
        i: The rank.

    Raises:
        IndexError: If there is no such rank.
        CountUnavailable: If there is no exact count.
        InputError: If the problem has an async step.

    >>> import aio_renum as renum
    >>> renum.unrank(renum.Regex("[a-z]{2}"), 27)
    'bb'
    """
    refuse_async(problem, "unrank")
    i, total = operator.index(i), count(problem)
    if not 0 <= i < total:
        raise IndexError(f"rank {brief(i)} is outside the problem's {brief(total)} solutions")
    solution: T = Part(_counted(problem)).solution_at(i)
    return solution


def estimate(
    problem: Problem[Any], eps: float = 0.1, delta: float = 0.01, seed: int | str | None = None
) -> int:
    """Return the number of solutions within a factor 1 ± eps, except with probability `delta`.

    A problem with an oracle of its own asks that. Any other is sampled until enough slots have
    held a solution, which takes O(log(1/delta) / (eps² · hit rate)) trials.

    Args:
        problem: Any problem.
        eps: The relative error, between 0 and 1.
        delta: The chance of a larger error, between 0 and 1.
        seed: Fixes the answer. None takes one from the system.

    Raises:
        CountUnavailable: If solutions are so rare that it would take billions of trials.
        InputError: If an argument is out of its range, or the problem has an async step.

    >>> import aio_renum as renum
    >>> evens = renum.Values(range(10**6)).filter(lambda n: n % 2 == 0)
    >>> 450_000 < renum.estimate(evens, seed=1) < 550_000
    True
    """
    refuse_async(problem, "estimate")
    compiled_of(problem).refuse_if_varied("has no estimate", CountUnavailable)
    eps, log_inv_delta = proper_fraction("eps", eps), -math.log(proper_fraction("delta", delta))
    with contextlib.suppress(BudgetExceeded):
        if (counted := _counted(problem)) is not problem and not compiled_of(counted).why_uncounted:
            problem = counted
    compiled, has_filter = compiled_of(problem), _has_filter(problem)
    base, steps = unwrap(problem)
    if compiled.has_weights or compiled.has_shares:
        base = BuiltIn(_Uniform(compiled))
    run = Run(Derived(base, steps) if has_filter else base, Asked(seed, method="keyed"))
    oracle = compiled.oracle
    if not has_filter and oracle is None and not compiled.why_uncounted:
        return compiled.count()
    # Sampling a built-in's slots is cheaper than asking its FPTAS.
    if oracle and not has_filter and (compiled.calls_user or not isinstance(oracle, FptasProblem)):
        rng = random.Random(int.from_bytes(run.settings.key("estimate")))
        answer = fixed_point(oracle.estimate(eps, log_inv_delta, rng), prefix=())
        return max(int(answer > 0), (answer + (1 << (SCALE - 1))) >> SCALE)
    size = run.settings.compile(problem).space.size
    needed = hits_needed(eps, log_inv_delta)
    return scale_up(size, needed, _hits(run, size, needed))


def check(problem: Problem[Any]) -> None:
    """Test a counting oracle against brute force.

    Args:
        problem: A small instance of a problem that has an oracle.

    Raises:
        OracleError: If the oracle breaks its contract.
        InputError: If the problem has no oracle.

    >>> import aio_renum as renum
    >>> renum.check(renum.Knapsack([3, 5, 7], capacity=8))
    """
    compiled = compiled_of(problem)
    if compiled.oracle is None:
        kind = type(unwrap(problem)[0]).__name__
        raise InputError(f"check tests a counting oracle, and {kind} has none")
    check_oracle(compiled.oracle)


class _Uniform(Compiled):
    """A problem's slots without its weights and shares. It is never saved or sent."""

    def __init__(self, compiled: Compiled) -> None:
        self.space, self.view, self.calls_user = compiled.space, compiled.view, compiled.calls_user
        self.why_holes, self.why_rare = compiled.why_holes, compiled.why_rare

    def content(self) -> object:
        return None

    def pack(self, values: bool) -> tuple[str, Any]:
        raise NotImplementedError


def _counted(problem: Problem[Any]) -> Problem[Any]:
    """Return the form of a problem that is the likeliest to have a count."""
    if reason := compiled_of(problem).why_endless:
        raise CountUnavailable(f"{reason}, and so no count; ask for as many rows as you need")
    return problem if _has_filter(problem) else twin_of(problem, "counted")


def _has_filter(problem: Problem[Any]) -> bool:
    return any(not step.maps for step in unwrap(problem)[1])


def _hits(run: Run, size: int, needed: int) -> Iterator[tuple[int, Array]]:
    """Yield how many trials each block had, and which of them held a solution."""
    tried = found = 0
    for delivery in deliveries_of(run):
        yield delivery.end - tried, delivery.trials - (tried + 1)
        tried, found = delivery.end, found + len(delivery)
        each = tried // (found + 3)  # a hopeful guess at the trials for each solution
        if found < needed and each > _MOST_TRIALS_EACH and min(size, each * needed) > _MOST_TRIALS:
            cause = rarity(found, tried, run.tally.why_rare())
            raise CountUnavailable(f"estimate gave up, as {cause}")
        progress("sampling", tried)
