"""Grammars in ANTLR 4's notation, under both laws."""

import re
import warnings

import pytest
from support import DATA, listed, needs_data

import aio_renum as renum


def sentences(text, **options):
    """Return all the sentences, which must be the same with and without `varied`."""
    both = [
        sorted(listed(renum.Grammar(f"grammar G; {text}", notation="antlr", **law, **options)))
        for law in ({"depth": 9}, {"varied": True})
    ]
    assert both[0] == both[1]
    return both[0]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("s: 'a' ('b' | ) | t? 'c'; t: 'd';", "a ab c dc"),
        ("s: x=A y+=A # One | <assoc=right> A # Two; A: 'a';", "a aa"),
        ("s: A; A: F 'a'..'b'; fragment F: [x-y\\]\\-];", "-a -b ]a ]b xa xb ya yb"),
        (r"s: A; A: '\u0041' '\u{1F600}' '\\' '\'' [+-];", "A😀\\'+ A😀\\'-"),
        ("s: A; A: ~('!'..'|' | ' ' | [~]);", "}"),
        ("s: A; A: ~[ -}\\p{Lu}];", "~"),
        ("s: ~(A | 'c') | . 'c'; A: 'a'; B: 'b'; W: '_' -> skip;", "ac b bc cc"),
        ("options {caseInsensitive=true;} s: 'é' | A; A: [a] B; B options "
         "{caseInsensitive=false;}: 'b';", "Ab ab É é"),
        ("s: A; A: '(' A? ')';", "()"),
        ("a: 'a'; s: a 'b' EOF; t: 'c' EOF;", "ab"),
        ("s: 'a' end; end: ';' | EOF;", "a a;"),
        ("s: line line?; line: 'a' (';' | EOF);", "a a; a;a a;a;"),
        ("s: A; A: 'a'; B: 'b' -> type(A);", "a b"),
        ("s: 'if' | K | N N; K: 'ff'; N: [fi] 'f' | 'x'; L: 'x';", "ff if xx"),
        ("s: B; A: [ab] -> skip; B: [a-c];", "c"),
        ("s: A; A: 'a'? -> channel(DEFAULT_TOKEN_CHANNEL);", "a"),
        ("tokens {X} @header {'}' {\"}\"}} @parser::members {/* } */} "
         "s[int[] n] returns [int v] locals [int w] @init {n--;} : (options {greedy=false;}: t[1])"
         "{$v = 1;}; catch [Error e] {} finally {} t[int n]: 'a'; // end", "a"),
    ],
)  # fmt: skip
def test_the_notation(text, wanted):
    assert sentences(text) == sorted(wanted.split())


def test_a_lazy_loop_ends_its_own_way_and_no_other():
    quoted = sentences("s: A; A: 'q' .*? 'q';", alphabet="aq", max_length=4)
    assert quoted == ["qaaq", "qaq", "qq"]
    both = "s: A; A: 'r'? ('qq' | 'qqq' .*? 'q');"  # the longer one wins, as it does not in `re`
    assert sentences(both, alphabet="aq", max_length=5) == ["qq", "qqqaq", "qqqq", "rqq", "rqqqq"]


@pytest.mark.parametrize("rule", ["' ' -> skip", "[ \\t]+ -> channel(HIDDEN)", "[\\p{Zs}] -> skip"])
def test_a_space_stands_between_tokens_if_it_is_skipped(rule):
    text = f"s: 'a' 'b'?; W: {rule}; C: '#' -> skip;"
    assert sentences(text) == ["a", "a b"]
    assert sentences(text, separator="\t") == ["a", "a\tb"]


STRINGS = """
s: A (QUOTE (A | OPEN A CLOSE)? QUOTE)? A;
A: 'a'; QUOTE: '"' -> pushMode(IN); CLOSE: '}' -> popMode; W: ' ' -> skip;
mode IN; B: 'b' -> type(A); OPEN: '{' -> pushMode(DEFAULT_MODE); END: '!' -> type(QUOTE), popMode;
"""


def test_each_token_is_spelt_and_spaced_as_its_mode_reads_it():
    assert sentences(STRINGS) == ['a "! a', 'a "b! a', 'a "{ a }! a', "a a"]
    tags = "s: T? O N C; T: 't'; O: '<' -> mode(M); mode M; N: 't'; C: '>'; W: ' ' -> skip;"
    assert sentences(tags) == ["< t >", "t< t >"]


def test_tokens_that_the_lexer_never_gives_are_left_out():
    text = """tokens {INDENT}
        s: 'a' | INDENT | STRING | LATE | HIDDEN 'a'; EARLY: [xy]; LATE: 'x' | 'y';
        HIDDEN: '_' -> skip; OPEN: '"' -> more, mode(M); mode M; STRING: '"';"""
    with pytest.warns(renum.RenumWarning, match="INDENT, STRING, LATE, HIDDEN .*override") as given:
        assert sentences(text) == ["a"]
    assert len(given) == 2  # one for each law
    override = {"INDENT": "i", "STRING": '""', "LATE": "x", "HIDDEN": "h"}
    assert sentences(text, override=override) == ['""', "a", "ha", "i", "x"]


def test_overrides():
    text = "s: 'if' | N t; t: gone; N: L L; fragment L: [a-z];"
    assert sentences(text, override={"L": "[fi]", "t": "!"}) == ["ff!", "fi!", "if", "ii!"]
    assert sentences(text, override={"N": "i[fi]", "gone": ""}) == ["if", "ii"]
    with pytest.raises(renum.InputError, match="no such rule or terminal"):
        sentences(text, override={"M": ""})


def test_predicates_bring_one_warning_and_shadow_nothing():
    text = "s: {a}? A\n | {b}?<fail='no'> B; A: {c}? 'x' 'y'?; B: 'x';"
    with pytest.warns(renum.RenumWarning, match=":1: predicates are never run") as given:
        assert sentences(text.replace("A\n", "A A\n")) == ["x", "xx", "xxy", "xyx", "xyxy"]
    assert len(given) == 2


def test_the_lexer_and_the_imports_lie_beside_the_grammar(tmp_path):
    files = {
        "P": "parser grammar P; options { tokenVocab = L; } import Base; t: '+' N;",
        "Base": "parser grammar Base; import P; s: t EOF; t: N;",
        "L": "lexer grammar L; import Digits; PLUS: '+'; fragment D: [01];",
        "Digits": "lexer grammar Digits;\r\nN: D; fragment D: [0-9];",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.g4").write_bytes(text.encode("utf-16"))
    assert sorted(listed(renum.read_grammar(tmp_path / "P.g4"))) == ["+0", "+1"]
    with pytest.raises(renum.InputError, match="give the parser grammar"):
        renum.read_grammar(tmp_path / "L.g4")
    (tmp_path / "Digits.g4").write_text("lexer grammar Digits;\nN: (D;")
    with pytest.raises(renum.InputError, match=r"Digits\.g4:2: expected the \)"):
        renum.read_grammar(tmp_path / "P.g4")
    (tmp_path / "L.g4").unlink()
    with pytest.raises(renum.InputError, match=r"P\.g4:1: this needs L\.g4"):
        renum.read_grammar(tmp_path / "P.g4")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("s: valeu; value: 'v';", r"valeu is used but not defined \(did you mean value"),
        ("s: A; A: B;", "B is used but not defined"),
        ("s: 'a' t: 'b';", "end the rule before it with ;"),
        ("s: 'a'", "the ; that ends the rule s, not the end of the file"),
        ("s: 'a;", "close each literal"),
        ('s: "a";', "quotes text with '"),
        ("s: '';", "literal is empty"),
        ("s: 'a' | [a];", "only a lexer rule has sets"),
        ("s: 'a' -> skip;", "only a lexer rule has commands"),
        ("s: A; A: [z-a];", "runs backward"),
        ("s: A; A: [];", "is empty"),
        ("s: A; A: 'ab'..'c';", "one character at each end"),
        ("s: A; A: ~'ab';", "needs single characters"),
        (r"s: A; A: '\u{110000}';", "past that of the last"),
        (r"s: A; A: [\p{Greek}];", "A cannot be generated.*override"),
        ("s: 'a' { {;", "left open"),
        ("s: 'a'; /* b", "left open"),
        ("s: 'a'; s: 'b';", "already defined"),
        ("s: s 'a';", "yields nothing"),
        ("s: " + "(" * 51 + "'a'" + ")" * 51 + ";", "limit of 50"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_line(text, cause):
    with pytest.raises(renum.InputError, match=cause) as error:
        sentences(f"/* one\ntwo */\n{text}")
    assert error.value.line == 3


@needs_data
@pytest.mark.parametrize(
    ("name", "pattern", "left_out"),
    [
        ("ASN.g4", r"\S+ .*DEFINITIONS .*::= BEGIN .*END", None),
        (
            "ArangoDbParser.g4",
            r"(?i)(with|for|let|return|insert|update|replace|remove|upsert) .*",
            None,
        ),
        ("CSV.g4", r'((("[^"]*")*|[^,"\r\n]+)(,|\r?\n))+', None),
        ("XMLParser.g4", r".*< \S+ .*>\s*", "PI"),
        ("oberon.g4", r"MODULE \w+ ; .*END \w+ \.", "DIGIT"),
    ],
)
def test_public_grammars(name, pattern, left_out):
    with warnings.catch_warnings(record=True, action="always") as given:
        grammar = renum.read_grammar(DATA / "grammars" / name, varied=True)
    assert [re.search(r"give (\w+) to", str(w.message))[1] for w in given] == [left_out] * bool(
        left_out
    )
    assert all(re.fullmatch(pattern, text, re.DOTALL) for text in listed(grammar, limit=30))
