"""Dicts, tuples and Arrow's strings, whichever way they are made."""

import itertools
import sys

import numpy as np
import pyarrow as pa
import pytest
from support import assignments, listed, same_items

import aio_renum as renum

KEYS = ["it's", '"', "a\nb", "\\", "}: __import__('os'), {", "v0", "rows", "\0", "\ud800", "ﬁ", ""]


@pytest.mark.parametrize(
    "keys",
    [
        [],
        KEYS,
        KEYS[:6],
        KEYS[6:],
        [*KEYS, "__class__"],
        [*KEYS, "None", "row"],
        [np.str_("a")],
        *([f"k{n}" for n in range(size)] for size in (1, 7, 8, 29, 30, 300)),
    ],
)
def test_any_text_is_a_key(keys):
    axes = {key: [place, None][: 2 - (place > 2)] for place, key in enumerate(keys)}
    points = listed(renum.Grid(axes))
    expected = [dict(zip(keys, own, strict=True)) for own in itertools.product(*axes.values())]
    assert same_items(points, expected)
    assert set(map(type, points)) == {dict}
    points[0].clear()
    points[0]["new"] = 1
    assert points[1:] == listed(renum.Grid(axes))[1:]


@pytest.mark.parametrize("length", [0, 1, 17, 200, 201])
@pytest.mark.parametrize(
    "items", [range(256), range(1, 257), range(-1, 250), [True, *range(2, 250)], range(10**20)]
)
def test_a_tuple_holds_the_items_themselves(items, length):
    batch = renum.sample(renum.Permutations(items, length), 5, seed=1)
    expected = [tuple(items[label - 1] for label in row) for row in batch.rows.tolist()]
    assert repr(list(batch)) == repr(expected)


@pytest.mark.parametrize("free", [3, 9])
@pytest.mark.parametrize("variables", [9, 127, 128, 129, 199, 200, 201, 208])
def test_a_model_has_each_variable_once_in_order(variables, free):
    fixed = tuple(v if v % 3 else -v for v in range(free + 1, variables + 1))
    batch = renum.sample(renum.CNF([[literal] for literal in fixed], variables), 600, seed=1)
    assert sorted(batch) == [start + fixed for start in assignments(free)]


def interrupt_in_a_view(moment):
    """Raise KeyboardInterrupt the n-th time that a generator of solutions is resumed."""
    resumes = itertools.count(1)

    def trace(frame, event, _):
        code = frame.f_code
        makes_solutions = code.co_filename.endswith(("<objects>", "view.py", "objects.py"))
        if code.co_name == "<genexpr>" and makes_solutions and next(resumes) == moment:
            raise KeyboardInterrupt

    sys.settrace(trace)


LAZY = [
    renum.Grid({"a": range(9)}),
    renum.Grid({"a": range(9)} | {key: [0] for key in KEYS}),
    renum.Grid([{"a": range(5)}, {"b": range(4)}]),
    renum.CNF([[v] for v in range(4, 300)]),
]


@pytest.mark.parametrize("problem", LAZY)
async def test_an_interrupt_while_a_solution_is_made_loses_none(problem):
    expected = listed(problem)
    plain, awaited = renum.iterate(problem, seed=1), aiter(renum.stream(problem, seed=1))
    for ready, take in ((plain, lambda: _resolved(next(plain))), (awaited, awaited.__anext__)):
        found, previous = [await take()], sys.gettrace()
        interrupt_in_a_view(3)
        try:
            with pytest.raises(KeyboardInterrupt):
                while True:
                    found.append(await take())
        finally:
            sys.settrace(previous)
        found += plain if ready is plain else [solution async for solution in awaited]
        assert found == expected


async def _resolved(value):
    return value


@pytest.mark.parametrize(
    "pattern",
    [
        *("", "[ab]{2}", "[a\0\x7f]{0,3}", "[a\x80\xfe\xff]{0,2}", "x{300}|y"),
        "[\u07ff\u0800\ud7ff\ud800\udfff\ue000\uffff\U00010000\U0010ffff]{0,2}",
    ],
)
@pytest.mark.parametrize("chunk_bytes", [40, 1 << 30])
def test_strings_reach_arrow_as_utf8_with_surrogates_escaped(monkeypatch, pattern, chunk_bytes):
    monkeypatch.setattr("aio_renum.views.utf8.CHUNK_BYTES", chunk_bytes)
    for problem in (renum.Regex(pattern), renum.Regex(pattern).by_length()):
        batch = renum.sample(problem, 100, seed=1)
        column = batch.to_arrow()["solution"]
        column.validate(full=True)
        assert column.type == pa.string()
        assert column.to_pylist() == [s.encode(errors="backslashreplace").decode() for s in batch]
