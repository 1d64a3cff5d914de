"""`log_steps`, in Python, in a problem file and on the command line."""

import decimal
import json
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import aio_renum as renum
from aio_renum.cli import main


def nearest_root(number, degree):
    """Return the whole number that is nearest to a root, by bisection in integers."""
    low, high = 0, 1 << (number.bit_length() // degree + 2)
    while high - low > 1:
        middle = (low + high) // 2
        is_below = (2 * middle - 1) ** degree <= number << degree
        low, high = (middle, high) if is_below else (low, middle)
    return low


def test_whole_ends_give_the_nearest_whole_numbers():
    draw = random.Random(1)
    for _ in range(200):
        low, high = (draw.randint(1, 10 ** draw.choice([1, 4, 30])) for _ in "ab")
        gaps = draw.randint(1, 12)
        exact = [nearest_root(low ** (gaps - i) * high**i, gaps) for i in range(gaps + 1)]
        assert renum.log_steps(low, high, gaps + 1) == list(dict.fromkeys(exact))


def test_other_ends_give_the_fewest_digits_that_keep_the_values_apart():
    draw = random.Random(2)
    for _ in range(200):
        low = draw.uniform(1, 10) * 10.0 ** draw.randint(-200, 200)
        high, count = low * (1 + 10 ** draw.uniform(-4, 6)), draw.randint(3, 150)
        inner = np.geomspace(low, high, count)[1:-1]
        for digits in range(3, 12):
            expected = [low, *(float(f"{value:.{digits}g}") for value in inner), high]
            if expected == sorted(set(expected)):
                break
        assert renum.log_steps(low, high, count) == expected
        assert renum.log_steps(high, low, count) == expected[::-1]


def test_the_values_owe_nothing_to_the_programs_decimal_context():
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]):
        values = renum.log_steps(1e-5, 1e-1)
        assert renum.log_steps(1, 1000, 5) == [1, 6, 32, 178, 1000]
    assert len(values) == 100
    assert values[:4] + values[-2:] == [1e-5, 1.1e-5, 1.2e-5, 1.32e-5, 0.0911, 0.1]


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ((1, 100.0), [1.0, 10.0, 100.0]),
        ((np.int8(1), np.int64(100)), [1, 10, 100]),
        ((decimal.Decimal("0.01"), Fraction(1)), [0.01, 0.1, 1.0]),
        ((0.1 + 0.2, 30), [0.1 + 0.2, 3.0, 30.0]),
        ((0.5, 0.5), [0.5]),
    ],
)
def test_the_types_of_the_ends(ends, expected):
    assert repr(renum.log_steps(*ends, 3)) == repr(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(((end, 1), "low of log_steps must be a positive") for end in (0, -1, "1", True, None)),
        *(((1, end), "high of log_steps") for end in (math.nan, math.inf, 10**400)),
        *(((1, 2, count), "from 2 to 1048576") for count in (1, 2.5, 10**9)),
        ((1.0, 1 + 1e-15, 100), "lower the count"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(renum.InputError, match=message):
        renum.log_steps(*arguments)


def points(capsys, *words):
    assert main([*words, "--seed", "1"]) == 0
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_python_the_flag_and_the_key_agree(capsys, tmp_path):
    axes = {"o": ["a", "b"], "lr": renum.log_steps(1e-5, 1e-1), "n": renum.log_steps(16, 1024, 7)}
    expected = list(renum.iterate(renum.Grid(axes, where="lr * n < 1"), seed=1))
    scales = ["--log-steps", "lr=1e-5..1e-1", "--log-steps", "n=16..1024:7"]
    assert points(capsys, "grid", "o=a,b", *scales, "--where", "lr * n < 1") == expected
    (path := tmp_path / "search.yaml").write_text(
        "grid:\n  o: [a, b]\n  lr: {log_steps: [1e-5, 1e-1]}\n  n: {log_steps: [16, 1024, 7]}\n"
        "where: lr * n < 1\n"
    )
    assert points(capsys, "run", str(path)) == expected


def test_the_flag_alone_and_after_a_file(capsys, tmp_path):
    assert len(points(capsys, "grid", "--log-steps", "n=1..100:3")) == 3
    (path := tmp_path / "axes.json").write_text('{"x": {"log_steps": [1, 4, 3]}}')
    assert len(points(capsys, "grid", str(path), "--log-steps", "n=1..100:3")) == 9


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--log-steps lr=0..1", "axis 'lr': low of log_steps must be a positive"),
        ("--log-steps lr=1..9:0.5", "expected something like lr=1e-5..1e-1"),
        ("lr=1,2 --log-steps lr=1..9", "'lr' is given twice"),
        ("", "give a file, or axes"),
    ],
)
def test_the_flags_refusals(capsys, words, message):
    assert main(["grid", *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_word_that_seems_to_be_a_log_scale_names_the_flag(capsys):
    assert main(["grid", "lr=1e-5..1e-1:log"]) == 0
    assert "--log-steps lr=1e-5..1e-1" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("grid: {log_steps: [1, 10]}", [{"log_steps": 1}, {"log_steps": 10}]),
        ("values: {log_steps: 3}", ["log_steps"]),
        ("values: {log_steps: [1, 4, 3]}", [1, 2, 4]),
    ],
)
def test_the_key_applies_only_where_it_meant_nothing_before(tmp_path, text, expected):
    (path := tmp_path / "problem.yaml").write_text(text)
    assert sorted(renum.iterate(renum.read_problem(path)), key=str) == sorted(expected, key=str)
