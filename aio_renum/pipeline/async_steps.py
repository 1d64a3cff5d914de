"""`amap` and `afilter`: a stage for each, after the master, on the consumer's event loop."""

import asyncio
import inspect
from collections import deque
from collections.abc import Callable, Coroutine, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from ..concurrency import Stage, despite_cancellation, race
from ..engine.steps import Outcome, apply_steps, rows_after, view_after
from ..errors import InputError, as_failure, brief
from ..problem import Step
from ..views.view import View
from .job import UNLIMITED, Put, Release

Produce = Callable[[Put], Coroutine[Any, Any, None]]


def with_async_steps(produce: Produce, steps: Sequence[Step], view: View, wanted: int) -> Produce:
    """Return `produce` followed by the steps, of which the first is async.

    The limit applies right after the last filter, so that no later call starts past it.
    """
    starts = [index for index, step in enumerate(steps) if step.is_async]
    for start, stop in pairwise([*starts, len(steps)]):
        final = all(step.maps for step in steps[stop:])
        produce = _AsyncStep(produce, steps[start:stop], view, wanted if final else UNLIMITED).run
        view = view_after(steps[start:stop], view)
    return produce


class _AsyncStep:
    """One async step, and the synchronous ones that follow it.

    Of the 4 × concurrency results that may wait, one release's worth is in the next queue, one is
    with its reader, and the rest are here.
    """

    def __init__(self, produce: Produce, steps: Sequence[Step], view: View, wanted: int) -> None:
        self._produce, self._steps, self._view, self._wanted = produce, steps, view, wanted
        concurrency = steps[0].concurrency
        self._release_size = max(1, concurrency // 4)
        self._room = asyncio.Semaphore(4 * concurrency - 2 * self._release_size)
        self._running = asyncio.Semaphore(concurrency)
        # The calls that have started, in order, each with its release and its index there. A
        # release without solutions has no call, and None comes last. `_room` bounds them.
        self._started: deque[tuple[Release, int, asyncio.Task[Any] | None] | None] = deque()
        self._has_started = asyncio.Event()
        self._failure: Exception | None = None  # what ended the stage before this one

    async def run(self, put: Put) -> None:
        before = Stage(self._produce, size=1)
        try:
            await race(partial(self._start_calls, before), partial(self._pass_on, put))
        finally:
            before.stop()
            tasks = [entry[2] for entry in self._started if entry and entry[2]]
            for task in tasks:
                task.cancel()
            await despite_cancellation(partial(asyncio.wait, [before.task, *tasks]))

    async def _start_calls(self, before: Stage[Release]) -> None:
        try:
            while (release := await before.get()) is not None:
                if not release:
                    await self._room.acquire()
                    self._append((release, 0, None))
                    continue
                for index, solution in enumerate(self._view.iterate(release.rows)):
                    await self._room.acquire()
                    await self._running.acquire()
                    self._append((release, index, asyncio.create_task(self._call(solution))))
        except Exception as error:
            self._failure = error
        self._append(None)
        await asyncio.Future()  # `_pass_on` ends the race

    def _append(self, entry: Any) -> None:
        self._started.append(entry)
        self._has_started.set()

    async def _call(self, solution: Any) -> tuple[bool, Any, Exception | None]:
        """Return whether the solution is kept, what it becomes, and any exception."""
        step = self._steps[0]
        try:
            pending = step.function(solution)
            if not inspect.isawaitable(pending):
                cause = (
                    f"{step.kind} needs an awaitable, and its function returned {brief(pending)}"
                )
                raise InputError(f"{cause}; use {step.kind.removeprefix('a')}")
            result = await pending
            return (True, result, None) if step.maps else (bool(result), solution, None)
        except Exception as error:
            return False, None, error
        finally:
            self._running.release()

    async def _pass_on(self, put: Put) -> None:
        while self._wanted > 0:
            while not self._started:
                self._has_started.clear()
                await self._has_started.wait()
            if (entry := self._started[0]) is None:
                if self._failure:
                    raise self._failure
                return
            release, first, task = entry
            if task and not task.done():
                await asyncio.wait([task])
            tasks = self._finished_calls(release)
            results, error = self._results(release.part(first, first + len(tasks)), tasks)
            await put(results)
            if error and self._wanted > 0:
                raise as_failure(error)
            for _ in range(max(1, len(tasks))):
                self._room.release()

    def _finished_calls(self, release: Release) -> list[asyncio.Task[Any]]:
        """Take the leading calls that have finished, as far as they belong to one release."""
        tasks: list[asyncio.Task[Any]] = []
        while self._started and (entry := self._started[0]) and entry[0] is release:
            if (task := entry[2]) and (not task.done() or len(tasks) == self._release_size):
                break
            self._started.popleft()
            tasks += [task] if task else []
        return tasks

    def _results(
        self, release: Release, tasks: list[asyncio.Task[Any]]
    ) -> tuple[Release, Exception | None]:
        """Return the solutions that come of some finished calls, as far as the first exception."""
        kept, results = [], []
        error: Exception | None = None
        for index, task in enumerate(tasks):
            if task.cancelled():
                error = RuntimeError(f"a call of {self._steps[0].kind} was cancelled")
                break
            passed, result, error = task.result()
            if passed:
                outcome = apply_steps(self._steps[1:], [result])
                error = outcome.error
                kept += [index] * len(outcome.kept)
                results += outcome.results
            if error or len(kept) == self._wanted:
                break
        self._wanted -= len(kept)
        trials = release.trials[kept]
        end = release.end if self._wanted and not error else int(trials.max(initial=0))
        rows = rows_after(self._steps, release.rows, Outcome(kept, results, len(tasks)))
        return Release(rows, trials, end, release.digest), error
