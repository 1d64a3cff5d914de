"""The stream's life: delivery, stopping, timeouts and backpressure."""

import asyncio
import gc
import itertools
import subprocess
import sys
import threading
import weakref
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import trio
from oracles import NoAdjacentOnes, Tantrum, even, fails_on_three
from slow import slow, slow_except
from support import collect, listed, until

import aio_renum as renum
from aio_renum.activity import stop_flag

SMALL = renum.Knapsack(range(1, 13), 30)
HUGE = renum.Knapsack([1] * 60, 30)


@pytest.mark.parametrize("method", ["keyed", "ara", "aia", "axa"])
async def test_every_way_to_read_gives_one_order(method):
    expected = listed(SMALL, method=method)
    assert await collect(SMALL, method=method) == expected
    batches = [batch async for batch in renum.stream(SMALL, method=method, seed=1).batches(100)]
    assert [solution for batch in batches for solution in batch] == expected
    assert {len(batch) for batch in batches[:-1]} == {100}
    chosen = np.concatenate([batch.to_numpy() for batch in batches])
    assert chosen.dtype == bool
    assert [tuple(np.flatnonzero(row)) for row in chosen] == expected


@pytest.mark.parametrize("limit", [0, 1, 777, 10**30])
async def test_a_limit_is_a_prefix(limit):
    assert await collect(SMALL, limit=limit) == listed(SMALL, limit=limit) == listed(SMALL)[:limit]


async def test_seeds():
    assert listed(SMALL, seed=42) == listed(SMALL, seed="42") != listed(SMALL, seed="042")
    first, second = renum.stream(SMALL), renum.stream(SMALL)
    assert first.seed != second.seed
    assert [solution async for solution in first] == listed(SMALL, seed=first.seed)


@pytest.mark.parametrize("method", ["keyed", "ara", "aia"])
async def test_filters_and_maps_apply_in_order(method):
    problem = SMALL.filter(even).map(sum).filter(bool).map(str)
    expected = [str(sum(s)) for s in listed(SMALL, method=method) if even(s) and sum(s)]
    assert await collect(problem, method=method) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"limit": -1},
        {"limit": 1.5},
        {"seed": 1.5},
        {"delta": 0},
        {"lanes": 0},
        {"workers": 0},
        {"workers": "four"},
        {"workers": []},
        {"pace": "fast"},
        {"shard": (2, 2), "seed": 1},
        {"shard": (0, 2)},
        {"shard": (0, 2), "seed": 1, "method": "ara"},
    ],
)
def test_a_bad_argument_is_refused_at_once(options):
    with pytest.raises(renum.InputError):
        renum.stream(SMALL, **options)


def test_only_problems_are_accepted():
    with pytest.raises(renum.InputError, match="not a problem"):
        renum.stream(NoAdjacentOnes)


async def test_stats_count_what_was_delivered():
    solutions = renum.stream(SMALL.filter(even), seed=1)
    async for count, _ in aenumerate(solutions):
        assert solutions.stats.emitted == count
    assert solutions.stats.trials == renum.count(SMALL)
    assert (solutions.stats.warmup, solutions.stats.delay_bound) == (0, None)


async def aenumerate(solutions):
    counter = itertools.count(1)
    async for solution in solutions:
        yield next(counter), solution


async def test_break_leaves_nothing_and_iterating_again_goes_on(settled):
    solutions, found = renum.stream(HUGE, seed=1), []
    for _ in range(3):
        async for solution in solutions:
            found.append(solution)
            if len(found) % 10 == 0:
                break
    await settled()
    assert found == listed(HUGE, limit=30)


async def test_an_exception_in_the_body_leaves_nothing(settled):
    with pytest.raises(KeyError) as kept:
        async for _ in renum.stream(HUGE):
            raise KeyError
    await settled()
    assert kept.traceback


@pytest.mark.parametrize("turns", slow_except(range(0, 24, 2), [0, 10, 22]))
async def test_cancelling_at_any_point_leaves_nothing(turns, settled):
    task = asyncio.create_task(collect(NoAdjacentOnes(60, pause=0.001)))
    for _ in range(turns):
        await asyncio.sleep(0.0001)
    task.cancel()
    with pytest.raises(asyncio.CancelledError) as kept:
        await task
    await settled()
    assert kept.traceback


async def test_closing_waits_for_the_workers(settled):
    async with renum.stream(NoAdjacentOnes(60, pause=0.01), workers=renum.Tasks(3)) as solutions:
        iterator = aiter(solutions)
        await anext(iterator)
    assert not settled.leftovers()
    with pytest.raises(RuntimeError, match="closed"):
        await anext(iterator)


@pytest.mark.parametrize("batches", [False, True])
@pytest.mark.parametrize("method", ["keyed", "aia"])
async def test_timeouts_lose_nothing(batches, method):
    solutions = renum.stream(NoAdjacentOnes(8, pause=0.002), seed=1, method=method)
    iterator, found, timeouts = solutions.batches(7) if batches else aiter(solutions), [], 0
    for seconds in itertools.cycle([0, 0.0001, 0.002]):
        try:
            async with asyncio.timeout(seconds):
                item = await anext(iterator)
            found += item if batches else [item]
        except TimeoutError:
            timeouts += 1
        except StopAsyncIteration:
            break
    assert timeouts
    assert found == listed(NoAdjacentOnes(8), method=method)


async def test_a_slow_oracle_does_not_block_the_loop():
    entered, released = threading.Event(), threading.Event()

    class Slow(NoAdjacentOnes):
        def count(self):
            entered.set()
            assert released.wait(30)
            return super().count()

    task = asyncio.create_task(collect(Slow(3)))
    await until(entered.is_set)
    released.set()
    assert len(await task) == 5


async def test_stopping_waits_for_one_oracle_call_at_most():
    calls, entered = [], threading.Event()

    class Slow(NoAdjacentOnes):
        def count(self):
            calls.append(self)
            if len(calls) == 10:  # within a descent, which makes 4,000
                entered.set()
                assert stop_flag.get().wait(30)
            return super().count()

    async with renum.stream(Slow(2000)) as solutions:
        waiting = asyncio.create_task(anext(aiter(solutions)))
        await until(entered.is_set)
    await asyncio.gather(waiting, return_exceptions=True)
    assert len(calls) == 10


async def test_a_full_buffer_lets_other_tasks_run():
    turns = 0

    async def other():
        nonlocal turns
        while True:
            turns += 1
            await asyncio.sleep(0)

    async with renum.stream(HUGE, limit=30_000) as solutions:
        iterator = aiter(solutions)
        await anext(iterator)
        await until(lambda: solutions.stats.queue_depths[0] > 25_000 - 8192)
        task = asyncio.create_task(other())
        async for _ in iterator:
            pass
        task.cancel()
    assert turns > 10


@pytest.mark.parametrize("method", ["keyed", "ara"])
def test_a_stalled_consumer_stalls_the_producer(method, virtual_time):
    async def consume():
        calls = []
        async with renum.stream(HUGE.map(calls.append), method=method) as solutions:
            iterator = aiter(solutions)
            await anext(iterator)
            await asyncio.sleep(1)  # virtual time passes only when no task can go on
            stalled = len(calls)
            assert 1 < stalled < 200_000
            assert solutions.stats.queue_depths == (stalled - 1,)
            for _ in range(stalled):
                await anext(iterator)
            assert len(calls) > stalled

    virtual_time(consume())


@pytest.mark.slow
async def test_after_an_exception_in_a_comprehension_iterating_again_goes_on(settled):
    solutions = renum.stream(HUGE, seed=1, limit=100_000)
    with pytest.raises(ZeroDivisionError) as kept:
        [1 / 0 async for _ in solutions]
    assert [solution async for solution in solutions] == listed(HUGE, limit=100_000)[1:]
    await settled()
    assert kept.traceback


async def test_two_comprehensions_at_once_are_an_error():
    solutions = renum.stream(HUGE, seed=1, limit=3)

    async def consume():
        return [await asyncio.sleep(0.01, solution) async for solution in solutions]

    outcomes = await asyncio.gather(consume(), consume(), return_exceptions=True)
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["StreamMisuse", "list"]


async def test_to_numpy_of_mapped_tuples_is_a_matrix_only_if_a_batchs_lengths_agree():
    async def shape(function):
        (batch,) = [batch async for batch in renum.stream(SMALL.map(function), limit=50).batches()]
        return batch.to_numpy().shape

    assert await shape(lambda items: (len(items), sum(items))) == (50, 2)
    assert await shape(lambda items: items) == (50,)


async def test_a_filter_that_rejects_everything_warns_and_stays_cancellable(settled):
    with pytest.warns(renum.RenumWarning, match="rejects nearly everything") as caught:
        task = asyncio.create_task(collect(HUGE.filter(lambda _: False)))
        await until(lambda: len(caught))
        task.cancel()
        await asyncio.wait([task])
    assert task.cancelled()
    await settled()


async def test_two_iterators_at_once_are_an_error():
    async with renum.stream(HUGE, seed=1) as solutions:
        first = aiter(solutions)
        found = [await anext(first)]
        with pytest.raises(RuntimeError, match="already"):
            await anext(aiter(solutions))
        assert [*found, await anext(first)] == listed(HUGE, limit=2)


@pytest.mark.parametrize("method", ["keyed", "aia"])
async def test_an_exception_arrives_as_itself_at_its_place(method, settled):
    order, found = listed(SMALL, method=method), []
    with pytest.raises(Tantrum):
        async for batch in renum.stream(SMALL.map(fails_on_three), seed=1, method=method).batches():
            found += batch
    assert found == order[: order.index((3,))]
    assert await collect(SMALL.map(fails_on_three), method=method, limit=len(found)) == found
    await settled()


@pytest.mark.parametrize("kind", [StopIteration, StopAsyncIteration, asyncio.CancelledError])
async def test_a_stop_from_the_users_code_does_not_end_the_stream_quietly(kind):
    def stop(_):
        raise kind

    class Stopping(NoAdjacentOnes):
        count = stop

    for problem in (SMALL.map(stop), Stopping(3)):
        with pytest.raises(RuntimeError, match=kind.__name__):
            await collect(problem)
        with pytest.raises(RuntimeError, match=kind.__name__):
            listed(problem)


def test_a_plain_iterator_goes_on_after_an_interrupt():
    interrupts = [KeyboardInterrupt]

    def once(solution):
        if solution == (3,) and interrupts:
            raise interrupts.pop()
        return solution

    solutions, found = renum.iterate(SMALL.map(once), seed=1), []
    with pytest.raises(KeyboardInterrupt):
        found.extend(solutions)
    assert [*found, *solutions] == listed(SMALL)


def interrupted_at(moment, read):
    """Call `read`, with an interrupt before that many more bytecodes of the pipeline have run."""

    def trace(frame, event, _):
        nonlocal moment
        frame.f_trace_opcodes = True
        if event == "opcode" and (moment := moment - 1) < 0:
            raise KeyboardInterrupt
        return trace if "pipeline" in Path(frame.f_code.co_filename).parts[-3:] else None

    sys.settrace(trace)
    try:
        read()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(None)
    return False


@pytest.mark.parametrize("method", ["keyed", slow("ara")])
@pytest.mark.parametrize("size", [1, slow(7)])
def test_an_interrupt_at_any_moment_loses_only_what_is_in_hand(method, size):
    problem = renum.Regex("[a-e][0-3]").filter(lambda text: text != "a1")
    expected = listed(problem, method=method)
    for moment in itertools.count(0, 47):
        solutions, found = renum.iterate(problem, seed=1, method=method), []
        source = zip(solutions) if size == 1 else solutions.batches(size)
        if not interrupted_at(moment, partial(found.extend, source)):
            break
        head, rest = [*itertools.chain(*found)], [*itertools.chain(*source)]
        assert head == expected[: len(head)]
        assert rest in (expected[len(head) :], expected[len(head) + size :])
        assert solutions.stats.emitted == len(expected)
    assert moment > 1000


@pytest.mark.parametrize("batches", [False, True])
async def test_a_timeout_around_a_comprehension_leaves_its_iterator_usable(batches):
    solutions, found = renum.stream(NoAdjacentOnes(7, pause=0.002), seed=1), []
    iterator = solutions.batches(1) if batches else aiter(solutions)
    with pytest.raises(TimeoutError) as kept:
        async with asyncio.timeout(0.02):
            [found.append(item) async for item in iterator]
    await asyncio.sleep(0.01)
    found += [await anext(iterator)] + [item async for item in iterator]
    assert [item[0] if batches else item for item in found] == listed(NoAdjacentOnes(7))
    assert kept.traceback


@pytest.mark.parametrize("batches", [False, True])
async def test_a_timeout_does_not_scan_the_heap(batches, monkeypatch):
    """A scan holds up the loop for as long as the program has objects."""
    scans = []
    for scan in ("get_referrers", "get_objects", "collect"):
        monkeypatch.setattr(gc, scan, lambda *_, scan=scan: scans.append(scan) or [])
    async with renum.stream(HUGE, seed=1) as solutions:
        iterator = solutions.batches(1) if batches else aiter(solutions)
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(0):
                await anext(iterator)
        first = await anext(iterator)
    assert (first[0] if batches else first) == listed(HUGE, limit=1)[0]
    assert not scans


async def test_a_cancellation_after_a_timeout_leaves_nothing(settled):
    async def consume():
        iterator = aiter(renum.stream(NoAdjacentOnes(60, pause=0.001)))
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(0):
                await anext(iterator)
        await anext(iterator)
        asyncio.current_task().cancel()
        async for _ in iterator:
            pass

    with pytest.raises(asyncio.CancelledError) as kept:
        await asyncio.create_task(consume())
    await settled()
    assert kept.traceback


@pytest.mark.parametrize("batches", [False, True])
async def test_a_failed_stream_does_not_keep_its_callers_frame(batches):
    async def consume(local):
        solutions = renum.stream(SMALL.map(fails_on_three))
        source = solutions.batches() if batches else solutions
        return [item async for item in source]

    held = weakref.ref(local := Tantrum(1, 2))
    with pytest.raises(Tantrum):
        await consume(local)
    del local
    await asyncio.sleep(0)
    gc.collect()
    assert held() is None


def test_a_stream_runs_to_its_end_in_a_thread_that_outlives_the_main_one():
    code = """if True:
        import asyncio, threading, aio_renum as renum
        async def read(workers):
            print(len([s async for s in renum.stream(renum.Regex("[a-z]{2}"), workers=workers)]))
        def late():
            threading.main_thread().join()
            asyncio.run(read(None))
        threading.Thread(target=late).start()
    """
    assert subprocess.check_output([sys.executable, "-W", "error", "-c", code]) == b"676\n"


def test_another_event_loop_gets_an_error_that_names_the_way_out():
    with pytest.raises(renum.StreamMisuse, match=r"needs asyncio.*use iterate"):
        trio.run(collect, SMALL)
