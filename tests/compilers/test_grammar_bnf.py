"""Grammars in the dialects of BNF, and how a file's notation is told."""

import re

import pytest
from support import DATA, listed, needs_data

import aio_renum as renum


def sentences(text, **options):
    """Return all the sentences, which must be the same with and without `varied`."""
    both = [
        sorted(listed(renum.Grammar(text, notation="bnf", **law, **options)))
        for law in ({"depth": 9}, {"varied": True})
    ]
    assert both[0] == both[1]
    return both[0]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("<s> ::= a<t>b | 'c'\n  | \"\"\n<t> ::= ε | <= | <", ["", "c", "ab", "a<=b", "a<b"]),
        ("<a b> ::= [x] (y | z) <c  d>\n<c d>\n::= !", ["xy!", "xz!", "y!", "z!"]),
        ("<s> ::= {ab} + *", ["+*", "ab+*"]),
        ('<s> ::= "a\nb" | "\\t\\"\\\\\\d" | ";"', ["a\nb", '\t"\\\\d', ";"]),
        ('<s> ::= "\\" | \'\\\' | "\\" a"', ["\\", '" a']),
        ("; <not> a rule\n<s> ::= <t> ; it's | a comment\n<t> ::= <u>; <u> ::= x;", ["x"]),
        ("// one\n# two\n<a> ::= a\n<root> ::= r\n<root> ::= #", ["r", "#"]),
        (
            'a ::= "x"\nroot ::= b-c{2} | a{0,1} "!"\nb-c ::= [01]',
            ["00", "01", "10", "11", "!", "x!"],
        ),
        ("[1] s ::= #x41 [#x30-#x31] /* a\n::= */ [ WFC: no ]\n[2a] t ::= s", ["A0", "A1"]),
        (r'''s ::= "\x41\u00e9\n" | [\]\\\t-] # "''', ["Aé\n", "]", "\\", "\t", "-"]),
        ("s ::= [^ -}] | ('a' 'b')+ '!'? ;", ["~", "ab", "ab!", "abab"]),
        ("s ::= [a\\] '\\' [b]", ["a\\b", "\\\\b"]),
        ("s ::= 'a'{3,} | 'b'{,1} |", ["", "aaa", "aaaa", "b"]),
        ("s ::= c - ('a' | d) - [e]\nc ::= [a-e] | '1'\nd ::= [^a-c] - '1'", ["1", "b", "c"]),
        ("s ::= 'a'\nunused ::= s* - 'aa' missing", ["a"]),
    ],
)
def test_the_dialects(text, wanted):
    longest = max(map(len, wanted))
    assert sentences(text, max_length=longest) == sorted(wanted)


def test_the_arguments():
    text = "<s> ::= if <name> <gone>\n<name> ::= x"
    options = {"override": {"<gone>": "!", "name": "[yz]"}, "separator": " "}
    assert sentences(text, **options) == ["if y !", "if z !"]
    assert sentences(text, start="<name>") == ["x"]
    assert sentences("s ::= . - c\nc ::= 'a'", alphabet="ab\n", override={"c": "b"}) == ["\n", "a"]


@pytest.mark.parametrize("body", ["<t>+", "(<t>)* <t>", "a | ... | z", "[a-z]", "“a”"])
def test_bare_text_that_looks_like_an_operator_brings_a_warning(body):
    with pytest.warns(renum.RenumWarning, match=":2: .* is read as plain text"):
        renum.Grammar(f"<t> ::= <t>+<t> | <t> * <t> | 1\n<s> ::= {body}", notation="bnf", depth=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<s> ::= <valeu> <value> ::= v", r"valeu is used but not defined \(did you mean value"),
        ("<s> ::= it's", "close the quoted text"),
        ("<s> ::= (a]", r"the \) for the \( on line 2"),
        ("<s> ::= a)", "quote it if it is text"),
        ("s = 'a'", "looks like ABNF|expected a rule"),
        ("s ::= 'a' s ::= 'b'", "already defined on line 2"),
        ("s ::= 'a' / 'b'", r"alternatives with \|"),
        ("s ::= <t>", "around every name or around none"),
        ("s ::= [a", "close the set"),
        ("s ::= [b-a]", "runs backward"),
        ("s ::= 'a'{3,2}", "runs backward"),
        ("s ::= #x110000", "past that of the last"),
        ("s ::= 'a'* - 'b'", "only between sets of characters.*--override s="),
        ("s ::= s 'a'", "yields nothing"),
        ("s ::= " + "(" * 51 + ")" * 51, "limit of 50"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_line(text, cause):
    with pytest.raises(renum.InputError, match=cause) as error:
        sentences(f"\n{text}")
    assert error.value.line == 2 or "ABNF" in str(error.value)


TEXTS = {
    "lark": 'start: "a" // b ::= c',
    "abnf": "s = %x61 ; grammar G;",
    "antlr": "/* s ::= t */ grammar G;\ns: 'a';",
    "bnf": "# s: t\ns ::= 'a'",
}


@pytest.mark.parametrize("notation", TEXTS)
@pytest.mark.parametrize("suffix", ["txt", "ebnf", "gbnf", "g4"])
def test_the_content_tells_the_notation(tmp_path, notation, suffix):
    (path := tmp_path / f"grammar.{suffix}").write_text(TEXTS[notation])
    assert listed(renum.read_grammar(path)) == ["a"]


@pytest.mark.parametrize("notation", ["antlr", "bnf"])
def test_a_text_in_another_notation_is_told_so(notation):
    with pytest.raises(renum.InputError, match=f'give notation="{notation}"'):
        renum.Grammar(TEXTS[notation])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('(* digits *)\nnumber = digit, { digit } ;\ndigit = "0"\n | "1" ;', "ISO's EBNF"),
        ('digit = "0" | "1" .', "ISO's EBNF"),
        ("Sum <- Digit ('+' Digit)*\nDigit <- [0-9]", "a PEG"),
        ("%token N\n%%\nsum: N | sum '+' N ;\n%%", "Yacc"),
        ("S -> NP VP\nNP -> 'I' | 'you'", "NLTK"),
        ('{\n  "type": "object"\n}', "JSON Schema"),
    ],
)
@pytest.mark.parametrize("suffix", ["txt", "ebnf"])
def test_other_notations_are_refused_by_name(tmp_path, text, name, suffix):
    (path := tmp_path / f"grammar.{suffix}").write_text(text)
    with pytest.raises(renum.InputError, match=f"looks like {name}.*not supported"):
        renum.read_grammar(path)


@needs_data
@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("bnf.bnf", r"( *<[A-Za-z][\w-]*> *::=.+\n)+"),
        ("postal_address.bnf", r"[A-Za-z.]+;\d[\w ]+;[A-Za-z ]+,[A-Za-z]{2}\d{5};"),
    ],
)
def test_public_grammars(name, pattern):
    grammar = renum.read_grammar(DATA / "grammars" / name, varied=True)
    assert all(re.fullmatch(pattern, text) for text in listed(grammar, limit=100))
