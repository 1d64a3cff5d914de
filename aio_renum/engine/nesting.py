"""Problems as parts of other problems."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple, get_args

import numpy as np

from ..errors import InputError
from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array, Found, Space, by_number, from_ranks, integers, to_ranks, to_slots
from ..problem import Problem, Step, unwrap
from ..views.view import View
from .compiled import Compiled, Purpose
from .dispatch import compiled_of, twin_of
from .steps import apply_steps, rows_after, view_after
from .weights import WeightedSpace

# The randomness of the slots of a user's FPRAS, and their chance of error. Both decide orders.
_KEY, _DELTA = b"operand", 1e-9
# Each level takes a few frames of Python's stack, and each field a call for every batch.
MAX_DEPTH, MAX_FIELDS = 140, 1_000_000


class Extent(NamedTuple):
    """How much is nested within a problem. A part that is named twice counts twice."""

    depth: int = 0
    fields: int = 0  # the places in one row
    problems: int = 0  # the parts, at any depth, in its wire form


def too_deep() -> InputError:
    return InputError(
        f"grids and mixes are nested past the limit of {MAX_DEPTH} levels; "
        "put the axes or parts of several levels into one"
    )


def rarity_cause(compiled: Compiled, steps: Sequence[Step]) -> str | None:
    """Return what may reject nearly all of a problem's trials, with advice."""
    if not any(step.kind == "filter" for step in steps):
        return compiled.why_rare
    cause = f"a filter rejects nearly everything; {compiled.in_place_of_filter}"
    return f"either {cause}; or else {compiled.why_rare}" if compiled.why_rare else cause


class Part(PicklesWithoutLazy):
    """A problem as another one holds it: with its filters and maps, as one space and one view."""

    def __init__(self, problem: Problem[Any]) -> None:
        self.problem = problem
        self.compiled = compiled_of(problem, _KEY, _DELTA)
        self.steps = unwrap(problem)[1]
        self.calls_user = bool(self.steps) or self.compiled.calls_user
        self.has_weights = self.compiled.has_weights or self.compiled.has_shares
        nested = self.compiled if isinstance(self.compiled, Nested) else None
        self.extent: Extent = nested.extent if nested else Extent()
        self.is_filtered = any(step.may_skip for step in self.steps)

    def checked(self, role: str, may_repeat: bool = False) -> "Part":
        """Return itself, if it can be a part of a problem in which a solution `may_repeat`."""
        if self.compiled.cannot_be_nested:
            kind = type(unwrap(self.problem)[0]).__name__
            raise InputError(f"{role} is a {kind}, which can only be a whole stream; use a Grid")
        if not may_repeat:
            self.compiled.refuse_if_varied(f"can be a column of a Dataset, but not {role}")
        for step in self.steps:
            if step.is_async:
                raise InputError(
                    f"{role} has an async step; apply {step.kind} to the whole problem"
                )
        return self

    @property
    def why_uncounted(self) -> str | None:
        return "it has a filter" if self.is_filtered else self.compiled.why_uncounted

    @property
    def why_holes(self) -> str | None:
        return "it has a filter" if self.is_filtered else self.compiled.why_holes

    def twin(self, purpose: Purpose) -> "Part":
        return Part(twin_of(self.problem, purpose)) if self.compiled.has_twin(purpose) else self

    @property
    def why_rare(self) -> str | None:
        return rarity_cause(self.compiled, self.steps)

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
        return self.after_steps(self.compiled.space.locate(slots))

    @lazy
    def weighted(self) -> WeightedSpace:
        own = self.compiled.weighted
        return own._replace(locate=lambda points: self.after_steps(own.locate(points)))

    def after_steps(self, found: Found) -> Found:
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


class Nested(Compiled):
    """A problem that is made of others. It has a role for each, such as "part 2"."""

    def __init__(
        self, parts: Sequence[tuple[str, Part]], fields: int, why_filtered: str | None = None
    ) -> None:
        self._by_role, self._why_filtered = parts, why_filtered
        self.calls_user = any(part.calls_user for _, part in parts)
        self.has_weights = any(part.has_weights for _, part in parts)
        self.has_surrogates = any(part.compiled.has_surrogates for _, part in parts)
        self.why_rare = self._in_a_part(attrgetter("why_rare"))
        self._inner_twins = {
            purpose
            for purpose in get_args(Purpose)
            if any(part.compiled.has_twin(purpose) for _, part in parts)
        }
        inner = [part.extent for _, part in parts]
        depth = 1 + max((extent.depth for extent in inner), default=0)
        self.extent = Extent(depth, fields, sum(1 + extent.problems for extent in inner))
        if depth > MAX_DEPTH:
            raise too_deep()
        if fields > MAX_FIELDS:
            raise InputError(
                f"a solution would have {fields:,} fields, past the limit of {MAX_FIELDS:,}; "
                "a problem counts each time that it is named, so name the inner ones less often"
            )

    def _in_a_part(self, reason_of: Callable[[Part], str | None]) -> str | None:
        """Return the first reason that one of its parts has, with that part's role."""
        for role, part in self._by_role:
            if reason := reason_of(part):
                return f"in {role}, {reason}"
        return None

    @lazy
    def why_uncounted(self) -> str | None:
        return self._in_a_part(attrgetter("why_uncounted")) or self._why_filtered

    @lazy
    def why_holes(self) -> str | None:
        return self._in_a_part(attrgetter("why_holes")) or self._why_filtered

    @lazy
    def holes_are_constraints(self) -> bool:
        holed = (part for _, part in self._by_role if part.why_holes)
        return all(part.compiled.holes_are_constraints and not part.is_filtered for part in holed)

    @lazy
    def space(self) -> Space:
        for _, part in self._by_role:
            _ = part.compiled.space  # built from here, each level takes the fewest stack frames
        return self._build_space()

    @abstractmethod
    def _build_space(self) -> Space: ...

    def has_twin(self, purpose: Purpose) -> bool:
        return purpose in self._inner_twins or super().has_twin(purpose)

    def twin(self, purpose: Purpose) -> Compiled:
        if super().has_twin(purpose):
            return super().twin(purpose).twin(purpose)
        if purpose in self._inner_twins and purpose not in self._twins:
            for _, part in self._by_role:
                part.compiled.twin(purpose)  # built from here, each level takes one stack frame
            self._twins[purpose] = self._with_twins(purpose)
        return self._twins.get(purpose, self)

    @abstractmethod
    def _with_twins(self, purpose: Purpose) -> Compiled:
        """Return the same problem, made of its parts' twins."""

    def check_sendable(self) -> None:
        if self.extent.problems > MAX_FIELDS:
            raise InputError(
                f"a remote worker would be sent {self.extent.problems:,} parts and fields, past "
                f"the limit of {MAX_FIELDS:,}; name the inner ones less often, or use local workers"
            )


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
        """Return a view of the rows of type `number`, within an array of `dtype`."""
        name, shape = self._places[number]
        return held[name][:, : shape[0]] if shape else held[name]


def split_slots(slots: Array, sizes: Sequence[int]) -> Iterator[tuple[int, Array, Array]]:
    """Divide slots among spaces that follow each other.

    Yield each space's number, which slots are its own, and those slots counted from its start.
    """
    starts = [0, *accumulate(sizes)]
    ranks = to_ranks(slots)
    for number, chosen in by_number(integers(starts, starts[-1]).searchsorted(ranks, "right") - 1):
        yield number, chosen, from_ranks(ranks[chosen] - starts[number], sizes[number])
