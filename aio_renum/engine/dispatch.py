"""From any problem, built in or a user's own, to its compiled form."""

from typing import Any

from ..errors import InputError, brief
from ..problem import Derived, FprasProblem, Problem, unwrap
from .compiled import BuiltIn, Compiled, Purpose
from .custom import Custom


def compiled_of(problem: Problem[Any], key: bytes = b"", delta: float = 0.5) -> Compiled:
    """Return the compiled form beneath a problem's filters and maps.

    `key` and `delta` matter only to the slots of a user's FPRAS.
    """
    base, _ = unwrap(problem)
    if isinstance(base, BuiltIn):
        return base.compiled
    if isinstance(base, FprasProblem):
        return Custom(base, key, delta)
    raise InputError(
        f"{brief(base)} is not a problem; give a built-in one, such as Knapsack(...), or an "
        "instance of a subclass of ExactProblem, FptasProblem or FprasProblem"
    )


def twin_of(problem: Problem[Any], purpose: Purpose) -> Problem[Any]:
    """Return the problem's twin with the same filters and maps, or the problem if it has none."""
    base, steps = unwrap(problem)
    if not isinstance(base, BuiltIn) or not base.compiled.has_twin(purpose):
        return problem
    base = BuiltIn(base.compiled.twin(purpose))
    return Derived(base, steps) if steps else base
