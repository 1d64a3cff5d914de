"""Parsing patterns and building their automata, against `re`."""

import itertools
import re
import sys
import unicodedata
from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import listed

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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("before", "chars"),
    [(r"\\-", "\\-"), (r"\-", "-"), (r"\\\-", "\\-"), (r"a\\\\-", "a\\-"), ("\t-\n", "\t\n")],
)
def test_only_a_dash_right_before_a_class_is_literal(before, chars):
    assert set(listed(renum.Regex(f"[{before}[:digit:]]"))) == {*chars, *"0123456789"}
    assert renum.count(renum.Regex(rf"[{before}\p{{Nd}}]")) == len(chars) + CATEGORIES["Nd"]
