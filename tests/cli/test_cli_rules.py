"""Trial orders and pairings from the shell and from a problem file."""

import csv
import io
import itertools
import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from peers import RENUM
from ruled import keeps
from support import listed

import aio_renum as renum
from aio_renum.cli import main

TABLE = "word,colour,cue\nRED,red,+\nRED,blue,x\nBLUE,red,x\nBLUE,blue,x\nBLUE,blue,x\n007,,x\n"
TRIALS = list(csv.DictReader(io.StringIO(TABLE)))
ORDERS = listed(renum.Permutations(TRIALS, max_run={"colour": 1}))
SHUFFLE = "permutations --table trials.csv --max-run colour=1 --seed 1"
PEOPLE = ["Ada", "Lee, Ben", "=Cy", "007", 12]


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command that must end with `status`. Returns its output and its messages."""
    monkeypatch.chdir(tmp_path)
    Path("trials.csv").write_text(TABLE)
    Path("people.txt").write_text("".join(f"{person}\n" for person in PEOPLE))

    def run(line, status=0):
        try:
            ended = main(shlex.split(line))
        except SystemExit as stop:
            ended = stop.code
        out, err = capfd.readouterr()
        assert ended == status, err
        return out, err

    return run


def long_form(orders, first=1):
    return [
        {"order": number, "place": place, **trial}
        for number, order in enumerate(orders, start=first)
        for place, trial in enumerate(order, start=1)
    ]


def as_text(rows):
    return [{name: str(cell) for name, cell in row.items()} for row in rows]


def rows_of(text, **dialect):
    return list(csv.DictReader(io.StringIO(text), **dialect))


def test_a_table_becomes_a_table_with_a_row_for_each_trial(run):
    assert all(keeps(order, max_run={"colour": 1}) for order in ORDERS)
    out, err = run(f"{SHUFFLE} --format csv --raw")
    assert (rows_of(out), err) == (as_text(long_form(ORDERS)), "seed: 1\n")
    assert out.startswith("order,place,word,colour,cue\n1,1,")
    assert rows_of(run(f"{SHUFFLE} --format tsv --raw")[0], delimiter="\t") == rows_of(out)
    assert list(map(json.loads, run(SHUFFLE)[0].splitlines())) == list(map(list, ORDERS))
    run(f"{SHUFFLE} -o orders.parquet")
    assert pq.read_table("orders.parquet").to_pylist() == long_form(ORDERS)
    guarded, warning = run(f"{SHUFFLE} --format csv")
    assert (guarded, "--raw" in warning) == (out.replace("+", "'+"), True)


def test_the_numbers_go_on_after_a_resume(run):
    for limit in (2, 5):
        run(f"{SHUFFLE} -n {limit} --raw -o orders.csv --checkpoint run.json")
    assert rows_of(Path("orders.csv").read_text()) == as_text(long_form(ORDERS[:5]))
    run(f"{SHUFFLE} -n 7 -o rest.parquet --checkpoint run.json")
    assert pq.read_table("rest.parquet").to_pylist() == long_form(ORDERS[5:7], first=6)


def test_our_columns_make_way_for_those_of_the_file(run):
    Path("clash.csv").write_text("Order,place,_place\na,b,c\nd,e,f\n")
    out, _ = run("permutations --table clash.csv -k 1 --format csv --seed 1")
    assert out.splitlines()[0] == "_order,__place,Order,place,_place"
    assert [line[:4] for line in out.splitlines()[1:]] == ["1,1,", "2,1,"]


@pytest.mark.parametrize(
    "saved",
    [
        "\ufeff" + TABLE.replace("\n", "\r\n"),
        "sep=;\n" + TABLE.replace(",", ";"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", ", ").replace("\n", " \n"),
        "Stroop task, block 1\n\n" + TABLE.replace("\n", "\n,,\n"),
        TABLE.replace("\n", ",,\n"),
    ],
)
def test_a_table_as_people_save_it_reads_the_same(run, saved):
    clean = run(SHUFFLE)
    Path("trials.csv").write_bytes(saved.encode())
    assert run(SHUFFLE) == clean


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        ("colour,colour\na,b\n", 2, "trials.csv:1: two columns are called 'colour'"),
        ("word,colour\n", 2, "no rows below the header"),
        ("word,colour\na,b\nc,d,e\nf,b\n", 2, "trials.csv:3: the row has 3 cells"),
        ('word,colour\na,b\n"c,d\n', 2, "trials.csv:3: a quote opens a cell"),
        ("word,color\na,b\n", 2, "not among ['word', 'color']; the nearest is 'color'"),
        ("word,colour\na,b\nc\nd,b\n", 0, "trials.csv:3: the row has 1 of 2 cells"),
        ('word,colour\n"a,b\nc,d\ne",b\nf,b\ng,h\n', 0, "trials.csv:2: a quoted cell has lines"),
        ("w,colour\na,red\nb,red\nc,Red.\nd,\n", 0, "has 'Red.' beside 'red'"),
        ("1,colour\n2,b\n3,b\n4,c\n", 0, "put a row of names above it"),
        ("word,colour\na,b\nc,b\n", 0, "'b' comes 2 times, which under the max_run of 1 for"),
    ],
)
def test_a_faulty_table_is_named(run, table, status, message):
    Path("trials.csv").write_text(table)
    assert message in run(SHUFFLE, status)[1]


def test_a_column_is_named_in_any_case_and_balanced_spellings_are_meant(run):
    Path("trials.csv").write_text("Colour\nR\nr\nR\nr\n")
    assert run(f"{SHUFFLE} --count") == ("2\n", "")


def test_accents_match_however_they_are_composed(run):
    Path("met.csv").write_text("Zoe\u0308,Ada\nZoe\u0308,Cy\n", encoding="utf-8")
    assert run("pairings Zo\xeb Ada Ben Cy --avoid met.csv --count") == ("1\n", "")


def test_limits_on_words_and_on_several_columns(run):
    assert run("permutations a a a b b --max-run 1 --format text")[0] == "a b a b a\n"
    assert run("permutations 1 1 2 3 --min-distance 3 --count")[0] == "2\n"
    out, _ = run(f"{SHUFFLE} --max-run word=2 --min-distance 3 --count")
    rules = {"max_run": {"colour": 1, "word": 2}, "min_distance": 3}
    assert int(out) == renum.count(renum.Permutations(TRIALS, **rules)) < len(ORDERS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SHUFFLE} --max-run colour=2", "two limits for the same thing"),
        (f"{SHUFFLE} --max-run word", "like 2 or colour=2"),
        (f"{SHUFFLE} --max-run word=0", "max_run for 'word' must be a whole number of 1"),
        (f"{SHUFFLE} a b", "leave out the other items"),
        (f"{SHUFFLE} -k 2", "leave out k"),
        ("permutations a a b --max-run colour=1", "needs the items as --table"),
        ("permutations a a b --skip 1", "--skip is for the file of --table"),
        ("pairings a b a", "'a' is listed more than once"),
        ("pairings a b c --alone d", "'d', which is not an item"),
        ("pairings a b --avoid trials.csv", "trials.csv:1: expected two items or one"),
        ("pairings a b --avoid absent.csv", "absent.csv: cannot read it"),
    ],
)
def test_bad_flags(run, line, message):
    assert message in run(line, status=2)[1]


def test_a_problem_file_says_the_same_as_the_flags(run):
    Path("titled.csv").write_text("a,b,c\n" + TABLE)
    Path("orders.yaml").write_text(
        "permutations: {file: titled.csv, rows: true, skip: 1}\nmax_run: {colour: 1}\n"
    )
    assert run("run orders.yaml --seed 1 --format csv") == run(f"{SHUFFLE} --format csv")
    Path("axis.yaml").write_text("grid: {trial: {file: trials.csv, rows: true}}")
    assert renum.unrank(renum.read_problem("axis.yaml"), 0) == {"trial": TRIALS[0]}
    Path("met.csv").write_text("Ada,007\nAda,12\n")
    flags = run("pairings --items people.txt --avoid met.csv --alone 12 --alone Ada --seed 1")
    for avoid in ("met.csv", "{file: met.csv}", "[{file: met.csv}]", "[[Ada, '007'], [12, Ada]]"):
        Path("pairs.yaml").write_text(
            f"pairings: {{file: people.txt}}\navoid: {avoid}\nalone: [12, Ada]\n"
        )
        assert run("run pairs.yaml --seed 1")[0] == flags[0]
    Path("pairs.yaml").write_text("pairings: [Ada, Ben]\navoid: [Ada, Ben]\n")
    assert "pairs.yaml:2: avoid[0]: expected a pair" in run("run pairs.yaml", status=2)[1]


def test_pairs_have_a_row_each(run):
    out, _ = run("pairings Ada Ben Cy --alone Ben --format csv")
    assert out == "pairing,a,b\n1,Ada,Cy\n1,Ben,\n"
    run("pairings 1..3 --alone 1 -o pairs.parquet")
    assert pq.read_table("pairs.parquet").to_pydict() == {
        "pairing": [1, 1],
        "a": [2, 1],
        "b": [3, None],
    }


@pytest.mark.parametrize("form", ["csv", "tsv", "jsonl"])
def test_a_history_that_is_fed_back_ends_when_all_have_met(run, form):
    (history := Path("history")).touch()
    line = f"pairings --items people.txt --avoid history -n 1 --seed 1 --format {form}"
    met = []
    for _ in range(5):
        (pairs,) = run(line.replace(form, "jsonl"))[0].splitlines()
        met += map(frozenset, json.loads(pairs))
        out, err = run(line)
        assert "not used" not in err
        history.write_text(history.read_text() + out)
    everything = itertools.chain(*(itertools.combinations(PEOPLE, n) for n in (1, 2)))
    assert len(met) == 15
    assert set(met) == set(map(frozenset, everything))
    assert "no pairing keeps all the rules" in run(line)[1]


def test_an_unknown_name_warns_and_keeps_nobody_from_standing_alone(run):
    Path("met.csv").write_text("Ben\nCy;\nAda;ada\nZoe;Ada\n")
    out, err = run("pairings Ada Ben Cy --avoid met.csv")
    assert out == '[["Ben","Cy"],["Ada"]]\n'
    assert all(word in err for word in ("met.csv:3: 'ada' and 'Zoe' are not items", "is 'Ada'"))


@pytest.mark.slow
def test_tables_of_trials_and_pairs_need_no_extra(run):
    Path("met.csv").write_text("a,b\n")
    for line in (SHUFFLE, "pairings a b c --avoid met.csv --seed 1"):
        words = [*line.split(), "--format", "csv"]
        code = "import sys; sys.modules['pyarrow'] = None; from aio_renum.cli import main; "
        code += f"main({words})"
        out = subprocess.check_output([sys.executable, "-c", code], text=True)
        assert out == run(shlex.join(words))[0]


@pytest.mark.slow
def test_rare_orders_warn_and_stop_on_an_interrupt():
    line = ["permutations", *["1..20"] * 5, "--min-distance", "12"]
    with subprocess.Popen([*RENUM, *line], stderr=subprocess.PIPE, text=True) as command:
        assert any("the min_distance of 12 is tight" in message for message in command.stderr)
        command.send_signal(signal.SIGINT)
        assert command.wait(30) == 130
