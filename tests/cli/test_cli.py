"""The command: its problems, formats and exit statuses."""

import contextlib
import csv
import io
import json
import os
import pty
import subprocess
import sys
import termios
from decimal import Decimal
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from oracles import NoAdjacentOnes
from peers import RENUM
from support import listed

import aio_renum as renum
from aio_renum.cli import main

FILES = {
    "items.csv": "weight\n" + "".join(f"{n}\n" for n in range(1, 12)),
    "grid.json": json.dumps({"cell": ["=1+1", " @x", "-a", "a,b\r"], "=n": [-1, 2.5, None]}),
    "legs.csv": "src,dst\nA,B\nB,A\nB,C\nC,A\n",
    "model.cnf": "c 1 base\nc 2 two words\np cnf 3 1\n1 0\n",
    "terms.dnf": "p dnf 3 1\n1 -2 0\n",
    "mine.py": """\
import datetime, oracles
def make(): return oracles.NoAdjacentOnes(4)
async def total(word): return sum(word)
totals = make().amap(total)
def small(cell): return cell == "-a"
broken = make().map(lambda word: 1 / 0)
odd = oracles.NoAdjacentOnes(0).map(
    lambda _: [10**5000, float("nan"), {(1, 2): b"a"}, datetime.date(2020, 1, 2), {3, 1}]
)
""",
}
KNAPSACK = "knapsack items.csv --capacity 20"
PACKINGS = listed(renum.Knapsack(range(1, 12), 20))


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)

    def command(line, status=0):
        try:
            returned = main([*line.split(), *([] if "--seed" in line else ["--seed", "1"])])
        except SystemExit as exit:
            returned = exit.code
        out, command.errors = (stream.decode() for stream in capsysbinary.readouterr())
        assert returned == status, command.errors
        return out

    return command


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


def test_each_command_prints_the_order_of_the_library(run):
    legs = dict.fromkeys("ab", "legs.csv")
    problems = {
        KNAPSACK: renum.read_knapsack("items.csv", capacity=20),
        "regex a.+ --max-length 3 --alphabet xy --flags i --format jsonl": renum.Regex(
            "(?i)a.+", max_length=3, alphabet="xy"
        ),
        "grid grid.json": renum.read_grid("grid.json"),
        "join a=legs.csv b=legs.csv --on a.dst=b.src": renum.Join(legs, [("a.dst", "b.src")]),
        "cnf model.cnf": renum.read_cnf("model.cnf"),
        "cnf model.cnf --project 1-2": renum.CNF([[1]], 3, project=[1, 2]),
        "dnf terms.dnf": renum.read_dnf("terms.dnf"),
        "custom mine:make": NoAdjacentOnes(4),
    }
    for line, problem in problems.items():
        assert records(run(line)) == json.loads(json.dumps(listed(problem)))
        assert run.errors == "seed: 1\n"
        assert run(f"{line} --count") == f"{renum.count(problem)}\n"
    assert records(run("custom mine:totals")) == listed(NoAdjacentOnes(4).map(sum))
    assert run("grid grid.json --where mine:small --count") == "3\n"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-n 5 --shard 1/3", {"limit": 5, "shard": (1, 3)}),
        ("--method aia --workers 2 --alpha 1 --miss 0.1 --warmup 5", {"method": "aia", "lanes": 2}),
        ("--method ara --lanes 3 --no-pace --budget 1.5MiB", {"method": "ara", "lanes": 3}),
    ],
)
def test_run_options(run, flags, options):
    expected = listed(renum.Knapsack(range(1, 12), 20), **options)
    assert list(map(tuple, records(run(f"{KNAPSACK} {flags}")))) == expected


def test_websocket_workers(run, urls):
    assert run(f"{KNAPSACK} --workers {' '.join(urls)}") == run(KNAPSACK)


def test_every_format_holds_the_same_packings(run):
    text = run(f"{KNAPSACK} --format text")
    assert text == "".join(" ".join(map(str, items)) + "\n" for items in PACKINGS)
    header, *cells = rows(run(f"{KNAPSACK} --format csv"))
    assert [tuple(n for n, cell in enumerate(row) if cell == "1") for row in cells] == PACKINGS
    assert run(f"{KNAPSACK} -o out.parquet") == ""
    table = pq.read_table("out.parquet")
    assert table.column_names == header
    assert [[str(int(bit)) for bit in row.values()] for row in table.to_pylist()] == cells


def test_formulas_stay_text_in_csv_unless_raw(run):
    guarded = rows(run("grid grid.json --format csv"))
    assert run.errors.count("formula") == 1
    assert guarded[0] == ["cell", "'=n"]
    assert {row[0] for row in guarded[1:]} == {"'=1+1", "' @x", "'-a", "a,b\r"}
    assert {row[1] for row in guarded[1:]} == {"-1", "2.5", ""}
    raw = rows(run("grid grid.json --format csv --raw"))
    assert raw == [[cell.removeprefix("'") for cell in row] for row in guarded]
    assert "formula" not in run.errors


def test_values_that_json_lacks(run):
    huge, *rest = json.loads(run("custom mine:odd"), parse_int=Decimal)
    assert huge == 10**5000
    assert rest == [None, {"[1,2]": "YQ=="}, "2020-01-02", [1, 3]]
    assert Decimal(run("regex [0-9]{5000} --count")) == 10**5000


def test_names_and_saved_circuits(run):
    named = run("cnf model.cnf --names --save-nnf saved.nnf")
    assert sorted(records(named)) == [
        ["base"],
        ["base", "3"],
        ["base", "two words"],
        ["base", "two words", "3"],
    ]
    assert run("cnf saved.nnf --names") == named
    assert "base\ttwo words\n" in run("cnf model.cnf --names --format text")


def test_a_cyclic_join_reports_its_hit_rate(run):
    on = "--on a.dst=b.src --on b.dst=c.src --on c.dst=a.src"
    assert len(records(run(f"join a=legs.csv b=legs.csv c=legs.csv {on}"))) == 3
    assert "hit rate: " in run.errors


def test_a_grid_straight_from_the_command_line(run):
    line = "grid x=0..9 y=9..0:-3 lr=0..1:0.5 o=a,007,1e-2,None,'3' --where x+y==9 --where lr>x"
    axes = {
        "x": range(10),
        "y": [9, 6, 3, 0],
        "lr": [0.0, 0.5, 1.0],
        "o": ["a", "007", 0.01, None, "3"],
    }
    assert records(run(line)) == listed(renum.Grid(axes, where=["x+y==9", "lr>x"]))
    assert run("grid at=1:00,2:00 --where at=='1:00' --count") == "1\n"
    Path("a=b.json").write_text('{"a": [1, 2]}')
    assert run("grid a=b.json --count") == "2\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("grid x=0..9 y=0..9 --where x*y==11", "no point meets"),
        ("grid x=0..9 --where x%10==11 --count", "no value of 'x' meets the constraint 'x%10==11'"),
        (r"regex https://example\.org/.+ --max-length 8", "the shortest match has 21 characters"),
        ("combinations a b -k 3", "there are not enough items"),
        ("grid x=1 y=", "the axis 'y' is empty"),
    ],
)
def test_no_solutions_is_said_with_its_cause(run, line, cause):
    run(line)
    assert f"No solutions: {cause}" in run.errors


def test_families_and_patterns(run):
    lengths = "--min-length 2 --max-length 4"
    for line, problem in {
        "combinations 1..9 -k 2..3": renum.Combinations(range(1, 10), range(2, 4)),
        "combinations a 1.10 3..4 -k 2 --repeat": renum.Combinations(
            ["a", "1.10", 3, 4], 2, repeat=True
        ),
        "permutations ann bob cy cy": renum.Permutations(["ann", "bob", "cy", "cy"]),
        "permutations 1..4 -k 2": renum.Permutations(range(1, 5), 2),
        rf"regex [ab\n]* {lengths} --printable --by-length --format jsonl": renum.Regex(
            "[ab]{2,4}"
        ).by_length(),
    }.items():
        assert records(run(line)) == json.loads(json.dumps(listed(problem)))


def test_no_solutions_is_no_error(run):
    assert run("knapsack items.csv --capacity -1") == ""
    run("knapsack items.csv --capacity -1 -o none.parquet")
    assert pq.read_table("none.parquet").shape == (0, 11)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("knapsack model.cnf", 2, "model.cnf:1: "),
        ("knapsack absent", 2, "absent: cannot read it"),
        (f"{KNAPSACK} -n -1", 2, "limit"),
        (f"{KNAPSACK} --shard 1", 2, "0/4"),
        (f"{KNAPSACK} --budget lots", 2, "4G"),
        (f"{KNAPSACK} --workers http://127.0.0.1:1", 2, "ws://"),
        (f"{KNAPSACK} --no-pace --alpha 1", 2, "conflicts"),
        (f"{KNAPSACK} -o legs.csv", 2, "--force"),
        (f"{KNAPSACK} -o absent/out", 2, "folder"),
        (f"{KNAPSACK} -o /dev/full", 1, "No space left"),
        ("grid x=0..1.5", 2, "need a step"),
        ("grid x=1 grid.json", 2, "expected one file, or axes"),
        ("grid x=1 --where y>1", 2, "no axis 'y'"),
        ("regex a*", 2, "--max-length"),
        (r"regex \n", 2, "--printable"),
        ("regex a{99} --budget 1K", 1, "--budget"),
        ("join a=legs.csv --on a.x=a.src", 2, "there are a.src, a.dst"),
        ("custom mine", 2, "MODULE:NAME"),
        ("custom absent:x", 2, "cannot import"),
        ("custom mine:absent", 2, "has no"),
        ("custom mine:small", 2, "without arguments"),
        ("custom mine:broken", 1, "ZeroDivisionError"),
    ],
)
def test_failures(run, line, status, message):
    assert run(line, status) == ""
    assert message in run.errors


def test_help(run):
    for command in (
        "",
        "knapsack",
        "regex",
        "grid",
        "join",
        *("cnf", "dnf", "combinations", "permutations", "custom", "worker"),
    ):
        assert run(f"{command} --help").startswith(f"usage: renum {command}")


def test_standard_input_and_the_seed_that_was_drawn():
    done = subprocess.run(
        [*RENUM, "dnf", "-"], input="p dnf 5 1\n1 0", capture_output=True, text=True
    )
    seed = done.stderr.removeprefix("seed: ").strip()
    assert list(map(tuple, records(done.stdout))) == listed(renum.DNF([[1]], 5), seed=seed)


def test_a_closed_pipe_ends_the_command_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*RENUM, "regex", ".{9}", "--seed", "1"], **pipes) as command:
        command.stdout.readline()
        command.stdout.close()
        assert (command.stderr.read(), command.wait()) == (b"seed: 1\n", 0)


def on_a_terminal(line, *streams):
    """Return what a command shows when those of its streams are a terminal."""
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = subprocess.Popen([*RENUM, *line.split()], **dict.fromkeys(streams, theirs))
    with command, open(ours, "rb", 0) as screen:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := screen.read(4096):
                shown += chunk
    return shown


@pytest.mark.slow
def test_users_text_cannot_control_a_terminal(run):
    nasty = "\x1b]0 title\x9b\u202e"
    Path("nasty.json").write_text(json.dumps({nasty: [nasty]}))
    Path("nasty.csv").write_text(f"{nasty}\n1\n")
    lines = ("grid nasty.json --format csv", "grid nasty.json", "join a=nasty.csv --on a.x=a.y")
    for line in lines:
        shown = on_a_terminal(line, "stdout", "stderr").decode()
        assert "]0 title" in shown
        assert not any(control in shown for control in ("\x1b]", "\x9b", "\u202e"))
    assert rows(run(lines[0])) == [[nasty], [nasty]]


@pytest.mark.slow
def test_a_terminal_shows_each_stage(run):
    shown = on_a_terminal(f"{KNAPSACK} --method aia --workers 2 -o out", "stderr")
    assert all(stage in shown for stage in (b"building", b"warming up", b"streaming"))


def test_the_suffix_of_the_output_is_honoured_or_refused(run):
    run("grid a=1 b=x -o out.tsv")
    assert Path("out.tsv").read_text() == "a\tb\n1\tx\n"
    for name in ("out.xlsx", "out.feather", "out.csv.gz"):
        run(f"grid a=1 -o {name}", 2)
        assert "--format" in run.errors
        assert not Path(name).exists()
    for line, name in (("--format jsonl -o out.xlsx", "out.xlsx"), ("-o out.txt", "out.txt")):
        run(f"grid a=1 {line}")
        assert records(Path(name).read_text()) == [{"a": 1}]


def test_plain_numbers_need_no_apostrophe(run):
    Path("t.csv").write_text("v\n-3.50\nn/a\n-12\n-1+1\n")
    cells = {row[0] for row in rows(run("join t=t.csv --format csv"))[1:]}
    assert cells == {"-3.50", "n/a", "-12", "'-1+1"}


@pytest.mark.parametrize("other", ["2020-01-02T03:04:05", "5"])
def test_an_axis_of_mixed_types_is_text_in_parquet(run, other):
    Path("g.toml").write_text(f"a = [2020-01-02, {other}]")
    run("grid g.toml -o out.parquet")
    cells = sorted(pq.read_table("out.parquet")["a"].to_pylist())
    assert [cell.replace(" ", "T") for cell in cells] == ["2020-01-02", other]


def test_a_nested_field_that_comes_late_to_parquet_is_an_error(run, monkeypatch):
    monkeypatch.setattr("aio_renum.cli.parquet._GROUP_ROWS", 10)
    Path("late.py").write_text(
        "import itertools, aio_renum as renum\n"
        "calls = itertools.count()\n"
        "def nest(_): return {'in': {'a': 1} if next(calls) < 20_000 else {'a': 1, 'b': 2}}\n"
        "problem = renum.Grid({'n': range(30_000)}).map(nest)\n"
    )
    run("custom late:problem -o out.parquet", 2)
    assert "one Parquet schema" in run.errors


def test_a_file_without_solutions_is_said_to_have_none(run):
    Path("g.json").write_text('{"a": [1], "b": []}')
    Path("f.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")
    Path("far.csv").write_text("src\nZ\n")
    causes = {
        "grid g.json": "'b'",
        "cnf f.cnf": "unsatisfiable",
        "join a=legs.csv b=far.csv --on a.dst=b.src": "matching keys",
    }
    for line, cause in causes.items():
        assert run(line) == ""
        assert cause in run.errors.partition("No solutions: ")[2]
