"""The one object to which every kind of problem compiles. It is all that the pipeline sees."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeVar

from ..errors import InputError, RenumError
from ..lazy import PicklesWithoutLazy, lazy
from ..order.ara import Word
from ..order.derivations import Derivations
from ..order.permutation import keyed_permutation
from ..order.slots import Array, Found, Space, to_slots
from ..order.tabulated import EstimatesAlong
from ..problem import FprasProblem, Problem
from ..views.view import View
from .weights import WeightedSpace, evenly

T = TypeVar("T")

# Why a twin may be wanted: for a count, or to resume a checkpoint in the order of version 1.0.0.
Purpose = Literal["counted", "version 1.0"]


class Compiled(PicklesWithoutLazy, ABC):
    """A problem's slots, and the way from a slot's row to a solution."""

    space: Space  # building it may be slow, so it is usually lazy
    view: View
    oracle: FprasProblem | None = None  # the problem as the paper sees it, if it is self-reducible
    estimates_along: EstimatesAlong | None = None  # a quicker way to the oracle's answers
    derivations: Derivations | None = None  # of a varied grammar, whose slots repeat solutions
    calls_user: bool = False  # whether the space runs a user's code, whose speed is unknown
    why_uncounted: str | None = None  # why there is no exact count, if there is none
    why_holes: str | None = None  # why it has more holes than the few that rounded counts leave
    holes_are_constraints: bool = False  # whether any such holes come from grids' filters alone
    has_weights: bool = False  # whether solutions differ in chance, so that `weighted` must run it
    has_shares: bool = False  # whether `walk` keeps to shares; in a part, they act as weights
    cannot_be_nested: bool = False  # as its solutions come only from `walk`, and not from slots
    has_surrogates: bool = False  # whether a string of it may hold one, which no file can
    why_endless: str | None = None  # why its stream has no end, if it has none
    why_empty: str | None = None  # what to tell a user if there turns out to be no solution
    content_is_slow: bool = False  # whether `content` may take long enough to hold up a loop
    why_rare: str | None = None  # what to tell a user if few slots hold a solution, with advice
    in_place_of_filter = "move its condition into the problem"  # if that rejects nearly all
    # A *twin* has the same solutions in other slots. These build each, if it is ever needed.
    own_twins: Mapping[Purpose, Callable[[], "Compiled"]] = {}

    @abstractmethod
    def content(self) -> object:
        """Return what a fingerprint covers. Changing its form would refuse old checkpoints."""

    @abstractmethod
    def pack(self, values: bool) -> tuple[str, Any]:
        """Return the name of a wire form and the problem in that form, for a remote worker.

        Without `values` the worker only finds rows, so what the view needs may be left out.
        """

    def count(self) -> int:
        """Return the exact count, if `why_uncounted` is None. By default, no slot is a hole."""
        return self.space.size

    def count_within(self, effort: int) -> int | None:
        """Return how many solutions the `derivations` have, if it is worth so many trials."""
        return None

    def refuse_if_varied(self, lack: str, error: type[RenumError] = InputError) -> None:
        """Refuse what needs one slot for each solution. `lack` completes "a varied grammar"."""
        if self.derivations:
            raise error(f"a varied grammar {lack}; drop varied (--varied), and any weights")

    @lazy
    def weighted(self) -> WeightedSpace:
        return evenly(self.space)

    def has_twin(self, purpose: Purpose) -> bool:
        return purpose in self.own_twins

    def twin(self, purpose: Purpose) -> "Compiled":
        """Return the twin for a purpose, or this form itself if it has no such twin."""
        if purpose in self.own_twins and purpose not in self._twins:
            self._twins[purpose] = self.own_twins[purpose]()
        return self._twins.get(purpose, self)

    @lazy
    def _twins(self) -> dict[Purpose, "Compiled"]:
        return {}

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
