"""The same order as `stream`, without an event loop."""

from collections.abc import Iterator, Mapping
from time import perf_counter
from typing import Any, Self, TypeVar

from ..errors import as_failure
from ..problem import Problem
from .block import Block
from .enumeration import Enumeration
from .job import plan
from .master import Master
from .settings import DEFAULT_DELTA
from .worker import Worker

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
    return Solutions(
        Enumeration(
            problem,
            seed=seed,
            limit=limit,
            method=method,
            delta=delta,
            lanes=lanes,
            shard=shard,
            resume=resume,
        )
    )


def blocks_of(enumeration: Enumeration) -> Iterator[Block]:
    """Run a master and one worker in turn, from the enumeration's place."""
    if enumeration.over:
        return
    cursor = enumeration.cursor
    try:
        job = plan(enumeration.problem, enumeration.settings)
        master, worker = (
            Master(job, cursor.place, enumeration.limit, enumeration.tally),
            Worker(job),
        )
        master.join(0)
        while not master.done:
            if block := master.poll(perf_counter()):
                yield block
                continue
            cursor.skip_holes(master.trials)
            if request := master.assign(0, perf_counter()):
                master.accept(0, worker.serve(request), perf_counter())
    except (StopIteration, StopAsyncIteration) as error:
        raise as_failure(error) from error


class Solutions(Iterator[T]):
    """What `iterate` returns."""

    def __init__(self, enumeration: Enumeration) -> None:
        self._enumeration = enumeration
        self._cursor = enumeration.cursor
        self._blocks = blocks_of(enumeration)

    @property
    def seed(self) -> int | str:
        return self._enumeration.seed

    def checkpoint(self) -> dict[str, Any]:
        """Return a dict from which `resume=` gives exactly the solutions not yet delivered."""
        return self._enumeration.checkpoint()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> T:
        solution: T
        for solution in self._cursor.ready:
            return solution
        try:
            if not self._cursor.pending:
                self._cursor.push(next(self._blocks))
            self._cursor.refill()
        except StopIteration:
            raise
        except BaseException:  # a generator would be dead now, and pass for exhausted
            self._cursor = self._enumeration.rewind()
            self._blocks = blocks_of(self._enumeration)
            raise
        return next(self)
