"""The same order as `stream`, without an event loop."""

from collections.abc import Iterator, Mapping
from typing import Any, Self, TypeVar

from ..errors import InputError, as_failure, require, whole_number
from ..problem import Problem, refuse_async
from ..views.batch import Batch, empty_batch
from ..views.columns import in_one_schema
from .enumerators import Progress
from .job import Release
from .producer import Producer
from .run import Run
from .settings import DEFAULT_DELTA
from .stats import Stats

T = TypeVar("T")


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
    """Return a plain iterator over the solutions. The arguments are those of `stream`.

    >>> import aio_renum as renum
    >>> sorted(renum.iterate(renum.Knapsack([3, 5, 7], capacity=8)))
    [(), (0,), (0, 1), (1,), (2,)]
    """
    refuse_async(problem, "iterate")
    run = Run(
        problem,
        seed=seed,
        limit=limit,
        method=method,
        delta=delta,
        lanes=lanes,
        shard=shard,
        resume=resume,
    )
    run.check_resume()
    return Solutions(run)


def sample(problem: Problem[T], n: int, *, seed: int | str | None = None) -> Batch[T]:
    """Return the first `n` solutions of the seed's order, or all of them if there are fewer.

    >>> import aio_renum as renum
    >>> len(renum.sample(renum.Permutations("abc"), 100))
    6
    """
    refuse_async(problem, "sample")
    solutions = iterate(problem, seed=seed, limit=whole_number("n", n))
    batches = list(solutions.batches(max(1, n)))  # one at most, but an error may follow it
    return batches[0] if batches else empty_batch(solutions._run.view)


def releases_of(run: Run) -> Iterator[Release]:
    """Do what the master does, from the run's place, but make each block when it is picked."""
    try:
        if not (prepared := run.prepare()):
            return
        job, picker = prepared
        producer = Producer(job)
        lanes = [Progress(job, picker, lane) for lane in range(run.settings.lanes)]
        while not picker.done:
            while (lane := picker.starved()) is not None:
                request = lanes[lane].request()
                assert request is not None
                block = producer.serve(request)
                block.round_trip = block.seconds
                lanes[lane].advance(block)
                run.note(block)
                picker.load(lane, block)
            if picker.replaying:
                picker.replay()
            else:
                yield picker.take()
    except (StopIteration, StopAsyncIteration) as error:
        raise as_failure(error) from error


class Solutions(Iterator[T]):
    """What `iterate` returns: an iterator that can say where it stands."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._cursor = run.cursor
        self._releases = releases_of(run)
        self._ready: Iterator[T] = iter(())
        self._failure: Exception | None = None

    @property
    def seed(self) -> int | str:
        return self._run.seed

    @property
    def stats(self) -> Stats:
        return self._run.stats()

    def batches(self, size: int = 8192) -> Iterator[Batch[T]]:
        """Return the rest of the solutions in batches of `size`. Only the last may be smaller."""
        return self._batches(whole_number("size", size, least=1))

    def to_arrow_reader(self, size: int = 8192) -> Any:
        """Return the rest as a `pyarrow.RecordBatchReader`, which makes each batch when asked.

        The first batch fixes the schema. This needs the extra `tables`.
        """
        arrow, batches = require("pyarrow", "tables"), self.batches(size)
        has_some, view = self._gather(size), self._run.view
        first = self._cursor.peek(size, view) if has_some else empty_batch(view)
        schema = first.to_arrow().schema
        return arrow.RecordBatchReader.from_batches(schema, _record_batches(batches, schema))

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered."""
        return self._run.checkpoint()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        for solution in self._ready:
            return solution
        if not self._gather(1):
            raise StopIteration
        self._ready = self._cursor.lend(self._run.view)
        return next(self._ready)

    def _batches(self, size: int) -> Iterator[Batch[T]]:
        while self._gather(size):
            yield self._cursor.batch(size, self._run.view)

    def _gather(self, wanted: int) -> bool:
        """Fetch until the cursor holds `wanted` solutions, and say whether it holds any."""
        try:
            while self._cursor.pending < wanted:
                if self._failure:
                    raise self._failure
                self._cursor.skip_holes()
                if (release := next(self._releases, None)) is None:
                    break
                self._cursor.push(release)
        except BaseException as error:  # the generator is dead now, and would pass for exhausted
            if isinstance(error, Exception) and not self._cursor.is_empty:
                self._failure = error  # it is raised once the solutions before it are delivered
                return True
            self._failure = None
            self._cursor, self._ready = self._run.rewind(), iter(())
            self._releases = releases_of(self._run)
            raise
        return not self._cursor.is_empty


def _record_batches(batches: Iterator[Batch[Any]], schema: Any) -> Iterator[Any]:
    for batch in batches:
        table = batch.to_arrow()
        try:
            table = in_one_schema([table], schema)
        except ValueError as error:
            cause = f"the solutions do not fit the schema of the first batch ({error})"
            raise InputError(f"{cause}; give them the same types, or use batches()") from None
        yield from (part for part in table.to_batches() if len(part))
