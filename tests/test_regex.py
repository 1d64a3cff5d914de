import itertools
import re
import string

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import THRESHOLD, listed, misfit, needs_data, ranked, tsv

import aio_renum as renum

ALPHABET = "aAb1 \né"
ATOMS = [*ALPHABET, ".", "[^a]", r"[^\d\s]", r"[\D\S]", r"\W", "[a-b]", "[^\n]", r"[b\W]", ""]
ATOMS += ["^", "$", r"\A", r"\Z", r"\b", r"\B", r"\d", r"[^\W1]"]
patterns = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map("".join),
        st.lists(inner, min_size=2, max_size=3).map(lambda parts: f"({'|'.join(parts)})"),
        st.builds(
            "(?:{}){}".format, inner, st.sampled_from(["*", "+?", "?", "{2}", "{1,9}", "{,2}?"])
        ),
        st.builds("(?{}:{})".format, st.sampled_from(["i", "s", "m", "-i"]), inner),
    ),
    max_leaves=8,
)
STRINGS = ["".join(word) for n in range(4) for word in itertools.product(ALPHABET, repeat=n)]


@given(patterns, st.sampled_from([0, re.I, re.M, re.S | re.I]))
@settings(max_examples=max(400, settings().max_examples))
def test_agrees_with_fullmatch(pattern, flags):
    matches = re.compile(pattern, flags | re.ASCII).fullmatch
    problem = renum.Regex(pattern, flags=flags, max_length=3, alphabet=ALPHABET)
    found = listed(problem)
    assert len(found) == len(set(found)) == renum.count(problem)
    assert all(map(matches, found))
    assert set(found) & set(STRINGS) == set(filter(matches, STRINGS))
    assume(found)
    assert renum.unrank(problem, len(found) // 2) == sorted(found)[len(found) // 2]


@pytest.mark.parametrize(
    ("pattern", "count"),
    [
        ("a{0,2}a{0,2}", 5),
        ("(a|ab)(c|bc)", 3),
        ("(ab|a|b){1,12}", 196_416),
        (r"^\d{2}$", 100),
        ("[]a]", 2),
        (r"[\D\S]", 95),
        (".", 95),
        (r"\s", 6),
        (r"(?i)é[k-l]", 4),
        ("(?x) a b  # comment", 1),
        ("[α-ω]😀", 25),
        ("", 1),
        ("a^b*", 0),
        (r"a$\n?", 2),
        ("[a-z]{4000}", 26**4000),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_counts_strings_and_not_parses(pattern, count):
    assert renum.count(renum.Regex(pattern)) == count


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


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("a(?=b)", "lookahead"),
        ("(?<!a)b", "negative lookbehind"),
        ("a*+a", "possessive"),
        ("(?>a)", "atomic"),
        (r"(a)\1", "backreference"),
        ("(a)?(?(1)b)", "conditional"),
        (r"(?u:\d)", "UNICODE"),
        ("a+", "max_length"),
        ("a(", "position 1"),
        ("(" * 2000 + ")" * 2000, "nested"),
        (b"a", "must be a str"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_is_not_supported_is_refused_by_name(pattern, name):
    with pytest.raises(renum.InputError, match=name):
        renum.Regex(pattern)


@pytest.mark.parametrize(
    "pattern", ["(a|b){0,30}a(a|b){30}", "a{1000000000}", "((a{999}){999}){999}"]
)
def test_an_explosion_meets_the_budget(pattern):
    with pytest.raises(renum.BudgetExceeded):
        renum.Regex(pattern, budget=1 << 26)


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
    if not row["count"].isdigit():
        infinite = row["count"] == "infinite"
        with pytest.raises(renum.InputError, match="max_length" if infinite else "not supported"):
            renum.Regex(pattern, flags=flags)
        return
    problem = renum.Regex(pattern, flags=flags)
    assert renum.count(problem) == int(row["count"])
    assert all(re.fullmatch(pattern, text, flags | re.ASCII) for text in listed(problem, limit=200))
