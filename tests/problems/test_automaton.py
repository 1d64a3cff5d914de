import itertools
import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import THRESHOLD, listed, order_misfit, ranked, rotation, same_items

import aio_renum as renum

moves_of_a_state = st.dictionaries(st.sampled_from("cab"), st.integers(0, 3), max_size=3)


@given(
    st.lists(moves_of_a_state, min_size=4, max_size=4),
    st.sets(st.integers(0, 3)),
    st.integers(0, 4) | st.builds(range, st.integers(0, 3), st.integers(0, 5), st.integers(1, 2)),
)
def test_matches_brute_force(table, accepted, length):
    def moves(position, state):
        return table[(state + position) % 4].items()

    def words(position, state, size):
        if position == size:
            return [()] * (state in accepted)
        pairs = moves(position, state)
        return [(s, *rest) for s, after in pairs for rest in words(position + 1, after, size)]

    sizes = length if isinstance(length, range) else [length]
    expected = [word for size in sizes for word in words(0, 0, size)]
    problem = renum.Automaton(0, moves, length, accept=accepted.__contains__)
    assert ranked(problem) == expected
    assert same_items(listed(problem), expected)
    assert same_items(listed(problem, method="ara"), expected)


def dice(position, total):
    for face in range(1, 7):
        yield face, total + face


async def test_100_dice_with_one_call_for_each_position_and_state():
    calls = Counter()

    def moves(*place):
        calls.update([place])
        return dice(*place)

    rolls = renum.Automaton(0, moves, 100, accept=lambda total: total == 350)
    ways = (math.comb(100, k) * math.comb(349 - 6 * k, 99) * (-1) ** k for k in range(42))
    assert renum.count(rolls) == sum(ways)
    (batch,) = [batch async for batch in renum.stream(rolls, limit=50).batches()]
    assert batch.to_numpy().sum(axis=1).tolist() == [350] * 50
    assert batch.to_arrow()["solution"].to_pylist() == list(map(list, batch))
    assert set(calls.values()) == {1}


def test_whole_orders_are_fair():
    problem = renum.Automaton(0, dice, range(4), accept=lambda total: total == 3)
    control = order_misfit(rotation(listed(problem)), 500)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 500) < THRESHOLD < control


def test_symbols_come_back_as_they_were_given():
    symbols = [1, True, 1.0, [1], None]
    found = ranked(renum.Automaton(0, lambda *_: zip(symbols, itertools.repeat(0)), 1))
    assert all(word[0] is symbol for word, symbol in zip(found, symbols, strict=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, lambda *_: [("a", 0), ("a", 1)], 2), r"moves\(0, 0\) gave the symbol 'a' twice"),
        ((0, lambda *_: [("a", [1])], 2), "not hashable"),
        (([], dice, 2), "not hashable"),
        ((0, lambda *_: ["a"], 2), "not a symbol and a state"),
        ((0, lambda *_: None, 2), "returned None"),
        ((0, lambda *_: {("a", 1)}, 2), "fixed order"),
        ((0, dice, -1), "length"),
        ((0, dice, range(10**9)), "length"),
        ((0, None, 1), "moves must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(renum.InputError, match=message):
        renum.Automaton(*arguments)


def test_a_refusal_says_how_many_states_there_were_and_where():
    with pytest.raises(renum.BudgetExceeded, match=r"[\d,]+ states at position 6, after 7,776"):
        renum.Automaton((), lambda _, word: [(n, (*word, n)) for n in range(6)], 99, budget=10**7)
    with pytest.raises(renum.BudgetExceeded):
        renum.Automaton(0, lambda *_: zip(itertools.count(), itertools.repeat(0)), 1, budget=10**6)
