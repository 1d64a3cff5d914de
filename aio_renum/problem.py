"""What a problem is, and the three classes that a user's own problem extends."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from .errors import InputError, brief

T = TypeVar("T")
U = TypeVar("U")


class Problem(Generic[T]):
    """A finite set of solutions of type T."""

    __slots__ = ()

    def filter(self, predicate: Callable[[T], object]) -> "Problem[T]":
        """Return the problem whose solutions are those that `predicate` accepts.

        It has no exact count. The predicate runs on the workers.
        """
        return _extend(self, Step("filter", predicate))

    def map(self, function: Callable[[T], U]) -> "Problem[U]":
        """Return the problem with `function` applied to each solution, on the workers."""
        return _extend(self, Step("map", function))


class FprasProblem(Problem[Any], ABC):
    """A self-reducible problem whose count can be estimated, with a chance of failure.

    A solution is a word of `length()` symbols. An instance is a state: what is left to solve
    after some prefix of that word.
    """

    __slots__ = ()

    # The symbols that may come next, in order. A subclass may make this a property.
    alphabet: Any = (0, 1)

    @abstractmethod
    def length(self) -> int:
        """Return the number of symbols still to choose (the paper's ζ)."""

    @abstractmethod
    def reduce(self, symbol: Any) -> Self:
        """Return the state after `symbol`, and leave this one as it is (the paper's Ψ)."""

    @abstractmethod
    def estimate(self, eps: float, log_inv_delta: float, rng: random.Random) -> int | float:
        """Return the count within a factor 1 ± eps, except with probability e^-log_inv_delta.

        Zero means certainly empty. Use no randomness but `rng`, so that a run can be replayed.
        """

    def decode(self, word: Sequence[Any]) -> Any:
        """Return the solution that a whole word stands for. It is called on the root."""
        return tuple(word)


class FptasProblem(FprasProblem):
    """A self-reducible problem whose count can be approximated deterministically."""

    __slots__ = ()

    @abstractmethod
    def approximate(self, eps: float) -> int | float:
        """Return the count within a factor 1 ± eps, as a pure function of the state and eps."""

    def estimate(self, eps: float, log_inv_delta: float, rng: random.Random) -> int | float:
        return self.approximate(eps)


class ExactProblem(FptasProblem):
    """A self-reducible problem that can be counted exactly."""

    __slots__ = ()

    @abstractmethod
    def count(self) -> int:
        """Return the number of solutions, as a pure function of the state."""

    def approximate(self, eps: float) -> int | float:
        return self.count()


class Step(NamedTuple):
    """One call of `filter` or `map`."""

    kind: Literal["filter", "map"]
    function: Callable[[Any], Any]


@dataclass(frozen=True)
class Derived(Problem[Any]):
    """A problem with the steps that were added to it, in order."""

    base: Problem[Any]
    steps: tuple[Step, ...]


def unwrap(problem: Problem[Any]) -> tuple[Problem[Any], tuple[Step, ...]]:
    """Return the problem as it was constructed, and the steps added since."""
    return (problem.base, problem.steps) if isinstance(problem, Derived) else (problem, ())


def _extend(problem: Problem[Any], step: Step) -> Derived:
    if not callable(step.function):
        raise InputError(f"{step.kind} takes a function, not {brief(step.function)}")
    base, steps = unwrap(problem)
    return Derived(base, (*steps, step))
