"""The same order as `stream`, without an event loop."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import repeat, starmap
from typing import Any, Self, TypeVar

from ..errors import InputError, as_failure, whole_number
from ..extras import arrow
from ..problem import Problem, refuse_async
from ..views.batch import Batch, empty_batch
from ..views.columns import in_one_schema
from ..views.view import View
from .cursor import Cursor
from .enumerators import Frontier
from .job import Delivery
from .producer import Producer
from .run import Run
from .settings import DEFAULT_DELTA, Asked
from .stats import Stats

T = TypeVar("T")
U = TypeVar("U")


def iterate(
    problem: Problem[T],
    *,
    seed: int | str | None = None,
    limit: int | None = None,
    method: str = "auto",
    delta: float = DEFAULT_DELTA,
    lanes: int | None = None,
    shard: tuple[int, int] | None = None,
    resume: Mapping[str, Any] | None = None,
) -> "Solutions[T]":
    """Return a plain iterator over the solutions, in the order that `stream` gives.

    Args:
        problem: Any problem.
        seed: Fixes the order. None takes one from the system.
        limit: At most this many solutions, counted across resumes.
        method, delta, lanes: How the order is made, as for `stream`.
        shard: (i, n) for shard i of n disjoint ones. It needs a seed and keyed.
        resume: A checkpoint to go on from.

    Raises:
        InputError: If an argument is wrong, or the problem has an async step.
        CheckpointError: If `resume` is damaged, or belongs to another run.

    >>> import aio_renum as renum
    >>> sorted(renum.iterate(renum.Knapsack([3, 5, 7], capacity=8)))
    [(), (0,), (0, 1), (1,), (2,)]
    """
    refuse_async(problem, "iterate")
    run = Run(problem, Asked(seed, method, delta, lanes, shard), limit, resume)
    run.check_resume()
    return Solutions(run)


def sample(problem: Problem[T], n: int, *, seed: int | str | None = None) -> Batch[T]:
    """Return the first `n` solutions of the seed's order, or all of them if there are fewer.

    Args:
        problem: Any problem.
        n: How many to take.
        seed: Fixes the order. None takes one from the system.

    Raises:
        InputError: If `n` is negative, or the problem has an async step.

    >>> import aio_renum as renum
    >>> len(renum.sample(renum.Permutations("abc"), 100))
    6
    """
    refuse_async(problem, "sample")
    solutions = iterate(problem, seed=seed, limit=whole_number("n", n))
    batches = list(solutions.batches(max(1, n)))  # one at most, but an error may follow it
    return batches[0] if batches else empty_batch(solutions._run.view, solutions.seed)


def deliveries_of(run: Run) -> Iterator[Delivery]:
    """Do what the master does, from the run's place, but make each block when it is picked."""
    try:
        if not (prepared := run.prepare()):
            return
        job, picker = prepared
        producer = Producer(job)
        lanes = [Frontier(picker, at, run.method.sizer(job)) for at in range(run.settings.lanes)]
        while not picker.done:
            while (lane := picker.starved()) is not None:
                request = lanes[lane].request()
                assert request is not None
                block = producer.serve(request)
                block.round_trip = block.seconds
                lanes[lane].advance(block)
                picker.load(lane, block)
                run.tally.note(block)
            if picker.replaying:
                picker.replay()
            else:
                yield picker.take()
    except (StopIteration, StopAsyncIteration, asyncio.CancelledError) as error:
        raise as_failure(error) from error


class Solutions(Iterator[T]):
    """What `iterate` returns: an iterator that can say where it stands.

    >>> import aio_renum as renum
    >>> run = renum.iterate(renum.Regex("[a-e]"), seed=1)
    >>> len(list(run)), run.stats.emitted
    (5, 5)
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._deliveries = deliveries_of(run)
        self._ready: Iterator[T] = iter(())
        self._failure: Exception | None = None
        self._is_taking = False

    @property
    def seed(self) -> int | str:
        """The seed in use, which repeats this order."""
        return self._run.seed

    @property
    def stats(self) -> Stats:
        """A snapshot of the run so far."""
        return self._run.stats()

    def batches(self, size: int = 8192) -> Iterator[Batch[T]]:
        """Return the rest of the solutions in batches of `size`. Only the last may be smaller.

        Args:
            size: The most solutions in a batch.

        Raises:
            InputError: If `size` is not a whole number above 0.

        >>> import aio_renum as renum
        >>> run = renum.iterate(renum.Regex("[a-e]"), seed=1)
        >>> [len(batch) for batch in run.batches(2)]
        [2, 2, 1]
        """
        size = whole_number("size", size, least=1)
        take = partial(self._take, size, lambda cursor, view: cursor.batch(size, view), empty=None)
        return iter(take, None)  # unlike a generator, this survives an interrupt

    def to_arrow_reader(self, size: int = 8192) -> Any:
        """Return the rest as a `pyarrow.RecordBatchReader`, which makes each batch when asked.

        The first batch fixes the schema. This needs the extra `tables`.

        Args:
            size: The most solutions in a batch.

        Raises:
            InputError: If the extra is missing, or `size` is not a whole number above 0.

        >>> import aio_renum as renum
        >>> run = renum.iterate(renum.Regex("[a-e]"), seed=1)
        >>> run.to_arrow_reader().read_all().num_rows
        5
        """
        batches = self.batches(size)
        first = self._take(size, lambda cursor, view: cursor.peek(size, view), empty=None)
        schema = (first or empty_batch(self._run.view)).to_arrow().schema
        return arrow.RecordBatchReader.from_batches(schema, _record_batches(batches, schema))

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered.

        >>> import aio_renum as renum
        >>> letters = renum.Regex("[a-e]")
        >>> first = next(run := renum.iterate(letters))
        >>> first in renum.iterate(letters, resume=run.checkpoint())
        False
        """
        return self._run.checkpoint()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        for solution in self._ready:
            return solution
        self._ready = self._take(1, Cursor.lend, empty=iter(()))
        return next(self._ready)

    def _take(self, wanted: int, take: Callable[[Cursor, View], U], empty: U) -> U:
        """Fetch until the cursor holds `wanted` solutions, and take from it, or return `empty`.

        If this is cut short anywhere, the next call starts again from what was delivered.
        """
        was_cut_short, self._is_taking, self._ready = self._is_taking, True, iter(())
        if was_cut_short:
            self._run.rewind()
            self._deliveries, self._failure = deliveries_of(self._run), None
        cursor = self._run.cursor
        while cursor.pending < wanted and not self._failure:
            cursor.skip_holes()
            try:
                cursor.push(next(self._deliveries))
            except StopIteration:
                break
            except Exception as error:
                self._failure = error  # it is raised once the solutions before it are delivered
        if self._failure and cursor.is_empty:
            raise self._failure
        taken = empty if cursor.is_empty else take(cursor, self._run.view)
        self._is_taking = False
        return taken


def _record_batches(batches: Iterator[Batch[Any]], schema: Any) -> Iterator[Any]:
    """Return an iterator, and no generator: an interrupt would end that, as if all had come."""
    ready: list[Any] = []

    def next_record_batch() -> Any:
        while not ready:
            table = next(batches).to_arrow()
            try:
                table = in_one_schema([table], schema)
            except ValueError as error:
                cause = f"the solutions do not fit the schema of the first batch ({error})"
                raise InputError(f"{cause}; give them the same types, or use batches()") from None
            ready.extend(filter(len, table.to_batches()))
        return ready.pop(0)

    return starmap(next_record_batch, repeat(()))
