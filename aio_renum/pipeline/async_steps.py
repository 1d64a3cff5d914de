"""`amap` and `afilter`: a stage for each, after the master, on the consumer's event loop."""

import asyncio
import inspect
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ..concurrency import Stage, despite_cancellation, race
from ..engine.steps import Outcome, apply_steps, rows_after, view_after
from ..errors import USER_ERRORS, InputError, as_failure, brief
from ..problem import Step
from ..views.view import View
from .job import UNLIMITED, Delivery, Put

Produce = Callable[[Put], Coroutine[Any, Any, None]]


def with_async_steps(produce: Produce, steps: Sequence[Step], view: View, wanted: int) -> Produce:
    """Return `produce` followed by the steps, of which the first is async.

    The limit applies right after the last step that may skip, so no later call starts past it.
    """
    starts = [index for index, step in enumerate(steps) if step.is_async]
    for start, stop in pairwise([*starts, len(steps)]):
        final = not any(step.may_skip for step in steps[stop:])
        produce = _AsyncStep(produce, steps[start:stop], view, wanted if final else UNLIMITED).run
        view = view_after(steps[start:stop], view)
    return produce


class _Call(NamedTuple):
    """What came of one call."""

    is_kept: bool = False
    result: Any = None
    error: Exception | None = None  # which ends the stream
    report: Callable[[], Awaitable[None]] | None = None  # passes a failure to `on_error`


class _AsyncStep:
    """One async step, and the synchronous ones that follow it.

    Up to `window` results may wait. One delivery of them is in the next queue, another is with that
    queue's reader, and the rest are here.
    """

    def __init__(self, produce: Produce, steps: Sequence[Step], view: View, wanted: int) -> None:
        self._produce, self._steps, self._view, self._wanted = produce, steps, view, wanted
        self._step = step = steps[0]
        self._delivery_size = max(1, min(step.concurrency, step.window // 4) // 4)
        room = max(step.window - 2 * self._delivery_size, min(step.window, step.concurrency))
        self._room, self._running = asyncio.Semaphore(room), asyncio.Semaphore(step.concurrency)
        # The calls that have started, in order, each with its delivery and its index there. A
        # delivery without solutions has no call, and None comes last. `_room` bounds their number.
        self._started: deque[tuple[Delivery, int, asyncio.Task[_Call] | None] | None] = deque()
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

    async def _start_calls(self, before: Stage[Delivery]) -> None:
        try:
            while (delivery := await before.get()) is not None:
                if not delivery:
                    await self._room.acquire()
                    self._append((delivery, 0, None))
                    continue
                for index, solution in enumerate(self._view.iterate(delivery.rows)):
                    await self._room.acquire()
                    await self._running.acquire()
                    self._append((delivery, index, asyncio.create_task(self._call(solution))))
        except Exception as error:
            self._failure = error
        self._append(None)
        await asyncio.Future()  # `_pass_on` ends the race

    def _append(self, entry: Any) -> None:
        self._started.append(entry)
        self._has_started.set()

    async def _call(self, solution: Any) -> _Call:
        step = self._step
        try:
            pending = step.function(solution)
            if not inspect.isawaitable(pending):
                plain = step.kind.removeprefix("a")
                cause = f"needs an awaitable, and its function returned {brief(pending)}"
                return _Call(error=InputError(f"{step.kind} {cause}; use {plain}"))
            result = await pending
            return _Call(
                is_kept=step.maps or bool(result), result=result if step.maps else solution
            )
        except Exception as error:
            if step.on_error is None:
                return _Call(error=error)
            return _Call(report=partial(_report, step.on_error, solution, error))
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
            delivery, first, task = entry
            if task is None:
                await put(delivery)
                self._started.popleft()
                self._room.release()
                continue
            if not task.done():
                await asyncio.wait([task])
            calls = self._finished_calls(delivery)
            called = delivery.slice(first, first + len(calls))
            results, error = self._results(called, calls)
            await put(results)
            if error and self._wanted > 0:
                raise as_failure(error)
            if self._wanted > 0 and (report := calls[-1].report):
                await put(replace(results.slice(0, 0), end=called.end, report=report))
            for _ in calls:
                self._room.release()

    def _finished_calls(self, delivery: Delivery) -> list[_Call]:
        """Take the leading calls of one delivery that have finished, up to one that is skipped."""
        calls: list[_Call] = []
        while self._started and (entry := self._started[0]) and entry[0] is delivery:
            if not ((task := entry[2]) and task.done()) or len(calls) == self._delivery_size:
                break
            self._started.popleft()
            if task.cancelled():
                cause = f"a call of {self._step.kind} was cancelled"
                return [*calls, _Call(error=RuntimeError(cause))]
            calls.append(task.result())
            if calls[-1].report:
                break
        return calls

    def _results(self, delivery: Delivery, calls: list[_Call]) -> tuple[Delivery, Exception | None]:
        """Return the solutions that come of some finished calls, as far as the first exception."""
        kept, results = [], []
        error: Exception | None = None
        for index, call in enumerate(calls):
            error = call.error
            if call.is_kept:
                outcome = apply_steps(self._steps[1:], [call.result])
                error = outcome.error
                kept += [index] * len(outcome.kept)
                results += outcome.results
            if error or len(kept) == self._wanted:
                break
        self._wanted -= len(kept)
        trials = delivery.trials[kept]
        reaches_end = self._wanted and not error and not calls[-1].report
        end = delivery.end if reaches_end else int(trials.max(initial=0))
        rows = rows_after(self._steps, delivery.rows, Outcome(kept, results, len(calls)))
        return Delivery(rows, trials, end, delivery.digest), error


async def _report(
    handler: Callable[[Any, Exception], object], solution: Any, error: Exception
) -> None:
    try:
        if inspect.isawaitable(outcome := handler(solution, error)):
            await outcome
    except USER_ERRORS as failure:
        task = asyncio.current_task()
        if isinstance(failure, asyncio.CancelledError) and task and task.cancelling():
            raise
        raise as_failure(failure)  # noqa: B904  (it is the same exception, or has it as its cause)
