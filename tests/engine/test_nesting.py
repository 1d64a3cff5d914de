"""What holds for records and mixes alike."""

import pytest
from parts import COUNTED, NOTHING, UNCOUNTED, lettered
from support import THRESHOLD, collect, listed, order_misfit, ranked, rotation

import aio_renum as renum
from aio_renum.engine.wire import Unpacker, pack_problem
from aio_renum.problems.wire_forms import WIRE_FORMS


@pytest.mark.parametrize(
    "problem",
    [
        renum.Mix([renum.Regex("a"), renum.Regex("[b-d]")]),
        renum.Mix([renum.Regex("[ab]"), renum.Regex("[cd]"), NOTHING], shares=[2, 2, 1]),
        renum.Grid({"x": renum.Regex("[ab]"), "y": renum.Permutations("ab")}),
    ],
)
def test_whole_orders_are_fair(problem):
    control = order_misfit(rotation(listed(problem)), 400)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 400) < THRESHOLD < control


async def test_what_cannot_be_composed_is_refused_with_the_reason():
    shared, text = renum.Mix(COUNTED[:1], shares=[1]), COUNTED[0]
    for make, message in (
        (lambda: renum.Grid({"a": text}, where="a == 'a'"), "names 'a', which is a problem"),
        (lambda: renum.Grid([{"a": text}, {"a": [1]}]), "overlap is unknown"),
        (lambda: renum.stream(renum.Grid({"a": shared}), method="keyed"), "use 'weighted'"),
        (lambda: renum.stream(renum.Mix([shared.map(str)]), method="keyed"), "use 'weighted'"),
        (lambda: renum.Mix([text.amap(collect)]), "async step"),
        (lambda: renum.Mix(text), "must be a list"),
        (lambda: renum.Mix([[1]]), "not a problem"),
        (lambda: renum.Mix([text], shares=[0]), "a share must be"),
        (lambda: renum.Mix([text], shares=[0.5]), "a share must be"),
        (lambda: renum.Mix([text], shares=[1, 2]), "1 parts and 2 shares"),
        (lambda: renum.Mix([text, text], shares=[1, 65_536]), "limit of 65,536"),
        (lambda: renum.Mix([text, UNCOUNTED[0]], shares=[1, 1]), "part 1 .* it has a filter"),
        (lambda: renum.Mix([renum.Grid({"f": COUNTED[4]})], shares=[1]), "axis 'f', the terms"),
        (lambda: renum.stream(shared, method="ara"), "shares"),
    ):
        with pytest.raises(renum.InputError, match=message):
            make()


def test_a_checkpoint_sees_into_the_parts():
    problems = [
        renum.Grid({"a": renum.Regex("[ab]")}),
        renum.Grid({"a": renum.Regex("[ac]")}),
        renum.Grid({"a": renum.Regex("[ab]").map(str.upper)}),
        *(renum.Mix(lettered(2, 2), shares=shares) for shares in (None, [1, 1], [1, 2])),
    ]
    assert len({renum.iterate(problem).checkpoint()["problem"] for problem in problems}) == 6


def in_a_grid(problem):
    return renum.Grid({"x": problem})


def in_a_mix(problem):
    return renum.Mix([problem])


def nested(wrap, levels):
    problem = renum.Regex("[ab]")
    for _ in range(levels):
        problem = wrap(problem)
    return problem


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [in_a_grid, in_a_mix])
def test_the_deepest_problem_works_and_a_deeper_one_is_refused(wrap):
    problem = nested(wrap, 140)
    batch = renum.sample(problem, 9)
    assert sorted(map(str, batch)) == list(map(str, ranked(problem)))
    assert len(batch.to_numpy()) == batch.to_arrow().num_rows == 2
    with pytest.raises(renum.InputError, match="limit of 140 levels"):
        wrap(problem)


@pytest.mark.parametrize(
    "twice",
    [
        lambda p: renum.Grid({"a": p, "b": p}),
        lambda p: renum.Grid([{"a": p}, {"b": p}]),
        lambda p: renum.Mix([p, in_a_grid(p)]),
    ],
)
def test_fields_are_counted_with_repeats(twice):
    with pytest.raises(renum.InputError, match="fields, past the limit of 1,000,000"):
        nested(twice, 30)


def test_a_mix_that_names_a_part_twice_streams_but_is_too_long_to_send():
    problem = nested(lambda p: renum.Mix([p, p]), 30)
    assert renum.count(problem) == 2**31
    assert listed(problem, limit=1) in (["a"], ["b"])
    with pytest.raises(renum.InputError, match="remote worker"):
        pack_problem(problem)


@pytest.mark.parametrize("levels", [141, 2000])
@pytest.mark.parametrize("wrap", [in_a_grid, in_a_mix])
def test_a_worker_refuses_what_is_too_deep(wrap, levels):
    packed, level = pack_problem(NOTHING), pack_problem(wrap(NOTHING))
    for _ in range(levels):
        if wrap is in_a_mix:
            packed = level | {"problem": level["problem"] | {"parts": [packed]}}
        else:
            packed = level | {"problem": [[*level["problem"][0][:2], {"x": packed}]]}
    with pytest.raises(renum.InputError, match="limit of 140 levels"):
        Unpacker(WIRE_FORMS, 1 << 30).problem(packed)
