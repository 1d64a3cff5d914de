"""Every method on users' own problems: against brute force, at scale, and with bad oracles."""

import gc
import itertools
import math
from collections import deque
from dataclasses import dataclass

import pytest
from oracles import NoAdjacentOnes, Noisy, Permutations, Skewed, Words, even
from slow import slow
from support import THRESHOLD, listed, order_misfit, ranked, rotation

import aio_renum as renum
from aio_renum.order.intervals import Partition

METHODS = ["keyed", "ara", "aia", "axa"]
FITTING = [
    *((lambda problem: problem, method) for method in METHODS),
    *((Skewed, method) for method in ("aia", "axa", "keyed")),
    *((Noisy, method) for method in ("axa", "keyed")),
]
FOUR = Words(("000", "001", "011", "111"))


def brute(length):
    words = itertools.product((0, 1), repeat=length)
    return [word for word in words if (1, 1) not in itertools.pairwise(word)]


@pytest.mark.parametrize(("wrap", "method"), FITTING)
@pytest.mark.parametrize("lanes", [1, 3, 40])
@pytest.mark.parametrize("length", [0, 1, 2, 7])
def test_every_solution_comes_once(wrap, method, lanes, length):
    assert sorted(listed(wrap(NoAdjacentOnes(length)), method=method, lanes=lanes)) == brute(length)


@pytest.mark.parametrize(("wrap", "method"), FITTING)
@pytest.mark.parametrize("length", [0, 3])
def test_no_solutions_is_an_empty_stream(wrap, method, length):
    assert listed(wrap(NoAdjacentOnes(length, last=2)), method=method, lanes=2) == []


@pytest.mark.parametrize("method", METHODS)
def test_the_alphabet_may_differ_from_state_to_state(method):
    expected = list(map("".join, itertools.permutations("abcde")))
    assert sorted(listed(Permutations(tuple("abcde")), method=method, lanes=2)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("wrap", "method"), FITTING)
def test_length_2000(wrap, method):
    found = listed(wrap(NoAdjacentOnes(2000)), method=method, limit=2)
    assert len(set(found)) == 2
    assert all(len(word) == 2000 and (1, 1) not in itertools.pairwise(word) for word in found)


@pytest.mark.parametrize("method", METHODS)
def test_counts_past_10_to_the_600(method):
    problem = NoAdjacentOnes(3000)
    assert renum.count(problem) > 10**600
    (word,) = listed(problem, method=method, limit=1)
    assert 700 < sum(word) < 950


@pytest.mark.parametrize("problem", [NoAdjacentOnes(20), Skewed(NoAdjacentOnes(20))])
@pytest.mark.parametrize("method", ["aia", "axa"])
async def test_a_solution_takes_about_1_3_descents(problem, method):
    solutions = renum.stream(problem, method=method, seed=1, limit=600)
    assert len([solution async for solution in solutions]) == 600
    assert 1.15 < solutions.stats.trials / 600 < 1.45


@pytest.mark.slow
def test_whole_orders_are_uniform_with_a_one_sided_oracle(monkeypatch):
    # Without the rejection step, "11" comes first 8% too seldom. 7,000 runs make that 5 sigma.
    def misfit_of(method):
        problem = Words(("00", "01", "11"))
        return order_misfit(lambda seed: listed(problem, seed=seed, method=method), 7000)

    fair = max(map(misfit_of, ["aia", "axa", "keyed"]))
    monkeypatch.setattr(Partition, "is_rough", lambda *_: True)
    with pytest.warns(renum.RenumWarning):
        assert fair < THRESHOLD < misfit_of("aia")


@pytest.mark.parametrize(("method", "lanes"), [("keyed", 1), slow("ara", 1), slow("ara", 3)])
def test_all_120_orders_of_five_solutions_are_equally_likely(method, lanes):
    def orders(seed):
        return listed(NoAdjacentOnes(3), seed=seed, method=method, lanes=lanes)

    assert order_misfit(orders, 2400) < THRESHOLD < order_misfit(rotation(brute(3)), 2400)


def test_auto_chooses_by_the_oracle():
    exact = NoAdjacentOnes(3)
    problems = {"keyed": exact, "aia": Skewed(exact).filter(even), "axa": Noisy(exact)}
    for method, problem in problems.items():
        assert renum.iterate(problem).checkpoint()["method"] == method


@pytest.mark.parametrize(
    ("problem", "method", "reason"),
    [
        (FOUR, "ara", "exact counts"),
        (Noisy(NoAdjacentOnes(3)), "aia", "FPTAS"),
        (renum.DNF([[1]]), "aia", "FPTAS"),
        (renum.Regex("a"), "axa", "oracle"),
        (FOUR, "fast", "must be"),
    ],
)
def test_a_method_that_does_not_fit_is_refused(problem, method, reason):
    with pytest.raises(renum.InputError, match=reason):
        renum.stream(problem, method=method)


def test_count_unrank_and_estimate():
    assert ranked(NoAdjacentOnes(6)) == brute(6)
    assert ranked(NoAdjacentOnes(4).map(sum)) == list(map(sum, brute(4)))
    for rank in (-1, 21, 10**5000):
        with pytest.raises(IndexError):
            renum.unrank(NoAdjacentOnes(6), rank)
    for problem in (FOUR, NoAdjacentOnes(3).filter(even)):
        with pytest.raises(renum.CountUnavailable, match="estimate"):
            renum.count(problem)
    exact = NoAdjacentOnes(20)
    assert renum.estimate(exact) == exact.count()
    assert abs(renum.estimate(Noisy(exact), 0.01, seed=1) / exact.count() - 1) <= 0.01
    assert abs(renum.estimate(exact.filter(lambda w: w[0]), seed=1) / 6765 - 1) <= 0.1


def faulty(base, answer):
    """Return a problem of length 4 whose oracle gives `answer` at the prefix (1, 0)."""

    @dataclass
    class Faulty(base):
        prefix: tuple = ()

        def length(self):
            return 4 - len(self.prefix)

        def reduce(self, symbol):
            return Faulty((*self.prefix, symbol))

        def count(self, *_):
            return answer if self.prefix == (1, 0) else 2 ** self.length()

        approximate = estimate = count

    return Faulty()


@pytest.mark.parametrize("answer", [-1, math.nan, math.inf, None, "4"])
@pytest.mark.parametrize("base", [renum.ExactProblem, renum.FptasProblem, renum.FprasProblem])
def test_an_impossible_answer_names_its_prefix(base, answer):
    for attempt in (listed, renum.check):
        with pytest.raises(renum.OracleError, match=r"prefix \(1, 0\)") as caught:
            attempt(faulty(base, answer))
        assert caught.value.prefix == (1, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("answer", [0, 3, 5])
def test_children_must_add_up_to_their_exact_parent(method, answer):
    with pytest.raises(renum.OracleError, match=r"prefix \(1,\).*add up"):
        listed(faulty(renum.ExactProblem, answer), method=method)


@pytest.mark.parametrize("method", ["aia", "axa"])
@pytest.mark.parametrize("factor", [2, 10**100])
async def test_a_rough_oracle_loses_nothing_and_warns_once(method, factor):
    solutions = renum.stream(
        Skewed(NoAdjacentOnes(9), factor=factor), method=method, lanes=3, seed=1
    )
    with pytest.warns(renum.RenumWarning, match="rougher") as caught:
        assert sorted([solution async for solution in solutions]) == brute(9)
    assert len(caught) == 1
    assert solutions.stats.rough > 0


def test_axa_stays_consistent_when_the_oracle_has_randomness_of_its_own():
    assert sorted(listed(Noisy(NoAdjacentOnes(9), replayable=False), lanes=4)) == brute(9)


def test_aia_notices_an_oracle_that_changes_its_answers():
    class Fickle(Words):
        calls = itertools.count()

        def approximate(self, eps):
            return self.truth() * (1 + eps * math.sin(next(self.calls)))

    with pytest.raises(renum.OracleError, match="changed an earlier answer"):
        listed(Fickle(FOUR.words))


def test_check_accepts_sound_oracles():
    sound = [NoAdjacentOnes(8), Permutations(tuple("abcd")), FOUR, Noisy(NoAdjacentOnes(5))]
    sound += [renum.Knapsack([3, 5, 7, 9], 12), renum.DNF([[1, 2], [-3]])]
    assert [renum.check(problem) for problem in sound] == [None] * 6


def test_check_finds_each_kind_of_fault():
    class Mutating(NoAdjacentOnes):
        def reduce(self, symbol):
            object.__setattr__(self, "left", self.left - 1)
            return self

    class Endless(NoAdjacentOnes):
        def length(self):
            return 3

    class Unordered(NoAdjacentOnes):
        alphabet = frozenset((0, 1))

    class Repeating(NoAdjacentOnes):
        alphabet = (0, 0)

    faults = {
        "there are 4 solutions": faulty(renum.ExactProblem, 5),
        "more than eps": faulty(renum.FptasProblem, 4.5),
        "says 0": faulty(renum.FprasProblem, 0),
        "two answers": Mutating(3),
        r"length\(\) is 3": Endless(3),
        "tuple or a list": Unordered(3),
        "twice": Repeating(3),
    }
    for message, problem in faults.items():
        with pytest.raises(renum.OracleError, match=message):
            renum.check(problem)


def test_descents_keep_what_the_oracle_said_near_the_root_within_a_bound(monkeypatch):
    def run(room):
        calls = []

        class Counted(NoAdjacentOnes):
            def count(self):
                calls.append(None)
                return super().count()

        monkeypatch.setattr("aio_renum.order.intervals._KEPT_BYTES", room)
        return listed(Counted(14), method="aia"), len(calls)

    (order, plain), (cramped, some), (same, few) = run(0), run(5000), run(1 << 25)
    assert order == cramped == same
    assert 3 * few < plain
    assert 2 * few < some < plain


@pytest.mark.slow
@pytest.mark.parametrize("method", ["aia", "axa"])
def test_a_long_run_gives_the_garbage_collector_no_more_to_walk(method):
    def tracked_after(count):
        deque(itertools.islice(solutions, count), maxlen=0)
        gc.collect()
        gc.collect()  # the first may only have found that some tuples need no tracking
        return len(gc.get_objects())

    solutions = renum.iterate(NoAdjacentOnes(18), method=method, limit=700)
    assert -tracked_after(1) + tracked_after(699) < 300


@pytest.mark.parametrize("method", ["aia", "axa"])
@pytest.mark.parametrize("problem", [renum.Knapsack(range(1, 11), 22), Skewed(NoAdjacentOnes(10))])
def test_the_shortcut_for_two_symbols_changes_no_order(monkeypatch, problem, method):
    quick = listed(problem, method=method, lanes=2)
    monkeypatch.setattr("aio_renum.order.intervals._BINARY", None)
    assert listed(problem, method=method, lanes=2) == quick
