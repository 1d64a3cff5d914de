"""Questions about a problem that need no stream."""

import math
import operator
import random
from collections.abc import Iterator
from typing import Any, TypeVar

from ..activity import progress
from ..engine.custom import compiled_of
from ..errors import CountUnavailable, InputError, brief, proper_fraction
from ..order.contract import check_oracle
from ..order.oracle import SCALE, fixed_point
from ..order.slots import Array
from ..order.stopping import hits_needed, scale_up
from ..problem import FptasProblem, Problem, unwrap
from .job import Job, Request, plan
from .merge import Sizer
from .settings import DEFAULT_DELTA, settle
from .stats import Tally
from .worker import Worker

T = TypeVar("T")


def count(problem: Problem[Any]) -> int:
    """Return the exact number of solutions, or raise CountUnavailable."""
    source = compiled_of(problem)
    if reason := "it has a filter" if _filters(problem) else source.why_uncounted:
        raise CountUnavailable(f"the problem has no exact count, as {reason}; use estimate()")
    return source.count()


def unrank(problem: Problem[T], i: int) -> T:
    """Return the solution at rank `i`, from 0, of the problem's fixed order (Algorithm 2)."""
    i, total = operator.index(i), count(problem)
    if not 0 <= i < total:
        raise IndexError(f"rank {brief(i)} is outside the problem's {brief(total)} solutions")
    source = compiled_of(problem)
    solution: T = source.view.solutions(source.unrank(i))[0]
    for step in unwrap(problem)[1]:
        solution = step.function(solution)
    return solution


def estimate(
    problem: Problem[Any], eps: float = 0.1, delta: float = 0.01, seed: int | str | None = None
) -> int:
    """Return the number of solutions within a factor 1 ± eps, except with probability `delta`.

    A problem with an oracle of its own asks that. Any other is sampled until enough slots have
    held a solution, which takes O(log(1/delta) / (eps² · hit rate)) trials.
    """
    eps, log_inv_delta = proper_fraction("eps", eps), -math.log(proper_fraction("delta", delta))
    source, filters = compiled_of(problem), _filters(problem)
    settings = settle(problem, seed=seed, method="keyed", delta=DEFAULT_DELTA, lanes=1, shard=None)
    oracle = source.oracle
    if not filters and oracle is None and not source.why_uncounted:
        return source.count()
    # A built-in's slots are cheaper than its FPTAS.
    if not filters and oracle and (source.calls_user or not isinstance(oracle, FptasProblem)):
        rng = random.Random(int.from_bytes(settings.key("estimate")))
        answer = fixed_point(oracle.estimate(eps, log_inv_delta, rng), ())
        return max(int(answer > 0), (answer + (1 << (SCALE - 1))) >> SCALE)
    job = plan(problem if filters else unwrap(problem)[0], settings)
    return scale_up(job.size, hits_needed(eps, log_inv_delta), _sample(job))


def check(problem: Problem[Any]) -> None:
    """Test a user's oracle against brute force on a small instance. Raise OracleError if wrong."""
    source = compiled_of(problem)
    if source.oracle is None:
        raise InputError(f"check tests a counting oracle, and {type(source).__name__} has none")
    check_oracle(source.oracle)


def _filters(problem: Problem[Any]) -> bool:
    return any(step.kind == "filter" for step in unwrap(problem)[1])


def _sample(job: Job) -> Iterator[tuple[int, Array]]:
    worker, sizer, tally = Worker(job), Sizer(1), Tally()
    while left := job.size - tally.tried:
        progress("sampling", tally.tried)
        reply = worker.serve(Request(0, tally.tried, min(sizer.size, left)))
        if reply.error:
            raise reply.error
        sizer.update(reply, reply.seconds)
        tally.add(reply)
        tally.warn_once()
        yield reply.trials, reply.hits
