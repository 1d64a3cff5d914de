"""Running a user's filters and maps."""

import inspect
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..activity import stop_point
from ..errors import USER_ERRORS, as_failure
from ..order.slots import Array, objects
from ..problem import Step, cannot_await
from ..views.view import View


class Outcome(NamedTuple):
    """What became of some solutions."""

    kept: list[int]  # which of them passed every filter
    results: list[Any]  # what the maps made of those
    done: int  # how many were finished; an error belongs to the solution after those
    error: Exception | None = None


def apply_steps(steps: Sequence[Step], solutions: Iterable[Any]) -> Outcome:
    """Put solutions through synchronous steps, as far as the first exception."""
    functions = [(step.maps, step.function) for step in steps]
    kept, results, index = [], [], -1
    for index, solution in enumerate(solutions):
        stop_point()
        try:
            for maps, function in functions:
                result = function(solution)
                if maps:
                    solution = result
                elif result is not True and not is_true(result, "filter"):
                    break
            else:
                kept.append(index)
                results.append(solution)
        except USER_ERRORS as error:
            return Outcome(kept, results, index, as_failure(error))
    return Outcome(kept, results, index + 1)


def is_true(verdict: object, caller: str) -> bool:
    """Return a predicate's verdict. Refuse an awaitable, which Python would take for true."""
    if hasattr(verdict, "__await__"):
        if inspect.iscoroutine(verdict):
            verdict.close()
        raise cannot_await(caller)
    return bool(verdict)


def rows_after(steps: Sequence[Step], rows: Array, outcome: Outcome) -> Array:
    """Return the rows that are left. They stay compact unless a map has replaced them."""
    return objects(outcome.results) if any(step.maps for step in steps) else rows[outcome.kept]


def view_after(steps: Sequence[Step], view: View) -> View:
    """Return the view of what `rows_after` gives."""
    return View() if any(step.maps for step in steps) else view
