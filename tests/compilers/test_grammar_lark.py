"""Grammars in Lark's notation."""

import itertools
import random
import re
from pathlib import Path

import lark
import pytest
from support import ROOT, listed, ranked

import aio_renum as renum

SHIPPED = Path(lark.__file__).parent / "grammars"


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ('?start: "a" -> x\n  | b\n!b.2: "b"', "a b"),
        ('start: "a" ~ 2 | "b" ~ 0..1 "c"', "aa bc c"),
        ('start: ["a"] "b"? "c"', "abc ac bc c"),
        ('start: "a1"i | /b/i', "A1 B a1 b"),
        ('start: "é"i', "É é"),
        ("start: /a b # c\n/x", "ab"),
        (r'start: "\x41\"\\" /\//', 'A"\\/'),
        (
            'start: A\nA.3: "a".."b" B ~ 1..2\nB: ["c"] "d"',
            "acd acdcd acdd ad adcd add bcd bcdcd bcdd bd bdcd bdd",
        ),
        ('start: A\nA: /a|b/ "c"', "a bc"),  # as lark joins them
        ('start: two{two{"a"}} | two{B}\ntwo{x}: x x\nB: "b"', "aaaa bb"),
        ('start: apply{two}\napply{f}: f{"a"}\ntwo{x}: x x', "aa"),
        ('start: a\na: "a"\n%extend a: "b"', "a b"),
        ('start: DIGIT\n%import common.DIGIT\n%override DIGIT: "7"', "7"),
        ("start: A\nA: / b\n | [A] /x", "A b"),
        ('start: "a" "b"\n%ignore /#.*/', "ab"),
        ("start: /[^\\W\\d_b-zA-Z]/u", "a"),
    ],
)
def test_the_notation(text, wanted):
    assert ranked(renum.Grammar(text)) == wanted.split()
    parser = lark.Lark(text)
    assert all(parser.parse(sentence) is not None for sentence in wanted.split())


@pytest.mark.parametrize("ignored", ['" "', "WS", "WS_INLINE", r"/\s+/", '"\\t" | " "'])
def test_a_space_stands_between_tokens_if_it_is_ignored(ignored):
    text = f'start: "a"? B?\nB: "b" "c"\n%import common (WS, WS_INLINE)\n%ignore {ignored}'
    assert ranked(renum.Grammar(text)) == ["", "a", "a bc", "bc"]
    assert ranked(renum.Grammar(text, max_length=3)) == ["", "a", "bc"]
    assert ranked(renum.Grammar(text, separator="")) == ["", "a", "abc", "bc"]
    assert ranked(renum.Grammar(text, override={"B": "", "WS": "x"})) == ["", "a"]


def lexed(text, letters, longest):
    """Return the texts that the one terminal of a grammar takes whole, by lark's own pattern."""
    (terminal,) = lark.Lark(text, lexer="dynamic").terminals
    lex = re.compile(terminal.pattern.to_regexp()).match
    texts = ("".join(w) for n in range(longest + 1) for w in itertools.product(letters, repeat=n))
    return {text for text in texts if (found := lex(text)) and found[0] == text}


@pytest.mark.parametrize(
    ("definition", "letters"),
    [
        ("%import common.ESCAPED_STRING -> T", '"\\a'),
        ("%import common.C_COMMENT -> T", "/*\n"),
        ('T: /"a*?"/ "i"?', '"ai'),
        ("T: /<a*?>/ | /#a{0,2}/", "<a>#"),
        ("T: /a/ | /ab*?c/", "abc"),  # lark tries the longer one first
        ("T: /a+b/ | /a+?bc*/ | /a+bb?/m", "abc"),
        (r'T: /"(\\"|.)*?"/', '"\\a'),
        ("T: /a(|b)*c??/", "abc"),
        ("T: /a(b(?=c)|bc?a|b+?)/", "abc"),
    ],
)
def test_a_lazy_terminal_has_the_texts_that_match_takes_whole(definition, letters):
    text = f"start: T\n{definition}"
    assert set(listed(renum.Grammar(text, max_length=6, alphabet=letters))) == lexed(
        text, letters, 6
    )


def test_a_checkpoint_from_when_a_lazy_terminal_was_cut_short_is_refused():
    saved = {"format": 2, "order": 1, "problem": "9dd3f9ed7ab3a497abae566805ae0b9f", "seed": "1"}
    saved |= {"method": "keyed", "delta": "1e-09", "lanes": 1, "shard": [0, 1], "emitted": 1}
    saved |= {"trials": "1", "digest": "1e7ab6f34387cbf0", "check": "46fb9705475ceaf4"}
    with pytest.raises(renum.CheckpointError, match=r"misread.*Lark terminal with a lazy repeat"):
        listed(renum.Grammar('start: S\nS: /"a*?"/ "i"?', max_length=3), resume=saved)
    assert len(listed(renum.Grammar('start: S\nS: /"a*?"/', max_length=3), resume=saved)) == 1


def test_the_alphabet_does_not_change_where_a_lazy_terminal_ends():
    grammar = renum.Grammar("start: /a.*?b|a-bc/", max_length=4, alphabet="x")
    assert ranked(grammar) == ["ab", "axb", "axxb"]


def random_pattern(rng, levels):
    if not levels:
        return rng.choice(["a", "b", "[ab]", "", "a", "b", "(?=a)", "(?!ab)", "(?<!a)", "$"])
    one, other = (random_pattern(rng, rng.randrange(levels)) for _ in range(2))
    times = rng.choice(["*", "+", "?", "{0,2}", "{1,3}"]) + rng.choice(["", "?"])
    return rng.choice([one + other, f"(?:{one}|{other})", f"(?:{one}){times}{other}"])


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.slow)]
)
def test_random_lazy_terminals(seeds):
    for seed in seeds:
        pattern = f"c(?:{random_pattern(random.Random(seed), 5)}|d??d)"
        texts = ("c" + "".join(w) for n in range(6) for w in itertools.product("ab", repeat=n))
        wanted = [t for t in (*texts, "cd", "cdd") if (m := re.match(pattern, t)) and m[0] == t]
        if wanted:
            grammar = renum.Grammar(f"start: /{pattern}/", max_length=6)
            assert sorted(listed(grammar)) == sorted(wanted), pattern


def test_overrides():
    text = 'start: N t{"x"} | gone\nN: D D\nD: "0".."9"\nt{p}: p\ngone: undefined'
    override = {"D": re.compile("a", re.I), "t": "b{1,2}?", "gone": "(?!)"}
    wanted = [a + b + c for a in "Aa" for b in "Aa" for c in ("b", "bb")]
    assert ranked(renum.Grammar(text, override=override)) == wanted
    assert ranked(renum.Grammar(text, start="gone", override={"undefined": "u"})) == ["u"]


@pytest.mark.parametrize("parser", ["earley", "lalr"])
def test_larks_parser_accepts_the_sentences_of_json(parser):
    path = ROOT / "examples" / "json.lark"
    parse = lark.Lark(path.read_text(), parser=parser).parse
    for options in ({}, {"alphabet": '"\\'}, {"override": {"SIGNED_NUMBER": "1"}, "alphabet": ""}):
        grammar = renum.read_grammar(path, depth=3, max_length=30, **options)
        assert all(parse(text) is not None for text in listed(grammar.by_length(), limit=60))


@pytest.mark.slow
def test_the_grammars_that_lark_ships():
    options = {"start": "eval_input", "depth": 19, "max_length": 7, "override": {"NAME": "x"}}
    python = renum.read_grammar(SHIPPED / "python.lark", **options, printable=True)
    parse = lark.Lark.open(SHIPPED / "python.lark", start="eval_input").parse
    assert all(parse(text) is not None for text in listed(python.by_length(), limit=14))
    own = renum.read_grammar(SHIPPED / "lark.lark", depth=6, max_length=12, printable=True)
    parse = lark.Lark.open(SHIPPED / "lark.lark").parse
    assert all(parse(text) is not None for text in listed(own.by_length(), limit=40))


def test_imports_are_found_beside_the_file(tmp_path):
    (tmp_path / "parts.lark").write_bytes('pair: BIT BIT\r\nBIT: "0" | "1"'.encode("utf-16"))
    (tmp_path / "broken.lark").write_text('\npair: (\nx: "a"')
    path = tmp_path / "main.lark"
    for module in (".parts", "parts"):
        path.write_text(f"start: pair\n%import {module}.pair")
        assert ranked(renum.read_grammar(path)) == ["00", "01", "10", "11"]
    with pytest.raises(renum.InputError, match="no such rule or terminal"):
        renum.read_grammar(path, override={"BIT": "1"})  # which was not imported
    path.write_text("start: pair\n%import .broken.pair")
    with pytest.raises(renum.InputError, match=r"broken\.lark:2: expecting a value"):
        renum.read_grammar(path)
    path.write_text("start: pair\n%import .main.pair")
    with pytest.raises(renum.InputError, match="imports"):
        renum.read_grammar(path)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            'start: a "valeu"\n// valeu\na: value\n | valeu\nvalue: "v"',
            4,
            r"valeu is used but not defined \(did you mean value",
        ),
        ('start: A\nA: "a" B', 2, "B is used in a terminal but not defined"),
        ('start: "a" | b\nb: c\nc: "(" c ")"', 3, "the rule c yields nothing"),
        ('start: A "b"\nA: /a(?=b)/', 2, "A yields nothing.*override"),
        ("start: _IN\n\n%declare _IN _OUT", 3, "_IN is only declared.*--override _IN="),
        ('start: A\nA: B "a"\n%declare B', 2, "B is only declared"),
        ("start: A\nA: /(a)\\1/", 2, "A cannot be generated.*backreference.*override"),
        ("start: A\nA: /(/", 2, "is not valid"),
        ('start: "a"\nb: ("b"', 2, r"unexpected token, at column 8 of 'b: \("),
        ('start: "a"\nb: "' + "\\" * 100, 2, "literal is left open"),
        ('start: "a"' + "\n" * 3000, 1, "blanks follow each other"),
        ('start: "a"\nb: $', 2, "unexpected input"),
        ('start: a\na: "a"\na: "b"', 3, "a is defined more than once"),
        ("start: A\n%import absent.A", 2, "there is no absent.lark"),
        ("start: A\n%import common.A", 2, "A is imported, but its grammar does not define it"),
        ('start: A\nA: "a" A', 2, "A is part of itself"),
        ('start: "a" ~ 3..2', 1, "repetition"),
        ('start: "ab".."c"', 1, "literal"),
        ('start: t{"a", "b"}\nt{x}: x', 1, "t takes 1"),
        ('start: t{"a"}\nt{x}: x | t{t{x}}', 2, "expands without end"),
        ('start: t{"a"}\nt{x}: x | t{u{x, x}}\nu{x, y}: x y', 2, "expands without end"),
        ('start: "a"\n%ignore WS', 2, "WS is ignored but not defined"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named_with_its_line(text, line, cause):
    with pytest.raises(renum.InputError, match=cause) as error:
        renum.Grammar(text, depth=3)
    assert error.value.line == line


def test_terminals_that_double_forty_times_are_refused():
    text = "".join(f"T{n}: T{n + 1} T{n + 1}\n" for n in range(40)) + 'T40: "a"\nstart: T0'
    with pytest.raises(renum.BudgetExceeded):
        renum.Grammar(text)
