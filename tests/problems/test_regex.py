import itertools
import json
import re
import string
import sys
import unicodedata
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pinned import GOLDEN
from support import THRESHOLD, listed, misfit, needs_data, order_misfit, ranked, rotation, tsv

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
fixed_width = st.lists(st.sampled_from([a for a in ATOMS if a]), min_size=1, max_size=2).map(
    "".join
)
with_lookarounds = st.recursive(
    st.sampled_from([*ATOMS, ".*", ".?", "[ab]+", "\n"]),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=4).map("".join),
        st.builds("(?:{}|{}){}".format, inner, inner, st.sampled_from(["", "*", "{2}"])),
        st.builds("(?{}{})".format, st.sampled_from("=!"), inner),
        st.builds(
            "(?<{}{}(?{}{}))".format,
            st.sampled_from("=!"),
            fixed_width,
            st.sampled_from("=!"),
            inner,
        ),
        st.builds("(?<{}{})".format, st.sampled_from("=!"), fixed_width),
    ),
    max_leaves=7,
)
CATEGORIES = Counter(map(unicodedata.category, map(chr, range(sys.maxunicode + 1))))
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


@given(
    with_lookarounds, with_lookarounds, st.sampled_from([0, re.I, re.M, re.S]), st.integers(0, 2)
)
@settings(max_examples=max(300, settings().max_examples))
def test_lookarounds_and_lengths_agree_with_fullmatch(first, second, flags, min_length):
    pattern = f"(?:{first}).?(?=(?:{second})|a)(?s:.*)"
    matches = re.compile(pattern, flags | re.ASCII).fullmatch
    problem = renum.Regex(
        pattern, flags=flags, min_length=min_length, max_length=3, alphabet=ALPHABET
    )
    found = listed(problem)
    assert len(found) == len(set(found)) == renum.count(problem)
    assert all(matches(text) and len(text) >= min_length for text in found)
    assert set(found) & set(STRINGS) == {t for t in STRINGS if len(t) >= min_length and matches(t)}
    assert sorted(listed(problem.by_length())) == sorted(found)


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


def test_set_operations_of_other_languages_are_not_taken_in_silence():
    with pytest.warns(renum.RenumWarning, match="set intersection"):
        renum.Regex("[a-c&&b]")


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
        (r"(?=.*\d)(?=.*[a-z])(?=.*[A-Z])[A-Za-z\d]{8}", 159_655_911_367_680),
        (r"(?!GB|NK|TN)[A-Z]{2}\d{2}", 67_300),
        ("[a-c-]{1,5}(?<!-)", 1023),
        ("(?:(?!ab)[abc]){6}", 377),
        ("(?!.*x)[éx]{2}", 1),
        (r"(?=.{8}$)\w+", 63**8),
        ("[ab]{3}(?<=a.*b)", 3),
        ("(?!)a|b", 1),
        ("[[:digit:]]{3}", 1000),
        ("[^[:^alpha:][:upper:]][[:punct:][:space:]]", 26 * 38),
        ("[[:digit:]-z][a-[:blank:]]", 12 * 4),
        ("[:a:]", 2),
        (r"(?<year>\d{4})", 10_000),
        (r"\p{Lu}\p{Lowercase_Letter}{2}", CATEGORIES["Lu"] * CATEGORIES["Ll"] ** 2),
        (r"[\pN_]", CATEGORIES["Nd"] + CATEGORIES["Nl"] + CATEGORIES["No"] + 1),
        (r"\P{L}[^\P{Lu}]", (95 - 52) * 26),
        (r"(?=\P{Ll})[Éé]\\p{2}", 1),
        ("(?x) a # [\n (?<n>b)", 1),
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
        (r"(?<a>x)\k<a>", "backreference"),
        (r"\p{Greek}", "general categories"),
        ("[[:letter:]]", "POSIX classes are"),
        (r"\p{Lu}(?<n>a)(", "position 13"),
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
    "pattern",
    ["(a|b){0,30}a(a|b){30}", "a{1000000000}", "(?=.*a.{30})[ab]{60}", "((a{999}){999}){999}"],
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
