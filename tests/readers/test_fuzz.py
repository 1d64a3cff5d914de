"""Damaged input gives a result or one of our own errors, and nothing else.

For a longer run: pytest tests/test_fuzz.py --hypothesis-profile=long
"""

import datetime
import re
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import NoAdjacentOnes, Noisy, even
from samples import KNAPSACKS, MODEL, TABLE
from support import listed

import aio_renum as renum
from aio_renum.pipeline.job import Request
from aio_renum.pipeline.methods import METHODS
from aio_renum.pipeline.producer import Producer
from aio_renum.pipeline.settings import Asked, choose_settings
from aio_renum_transports.websocket import codec, messages
from aio_renum_transports.websocket.naming import AllowList

pytestmark = pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")

BUDGET = 1 << 24
PATTERN = rb"^(?i:[a-c\d]|x{1,3}?)+\b[^\W_]?$"
PIECES = [
    b"",
    b"0",
    b"-1",
    b"9" * 30,
    b"1e999",
    b"\xff",
    b"\x00",
    b"\xc2\xb2",
    b"null",
    b"NOT",
    b"c",
]
PIECES += [bytes([byte]) for byte in b"\n\r\t ,;:\"'[]{}()<>=~|#\\.p"]
edits = st.lists(
    st.tuples(
        st.integers(0, 10**4), st.integers(0, 6), st.sampled_from(PIECES) | st.binary(max_size=3)
    ),
    min_size=1,
    max_size=4,
)
SAMPLES = [
    *((renum.read_knapsack, text) for text in KNAPSACKS.values()),
    (lambda path, budget: renum.read_knapsack(path, capacity=3), "a;weight\nx;1,5\ny;2\n"),
    (
        renum.read_grid,
        MODEL + 'IF [Size] IN {1, 5} THEN NOT ([File system] LIKE "F*") ELSE [Size] < [Copy];',
    ),
    (renum.read_grid, '[{"a": [1, "x"], "b": {"range": [0, 9, 2]}}, {"a": [[1]]}]'),
    (renum.read_grid, "a = [1, 2]\nb = { range = [5] }\n"),
    (renum.read_problem, "grid:\n  <<: {x:\t[1, 2]}\n  y: {regex: 'a|b'}\nwhere:\n- x\t< 2\n"),
    (renum.read_problem, '[[mix]]\nvalues = {a = 1}\n[[mix]]\nregex = "[a-z]"\n'),
    (renum.read_cnf, "c 1 a\nc ind 1 2 0\np cnf 3 2\n1 -2 0\n2 3 0\n"),
    (renum.read_dnf, "p dnf 3 2\nw 1 0.5\n1 -2 0\n2 3 0\n"),
    (renum.read_nnf, "c p show 1 2 0\nnnf 5 4 3\nL 1\nL -1\nL 2\nA 2 0 2\nO 1 2 3 1\n"),
    (renum.read_nnf, "o 1 0\no 2 0\nt 3 0\n2 3 1 0\n2 3 -1 2 0\n1 2 3 0\n"),
    (lambda path, budget: renum.Join({"t": path}, [], budget=budget), "Title\n" + TABLE),
]


def damage(data, changes):
    for place, length, piece in changes:
        place %= len(data) + 1
        data = data[:place] + piece + data[place + length :]
    return data


def assert_sound(make):
    try:
        problem = make()
        found = listed(problem, limit=20)
        assert len(found) == min(20, renum.count(problem))
    except renum.RenumError as error:
        assert str(error)
        return []
    return found


@pytest.mark.slow
@pytest.mark.parametrize(("reader", "sample"), SAMPLES, ids=range(len(SAMPLES)))
@given(changes=edits)
def test_readers(tmp_path_factory, reader, sample, changes):
    path = tmp_path_factory.getbasetemp() / "fuzzed"
    path.write_bytes(damage(sample.encode(), changes))
    assert_sound(lambda: reader(path, budget=BUDGET))


@pytest.mark.parametrize(("reader", "sample"), SAMPLES, ids=range(len(SAMPLES)))
def test_the_samples_are_read_before_they_are_damaged(tmp_path, reader, sample):
    (path := tmp_path / "sample").write_text(sample, encoding="utf-8")
    assert assert_sound(lambda: reader(path, budget=BUDGET))


def test_so_is_the_pattern():
    assert assert_sound(lambda: renum.Regex(PATTERN.decode(), max_length=4, budget=BUDGET))


@pytest.mark.filterwarnings("ignore::FutureWarning")
@given(edits)
def test_patterns(changes):
    pattern = damage(PATTERN, changes).decode("latin-1")
    found = assert_sound(lambda: renum.Regex(pattern, max_length=4, budget=BUDGET))
    assert all(re.fullmatch(pattern, text, re.ASCII) for text in found)


atoms = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.integers(-(10**40), 10**40),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
    st.sampled_from(
        [Fraction(1, 3), Decimal("1.10"), range(1, 10**30, 7), 1j, frozenset({1}), "\ud800"]
    ),
    st.sampled_from([datetime.date.min, datetime.datetime.max, datetime.timedelta(-1, 2, 3)]),
)
plain_data = st.recursive(
    atoms,
    lambda inner: st.lists(inner) | st.lists(inner).map(tuple) | st.dictionaries(atoms, inner),
    max_leaves=10,
)


@pytest.mark.slow
@given(plain_data)
def test_plain_data_survives_the_wire(value):
    assert repr(codec.decode(codec.encode(value))) == repr(value)


@pytest.mark.parametrize(
    "bomb",
    [
        b"\x91" * 100_000,
        b"\xdd\xff\xff\xff\xff",
        b"\xdb\xff\xff\xff\xff",
        b"\x92\xc7\x00\x02\xce\xff\xff\xff\xff",
    ],
    ids=["depth", "array", "text", "integer"],
)
def test_a_small_message_cannot_ask_for_much_memory(bomb):
    tracemalloc.start()
    try:
        with pytest.raises(codec.Malformed):
            codec.decode(bomb)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


def job_for(problem, method):
    return METHODS[method].plan(
        problem, choose_settings(problem, Asked(seed=1, method=method, delta=0.1, lanes=2))
    )


JOBS = [
    job_for(renum.Knapsack([1, 2, 3], 4).filter(even), "aia"),
    job_for(renum.Grid({"a": [1, 2], "b": range(3)}, where=lambda a, b: a < b), "keyed"),
    job_for(renum.CNF([[1, 2], [-1, 3]]), "ara"),
    job_for(renum.Join({"a": {"x": [1, 1]}, "b": {"x": [1]}}, [("a.x", "b.x")]), "keyed"),
    job_for(Noisy(NoAdjacentOnes(3)), "axa"),
]
REQUEST = Request(0, 0, 4)
byte_edits = st.lists(
    st.tuples(st.integers(0, 10**4), st.just(1), st.binary(min_size=1, max_size=1)), max_size=3
)


@pytest.mark.parametrize("job", JOBS, ids=range(len(JOBS)))
@given(changes=byte_edits)
def test_jobs_and_replies(job, changes):
    keyed, allowed = not job.lanes, AllowList(["oracles"])
    for message, read in (
        (messages.write_job(job), lambda data: messages.read_job(data, allowed, BUDGET)),
        (messages.write_request(REQUEST), messages.read_request),
        (
            messages.write_reply(Producer(job).serve(REQUEST)),
            lambda data: messages.read_reply(data, REQUEST, keyed, "w"),
        ),
    ):
        try:
            assert read(damage(message, changes))
        except renum.RenumError:
            assert changes
