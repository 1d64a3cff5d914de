"""The one object to which every kind of problem compiles. It is all that the pipeline sees."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar

from ..lazy import PicklesWithoutLazy, lazy
from ..order.ara import Word
from ..order.permutation import keyed_permutation
from ..order.slots import Array, Found, Space, to_slots
from ..order.tabulated import EstimatesAlong
from ..problem import FprasProblem, Problem
from ..views.view import View
from .weights import WeightedSpace, evenly

T = TypeVar("T")

# Why the same solutions may be wanted in other slots: to count them, or for an old checkpoint.
Purpose = Literal["counted", "released"]


class Twin(PicklesWithoutLazy):
    """Another compiled form of one problem, which is built only if it is needed."""

    def __init__(self, purpose: Purpose, build: Callable[[], "Compiled"]) -> None:
        self.purpose, self._build = purpose, build

    @lazy
    def compiled(self) -> "Compiled":
        return self._build()


class Compiled(PicklesWithoutLazy, ABC):
    """A problem's slots, and the way from a slot's row to a solution."""

    space: Space  # building it may be slow, so it is usually lazy
    view: View
    oracle: FprasProblem | None = None  # the problem as the paper sees it, if it is self-reducible
    estimates_along: EstimatesAlong | None = None  # a quicker way to the oracle's answers
    calls_user: bool = False  # whether the space runs a user's code, whose speed is unknown
    why_uncounted: str | None = None  # why there is no exact count, if there is none
    why_holes: str | None = None  # why it has holes, besides the few that rounding counts leaves
    has_weights: bool = False  # whether only `weighted` has its law
    has_shares: bool = False  # whether `walk` keeps to shares, which within another are weights
    is_whole: bool = False  # whether only `walk` has its solutions, so that it is part of no other
    has_surrogates: bool = False  # whether a string of it may hold one, which no file can
    why_empty: str | None = None  # what to tell a user if there turns out to be no solution
    content_is_slow: bool = False  # whether `content` may take long enough to hold up a loop
    why_rare: str | None = None  # what to tell a user if few slots hold a solution, with advice
    own_twins: Sequence[Twin] = ()  # at most one for each purpose

    @abstractmethod
    def content(self) -> object:
        """Return what a checkpoint's fingerprint covers. Its form is part of the format."""

    @abstractmethod
    def pack(self, values: bool) -> tuple[str, Any]:
        """Return the name of a wire form and the problem in that form, for a remote worker.

        Without `values` the worker only finds rows, so what the view needs may be left out.
        """

    def count(self) -> int:
        """Return the exact count, unless `why_uncounted` objects. By default, slots are ranks."""
        return self.space.size

    @lazy
    def weighted(self) -> WeightedSpace:
        return evenly(self.space)

    def has_twin(self, purpose: Purpose) -> bool:
        return any(twin.purpose == purpose for twin in self.own_twins)

    def twin(self, purpose: Purpose) -> "Compiled":
        """Return the form that serves a purpose best, which is usually this one."""
        return next((twin.compiled for twin in self.own_twins if twin.purpose == purpose), self)

    def unrank(self, rank: int) -> Array:
        """Return the one row at a rank below the count."""
        return self.space.locate(to_slots([rank], self.space.size)).rows

    def rows(self, words: Sequence[Word]) -> Array:
        """Return the rows for words of the oracle."""
        raise NotImplementedError

    def solution_at(self, rank: int) -> Any:
        return self.view.solutions(self.unrank(rank))[0]

    def walk(self, key: bytes) -> Callable[[Array], Found]:
        """Return the function from positions of a `keyed` run to their solutions."""
        permute = keyed_permutation(self.space.size, key)
        return lambda positions: self.space.locate(permute(positions))


class BuiltIn(Problem[T], PicklesWithoutLazy):
    """A problem that brings its compiled form."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
