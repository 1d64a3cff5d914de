"""Mixes, with and without shares."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from parts import COUNTED, NOTHING, UNCOUNTED, lettered
from support import THRESHOLD, listed, misfit, ranked, same_items

import aio_renum as renum


def test_a_mix_holds_every_solution_of_every_part():
    parts = [*COUNTED, NOTHING, COUNTED[0]]
    expected = [solution for part in parts for solution in ranked(part)]
    assert ranked(renum.Mix(parts)) == expected
    assert same_items(listed(renum.Mix(parts)), expected)
    assert same_items(
        listed(renum.Mix(UNCOUNTED), method="ara"), [s for p in UNCOUNTED for s in listed(p)]
    )
    assert listed(renum.Mix([])) == listed(renum.Mix([], shares=[])) == []


def letters(solutions):
    return "".join(next(iter(solution)) for solution in solutions)


@pytest.mark.parametrize("shares", [[1, 2, 3], [300, 1, 50], [20, 40, 20]])
def test_shares_are_exact_after_each_round_until_a_part_runs_out(shares):
    counts = 700, 11, 333
    problem, left = (
        renum.Mix(lettered(*counts), shares=shares),
        Counter(dict(zip("abc", counts, strict=True))),
    )
    found = listed(problem)
    assert same_items(found, listed(renum.Mix(lettered(*counts))))
    order, common = iter(letters(found)), math.gcd(*shares)
    while left:
        quotas = left & Counter(
            {letter: share // common for letter, share in zip("abc", shares, strict=True)}
        )
        assert Counter(itertools.islice(order, quotas.total())) == quotas
        left -= quotas
    assert same_items([s for i in range(3) for s in listed(problem, shard=(i, 3))], found)


@pytest.mark.parametrize("share", [1, 67])
def test_a_shards_stride_favours_no_part_and_parts_do_not_move_in_lockstep(share):
    shares = [share, share + 1, share + 2]
    problem = renum.Mix(lettered(10**30, 10**30, 10**30), shares=shares)
    found = listed(problem, shard=(1, sum(shares)), limit=3000)
    counts = Counter(letters(found))
    for letter, own in zip("abc", shares, strict=True):
        assert counts[letter] == pytest.approx(3000 * own / sum(shares), abs=4 * math.sqrt(750))
    assert len({value for row in listed(problem, limit=600) for value in row.values()}) == 600


def test_each_round_has_a_shuffle_of_its_own():
    order = letters(listed(renum.Mix(lettered(900, 900, 900), shares=[1, 1, 1])))
    rounds = [order[start : start + 3] for start in range(0, 2700, 3)]
    assert misfit(rounds, 6) < THRESHOLD < misfit((("abc" * 2)[n % 3 :][:3] for n in range(900)), 6)


async def test_count_estimate_and_batches_of_a_mix():
    problem = renum.Mix([renum.Regex("[a-z]"), renum.Regex("[0-9]{5}")], shares=[1, 1])
    assert renum.count(problem) == 100_026
    assert renum.estimate(problem.filter(str.isdigit), eps=0.5, seed=1) == pytest.approx(
        1e5, rel=0.05
    )
    (batch,) = [batch async for batch in renum.stream(problem, limit=9).batches()]
    assert batch.to_numpy().dtype == np.dtype("U5")
    assert batch.to_numpy().tolist() == batch.to_arrow()["solution"].to_pylist() == list(batch)
    mixed = renum.Mix([renum.Regex("a"), renum.Regex("1").map(int)])
    (batch,) = [batch async for batch in renum.stream(mixed).batches()]
    assert batch.to_numpy().tolist() == list(batch)


def test_the_budget_covers_the_list_of_parts():
    part = renum.Regex("a")
    assert renum.count(renum.Mix([part] * 100, budget=10**5)) == 100
    with pytest.raises(renum.BudgetExceeded, match="listing these parts"):
        renum.Mix(itertools.repeat(part), budget=10**5)
    with pytest.raises(renum.InputError, match="2 parts and more shares"):
        renum.Mix([part, part], shares=itertools.repeat(1))
