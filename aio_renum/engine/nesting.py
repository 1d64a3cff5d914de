"""Problems as parts of other problems."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import InputError
from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array, Found, from_ranks, integers, to_ranks, to_slots
from ..problem import Problem, unwrap
from ..views.view import View
from .dispatch import compiled_of
from .steps import apply_steps, rows_after, view_after

_DELTA = 1e-9  # for the slots of a user's FPRAS


class Operand(PicklesWithoutLazy):
    """A problem with its filters and maps, as one space and one view."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem
        self.compiled = compiled_of(problem, b"operand", _DELTA)
        self.steps = unwrap(problem)[1]
        self.calls_user = bool(self.steps) or self.compiled.calls_user
        self._is_filtered = not all(step.maps for step in self.steps)

    def checked(self, role: str) -> "Operand":
        """Return itself, if it can be a part of another problem."""
        if self.compiled.without_shares:
            raise InputError(f"{role} is a Mix with shares, which only a whole stream can keep to")
        for step in (step for step in self.steps if step.is_async):
            raise InputError(f"{role} has an async step; apply {step.kind} to the whole problem")
        return self

    @property
    def why_uncounted(self) -> str | None:
        return "it has a filter" if self._is_filtered else self.compiled.why_uncounted

    @property
    def why_holes(self) -> str | None:
        return "it has a filter" if self._is_filtered else self.compiled.why_holes

    @property
    def size(self) -> int:
        return self.compiled.space.size

    @lazy
    def view(self) -> View:
        return view_after(self.steps, self.compiled.view)

    @lazy
    def no_rows(self) -> Array:
        """An empty array of the type and width of its rows."""
        return self.locate(to_slots([], self.size)).rows if self.size else np.zeros(0, object)

    def locate(self, slots: Array) -> Found:
        found = self.compiled.space.locate(slots)
        if not self.steps:
            return found
        solutions = self.compiled.view.solutions(found.rows) if len(found.rows) else []
        if (outcome := apply_steps(self.steps, solutions)).error:
            raise outcome.error
        return Found(
            found.hits[outcome.kept], rows_after(self.steps, found.rows, outcome), found.rough
        )

    def solution_at(self, rank: int) -> Any:
        solution = self.compiled.solution_at(rank)
        for step in self.steps:
            solution = step.function(solution)
        return solution

    def content(self) -> object:
        return self.compiled, self.steps


class RowUnion:
    """A dtype that holds a row of any one of several types, as a union does in C.

    Rows of one dtype share a field, which is as wide as the widest of them.
    """

    def __init__(self, specimens: Sequence[Array]) -> None:
        shapes: dict[tuple[Any, int], tuple[int, ...]] = {}
        for rows in specimens:
            key = rows.dtype, rows.ndim
            shapes[key] = max(shapes.get(key, ()), rows.shape[1:])
        names = {key: str(number) for number, key in enumerate(shapes)}
        self.dtype = np.dtype([(names[key], key[0], shape) for key, shape in shapes.items()])
        self._places = [(names[rows.dtype, rows.ndim], rows.shape[1:]) for rows in specimens]

    def rows_of(self, held: Array, number: int) -> Array:
        """Return the part of an array of `dtype` in which the rows of type `number` stand."""
        name, shape = self._places[number]
        return held[name][:, : shape[0]] if shape else held[name]


def by_number(numbers: Array) -> Iterator[tuple[int, Array]]:
    """Yield each number that occurs, and where it does."""
    order = numbers.argsort(kind="stable")
    ordered = numbers.take(order)
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))[: len(order)]
    yield from zip(ordered.take(starts).tolist(), np.split(order, starts[1:]), strict=False)


def split_slots(slots: Array, sizes: Sequence[int]) -> Iterator[tuple[int, Array, Array]]:
    """Divide slots among spaces that follow each other.

    Yield each space's number, which of the slots are its own, and those as it counts them.
    """
    starts = [0, *accumulate(sizes)]
    ranks = to_ranks(slots)
    for number, chosen in by_number(integers(starts, starts[-1]).searchsorted(ranks, "right") - 1):
        yield number, chosen, from_ranks(ranks[chosen] - starts[number], sizes[number])
