"""The four methods on P08, beside the released commits, and the calls that `aia` makes."""

from collections.abc import Iterator
from typing import Any
from unittest import mock

from .harness import Benchmark, Result, best, in_batches, one_by_one, p08, rate
from .isolated import FIRST_RELEASE, LAST_RELEASE, isolated, released
from .paper.oracle import NoisyKnapsack

# For each row: the method, whether in batches, how many solutions, and the gain over the first
# release that we aim at.
RUNS = {
    "`keyed`, `async for`": ("keyed", False, 2_000_000, 1),
    "`keyed`, in batches": ("keyed", True, 8_388_610, 1),
    "`ara`": ("ara", False, 200_000, 5),
    "`aia`": ("aia", False, 10_000, 5),
    "`axa`": ("axa", False, 5000, 5),
}


def time_of(method: str, batched: bool, count: int) -> float:
    consume = in_batches if batched else one_by_one
    consume(p08(), method=method, limit=1)  # so that importing is left out
    rounds = 3 if method == "keyed" else 1
    return best(lambda: consume(p08(), method=method, limit=count), rounds=rounds)[0]


def _beside(commit: str, quick: bool) -> Iterator[Result]:
    p08()
    with released(commit) as tree:
        for name, (method, batched, count, target) in RUNS.items():
            run = method, batched, (count := count // 10 if quick else count)
            times = [
                (isolated(time_of, *run), isolated(time_of, *run, tree=tree))
                for _ in range(1 if quick else 3)
            ]
            now, then = map(min, zip(*times, strict=True))
            measured = f"{rate(count, now)}; {commit} {rate(count, then)}"
            target = target if commit == FIRST_RELEASE else 1
            yield Result(f"P08, first {count:,}, {name}", measured, then / now, at_least=target)


def beside_the_first_release(quick: bool) -> Iterator[Result]:
    return _beside(FIRST_RELEASE, quick)


def beside_the_last_release(quick: bool) -> Iterator[Result]:
    return _beside(LAST_RELEASE, quick)


def oracle_calls(quick: bool) -> Iterator[Result]:
    """The paper's descent asks about both children at each level."""
    weights, calls = p08().weights[: 14 if quick else 20], 0
    approximate = NoisyKnapsack.approximate

    def counted(state: Any, eps: float) -> float:
        nonlocal calls
        calls += 1
        return approximate(state, eps)

    with mock.patch.object(NoisyKnapsack, "approximate", counted):
        descents = in_batches(NoisyKnapsack.of(weights, p08().capacity), len).trials
    plain = 2 * len(weights) * descents
    measured = f"{calls:,}; without a cache {plain:,}"
    yield Result("The paper's experiment, `aia`: calls", measured, calls / plain, at_most=1 / 3)


BENCHMARKS: list[Benchmark] = [beside_the_first_release, beside_the_last_release, oracle_calls]
