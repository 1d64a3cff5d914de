"""The Regex problem."""

import json
import re
import string
import unicodedata
from collections import Counter

import numpy as np
import pytest
from pinned import GOLDEN
from support import THRESHOLD, listed, misfit, needs_data, order_misfit, ranked, rotation, tsv

import aio_renum as renum
from aio_renum.engine.compiled import Compiled
from aio_renum.problems.mix.compiled import CompiledMix


def test_lengths_and_printable():
    assert renum.count(renum.Regex("(ab)+", min_length=100, max_length=110)) == 6
    spaced = renum.Regex(r"\d{5}\s\d{2}", printable=True)
    assert renum.count(spaced) == 10**7
    assert {text[5] for text in listed(spaced, limit=50)} == {" "}
    assert ranked(renum.Regex("[\xa0-\xa1\u202e]", printable=True)) == ["\xa1"]
    with pytest.raises(renum.InputError, match="more than max_length"):
        renum.Regex("a*", min_length=3, max_length=2)


def test_by_length():
    problem = renum.Regex(r"[\w-]{1,70}").by_length()
    assert isinstance(problem, renum.Mix)
    assert renum.count(problem) == sum(64**length for length in range(1, 71))
    found = listed(problem, limit=7000)
    assert len(set(found)) == 7000
    assert all(re.fullmatch(r"[\w-]+", text) for text in found)
    lengths = Counter(map(len, found))
    assert lengths.pop(1) == 64
    assert set(lengths.values()) == {100, 101}
    last = [text[-1] for text in found]
    assert misfit(last, 64) < THRESHOLD < misfit(map(min, found), 64)
    assert "N/A" in listed(renum.Regex(r"N/A|[A-Z]{2}\d{6}").by_length(), limit=2)
    assert ranked(renum.Regex("b?|a{2,3}").by_length()) == ["", "b", "aa", "aaa"]


@pytest.mark.parametrize(
    "pattern", [r"[0-9a-f]{0,40}", r"(\w\d|-+x){1,9}", "[\0a]{1,3}|[一-龥]{7}"]
)
@pytest.mark.parametrize("with_shares", [True, False])
def test_all_lengths_at_once_are_the_mix_of_each_alone(pattern, with_shares):
    whole = renum.Regex(pattern, max_length=40).by_length().compiled
    plain = CompiledMix(whole._parts, whole._shares)
    walks = (
        mix.walk(b"key") if with_shares else Compiled.walk(mix, b"key") for mix in (whole, plain)
    )
    found, expected = (walk(np.arange(2000)) for walk in walks)
    assert np.array_equal(found.hits, expected.hits)
    assert np.array_equal(found.rows, expected.rows)
    assert whole.view.solutions(found.rows) == plain.view.solutions(expected.rows)


def test_whole_orders_with_a_lookaround_are_fair():
    problem = renum.Regex("(?=.*a)[ab]{1,2}")
    control = order_misfit(rotation(listed(problem)), 400)
    assert order_misfit(lambda seed: listed(problem, seed=seed), 400) < THRESHOLD < control


def test_a_checkpoint_notices_another_unicode_and_the_old_meaning_of_a_posix_class(monkeypatch):
    resume = renum.iterate(renum.Regex(r"\p{Lt}")).checkpoint()
    monkeypatch.setattr(unicodedata, "unidata_version", "99.0.0")
    with pytest.raises(renum.CheckpointError):
        renum.iterate(renum.Regex(r"\p{Lt}"), resume=resume)
    old = json.loads(GOLDEN.with_name("misread.json").read_text())["posix"]
    with pytest.raises(renum.CheckpointError, match="POSIX"):
        renum.iterate(renum.Regex("[[:digit:]]{3}"), resume=old)


def test_a_limit_past_the_end_is_a_clean_end():
    assert sorted(listed(renum.Regex("[0-9]{3}"), limit=2000)) == [f"{n:03}" for n in range(1000)]


def test_short_strings_are_not_favoured():
    problem = renum.Regex("a|[0-9]{2}")
    firsts = [listed(problem, seed=seed, limit=1)[0] for seed in range(2020)]
    by_branch = [first if seed % 2 else "a" for seed, first in enumerate(firsts)]
    assert misfit(firsts, 101) < THRESHOLD < misfit(by_branch, 101)


@pytest.mark.parametrize("method", ["keyed", "ara"])
def test_every_position_of_a_long_string_is_uniform(method):
    problem = renum.Regex("[a-z]{40}")
    found = listed(problem, limit=3000, method=method)
    short_index = [renum.unrank(problem, hash((n, 1)) % 2**64) for n in range(200)]
    worst = max(misfit(column, 26) for column in zip(*found, strict=True))
    assert worst < THRESHOLD + 1 < misfit((text[0] for text in short_index), 26)


def test_the_alphabet_limits_only_dots_and_negations():
    assert ranked(renum.Regex(r"z.[^a]\d", alphabet="ab")) == [
        f"z{letter}b{digit}" for letter in "ab" for digit in string.digits
    ]


def test_a_compiled_pattern_brings_its_flags():
    assert ranked(renum.Regex(re.compile("a", re.I))) == ["A", "a"]


@pytest.mark.parametrize("pattern", ["[ab]{0,2}", "[\0a]{0,2}", "[\xfe-\u0101]\U0010ffff?"])
async def test_batches_hold_the_same_strings(pattern):
    (batch,) = [batch async for batch in renum.stream(renum.Regex(pattern)).batches()]
    assert all(re.fullmatch(pattern, text) for text in batch)
    assert len(set(batch)) == renum.count(renum.Regex(pattern))
    assert batch.to_numpy().tolist() == batch.to_arrow()["solution"].to_pylist() == list(batch)
    assert isinstance(batch.to_numpy(), np.ndarray)


@needs_data
@pytest.mark.parametrize("row", tsv("regex/patterns.tsv"), ids=lambda row: row["id"])
def test_public_patterns(row):
    pattern, flags = row["pattern"], re.I if row["flags"] else 0
    if row["id"] in ("plate_fi-FI", "plate_hu-HU"):  # their lookaheads have no published count
        found = listed(renum.Regex(pattern), limit=2000)
        assert all(re.fullmatch(pattern, text, re.ASCII) for text in found)
        assert len(set(found)) == 2000
        return
    if not row["count"].isdigit():
        infinite = row["count"] == "infinite"
        with pytest.raises(renum.InputError, match="max_length" if infinite else "not supported"):
            renum.Regex(pattern, flags=flags)
        return
    problem = renum.Regex(pattern, flags=flags)
    assert renum.count(problem) == int(row["count"])
    assert all(re.fullmatch(pattern, text, flags | re.ASCII) for text in listed(problem, limit=200))


def test_a_stored_checkpoint_is_refused_just_if_its_dash_was_misread():
    for pattern, stored in json.loads(GOLDEN.with_name("dashes.json").read_text()).items():
        problem = renum.Regex(pattern)
        assert problem.compiled.pack(False)[0] == "regex automaton"  # so no worker parses it
        if pattern in (r"[\\-[:digit:]]", "[\t-\n[:digit:]]"):
            with pytest.raises(renum.CheckpointError):
                renum.iterate(problem, resume=stored)
        else:
            assert list(renum.iterate(problem, resume=stored)) == listed(problem)
