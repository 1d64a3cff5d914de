"""Brute force, the χ² statistic, and the public data."""

import asyncio
import csv
import itertools
import math
import os
import random
import time
from collections import Counter
from pathlib import Path

import pytest

import aio_renum as renum

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("RENUM_DATA", ROOT.parent / "shared" / "data"))
if os.environ.get("CI") and not DATA.is_dir():
    raise pytest.UsageError(f"CI must not skip the tests of public data, and {DATA} is missing")
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no public data; set RENUM_DATA")

# A fair source passes this misfit with probability 0.9999.
THRESHOLD = 4


def tsv(name):
    if not DATA.is_dir():
        return []
    with open(DATA / name, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def known_counts(folder):
    rows = [row for row in tsv("counts.tsv") if row["path"].startswith(folder)]
    return [pytest.param(row, id=row["path"]) for row in rows]


def misfit(observations, cells):
    """Return -log10 of the χ² p-value that `cells` outcomes are equally likely."""
    from scipy.stats import chi2  # CI runs some tests without it

    counts = Counter(observations)
    assert len(counts) <= cells
    expected = counts.total() / cells
    assert expected >= 5
    statistic = sum((n - expected) ** 2 / expected for n in counts.values())
    statistic += (cells - len(counts)) * expected
    return -chi2.logsf(statistic, cells - 1) / math.log(10)


def order_misfit(order_of, runs):
    """Return the misfit of whole orders, one for each seed."""
    orders = [tuple(map(repr, order_of(seed))) for seed in range(runs)]
    return misfit(orders, math.factorial(len(orders[0])))


def rotation(items):
    """A biased control: it is uniform at each single position."""

    def order_of(seed):
        cut = random.Random(seed).randrange(len(items))
        return items[cut:] + items[:cut]

    return order_of


def packings(weights, capacity):
    """Return the packings in the lexicographic order of their words."""
    words = itertools.product((0, 1), repeat=len(weights))
    chosen = (tuple(itertools.compress(range(len(weights)), word)) for word in words)
    return [items for items in chosen if sum(weights[item] for item in items) <= capacity]


def assignments(variables):
    return itertools.product(*((-v, v) for v in range(1, variables + 1)))


def listed(problem, **options):
    return list(renum.iterate(problem, **{"seed": 1} | options))


def same_items(left, right):
    return Counter(map(repr, left)) == Counter(map(repr, right))


def ranked(problem):
    return [renum.unrank(problem, rank) for rank in range(renum.count(problem))]


async def collect(problem, **options):
    return [solution async for solution in renum.stream(problem, **{"seed": 1} | options)]


async def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        await asyncio.sleep(0.005)
