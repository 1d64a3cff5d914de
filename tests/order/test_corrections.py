"""One test for each place where we depart from the paper's pseudocode, with the printed form."""

import itertools
import math
import random
import sys
from dataclasses import dataclass
from fractions import Fraction

import pytest
from oracles import NoAdjacentOnes, Noisy, Skewed, Words
from support import THRESHOLD, collect, listed, misfit, order_misfit

import aio_renum as renum
from aio_renum.order import aia
from aio_renum.order.axa import DictionaryPartition
from aio_renum.order.bits import RandomBits
from aio_renum.order.intervals import Partition
from aio_renum.pipeline.methods import intervals


def printed_access(state, point, low, high):
    """Algorithm 4 as it is printed, in the arithmetic of its arguments."""
    if not (d := state.length()):
        return low, high
    zero, one = (state.reduce(symbol) for symbol in state.alphabet)
    left, right = (child.approximate(Fraction(1, 8 * d)) for child in (zero, one))
    pivot = low + type(low)(left / (left + right)) * (high - low)
    if point < pivot:
        return printed_access(zero, point, low, pivot)
    return printed_access(one, point, pivot, high)


def retry_privately(monkeypatch):
    """Make workers follow Algorithm 9 as it is printed: they send solutions, not trials."""
    trial = aia.IntervalSampler.trial

    def next_solution(sampler):
        banned = 0
        while (made := trial(sampler)).word is None and not sampler.exhausted:
            banned += made.width
        return made._replace(width=banned + made.width)

    monkeypatch.setattr(aia.IntervalSampler, "trial", next_solution)


@pytest.mark.slow
async def test_the_merge_is_uniform_through_the_whole_pipeline(monkeypatch):
    problem = Words(("000", "010", "111"), ghosts=("100", "101"), pause=0.0005)

    async def whole_orders():
        options = {"workers": renum.Tasks(2), "method": "axa"}
        return misfit([tuple(await collect(problem, seed=s, **options)) for s in range(400)], 6)

    fair = await whole_orders()
    retry_privately(monkeypatch)
    assert fair < THRESHOLD < await whole_orders()


@pytest.mark.slow
def test_rejections_alone_bias_the_printed_merge(monkeypatch):
    # The lanes' widths are 9 : 7 and each holds one solution.
    @dataclass(frozen=True)
    class Pair(Words):
        def approximate(self, eps):
            return self.truth() * (1 + eps if self.prefix == "1" else 1 - eps)

    def orders(seed):
        return listed(Pair(("00", "10")), seed=seed, lanes=2)

    fair = order_misfit(orders, 6000)
    retry_privately(monkeypatch)
    assert fair < THRESHOLD < order_misfit(orders, 6000)


def test_ranges_end_where_the_boundary_solution_starts(monkeypatch):
    def printed(partition, parts):
        ranges = aia.split_evenly(partition, parts)
        ends = [partition.locate(high).high for _, high in ranges[:-1]]
        return [(low, end) for (low, _), end in zip(ranges, [*ends, partition.total], strict=True)]

    found = listed(NoAdjacentOnes(6), method="aia", lanes=4)
    assert len(found) == len(set(found)) == 21
    monkeypatch.setattr(intervals, "split_evenly", printed)
    assert len(listed(NoAdjacentOnes(6), method="aia", lanes=4)) == 21 + 3


@dataclass(frozen=True)
class Comb(renum.FptasProblem):
    """Most solutions lie off the path of zeros, and that path is always underestimated."""

    left: int
    zeros: bool = True

    def length(self):
        return self.left

    def reduce(self, symbol):
        return Comb(self.left - 1, self.zeros and not symbol)

    def approximate(self, eps):
        return 2**self.left * (1 - Fraction(eps) if self.zeros else 1 + Fraction(eps))


def test_epsilon_comes_from_the_length_of_the_root():
    partition = Partition(Comb(100))
    _, low, high = partition.locate(0)
    printed_low, printed_high = printed_access(Comb(100), 0, Fraction(0), Fraction(1))
    ours = Fraction(high - low, partition.total)
    assert (printed_high - printed_low) * 2**100 < Fraction(2, 3) < ours * 2**100


def test_intervals_are_integers_and_never_empty():
    problem, rng = Comb(60), random.Random(1)
    partition = Partition(problem)
    floats = [printed_access(problem, rng.random(), 0.0, 1.0) for _ in range(100)]
    leaves = [partition.locate(rng.randrange(partition.total)) for _ in range(100)]
    assert sum(2 / 3 < (high - low) * 2**60 < 4 / 3 for low, high in floats) < 10
    assert all(2 / 3 < (high - low) * 2**60 / partition.total < 4 / 3 for _, low, high in leaves)


def test_a_dead_prefix_is_a_miss():
    problem = Words(("000", "111"), ghosts=("010",))
    assert sorted(listed(problem)) == ["000", "111"]
    with pytest.raises(ZeroDivisionError):
        printed_access(problem, 0.5, 0.0, 1.0)


def test_a_solution_out_of_bounds_is_emitted_at_once():
    partition = Partition(Skewed(NoAdjacentOnes(8), factor=100))
    sampler = aia.IntervalSampler(partition, 0, partition.total, RandomBits(b"key"))
    first = sampler.trial()
    assert first.rough
    assert first.word is not None
    assert partition.narrowest / first.width < 0.01  # its chance under Algorithm 9, line 7


def test_the_chances_of_failure_add_up_to_delta_for_any_alphabet():
    asked = []

    @dataclass(frozen=True)
    class Digits(renum.FprasProblem):
        left: int
        alphabet = range(5)

        def length(self):
            return self.left

        def reduce(self, symbol):
            return Digits(self.left - 1)

        def estimate(self, eps, log_inv_delta, rng):
            asked.append(math.exp(-log_inv_delta))
            return 5**self.left

    assert len(listed(Digits(3), delta=0.01)) == 125
    assert sum(asked) == pytest.approx(0.01)
    assert len(asked) * 0.01 * 2 ** -(3 + 1) > 0.09  # with the printed share


def test_there_is_no_recursion():
    problem = Comb(sys.getrecursionlimit() + 100)
    assert len(listed(problem, limit=1)[0]) == problem.length()
    with pytest.raises(RecursionError):
        printed_access(problem, 0.5, 0.0, 1.0)


def test_lanes_get_only_their_piece_of_the_dictionary_and_it_empties():
    problem = Noisy(NoAdjacentOnes(10), replayable=False)
    master = DictionaryPartition(problem, b"key", 0.01)
    words = []
    for low, high in aia.split_evenly(master, 8):
        piece = master.piece(low, high)
        assert len(piece) <= 2 * 10 < len(master.dictionary)
        lane = DictionaryPartition(problem, b"key", 0.01, master.weight, piece)
        sampler = aia.IntervalSampler(lane, low, high, RandomBits(b"key"))
        trials = itertools.takewhile(lambda _, s=sampler: not s.exhausted, itertools.count())
        words += [word for _ in trials if (word := sampler.trial().word)]
        assert len(lane.dictionary) <= len(piece)
    assert len(words) == len(set(words)) == 144
