"""`amap` and `afilter`."""

import asyncio
import contextlib
import itertools
import json
import random
from functools import partial

import pytest
from oracles import NoAdjacentOnes, Tantrum, even
from support import collect, listed, until

import aio_renum as renum

BAGS = renum.Knapsack(range(1, 9), 20)
CODES = renum.Regex("[a-z]{9}")


async def same(solution):
    return solution


async def is_even(solution):
    return even(solution)


class Spy:
    """An async identity that takes a random time, and counts its calls."""

    def __init__(self, seconds=1.0):
        self.calls = self.running = self.most = self.cancelled = 0
        self._rng, self._seconds = random.Random(1), seconds

    async def __call__(self, solution):
        self.calls += 1
        self.running += 1
        self.most = max(self.most, self.running)
        try:
            return await asyncio.sleep(self._rng.random() * self._seconds, solution)
        except asyncio.CancelledError:
            await asyncio.sleep(0.001)  # a cleanup, which must be waited for
            self.cancelled += 1
            raise
        finally:
            self.running -= 1


@pytest.mark.parametrize("concurrency", [1, 3, 40])
def test_calls_overlap_up_to_the_concurrency_and_keep_their_order(virtual_time, concurrency):
    spy = Spy()
    assert virtual_time(collect(BAGS.amap(spy, concurrency=concurrency))) == listed(BAGS)
    assert spy.most == concurrency


@pytest.mark.parametrize("method", ["keyed", "ara", "aia"])
async def test_steps_of_every_kind_chain(method):
    problem = BAGS.afilter(is_even).map(sum).amap(Spy(0.001)).filter(bool).afilter(same).map(str)
    expected = listed(BAGS.filter(even).map(sum).filter(bool).map(str), method=method)
    assert await collect(problem, method=method) == expected


async def test_batches_stay_compact_behind_a_filter():
    solutions = renum.stream(BAGS.afilter(is_even), seed=1)
    batches = [batch async for batch in solutions.batches(50)]
    assert batches[0].to_numpy().shape == (50, 8)
    assert [*itertools.chain(*batches)] == listed(BAGS.filter(even))
    assert solutions.stats.trials == renum.count(BAGS)


@pytest.mark.parametrize("concurrency", [1, 2, 16])
def test_few_results_wait_for_a_consumer_that_stalls(virtual_time, concurrency):
    async def consume():
        spy = Spy()
        async with renum.stream(CODES.amap(spy, concurrency=concurrency)) as solutions:
            async for _ in solutions:
                await asyncio.sleep(1000)
                assert concurrency <= spy.calls - solutions.stats.emitted <= 4 * concurrency
                if solutions.stats.emitted == 50:
                    break

    virtual_time(consume())


@pytest.mark.parametrize("method", ["keyed", "ara"])
@pytest.mark.parametrize("before", [BAGS, BAGS.filter(even), BAGS.afilter(is_even)])
async def test_no_call_starts_past_the_limit(before, method):
    spy = Spy(0.001)
    found = await collect(before.amap(spy).map(list), method=method, limit=21)
    assert len(found) == spy.calls == 21
    assert await collect(before.amap(spy).filter(even), method=method, limit=21) == listed(
        BAGS.filter(even), method=method, limit=21
    )


@pytest.mark.parametrize("options", [{}, {"method": "aia", "lanes": 3}])
async def test_resuming_from_every_position_calls_nothing_that_was_delivered(options):
    called = []

    async def noted(solution):
        called.append(solution)
        return sum(solution) % 2

    problem, order = NoAdjacentOnes(6).afilter(noted), listed(NoAdjacentOnes(6), **options)
    solutions = renum.stream(problem, seed=1, **options)
    saved = [(solution, json.dumps(solutions.checkpoint())) async for solution in solutions]
    for position, (solution, resume) in enumerate(saved, start=1):
        called.clear()
        again = NoAdjacentOnes(6).afilter(noted, concurrency=2)
        assert await collect(again, resume=json.loads(resume)) == [s for s, _ in saved[position:]]
        assert called == order[order.index(solution) + 1 :]


async def test_stopping_cancels_the_calls_in_flight(settled):
    spy = Spy(seconds=1e6)
    async with renum.stream(CODES.amap(spy)) as solutions:
        waiting = asyncio.create_task(anext(aiter(solutions)))
        await until(lambda: spy.running == 16)
    assert (spy.running, spy.cancelled) == (0, 16)
    await asyncio.gather(waiting, return_exceptions=True)
    async for _ in renum.stream(CODES.amap(spy := Spy(0.05))):
        break
    await settled()
    assert spy.cancelled


def test_a_result_does_not_wait_for_later_calls_and_a_timeout_loses_none(virtual_time):
    first, second = listed(CODES, limit=2)

    async def consume():
        problem = CODES.amap(lambda code: asyncio.sleep({first: 0, second: 9}.get(code, 99), code))
        async with contextlib.aclosing(aiter(renum.stream(problem, seed=1))) as iterator:
            assert await asyncio.wait_for(anext(iterator), 1) == first
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(iterator), 1)
            assert await asyncio.wait_for(anext(iterator), 9) == second

    virtual_time(consume())


@pytest.mark.parametrize(
    ("error", "arrives"),
    [
        (Tantrum(1, 2), Tantrum),
        (StopAsyncIteration(), RuntimeError),
        (asyncio.CancelledError(), RuntimeError),
    ],
)
def test_an_exception_arrives_at_its_place(virtual_time, error, arrives):
    order, found, spy = listed(CODES, limit=31), [], Spy()

    async def fails_soon(code):
        if code == order[30]:
            raise error
        return await spy(code)

    async def consume(**options):
        async for code in renum.stream(CODES.amap(fails_soon), seed=1, **options):
            found.append(code)

    with pytest.raises(arrives):
        virtual_time(consume())
    assert (found, spy.running) == (order[:30], 0)
    virtual_time(consume(limit=30))


async def test_an_exception_of_an_earlier_or_a_later_step_arrives_at_its_place():
    order = listed(BAGS)
    for problem in (
        BAGS.map(lambda bag: (1 / len(bag), bag)[1]).amap(same),
        BAGS.amap(same).map(lambda bag: (1 / len(bag), bag)[1]),
    ):
        found = []
        with pytest.raises(ZeroDivisionError):
            async for bag in renum.stream(problem, seed=1):
                found.append(bag)
        assert found == order[: order.index(())]


def test_what_has_no_event_loop_refuses_async_steps():
    for use in (renum.iterate, renum.estimate, partial(renum.unrank, i=0)):
        with pytest.raises(renum.InputError, match="use stream"):
            use(BAGS.amap(same))
    assert renum.count(BAGS.amap(same)) == renum.count(BAGS)
    with pytest.raises(renum.CountUnavailable):
        renum.count(BAGS.afilter(same))
    with pytest.raises(renum.InputError, match="concurrency"):
        BAGS.amap(same, concurrency=0)


async def test_an_async_function_in_the_wrong_place_is_named():
    async def never(a):
        return False

    for predicate in (never, partial(never), Spy(), lambda a: never(a)):
        with pytest.raises(renum.InputError, match="afilter"):
            listed(BAGS.filter(predicate))
        with pytest.raises(renum.InputError, match="afilter"):
            renum.Grid({"a": [1]}, where=[predicate])
    with pytest.warns(renum.RenumWarning, match="amap"):
        problem = BAGS.map(same)
    assert [await pending for pending in listed(problem, limit=3)] == listed(BAGS, limit=3)
    with pytest.raises(renum.InputError, match="use map"):
        await collect(BAGS.amap(sum))
