"""Command lines as people type them."""

import shlex
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from aio_renum.cli import main
from aio_renum.cli.arguments import parse_arguments


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, content in {"a.csv": "id\n1\n2", "b.csv": "id\n2", "items.txt": "x y\n\n2\n"}.items():
        Path(name).write_text(content)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("join --on a.id=b.id a=a.csv b=b.csv", {"tables": ["a=a.csv", "b=b.csv"]}),
        ("join a.csv --on a.x=b.x a.y=b.y b.csv", {"on": [("a.x", "b.x"), ("a.y", "b.y")]}),
        ("grid --workers 2 x=1..3", {"workers": ["2"], "axes": ["x=1..3"]}),
        ("grid --workers ws://a ws://b u=ws://c", {"workers": ["ws://a", "ws://b"]}),
        ("regex --workers 2 https://[ab]", {"workers": ["2"]}),
        ("grid x=1 --where x>0 y=2", {"axes": ["x=1", "y=2"], "where": ["x>0"]}),
        ("combinations -k 2 a b", {"words": ["a", "b"]}),
        ("permutations -n 1 -- -a --workers", {"words": ["-a", "--workers"]}),
        ("grid x=1 -n 1e6", {"limit": 10**6}),
        ("grid x=1 -n 1,000 --budget 1e9", {"limit": 1000, "budget": 10**9}),
    ],
)
def test_options_stand_anywhere_and_numbers_are_spelt_any_way(line, expected):
    options = vars(parse_arguments(line.split()))
    assert {name: options[name] for name in expected} == expected


@pytest.mark.parametrize("limit", ["1.5", "1.000", "1,5", "many"])
def test_a_limit_that_is_not_surely_whole_is_refused(limit, capsys):
    with pytest.raises(SystemExit):
        parse_arguments(["grid", "x=1", "-n", limit])
    assert "a whole number" in capsys.readouterr().err


def test_a_join_with_its_condition_first(run):
    assert run("join --on a.id=b.id a=a.csv b=b.csv").out == '{"a.id":2,"b.id":2}\n'


@pytest.mark.parametrize(
    ("command", "slip", "spelling", "count"),
    [
        ("grid", "py=3.1,3.9,3.10", "\"py='3.1','3.9','3.10'\"", 3),
        ("grid", "'x=[1,2,3]'", "x=1,2,3", 3),
        ("grid", "'x=1 2 3'", "x=1,2,3", 3),
        ("grid", "'x=range(1, 5)'", "x=1..4", 4),
        ("grid", "'x=1 .. 5'", "x=1..5", 5),
        ("permutations", "a,b,c", "a b c", 6),
        ("permutations", "a, b, c", "a b c", 6),
        ("permutations", "'a b c'", "a b c", 6),
        ("permutations", "items.txt", "--items items.txt", 2),
        ("combinations -k 1", "'range(3)'", "0..2", 3),
    ],
)
def test_a_slip_shows_a_spelling_that_works(run, command, slip, spelling, count):
    assert spelling in run(f"{command} {slip} --count").err
    assert run(f"{command} {spelling} --count") == (f"{count}\n", "")


@pytest.mark.parametrize("axis", ["x=0.10,0.20", "x=007,008", "'x=[a],[b]'", "'x=New York'"])
def test_an_axis_that_means_what_it_says_is_read_in_silence(run, axis):
    assert not run(f"grid {axis} --count").err


def test_a_range_with_three_dots_is_refused(run):
    assert "two dots, as in 1..5" in run("grid x=1...5", status=2).err


def test_items_come_from_a_file_or_from_the_line(run):
    assert run("combinations --items items.txt -k 2").out == '["x y",2]\n'
    for line in ("permutations", "permutations a --items items.txt"):
        assert "either" in run(line, status=2).err


def test_columns_gives_each_place_a_column(run):
    assert run("combinations a b -k 2 --format csv").out == 'solution\n"[""a"",""b""]"\n'
    header, *rows = run("combinations a b -k 1..9 --format csv --columns").out.split()
    assert (header, sorted(rows)) == ("item_1,item_2", ["a,", "a,b", "b,"])
    assert run("permutations 7 --columns").out == '{"item_1":7}\n'
    run("combinations 1..2 -k 0..2 --columns -o out.parquet")
    rows = {tuple(row.values()) for row in pq.read_table("out.parquet").to_pylist()}
    assert rows == {(None, None), (1, None), (2, None), (1, 2)}


@pytest.mark.parametrize(("first", "then"), [("--columns", ""), ("", "--columns")])
def test_an_output_is_resumed_in_the_shape_that_it_began_in(run, first, then):
    line = "permutations a b c --checkpoint c.json -o out.csv"
    run(f"{line} -n 2 {first}")
    assert "begun with --columns" in run(f"{line} {then}", status=2).err
    run(f"{line} {first}")
    assert len(set(Path("out.csv").read_text().split())) == 7
