"""The Grammar problem, its reader and its command."""

import gzip
import pickle
import random
import re
import runpy
import sys
import warnings

import pytest
from support import ROOT, THRESHOLD, collect, listed, order_misfit, ranked, rotation

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.engine.wire import Unpacker, pack_problem
from aio_renum.problems.wire_forms import WIRE_FORMS

JSON = ROOT / "examples" / "json.lark"
SUMS = 'start: e\ne: "1" | e "+" e'
BRACKETS = 'start: s\ns: ("(" s ")")*'


def test_depth_counts_the_open_calls_of_recursive_rules():
    assert ranked(renum.Grammar(SUMS, depth=3)) == ["1", "1+1", "1+1+1", "1+1+1+1"]
    assert renum.count(renum.Grammar(BRACKETS, depth=11, max_length=20)) == 23_714
    assert renum.count(renum.Grammar(BRACKETS, depth=2, max_length=20)) == 11
    assert ranked(renum.Grammar('start: a+\na: b\nb: "x"', depth=0, max_length=2)) == ["x", "xx"]


def test_a_recursive_grammar_is_told_the_least_depth():
    text = 'start: a\na: b | "(" a ")"\nb: c\nc: "x" | a "!"'
    with pytest.raises(renum.InputError, match=r":2: the rule a is recursive.*depth=3$"):
        renum.Grammar(text)
    assert ranked(renum.Grammar(text, depth=3)) == ["x"]
    assert ranked(renum.Grammar(text, override={"a": "y"})) == ["y"]


@pytest.mark.parametrize(
    ("text", "least", "for_all", "last_to_come"),
    [
        ('start: e?\ne: "1" | "(" e ")"', 0, 1, "1"),
        ('start: e\ne: "1" | "(" e n ")"\nn: "n"', 1, 2, "n"),
        ('start: "1" | n a\nn: "n"\na: "(" b\nb: c\nc: "x" | a', 0, 3, "n"),
        ('start: e?\ne: "1" | e gone\ngone: "\\n" f\nf: "f" | "(" f', 0, 1, "1"),
    ],
)
def test_it_is_also_told_the_depth_for_every_rule(text, least, for_all, last_to_come):
    with pytest.raises(renum.InputError, match=f"depth={least}, .*appear is depth={for_all}$"):
        renum.Grammar(text, printable=True)
    for depth in (for_all - 1, for_all):
        sentences = "".join(listed(renum.Grammar(text, depth=depth, printable=True)))
        assert (last_to_come in sentences) == (depth == for_all)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (SUMS, {"depth": 0}, "least depth that yields a sentence is 1"),
        ('start: "abc"+', {"max_length": 2}, "shortest sentence has 3 characters"),
        (SUMS, {"depth": 2, "min_length": 4}, "longest sentence has 3 characters"),
        ('start: "a" "\\n"', {"printable": True}, "printable rules out"),
    ],
)
def test_an_empty_grammar_says_why(text, options, cause):
    grammar = renum.Grammar(text, **options)
    assert renum.count(grammar) == renum.count(grammar.by_length()) == 0
    assert cause in grammar.compiled.why_empty


@pytest.mark.parametrize(("max_length", "cause"), [(40, "takes longer"), (300, "needs more")])
def test_a_refusal_names_the_greatest_depth_that_fits(max_length, cause):
    def build(depth):
        return renum.read_grammar(JSON, depth=depth, max_length=max_length, budget=12 << 20)

    with pytest.raises(renum.BudgetExceeded, match="fits is depth=") as refusal:
        build(50)
    fitting = int(str(refusal.value).rpartition("=")[2])
    assert renum.count(build(fitting)) > 0
    with pytest.raises(renum.BudgetExceeded, match=f"{cause}.*depth={fitting}$"):
        build(fitting + 1)


def test_other_refusals():
    with pytest.raises(renum.BudgetExceeded, match="no depth that yields a sentence fits"):
        renum.Grammar('start: "a" ~ 999999999 | start "b"', depth=2, budget=1 << 20)
    with pytest.raises(renum.InputError, match="give max_length"):
        renum.read_grammar(JSON, depth=1000, budget=1 << 22)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"text": b"start:"}, "must be a str"),
        ({"text": "json.lark"}, "read it with read_grammar"),
        ({"text": " " * 1_000_001}, "limit of 1,000,000 characters"),
        ({"text": ""}, "has no rules"),
        ({"text": 'a = "b" / "c"'}, "looks like ABNF"),
        ({"notation": "ebnf"}, "'lark', 'abnf', 'antlr', 'bnf'"),
        ({"depth": -1}, "depth must be"),
        ({"start": "stat"}, r"did you mean start\?"),
        ({"start": 1}, "start must be a str"),
        ({"min_length": 2, "max_length": 1}, "more than max_length"),
        ({"override": "e=1"}, "must map names to regexes"),
        ({"override": {"e": 1}}, "must map names to regexes"),
        ({"override": {"E": "1"}}, r"no such rule or terminal \(did you mean e\?"),
        ({"override": {"e": "("}}, "in the override of e, the pattern"),
        ({"separator": "\n", "printable": True}, "not printable"),
        ({"text": 'a = "b"', "notation": "abnf", "separator": " "}, "for a lexer's tokens"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(renum.InputError, match=cause):
        renum.Grammar(**{"text": SUMS, "depth": 2} | options)


def test_an_alphabet_that_limits_nothing_brings_a_warning():
    text, options = "a = %x61-63", {"notation": "abnf", "alphabet": "ab"}
    with pytest.warns(renum.RenumWarning, match="alphabet limits nothing"):
        assert ranked(renum.Grammar(text, **options)) == ["a", "b", "c"]
    assert ranked(renum.Grammar(text, **options, override={"a": "[^b]"})) == ["a"]


def test_whole_orders_of_an_ambiguous_grammar_are_fair():
    grammar = renum.Grammar('start: e\ne: "1" | e e', depth=3, max_length=3)
    control = order_misfit(rotation(listed(grammar)), 200)
    assert order_misfit(lambda seed: listed(grammar, seed=seed), 200) < THRESHOLD < control


def test_the_order_and_the_checkpoint_depend_on_the_sentences_alone():
    lark = renum.Grammar('start: w ("-" w)*\nw: "a".."z"+', max_length=30)
    abnf = renum.Grammar('s = 1*%x61-7A ["-" s]', notation="abnf", depth=99, max_length=30)
    whole = listed(renum.Regex("[a-z]+(-[a-z]+)*", max_length=30), limit=50)
    solutions = renum.iterate(lark, seed=1)
    assert [next(solutions) for _ in range(20)] == whole[:20]
    resume = solutions.checkpoint()
    assert list(renum.iterate(abnf, resume=resume, limit=50)) == whole[20:]
    with pytest.raises(renum.CheckpointError):
        renum.iterate(
            renum.Grammar('start: w ("_" w)*\nw: "a".."z"+', max_length=30), resume=resume
        )


def test_checksums_tell_like_languages_apart_and_ignore_padding():
    def content(pattern, **options):
        return str(renum.Grammar("start: x", override={"x": pattern}, **options).compiled.content())

    patterns = ["ab|ba", "aa|bb", "a", "a\0", "a\0?", "", "(?!)", "[ab]{2}", "[ac]{2}"]
    assert len(set(map(content, patterns))) == len(patterns)
    assert content("(aa)?") == content("(aa)*", max_length=3)


def test_a_worker_needs_no_lark(monkeypatch):
    grammar = renum.read_grammar(JSON, depth=2, max_length=20)
    problems = [grammar, grammar.by_length(), renum.Mix([grammar, renum.Regex("x")])]
    for name in [name for name in sys.modules if name.partition(".")[0] == "lark"]:
        monkeypatch.setitem(sys.modules, name, None)
    for problem in problems:
        sent = Unpacker(WIRE_FORMS, 1 << 30).problem(pack_problem(problem))
        pickled = pickle.loads(pickle.dumps(problem))
        assert listed(sent, limit=30) == listed(pickled, limit=30) == listed(problem, limit=30)
    with pytest.raises(renum.InputError, match=r"pip install 'aio-renum\[grammars\]'"):
        renum.Grammar(SUMS, depth=1)
    assert renum.count(renum.Grammar("a = DIGIT", notation="abnf")) == 10


async def test_on_websocket_workers(urls):
    grammar = renum.Grammar(BRACKETS, depth=5, max_length=12)
    for problem in (grammar, grammar.by_length()):
        assert await collect(problem, workers=urls) == listed(problem)


@pytest.mark.parametrize(
    "text", ['start: "é" \\\n  ("a" | "b") // c\n', "x = %xE9\n  %x61-62 ; é\n"]
)
def test_files_as_people_save_them(tmp_path, text):
    forms = [
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        text.replace("\n", "\r\n").encode(),
        text.replace("\n", "\r").encode(),
        text.replace("\n  ", "\n\xa0\xa0").encode(),
        gzip.compress(text.strip().encode()),
    ]
    for data in forms:
        (path := tmp_path / "grammar.txt").write_bytes(data)
        assert ranked(renum.read_grammar(path)) == ["éa", "éb"]
    path.write_bytes(text.encode("cp850"))
    assert ranked(renum.read_grammar(path, encoding="cp850")) == ["éa", "éb"]


def test_the_command(tmp_path, capsys):
    (path := tmp_path / "sums.lark").write_text('start: e\ne: N | e "+" e\n%declare N')
    command = ["grammar", str(path), "--depth", "2"]
    assert main(command) == 2
    assert f"{path}:3: N is only declared" in capsys.readouterr().err
    command += ["--override", "N=[=x]"]
    assert main([*command, "--count"]) == 0
    assert capsys.readouterr().out == "6\n"
    assert main([*command, "--start=e", "--separator=_", "--min-length=2", "--by-length"]) == 0
    assert sorted(capsys.readouterr().out.split()) == ["=_+_=", "=_+_x", "x_+_=", "x_+_x"]


def test_writing_surrogates_brings_a_warning(tmp_path, capsys):
    (path := tmp_path / "wide.abnf").write_text("a = 1*2%xD7FF-E000\nb = %xD7FF / %xE000")
    (nested := tmp_path / "wide.yaml").write_text("grid: {text: {regex: '[a\\udfff]'}}")
    grammar = ["grammar", str(path), "--format=jsonl"]
    for command in (grammar, [*grammar, "--by-length"], ["run", str(nested)]):
        assert main([*command, "-n1"]) == 0
        assert capsys.readouterr().err.count("--printable") == 1
    for flag in ("--printable", "--start=b", "--count"):
        assert main([*grammar, flag]) == 0
        assert "surrogates" not in capsys.readouterr().err


def test_the_example(capsys):
    runpy.run_path(ROOT / "examples" / "fuzz_json.py", run_name="__main__")
    assert re.match(r"10,000 documents passed\n.*list", capsys.readouterr().out)


SAMPLES = {
    "lark": '?start: t{A, "b"i} ~ 1..2 -> x\n | [B] /c+?d/\nt{p, q}.2: p (q start)*\n'
    'A: "a".."c" B?\n%import common.INT -> B\n%ignore " "\n%declare C\n%extend A: "\\x41"\n',
    "abnf": '  a = 1*2(b / %x41-43) ["c" a] ; d\n  b = %s"e" 0<f>\n    / %d13.10\n  b =/ *DIGIT\n',
    "antlr": "grammar G; options {caseInsensitive=true;}\ns[int] : (a=A | ~B 'c' s)*? {f();} # L\n"
    "| . EOF; A: [a-c\\n]+? F -> pushMode(M), type(B); W: ' ' -> skip; fragment F: ~('d'..'f');\n"
    "mode M; B: 'b' A? -> popMode; /* c */\n",
    "bnf": "[1] a ::= (b | [^a-c#x20] - \"d\"){1,2} . # e\nb ::= 'f\\n' a* | #x41? /* g */\n",
}


def fuzz(notation, seeds):
    """Return how many damaged grammars were still read."""
    pieces = re.findall(r"\w+|.|\n", SAMPLES[notation])
    spare = [*pieces, "\\", "\0", "é", "²", "\f", "9" * 30, "-", "\ud800", "%override", "(" * 500]
    read = 0
    for seed in seeds:
        law = {"varied": True} if seed % 2 else {"depth": 2}
        rng, damaged = random.Random(seed), list(pieces)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged))
            damaged[at : at + rng.randint(0, 2)] = rng.sample(spare, rng.randint(0, 2))
        try:
            with warnings.catch_warnings(action="ignore", category=renum.RenumWarning):
                grammar = renum.Grammar("".join(damaged), notation=notation, max_length=4, **law)
        except renum.InputError as error:
            assert error.file, seed
        else:
            read += len(listed(grammar, limit=1))
    return read


@pytest.mark.slow
@pytest.mark.parametrize("notation", SAMPLES)
def test_any_text_gives_a_grammar_or_an_input_error(notation):
    assert 5 < fuzz(notation, range(120)) < 110
