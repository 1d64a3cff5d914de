"""The same order as `stream`, without an event loop."""

from collections.abc import Iterator, Mapping
from typing import Any, Self, TypeVar

from ..errors import as_failure
from ..problem import Problem, refuse_async
from .enumerators import Progress
from .job import Release
from .methods import Producer
from .run import Run
from .settings import DEFAULT_DELTA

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

    @property
    def seed(self) -> int | str:
        return self._run.seed

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered."""
        return self._run.checkpoint()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        solution: T
        for solution in self._cursor.ready:
            return solution
        if not self._gather(1):
            raise StopIteration
        self._cursor.refill(self._run.view)
        solution = next(self._cursor.ready)
        return solution

    def _gather(self, wanted: int) -> bool:
        """Fetch until the cursor holds `wanted` solutions, and say whether it holds any."""
        try:
            while self._cursor.pending < wanted:
                self._cursor.skip_holes()
                if (release := next(self._releases, None)) is None:
                    break
                self._cursor.push(release)
        except BaseException:  # the generator is dead now, and would pass for exhausted
            self._cursor = self._run.rewind()
            self._releases = releases_of(self._run)
            raise
        return not self._cursor.is_empty
