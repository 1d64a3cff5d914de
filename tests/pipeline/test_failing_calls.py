"""`on_error` and `window`, also against an HTTP service that fails, stalls and answers 429."""

import asyncio
import json
import subprocess
import sys
from functools import partial
from itertools import pairwise

import pytest
from aiohttp import web
from oracles import Tantrum
from peers import serving
from support import collect, listed, until

import aio_renum as renum

NUMBERS = renum.Regex("[0-9]{2}")


async def shuns(digit, text):
    await asyncio.sleep(int(text) % 7)
    if digit in text:
        raise Tantrum(digit, text)
    return text


def expected_events(order):
    return [("failed" if "3" in text or "5" in text else "got", text) for text in order]


@pytest.mark.parametrize("method", ["keyed", "ara"])
@pytest.mark.parametrize("is_async", [False, True])
def test_a_handler_runs_at_its_place_and_the_solution_is_skipped(virtual_time, method, is_async):
    events = []

    def note(text, error):
        assert isinstance(error, Tantrum)
        events.append(("failed", text))

    async def note_slowly(text, error):
        await asyncio.sleep(20)
        note(text, error)

    async def consume():
        handler = note_slowly if is_async else note
        problem = NUMBERS.amap(partial(shuns, "3"), on_error=handler).map(str)
        problem = problem.afilter(partial(shuns, "5"), concurrency=3, on_error=handler)
        solutions = renum.stream(problem, seed=1, method=method, limit=40)
        async for text in solutions:
            await asyncio.sleep(2)
            events.append(("got", text))
        return solutions.stats

    stats = virtual_time(consume())
    assert events == expected_events(listed(NUMBERS, method=method))[: len(events)]
    assert (events[-1][0], stats.emitted, stats.failed) == ("got", 40, len(events) - 40)


@pytest.mark.parametrize("method", ["keyed", "ara"])
def test_a_run_resumes_with_or_without_a_handler(virtual_time, method):
    order = listed(NUMBERS, method=method)
    good, bad = ([text for text in order if ("3" in text) == fails] for fails in (False, True))
    seen = []

    def give_up_at_the_third(text, error):
        seen.append(text)
        if len(seen) == 3:
            raise KeyError(text)

    async def consume():
        found, resume = [], None
        for handler, error in ((None, Tantrum), (give_up_at_the_third, KeyError)):
            problem = NUMBERS.amap(partial(shuns, "3"), on_error=handler)
            solutions = renum.stream(problem, seed=1, method=method, resume=resume)
            with pytest.raises(error):
                async for batch in solutions.batches(4):
                    found += batch
            resume = solutions.checkpoint()
        problem = NUMBERS.amap(partial(shuns, "3"), window=2, on_error=give_up_at_the_third)
        return found + await collect(problem, resume=resume)

    assert virtual_time(consume()) == good
    assert seen == bad[:3] + bad[2:]


async def test_the_limit_counts_what_was_delivered_when_the_handler_is_dropped():
    failing = set(listed(NUMBERS, method="ara", limit=5))

    async def fetch(text):
        return 1 / (text not in failing) and text

    solutions = renum.stream(NUMBERS.amap(fetch, on_error=slice), seed=1, method="ara", limit=2)
    found = [text async for text in solutions]
    found += await collect(NUMBERS.amap(fetch), resume=solutions.checkpoint(), limit=9)
    assert found == listed(NUMBERS, method="ara")[5:14]


@pytest.mark.parametrize("window", [1, 3, None, 500])
def test_a_window_bounds_the_results_behind_a_slow_call(virtual_time, window):
    started = []

    async def first_is_slow(text):
        started.append(text)
        await asyncio.sleep(1e4 if len(started) == 1 else 1)
        return len(started)

    problem = renum.Regex("[0-9]{3}").amap(first_is_slow, concurrency=4, window=window)
    (behind,) = virtual_time(collect(problem.filter(bool), limit=1))
    assert (window or 16) - 2 <= behind <= (window or 16)


@pytest.mark.parametrize(
    ("function", "handler", "error"),
    [
        (str, print, "needs an awaitable"),
        (partial(shuns, "0"), lambda *_: next(iter(())), "raised StopIteration"),
    ],
)
def test_what_no_handler_hides(virtual_time, function, handler, error):
    with pytest.raises((renum.InputError, RuntimeError), match=error):
        virtual_time(collect(NUMBERS.amap(function, on_error=handler)))


def test_bad_arguments_and_the_count():
    for options in ({"window": 0}, {"window": 1.5}, {"on_error": "skip"}):
        with pytest.raises(renum.InputError, match=next(iter(options))):
            NUMBERS.amap(shuns, **options)
    with pytest.raises(renum.CountUnavailable):
        renum.count(NUMBERS.amap(shuns, on_error=print))


JOB = """
import asyncio, json, sys, aiohttp, aio_renum as renum
from functools import partial

async def fetch(session, text):
    async with session.get(f"/{text}") as response:
        return await response.text()

async def main(url, resume):
    def log(*event):
        print(json.dumps([event, solutions.checkpoint()]), flush=True)

    async with aiohttp.ClientSession(url, raise_for_status=True) as session:
        problem = renum.Regex("[0-9]{2}").amap(
            partial(fetch, session), concurrency=4, window=50,
            on_error=lambda text, error: log(error.status, text),
        )
        async for text in (solutions := renum.stream(problem, seed=1, resume=json.loads(resume))):
            log(200, text)

asyncio.run(main(*sys.argv[1:]))
"""


@pytest.mark.slow
async def test_a_job_against_a_service_that_fails_and_stalls_is_killed_and_resumed():
    order, asked, unstuck = listed(NUMBERS), set(), asyncio.Event()
    statuses = {text: 500 if "3" in text else 429 if "55" in text else 200 for text in order}
    stuck = next(text for before, text in pairwise(order[30:]) if statuses[before] == 200)

    async def answer(request):
        asked.add(text := request.match_info["text"])
        if text == stuck:
            await unstuck.wait()
        return web.Response(text=text, status=statuses[text])

    def start(url, resume):
        command = [sys.executable, "-c", JOB, url.replace("ws", "http"), json.dumps(resume)]
        return subprocess.Popen(command, stdout=subprocess.PIPE)

    app = web.Application()
    app.router.add_get("/{text}", answer)
    async with serving(app) as url:
        with start(url, None) as job:
            await until(lambda: len(asked) >= order.index(stuck) + 40)  # past the default window
            lines = [job.stdout.readline() for _ in range(order.index(stuck))]
            job.kill()
        unstuck.set()
        with start(url, json.loads(lines[-1])[1]) as job:
            await until(lambda: job.poll() is not None)
            lines += job.stdout.readlines()
    assert [json.loads(line)[0] for line in lines] == [[statuses[text], text] for text in order]


def test_a_handler_may_close_its_stream(virtual_time):
    async def consume():
        problem = NUMBERS.amap(partial(shuns, ""), on_error=lambda *_: solutions.aclose())
        async with renum.stream(problem) as solutions:
            await anext(aiter(solutions))

    with pytest.raises(renum.StreamMisuse, match="closed after 0"):
        virtual_time(consume())


def test_a_failure_in_a_batch_that_was_dropped_counts_once(virtual_time):
    failures = []

    async def consume():
        problem = NUMBERS.amap(partial(shuns, "3"), on_error=lambda text, _: failures.append(text))
        solutions = renum.stream(problem, seed=1)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(solutions.batches(100)), 12)
        await solutions.aclose()
        assert len(await anext(solutions.batches(100))) == 81
        return solutions.stats.failed

    assert virtual_time(consume()) == len(set(failures)) == 19 < len(failures)
