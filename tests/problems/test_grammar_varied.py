"""Varied grammars: their law, their end, and what they work with."""

import functools
import itertools
import math
import pickle
import random
import re
import sys
import warnings
from collections import Counter

import lark
import pytest
from scipy.stats import chisquare
from support import DATA, ROOT, THRESHOLD, collect, listed, needs_data

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.engine.wire import Unpacker, pack_problem
from aio_renum.problems.wire_forms import WIRE_FORMS

JSON = ROOT / "examples" / "json.lark"
SUMS = 'start: e\ne: "1" | "2" | e "+" e | e e'


def varied(text, **options):
    return renum.Grammar(text, **{"varied": True} | options)


def bnf(text, **options):
    return varied(text, notation="bnf", **options)


def misfit(observations, chances):
    """Return -log10 of the χ² p-value that outcomes have these chances."""
    counts = Counter(observations)
    assert counts.keys() <= chances.keys()
    expected = [counts.total() * chance / sum(chances.values()) for chance in chances.values()]
    return -math.log10(max(chisquare([counts[key] for key in chances], expected).pvalue, 1e-99))


def chance_of(order, weights):
    left = [sum(weights[later] for later in order[at:]) for at in range(len(order))]
    return math.prod(weights[sentence] / rest for sentence, rest in zip(order, left, strict=True))


LAWS = {  # each sentence's weight is the sum over its derivations
    "shares": ('s ::= "a" | "b" | "c"', {"weights": {"s": [5, 2.5, 1]}}, {"a": 10, "b": 5, "c": 2}),
    "ambiguous": ('s ::= "a"? "a"? | "a"', {"weights": {"s": [4, 1]}}, {"": 1, "a": 3, "aa": 1}),
    "owned branches": ('s ::= "a" | t\nt ::= "b" | "c"', {}, {"a": 2, "b": 3, "c": 3}),
    "loop": ('s ::= "a"*', {"min_length": 1, "max_length": 3}, {"a": 4, "aa": 2, "aaa": 1}),
    "levels": ('s ::= "a" s | ""', {"max_length": 2}, {"": 1 / 2, "a": 1 / 3, "aa": 2 / 15}),
    "shares at every level": (
        's ::= s "a" | ""',
        {"weights": {"s": [2, 1]}, "max_length": 2},
        {"": 9, "a": 6, "aa": 4},
    ),
    "token": ("s ::= t", {"override": {"t": "a|b|ac"}}, {"a": 1, "b": 2, "ac": 1}),
}


@pytest.mark.parametrize(
    ("law", "lanes"),
    [
        pytest.param(*case, marks=[] if case == ("ambiguous", 3) else [pytest.mark.slow])
        for case in itertools.product(LAWS, (1, 3))
    ],
)
def test_whole_orders_follow_the_law(law, lanes):
    text, options, weights = LAWS[law]
    grammar, seeds = bnf(text, **options), range(400)
    chances = {order: chance_of(order, weights) for order in itertools.permutations(weights)}
    ours = (tuple(listed(grammar, seed=seed, lanes=lanes)) for seed in seeds)
    control = (tuple(random.Random(seed).sample(list(weights), len(weights))) for seed in seeds)
    assert misfit(ours, chances) < THRESHOLD < misfit(control, chances)


def draws(grammar, count):
    """Return independent sentences."""
    return [row["text"] for row in listed(renum.Dataset({"text": grammar}), limit=count)]


def test_a_class_seldom_leaves_printable_ascii():
    characters = draws(varied("a = %x7D-80", notation="abnf"), 6000)
    assert misfit(characters, {"}": 63, "~": 63, "\x7f": 1, "\x80": 1}) < THRESHOLD
    assert misfit(characters, {"}": 31, "~": 31, "\x7f": 1, "\x80": 1}) > THRESHOLD
    assert sorted(listed(varied("a = %xD7FF-E000", notation="abnf"))) == ["\ud7ff", "\ue000"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('start: ("a" | "b" | "ab") ~ 0..4', {}),
        ('start: "a"? B?\nB: /b{1,3}|c?/\n%ignore " "', {}),
        ('start: "a"? B?\nB: /./', {"alphabet": "xy\n\x01", "printable": True, "separator": "--"}),
        ('start: a\na: a | "x" | "y"', {}),
        ("start: /[a-f]+/ /[0-9]?/", {"min_length": 2, "max_length": 3}),
        (SUMS, {"max_length": 5}),
        ('start: s\ns: s s | "(" s ")" |', {"max_length": 4}),  # whose derivations never end
        ('start: ("a"? "b"?)*', {"max_length": 3}),
        ('start: "a" ~ 600 /[bc]/', {}),
    ],
)
@pytest.mark.parametrize("lanes", [1, 4])
def test_a_finite_grammar_ends_with_all_its_sentences(text, options, lanes):
    wanted = sorted(listed(renum.Grammar(text, depth=99, **options)))
    with warnings.catch_warnings(action="ignore", category=renum.RenumWarning):
        assert sorted(listed(varied(text, **options), lanes=lanes)) == wanted


def test_it_also_ends_behind_a_filter():
    grammar = bnf('s ::= s s | "a" | ""', max_length=3).filter(lambda text: text != "a")
    assert sorted(listed(grammar)) == ["", "aa", "aaa"]


@pytest.mark.parametrize(
    ("text", "options", "pattern"),
    [
        ('s ::= s "a" | s "b" | "c"', {}, "c[ab]*"),
        ('s ::= e [ab] s e | e\ne ::= "" |', {}, "[ab]*"),
        ("s ::= s | [a-z]+", {}, "[a-z]+"),
        ('s ::= "(" s s s ")" | "x"', {"weights": {"s": [9, 1]}}, r"[(x)]+"),
        ("s ::= [a-z]{2000}", {}, "[a-z]{1900}(?!a{9})[a-z]{100}"),
    ],
    ids=["left recursion", "empty rules", "a call of itself", "growth", "long"],
)
def test_awkward_grammars_stream(text, options, pattern):
    sentences = listed(bnf(text, **options), limit=40)
    assert len(set(sentences)) == 40
    assert all(re.fullmatch(pattern, s) and s.count("(") == s.count(")") for s in sentences)


def test_long_chains_and_huge_repetitions():
    chain = "\n".join(f"r{n} = r{n + 1}" for n in range(1500)) + "\nr1500 = *999999999BIT"
    assert len(listed(varied(chain, notation="abnf"), limit=20)) == 20
    doubling = "".join(f"r{n} ::= r{n + 1} r{n + 1}\n" for n in range(60))
    assert listed(bnf(doubling + 'r60 ::= ""')) == [""]
    with pytest.raises(renum.InputError, match="limit of 1,000,000 characters"):
        bnf(doubling + 'r60 ::= "a"')
    with pytest.raises(renum.BudgetExceeded):
        bnf('s ::= "a"{999999999}')


def test_a_token_is_never_a_keyword():
    text = 'start: "if" NAME | "FF"i\nNAME%s: /[fi]{2}/\n%%ignore " "'
    sentences = {"FF", "Ff", "fF", "ff", "if fi", "if ii"}
    assert set(listed(varied(text % ""))) == sentences
    assert set(listed(varied(text % "", override={"NAME": "i[fi]"}))) == sentences - {"if fi"}
    assert set(listed(varied(text % ".2"))) == sentences | {"if if", "if ff"}  # NAME wins
    named = 'start: IF | NAME\nIF: "if"\nNAME: /i[fi]/'
    assert listed(varied(named, override={"IF": "(?!)"})) == ["ii"]
    either = 'start: WORD | "=" NAME\nWORD%s: "a" | "b"\nNAME: /[a-c]/'
    assert set(listed(varied(either % ".2"))) == {"a", "b", "=c"}
    assert set(listed(varied(either % ""))) == {"a", "b", "=a", "=b", "=c"}


def test_a_token_seldom_ends_where_it_would_swallow_the_next():
    grammar = varied('start: /#[ab ]*\\n?/ "b"\n%ignore " "')
    assert all(text.endswith("\n b") for text in listed(grammar, limit=200))
    assert "# b" in listed(varied('start: /#[ab ]*\\n?/ "b"\n%ignore " "', max_length=3))


def test_shares_follow_the_written_order():
    extended = 'start: "a" | "b"\n%extend start: "c" | "d"\n%extend start: "e"'
    for text, notation, name in [
        (extended, "lark", "start"),
        ("Top = %x61 / %x62\ntop =/ %x63 / %x64\ntop =/ %x65", "abnf", "TOP"),
        ("<s> ::= a | b\n<s> ::= c | d | e", "bnf", "<s>"),
        ("grammar G; s: 'a' | 'b' | 'c' EOF | 'd' | 'e';", "antlr", "s"),
    ]:
        for only, sentence in enumerate("abcde"):
            shares = {name: [int(n == only) for n in range(5)]}
            assert listed(renum.Grammar(text, notation=notation, weights=shares)) == [sentence]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"depth": 3}, "needs no depth"),
        ({"weights": [1]}, "must map rules"),
        ({"weights": {"ee": [1]}}, r"no such rule \(did you mean e\?"),
        ({"weights": {"e": "1234"}}, "a list of shares"),
        ({"weights": {"e": [1, 1, -1, 1]}}, "gives e the weight -1"),
        ({"weights": {"e": [0] * 4}}, "only shares of 0"),
        (
            {"weights": {"e": [7, 3]}},
            r':2: .* list of 2,.*\n  1\. "1"\n.*\n  3\. e "\+" e\n  4\. e e$',
        ),
        ({"min_length": 10**7}, "limit of 1,000,000"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(renum.InputError, match=cause):
        varied(SUMS, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": {"e": [0, 0, 1, 1]}}, "a share of 0"),
        ({"max_length": 0}, "shortest sentence has 1 char"),
        ({"weights": {"e": [1, 1, 0, 0]}, "min_length": 2}, "no sentence has a length"),
    ],
)
def test_an_empty_one_says_why(options, cause):
    grammar = varied(SUMS, **options)
    assert listed(grammar) == []
    assert cause in grammar.compiled.why_empty


@pytest.mark.parametrize(
    "use",
    [
        renum.count,
        renum.estimate,
        renum.Grammar.by_length,
        lambda grammar: renum.unrank(grammar.map(len), 0),
        lambda grammar: renum.iterate(grammar, seed=1, shard=(0, 2)),
        lambda grammar: renum.Mix([grammar, renum.Regex("a")]),
        lambda grammar: renum.Grid({"text": grammar.map(len)}),
        lambda grammar: renum.Dataset({"text": grammar}, unique="text"),
        lambda grammar: renum.Dataset({"n": [1], "text": grammar}, unique=[("n", "text")]),
    ],
)
def test_what_it_lacks_says_to_drop_varied(use):
    with pytest.raises(renum.RenumError, match="drop varied"):
        use(varied(SUMS))


@pytest.mark.parametrize("options", [{}, {"depth": 2}])
def test_the_errors_without_it_name_it_first(options):
    with pytest.raises(renum.InputError, match=r"varied=True.* or else (give max_length|depth)"):
        renum.read_grammar(JSON, **options)


def test_repeats_are_told_apart_before_a_map():
    grammar = varied(SUMS, max_length=4)
    assert listed(grammar.map(len), lanes=2) == [*map(len, listed(grammar, lanes=2))]


@pytest.mark.slow
def test_rare_sentences_bring_a_warning():
    for grammar in (bnf("s ::= [a-z]+", min_length=15), bnf('s ::= s s | "a" | ""')):
        # The suite turns warnings into errors, which ends these slow streams.
        with pytest.raises(renum.RenumWarning, match=r"min_length .* or they have come before"):
            listed(grammar)


@pytest.mark.parametrize("lanes", [1, 3])
def test_a_checkpoint_resumes_without_repeats(lanes):
    whole = listed(varied(SUMS), lanes=lanes, limit=300)
    solutions = renum.iterate(varied(SUMS), seed=1, lanes=lanes)
    assert list(itertools.islice(solutions, 120)) == whole[:120]
    saved = solutions.checkpoint()
    assert (
        list(renum.iterate(varied(SUMS + " // the same"), resume=saved, limit=300)) == whole[120:]
    )
    with pytest.raises(renum.CheckpointError):
        listed(varied(SUMS, weights={"e": [1, 1, 1, 2]}), resume=saved)


def test_a_checkpoint_at_the_end_resumes_to_nothing():
    grammar = bnf('s ::= s s | "a" | ""', max_length=2)
    solutions = renum.iterate(grammar, seed=1)
    assert len(list(solutions)) == 3
    assert listed(grammar, resume=solutions.checkpoint()) == []


@pytest.mark.parametrize("workers", [None, "urls", pytest.param(2, marks=pytest.mark.slow)])
async def test_every_kind_of_worker_gives_the_same_order(workers, request):
    options = {"workers": request.getfixturevalue("urls") if workers == "urls" else workers}
    for grammar, limit in [(varied(SUMS), 300), (varied(SUMS, max_length=4), None)]:
        wanted = listed(grammar, lanes=2, limit=limit)
        assert await collect(grammar, lanes=2, limit=limit, **options) == wanted


def test_a_worker_needs_no_reader(monkeypatch):
    grammar = renum.read_grammar(JSON, varied=True)
    for name in [name for name in sys.modules if name.partition(".")[0] == "lark"]:
        monkeypatch.setitem(sys.modules, name, None)
    packed, unpacker = pack_problem(grammar), Unpacker(WIRE_FORMS, 1 << 30)
    for sent in (unpacker.problem(packed), pickle.loads(pickle.dumps(grammar))):
        assert listed(sent, limit=30) == listed(grammar, limit=30)
    assert packed["kind"] == "varied grammar"
    with pytest.raises(ValueError, match="malformed"):
        unpacker.problem(packed | {"problem": packed["problem"] | {"bits": 1 << 40}})


def test_batches_hold_text():
    batch = renum.sample(varied(SUMS), 5, seed=1)
    assert batch.to_arrow().column("solution").to_pylist() == batch.to_numpy().tolist() == [*batch]


def test_the_command_and_a_problem_file(tmp_path, capsys):
    (path := tmp_path / "sums.lark").write_text(SUMS)
    (stated := tmp_path / "sums.yaml").write_text(
        "grammar: {file: sums.lark}\nweights: {e: [0.5, 0, 1, 0]}\nmax_length: 5"
    )
    for command in (
        ["grammar", str(path), "--weights", "e=0.5,0,1,0", "--max-length=5"],
        ["run", str(stated), "--format=text"],
    ):
        assert main(command) == 0
        assert sorted(capsys.readouterr().out.split()) == ["1", "1+1", "1+1+1"]
    assert main(["grammar", str(path), "--varied", "--count"]) != 0
    assert "drop varied" in capsys.readouterr().err


@pytest.mark.parametrize(("flags", "printed"), [([], '"a\\r"\n'), (["--raw"], "a\r\n")])
def test_sentences_with_line_breaks_are_written_as_json(tmp_path, capsys, flags, printed):
    (path := tmp_path / "line.abnf").write_text("line = %x61 CR")
    assert main(["grammar", str(path), "--varied", *flags]) == 0
    assert capsys.readouterr().out == printed


PUBLIC = {
    "c.lark": {"override": {"single_line_comment": "(?!)"}},  # its "\n" is also ignored text
    "cel.lark": {"start": "expr"},
    "python.lark": {"start": "file_input", "override": {"_INDENT": "⟦", "_DEDENT": "⟧"}},
    "sql.lark": {},
}


@functools.cache
def parser_of(path, start):
    text = path.read_text().replace("%declare _INDENT _DEDENT", '_INDENT: "⟦"\n_DEDENT: "⟧"')
    return lark.Lark(text, start=start)


def test_larks_parser_accepts_json():
    for text in listed(renum.read_grammar(JSON, varied=True), limit=30):
        assert parser_of(JSON, "start").parse(text) is not None


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_larks_parser_accepts_the_public_grammars(name):
    path, options = DATA / "grammars" / name, PUBLIC[name]
    sentences = listed(renum.read_grammar(path, varied=True, max_length=120, **options), limit=60)
    assert len(sentences) == 60
    for text in sentences:
        assert parser_of(path, options.get("start", "start")).parse(text) is not None
