"""What a problem is, and the three classes that a user's own problem extends."""

import inspect
import random
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from .errors import InputError, brief, warn, whole_number

T = TypeVar("T")
U = TypeVar("U")


class Problem(Generic[T]):
    """A finite set of solutions of type T.

    >>> import aio_renum as renum
    >>> isinstance(renum.Regex("[a-e]").map(str.upper), renum.Problem)
    True
    """

    __slots__ = ()

    def filter(self, predicate: Callable[[T], object]) -> "Problem[T]":
        """Return the problem whose solutions are those that are accepted. It has no exact count.

        Args:
            predicate: Says whether to keep a solution. It runs on the workers.

        Raises:
            InputError: If it is not a function, or is an async one.

        >>> import aio_renum as renum
        >>> list(renum.iterate(renum.Regex("[a1-]").filter(str.isdigit)))
        ['1']
        """
        if is_async(predicate):
            raise cannot_await("filter")
        return _extend(self, Step("filter", predicate))

    def map(self, function: Callable[[T], U]) -> "Problem[U]":
        """Return the problem whose solutions are the results of `function`.

        Args:
            function: Takes a solution. It runs on the workers.

        Raises:
            InputError: If it is not a function.

        >>> import aio_renum as renum
        >>> sorted(renum.iterate(renum.Regex("[1-3]").map(int)))
        [1, 2, 3]
        """
        if is_async(function):
            warn("map does not await an async function, so each solution is a coroutine; use amap")
        return _extend(self, Step("map", function))

    def afilter(
        self,
        predicate: Callable[[T], Awaitable[object]],
        *,
        concurrency: int = 16,
        window: int | None = None,
        on_error: Callable[[T, Exception], object] | None = None,
    ) -> "Problem[T]":
        """Like `filter`, for a predicate that returns an awaitable. It runs as `amap` does.

        Args:
            predicate: Takes a solution, and returns an awaitable that says whether to keep it.
            concurrency, window, on_error: As for `amap`.

        Raises:
            InputError: If an argument is of the wrong kind, or out of its range.

        >>> import asyncio, aio_renum as renum
        >>> async def is_free(name):
        ...     return name != "a"
        >>> async def main():
        ...     return [name async for name in renum.stream(renum.Regex("a|b").afilter(is_free))]
        >>> asyncio.run(main())
        ['b']
        """
        return _extend(self, _async_step("afilter", predicate, concurrency, window, on_error))

    def amap(
        self,
        function: Callable[[T], Awaitable[U]],
        *,
        concurrency: int = 16,
        window: int | None = None,
        on_error: Callable[[T, Exception], object] | None = None,
    ) -> "Problem[U]":
        """Return the problem whose solutions are the awaited results of `function`.

        The calls run on the consumer's event loop, whatever the workers, and so does any later
        step. The results keep their order.

        Args:
            function: Takes a solution, and returns an awaitable.
            concurrency: The most calls that overlap.
            window: The most results that may wait behind a slow call; 4 × `concurrency` by default.
            on_error: Is called with the solution and the exception of a call that failed, at that
                solution's place in the order, and awaited if need be. The solution is then
                skipped. Without a handler, or if it raises, the stream raises.

        Raises:
            InputError: If an argument is of the wrong kind, or out of its range.

        >>> import asyncio, aio_renum as renum
        >>> async def inverse(text):
        ...     return 1 / int(text)
        >>> async def main():
        ...     inverses = renum.Regex("[0-2]").amap(inverse, on_error=print)
        ...     return sorted([number async for number in renum.stream(inverses)])
        >>> asyncio.run(main())
        0 division by zero
        [0.5, 1.0]
        """
        return _extend(self, _async_step("amap", function, concurrency, window, on_error))


class FprasProblem(Problem[Any], ABC):
    """A self-reducible problem whose count can be estimated, with a chance of failure.

    FPRAS stands for fully polynomial-time randomised approximation scheme. A solution is a word of
    `length()` symbols. An instance is a state: what is left to solve after a prefix of that word.

    >>> import aio_renum as renum
    >>> class Bits(renum.FprasProblem):
    ...     def __init__(self, n):
    ...         self.n = n
    ...     def length(self):
    ...         return self.n
    ...     def reduce(self, symbol):
    ...         return Bits(self.n - 1)
    ...     def estimate(self, eps, log_inv_delta, rng):
    ...         return 2**self.n
    >>> sorted(renum.iterate(Bits(1)))
    [(0,), (1,)]
    """

    __slots__ = ()

    # The symbols that may come next, in order. A subclass may make this a property.
    alphabet: Any = (0, 1)

    @abstractmethod
    def length(self) -> int:
        """Return the number of symbols still to choose (the paper's ζ)."""

    @abstractmethod
    def reduce(self, symbol: Any) -> Self:
        """Return the state after `symbol`, and leave this one as it is (the paper's Ψ).

        Args:
            symbol: One of `alphabet`.
        """

    @abstractmethod
    def estimate(
        self, eps: float, log_inv_delta: float, rng: random.Random
    ) -> int | float | Fraction:
        """Return an estimate of the count. Zero means certainly empty.

        Args:
            eps: The estimate must be within a factor 1 ± eps.
            log_inv_delta: It may miss that with probability e^-log_inv_delta.
            rng: The only randomness to use, so that a run can be replayed.
        """

    def decode(self, word: Sequence[Any]) -> Any:
        """Return the solution that a whole word stands for. It is called on the root.

        Args:
            word: The symbols that were chosen, in order.

        >>> import aio_renum as renum
        >>> bags = renum.Knapsack([3, 5], capacity=6)
        >>> bags.decode([0, 1])
        (1,)
        """
        return tuple(word)


class FptasProblem(FprasProblem):
    """A self-reducible problem whose count can be approximated deterministically.

    FPTAS stands for fully polynomial-time approximation scheme.

    >>> import aio_renum as renum
    >>> class Bits(renum.FptasProblem):
    ...     def __init__(self, n):
    ...         self.n = n
    ...     def length(self):
    ...         return self.n
    ...     def reduce(self, symbol):
    ...         return Bits(self.n - 1)
    ...     def approximate(self, eps):
    ...         return 2**self.n
    >>> sorted(renum.iterate(Bits(1)))
    [(0,), (1,)]
    """

    __slots__ = ()

    @abstractmethod
    def approximate(self, eps: float) -> int | float | Fraction:
        """Return about the count, as a pure function of the state and `eps`.

        Args:
            eps: The answer must be within a factor 1 ± eps.
        """

    def estimate(
        self, eps: float, log_inv_delta: float, rng: random.Random
    ) -> int | float | Fraction:
        return self.approximate(eps)


class ExactProblem(FptasProblem):
    """A self-reducible problem that can be counted exactly.

    >>> import aio_renum as renum
    >>> class Bits(renum.ExactProblem):
    ...     def __init__(self, n):
    ...         self.n = n
    ...     def length(self):
    ...         return self.n
    ...     def reduce(self, symbol):
    ...         return Bits(self.n - 1)
    ...     def count(self):
    ...         return 2**self.n
    >>> renum.unrank(Bits(3), 6)
    (1, 1, 0)
    """

    __slots__ = ()

    @abstractmethod
    def count(self) -> int:
        """Return the number of solutions, as a pure function of the state."""

    def approximate(self, eps: float) -> int | float | Fraction:
        return self.count()


class Step(NamedTuple):
    """One call of `filter`, `map`, `afilter` or `amap`."""

    kind: Literal["filter", "map", "afilter", "amap"]
    function: Callable[[Any], Any]
    # These belong to an async step, and may change from one run to the next.
    concurrency: int = 0
    window: int = 0
    on_error: Callable[[Any, Exception], object] | None = None

    @property
    def maps(self) -> bool:
        return self.kind in ("map", "amap")

    @property
    def may_skip(self) -> bool:
        return not self.maps or self.on_error is not None

    @property
    def is_async(self) -> bool:
        return self.kind in ("afilter", "amap")


@dataclass(frozen=True)
class Derived(Problem[Any]):
    """A problem with the steps that were added to it, in order."""

    base: Problem[Any]
    steps: tuple[Step, ...]


def unwrap(problem: Problem[Any]) -> tuple[Problem[Any], tuple[Step, ...]]:
    """Return the problem as it was constructed, and the steps added since."""
    return (problem.base, problem.steps) if isinstance(problem, Derived) else (problem, ())


def split_at_async(problem: Problem[Any]) -> tuple[Problem[Any], tuple[Step, ...]]:
    """Return a problem as far as workers run it, and the steps from its first async one."""
    base, steps = unwrap(problem)
    first = next((index for index, step in enumerate(steps) if step.is_async), len(steps))
    return Derived(base, steps[:first]) if first else base, steps[first:]


def refuse_async(problem: Problem[Any], caller: str) -> None:
    if steps := split_at_async(problem)[1]:
        raise InputError(f"{caller} has no event loop to run {steps[0].kind} on; use stream")


def is_async(function: object) -> bool:
    """Say whether this is an `async def` function, a partial of one, or an object that acts so."""
    return any(map(inspect.iscoroutinefunction, (function, type(function).__call__)))


def cannot_await(caller: str) -> InputError:
    return InputError(
        f"{caller} cannot await its function, and would accept every solution; use afilter"
    )


def _async_step(
    kind: Literal["afilter", "amap"], function: Any, concurrency: Any, window: Any, on_error: Any
) -> Step:
    concurrency = whole_number("concurrency", concurrency, least=1)
    window = 4 * concurrency if window is None else whole_number("window", window, least=1)
    if on_error is not None and not callable(on_error):
        raise InputError(
            f"on_error takes a function of a solution and an error, not {brief(on_error)}"
        )
    return Step(kind, function, concurrency, window, on_error)


def _extend(problem: Problem[Any], step: Step) -> Derived:
    if not callable(step.function):
        raise InputError(f"{step.kind} takes a function, not {brief(step.function)}")
    base, steps = unwrap(problem)
    return Derived(base, (*steps, step))
