"""Combinations, permutations, paths, lengths and records, all through `async for`."""

import asyncio
import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import aio_renum as renum

from .harness import Benchmark, Result, best, one_by_one, rate

COUNT = 100_000


def against_more_itertools(quick: bool) -> Iterator[Result]:
    from more_itertools import nth_combination, nth_permutation

    def ours(kind: Any, items: int, k: int) -> None:
        one_by_one(kind(range(items), k), limit=COUNT)

    def peer(nth: Callable[..., object], items: int, k: int, total: int) -> None:
        pool = tuple(range(items))
        for index in random.Random(1).sample(range(total), COUNT):
            nth(pool, k, index)

    for name, kind, nth, items, k, total in (
        ("C(49, 6)", renum.Combinations, nth_combination, 49, 6, math.comb(49, 6)),
        ("12!", renum.Permutations, nth_permutation, 12, 12, math.factorial(12)),
    ):
        mine, other = best(partial(ours, kind, items, k), partial(peer, nth, items, k, total))
        measured = f"{rate(COUNT, mine)}; more-itertools {rate(COUNT, other)}"
        yield Result(f"100,000 of {name}", measured, other / mine, at_least=5)


def paths(quick: bool) -> Iterator[Result]:
    from graphillion import GraphSet

    def corner_to_corner() -> Any:
        across = [(vertex, vertex + 1) for vertex in range(1, 82) if vertex % 9]
        GraphSet.set_universe(sorted([*across, *((vertex, vertex + 9) for vertex in range(1, 73))]))
        return GraphSet.paths(1, 81)

    theirs = 200 if quick else 3000  # all of them would take minutes, so its time is scaled up
    mine, set_up, other = best(
        lambda: one_by_one(renum.Subgraphs(corner_to_corner()), limit=COUNT),
        corner_to_corner,
        lambda: deque(itertools.islice(corner_to_corner().rand_iter(), theirs), maxlen=0),
        rounds=2,
    )
    other = set_up + (other - set_up) * COUNT / theirs
    measured = f"{rate(COUNT, mine)}; graphillion {rate(COUNT, other)} over {theirs:,}"
    yield Result("100,000 paths across 9 × 9 vertices", measured, other / mine, at_least=100)


def by_length(quick: bool) -> Iterator[Result]:
    pattern = r"[\w-]{1,70}"
    even, uniform = best(
        lambda: one_by_one(renum.Regex(pattern).by_length(), limit=COUNT),
        lambda: one_by_one(renum.Regex(pattern), limit=COUNT),
    )
    measured = f"{rate(COUNT, even)}; uniform {rate(COUNT, uniform)}"
    yield Result(f"100,000 of `{pattern}` by length: time", measured, even / uniform, at_most=4)


def records(quick: bool) -> Iterator[Result]:
    sizes, patterns = list(range(COUNT)), (r"[A-Z]{2}\d{6}", r"[a-z]{8}@example\.org")

    def together() -> None:
        code, mail = map(renum.Regex, patterns)
        one_by_one(renum.Grid({"code": code, "mail": mail, "size": sizes}), limit=COUNT)

    async def zipped() -> None:
        parts: list[Any] = [*map(renum.Regex, patterns), renum.Grid({"size": sizes})]
        codes, mails, points = (renum.stream(p, seed=n, limit=COUNT) for n, p in enumerate(parts))
        code, mail = aiter(codes), aiter(mails)
        async for point in points:
            _ = {"code": await anext(code), "mail": await anext(mail), "size": point["size"]}

    mine, other = best(together, lambda: asyncio.run(zipped()), rounds=7)
    measured = f"{rate(COUNT, mine)}; three streams zipped {rate(COUNT, other)}"
    yield Result("100,000 records of two regexes and a list", measured, other / mine, at_least=1)


BENCHMARKS: list[Benchmark] = [against_more_itertools, paths, by_length, records]
