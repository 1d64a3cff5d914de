"""The errors and the warning that this package raises, and helpers that word them."""

import asyncio
import difflib
import operator
import reprlib
import warnings
from collections.abc import Iterable
from decimal import Decimal
from typing import Any


class RenumError(Exception):
    """The root of every error that aio-renum raises.

    >>> import aio_renum as renum
    >>> try:
    ...     renum.Regex("(")
    ... except renum.RenumError:
    ...     print("refused")
    refused
    """


class InputError(RenumError, ValueError):
    """An argument or a file is wrong.

    Args:
        message: The cause, and the way out.
        file, line: Where the fault is, if it is in a file. Both are attributes too.

    >>> import aio_renum as renum
    >>> try:
    ...     renum.read_cnf("absent.cnf")
    ... except renum.InputError as error:
    ...     print(error.file)
    absent.cnf
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        place = file if line is None else f"{file}:{line}"
        super().__init__(message if file is None else f"{place}: {message}")
        self.file = file
        self.line = line


class CountUnavailable(RenumError):
    """The problem has no exact count. `estimate` works, unless solutions are too rare to find.

    >>> import aio_renum as renum
    >>> try:
    ...     renum.count(renum.Regex("[a1]").filter(str.isdigit))
    ... except renum.CountUnavailable:
    ...     print("refused")
    refused
    """


class BudgetExceeded(RenumError):
    """A build would take more memory or time than `budget=` allows.

    >>> import aio_renum as renum
    >>> try:
    ...     renum.Regex("[ab]*a[ab]{20}", max_length=50, budget=10_000)
    ... except renum.BudgetExceeded:
    ...     print("refused")
    refused
    """


class OracleError(RenumError):
    """A user's counting oracle broke its contract, at `prefix` if that is known.

    >>> import aio_renum as renum
    >>> class Bits(renum.ExactProblem):
    ...     def __init__(self, n):
    ...         self.n = n
    ...     def length(self):
    ...         return self.n
    ...     def reduce(self, symbol):
    ...         return Bits(self.n - 1)
    ...     def count(self):
    ...         return 1
    >>> try:
    ...     renum.check(Bits(2))
    ... except renum.OracleError:
    ...     print("refused")
    refused
    """

    prefix: tuple[Any, ...] | None = None


class CheckpointError(RenumError):
    """A checkpoint is damaged, is too new, or belongs to another run.

    >>> import aio_renum as renum
    >>> saved = renum.iterate(renum.Regex("a")).checkpoint()
    >>> try:
    ...     renum.iterate(renum.Regex("b"), resume=saved)
    ... except renum.CheckpointError:
    ...     print("refused")
    refused
    """


class WorkerError(RenumError):
    """No worker is left, a worker refused the job, or code failed on a remote worker.

    >>> import asyncio, aio_renum as renum
    >>> import threading
    >>> lock = threading.Lock()  # which cannot be sent to another process
    >>> async def main():
    ...     await anext(aiter(renum.stream(renum.Regex("a").map(lambda _: lock), workers=1)))
    >>> try:
    ...     asyncio.run(main())
    ... except renum.WorkerError:
    ...     print("refused")
    refused
    """


class CountOverBudget(BudgetExceeded, CountUnavailable):
    """The exact count exists, but not within the budget."""


class CannotTravel(WorkerError, InputError):
    """The problem cannot be sent to this kind of worker."""


class MissingExtra(InputError, ImportError):
    """An optional dependency is not installed."""


class StreamMisuse(RenumError, RuntimeError):
    """Two iterators share a stream, or one is used after it was closed.

    >>> import asyncio, aio_renum as renum
    >>> run = renum.stream(renum.Regex("[a-e]"), seed=1)
    >>> async def nest():
    ...     async with run:
    ...         async for _ in run:
    ...             await anext(aiter(run))
    >>> try:
    ...     asyncio.run(nest())
    ... except renum.StreamMisuse:
    ...     print("refused")
    refused
    """


class RenumWarning(UserWarning):
    """The run goes on, but something deserves a look.

    >>> import aio_renum as renum
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=renum.RenumWarning):
    ...     grid = renum.Grid({"plan": ["free"]}, where="plan != 'gold'")
    """


def warn(message: str) -> None:
    warnings.warn(message, RenumWarning, stacklevel=3)


def digits(number: int) -> str:
    """Return `number` in decimal, past the 4,300 digits at which `str` gives up."""
    return str(Decimal(number))


class _Brief(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        return repr(x) if x.bit_length() < 128 else f"about {Decimal(x):.3e}"


def brief(value: object) -> str:
    """Return a repr that is short enough for a message, whatever the value."""
    shortener = _Brief()
    shortener.maxstring = shortener.maxother = 60
    shortener.maxtuple = shortener.maxlist = 24
    return shortener.repr(value)


def nearest(word: object, known: Iterable[str], most: int = 1) -> list[str]:
    """Return the `known` names that a misspelt `word` may stand for, best first, in any case."""
    # difflib is slow, so it sees only the first 60 characters of the first 5,000 names.
    names = {name.casefold()[:60]: name for name in known}
    wanted = str(word).casefold()[:60]
    candidates = [wanted] if wanted in names else [*names][:5000]
    return [names[match] for match in difflib.get_close_matches(wanted, candidates, most)]


def spelling_advice(word: str, known: Iterable[str]) -> str:
    near = nearest(word, known)
    return f"the nearest is {brief(near[0])}" if near else "check its spelling"


def whole_number(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """Return the argument `name` as an int, or raise InputError."""
    if not isinstance(value, bool) and hasattr(value, "__index__"):
        number = operator.index(value)
        if least <= number and (most is None or number <= most):
            return number
    bounds = f"of {least} or more" if most is None else f"from {least} to {brief(most)}"
    raise InputError(f"{name} must be a whole number {bounds}, not {brief(value)}")


def whole_numbers(name: str, value: Any, most: int) -> range:
    """Return the argument `name`, a whole number or a range of them, as an ascending range."""
    if not isinstance(value, range):
        number = whole_number(name, value, most=most)
        return range(number, number + 1)
    for end in (*value[:1], *value[-1:]):
        whole_number(name, end, most=most)
    return value if value.step > 0 else value[::-1]


def proper_fraction(name: str, value: Any) -> float:
    """Return the argument `name` as a float strictly between 0 and 1, or raise InputError."""
    if isinstance(value, str) or not hasattr(value, "__float__") or not 0 < value < 1:
        raise InputError(f"{name} must be a number between 0 and 1, not {brief(value)}")
    return float(value)


# What counts as a failure of a user's synchronous code: all but SystemExit and KeyboardInterrupt.
USER_ERRORS = Exception, asyncio.CancelledError, GeneratorExit


def as_failure(error: BaseException) -> Exception:
    """Return a user's exception. One that would end or cancel a stream in silence is wrapped."""
    if isinstance(error, Exception) and not isinstance(error, StopIteration | StopAsyncIteration):
        return error
    failure = RuntimeError(f"the problem's code raised {type(error).__name__}")
    failure.__cause__ = error
    return failure
