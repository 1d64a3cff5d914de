"""Orders and pairings under rules, against shuffling and testing, and against biased tools."""

import contextlib
import io
import itertools
import os
import random
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import aio_renum as renum

from .harness import Benchmark, Result, rate, seconds
from .isolated import isolated, peak_megabytes

Array = np.ndarray[Any, Any]


class Case(NamedTuple):
    problem: Callable[[], renum.Problem[Any]]
    labels: Array  # of the items, which the peer shuffles
    passes: Callable[[Array], Array]  # which of some shuffles keep the rules
    trials: float  # a solution, as expected of its form


def _no_long_run(values: Array, most: int) -> Array:
    is_run = is_same = values[:, 1:] == values[:, :-1]
    for _ in range(most - 1):
        is_run = is_run[:, 1:] & is_same[:, : is_run.shape[1] - 1]
    return np.asarray(~is_run.any(axis=1))


def runs(classes: int, copies: int, most: int, trials: float) -> Case:
    labels = np.arange(classes, dtype=np.int8).repeat(copies)
    problem = partial(renum.Permutations, labels.tolist(), max_run=most)
    return Case(problem, labels, partial(_no_long_run, most=most), trials)


def crossed(levels: int, copies: int, most: int, trials: float) -> Case:
    """Two factors, each with a limit on its runs."""
    labels = np.arange(levels * levels, dtype=np.int8).repeat(copies)
    items = [divmod(label, levels) for label in labels.tolist()]

    def passes(orders: Array) -> Array:
        return _no_long_run(orders // levels, most) & _no_long_run(orders % levels, most)

    problem = partial(renum.Permutations, items, max_run={0: most, 1: most})
    return Case(problem, labels, passes, trials)


def apart(labels: list[int], distance: int, trials: float) -> Case:
    """The label 0 is exempt."""

    def passes(orders: Array) -> Array:
        near = ((orders[:, d:] == orders[:, :-d]) & (orders[:, d:] > 0) for d in range(1, distance))
        return np.asarray(~np.any([pairs.any(axis=1) for pairs in near], axis=0))

    items = [label or None for label in labels]
    problem = partial(renum.Permutations, items, min_distance=distance)
    return Case(problem, np.array(labels, np.int8), passes, trials)


def placed(labels: Array, table: Array, trials: float) -> Case:
    def passes(orders: Array) -> Array:
        return np.asarray(table[np.arange(len(labels)), orders].all(axis=1))

    problem = partial(renum.Permutations, labels.tolist(), allowed=lambda at, item: table[at, item])
    return Case(problem, labels, passes, trials)


def strangers(people: int, rounds: int) -> Array:
    """Return who has not met, after so many rounds of a round robin, chosen at random."""
    table, last = ~np.eye(people, dtype=bool), people - 1
    for turn in random.Random(1).sample(range(last), rounds):
        pairs = [((turn + step) % last, (turn - step) % last) for step in range(1, people // 2)]
        for a, b in [(turn, last), *pairs]:
            table[a, b] = table[b, a] = False
    return table


def paired(people: int, rounds: int, trials: float) -> Case:
    table = strangers(people, rounds)

    def passes(orders: Array) -> Array:
        return np.asarray(table[orders[:, ::2], orders[:, 1::2]].all(axis=1))

    problem = partial(renum.Pairings, range(people), allowed=lambda a, b: table[a, b])
    return Case(problem, np.arange(people, dtype=np.int8), passes, trials)


WORDS_AND_COLOURS = "16 pairs of a word and a colour, 3 times each; neighbours share neither"
TWO_OF_80, THREE_OF_60 = (
    "2 classes of 80, at most 3 in a row",
    "3 classes of 60, at most 2 in a row",
)
AFTER_30 = "50 people paired anew after 30 rounds"
_FIVE_EACH = np.arange(10, dtype=np.int8).repeat(5)
_HALF = np.array(random.Random(1).choices([False, True], k=100 * 100)).reshape(100, 100)
CASES = {
    WORDS_AND_COLOURS: crossed(4, copies=3, most=1, trials=170),
    "10 items 50 times each, never twice running": runs(10, copies=50, most=1, trials=390),
    "6 items 20 times each, never twice running": runs(6, copies=20, most=1, trials=120),
    "10 items 5 times each, none in its own five places": placed(
        _FIVE_EACH, _FIVE_EACH[:, None] != np.arange(10), trials=1.7
    ),
    "100 items that may each take a random half of the places": placed(
        np.arange(100, dtype=np.int8), _HALF, trials=27
    ),
    AFTER_30: paired(50, rounds=30, trials=9),
    "50 people paired anew after 40 rounds": paired(50, rounds=40, trials=62),
    TWO_OF_80: runs(2, copies=80, most=3, trials=1),
    "25 of 225 that are 5 apart": apart([1] * 25 + [0] * 200, distance=5, trials=1),
    THREE_OF_60: runs(3, copies=60, most=2, trials=11),
    "4 classes of 40, at most 2 in a row": runs(4, copies=40, most=2, trials=110),
    "4 classes of 100, at most 2 in a row": runs(4, copies=100, most=2, trials=4200),
    "2 colours by 2 sides, 40 of each, at most 3 in a row of either": crossed(2, 40, 3, trials=800),
    "10 classes of 50, at most 2 in a row": runs(10, copies=50, most=2, trials=120),
    "30 items twice, 6 apart": apart([*range(1, 31)] * 2, distance=6, trials=250),
}


def stream_for(name: str, patience: float) -> tuple[float, int, float, int, float]:
    """Return the seconds to the first solution, and the solutions, seconds, trials and peak MB.

    The clock starts before the problem is constructed. It runs until 100 solutions have come, so
    that the trials a solution are known within about a tenth.
    """
    warnings.simplefilter("ignore", renum.RenumWarning)  # that solutions are rare
    began = time.perf_counter()
    next(solutions := renum.iterate(CASES[name].problem(), seed=1))
    first, found, elapsed = time.perf_counter() - began, 1, 0.0
    while elapsed < patience or found < 100:
        found += len(list(itertools.islice(solutions, 10)))
        elapsed = time.perf_counter() - began
    return first, found, elapsed, solutions.stats.trials, peak_megabytes()


def _shuffling(case: Case, patience: float) -> tuple[int, float]:
    rng, found, began = np.random.default_rng(1), 0, time.perf_counter()
    orders = np.tile(case.labels, (2048, 1))
    while (elapsed := time.perf_counter() - began) < patience:
        found += int(case.passes(rng.permuted(orders, axis=1, out=orders)).sum())
    return found, elapsed


def against_shuffling(quick: bool) -> Iterator[Result]:
    slowest = largest = 0.0
    for name, case in CASES.items():
        first, found, elapsed, trials, peak = isolated(stream_for, name, 0.2 if quick else 1.5)
        theirs, waited = _shuffling(case, 0.2 if quick else 10)
        other = f"{theirs / waited:,.1f}/s" if theirs else f"none in {waited:.0f} s"
        measured = f"first after {first:.2f} s, {peak:.0f} MB; shuffling and testing {other}"
        yield Result(name, measured, found / elapsed, at_least=5, unit="/s")
        most = 1.5 * case.trials
        yield Result("The same: trials a solution", "", trials / found, at_most=most, unit="")
        slowest, largest = max(slowest, first), max(largest, peak)
    yield Result("The slowest first solution of these", "", slowest, at_most=3, unit=" s")
    yield Result("The most memory of these", "", largest, at_most=300, unit=" MB")


def _beside(name: str, peer: str, count: int, elapsed: float, target: float) -> Result:
    _, found, mine, _, _ = isolated(stream_for, name, 1.5)
    measured = f"{rate(found, mine)}; {peer} {count / elapsed:,.3g}/s"
    return Result(name, measured, found / mine * elapsed / count, at_least=target)


def _pseudorandom(labels: list[int], most: int, count: int) -> list[tuple[int, ...]]:
    from datamatrix import DataMatrix
    from pseudorandom import Enforce, MaxRep

    random.seed(1)
    table, orders = DataMatrix(length=len(labels)), []
    table.label = labels
    for _ in range(count):
        enforcer = Enforce(table)
        enforcer.add_constraint(MaxRep, cols=[table.label], maxrep=most)
        orders.append(tuple(enforcer.enforce().label))
    return orders


def against_pseudorandom(quick: bool) -> Iterator[Result]:
    count, draws = (5, 700) if quick else (150, 17_000)
    _pseudorandom([0, 1], 1, 1)  # its imports are not timed
    for name, most in ((TWO_OF_80, 3), (THREE_OF_60, 2)):
        elapsed = seconds(partial(_pseudorandom, CASES[name].labels.tolist(), most, count))
        yield _beside(name, "python-pseudorandom", count, elapsed, target=50)
    problem = renum.Permutations("aaaabbbb", max_run=2)
    mine = Counter(next(renum.iterate(problem, seed=seed)) for seed in range(draws))
    theirs = Counter(_pseudorandom([0, 1] * 4, 2, draws))
    ours, other = (max(counts.values()) / min(counts.values()) for counts in (mine, theirs))
    work = f"The commonest of the 34 orders of `aaaabbbb` over the rarest, in {draws:,} draws"
    yield Result(work, f"python-pseudorandom {other:.2f}×", ours)


def sweetpea(sampler: str, count: int) -> float:
    """Return the seconds for so many orders of the words and colours."""
    os.environ["UNIGEN_DOWNLOAD_IF_MISSING"] = "False"
    import sweetpea as sp

    factors = [sp.Factor(name, list("rgby")) for name in ("word", "colour")]
    rules = [sp.MinimumTrials(48), *(sp.AtMostKInARow(1, factor) for factor in factors)]
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        began = time.perf_counter()
        block = sp.CrossBlock(factors, factors, rules)
        orders = sp.synthesize_trials(block, count, getattr(sp, sampler))
        elapsed = time.perf_counter() - began
    trials = [Counter(zip(order["word"], order["colour"], strict=True)) for order in orders]
    assert [list(counts.values()) for counts in trials] == [[3] * 16] * count
    return elapsed


def against_sweetpea(quick: bool) -> Iterator[Result]:
    count, patience = (2, 5) if quick else (20, 60)
    elapsed = isolated(sweetpea, "CMSGen", count)
    yield _beside(WORDS_AND_COLOURS, "SweetPea with CMSGen", count, elapsed, target=50)
    try:
        elapsed, peer = isolated(sweetpea, "UniGen", 1, timeout=patience), "SweetPea with UniGen"
    except subprocess.TimeoutExpired:
        elapsed, peer = patience, f"SweetPea with UniGen gave none in {patience} s, so under"
    yield _beside(WORDS_AND_COLOURS, peer, 1, elapsed, target=50)


def against_networkx(quick: bool) -> Iterator[Result]:
    import networkx

    count, rng = 5 if quick else 150, random.Random(1)
    graph = networkx.from_numpy_array(strangers(50, 30))

    def match() -> None:
        for _ in range(count):
            networkx.set_edge_attributes(graph, {e: rng.random() for e in graph.edges}, "weight")
            assert len(networkx.max_weight_matching(graph, maxcardinality=True)) == 25

    yield _beside(AFTER_30, "networkx with random weights", count, seconds(match), target=15)


BENCHMARKS: list[Benchmark] = [
    against_shuffling,
    against_pseudorandom,
    against_sweetpea,
    against_networkx,
]
