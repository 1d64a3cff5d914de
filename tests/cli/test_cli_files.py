"""The files that the command writes, and those that it must leave alone."""

import contextlib
import sqlite3
import subprocess
import time
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest
from peers import RENUM

import aio_renum as renum
from aio_renum.cli import main
from aio_renum.files.writing import Draft


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("f.cnf").write_text("p cnf 2 1\n1 2 0\n")


@pytest.fixture
def errors_of(capsysbinary):
    """Runs a command, and returns what it says besides the seed."""

    def run(line, status=0):
        returned = main([*line.split(), "--seed", "1"])
        errors = capsysbinary.readouterr().err.decode()
        assert returned == status, errors
        return errors.replace("seed: 1\n", "")

    return run


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("content", [b"", b"precious", b"PAR1 and half of a download" * 9])
@pytest.mark.parametrize("flags", ["-o o.parquet", "--checkpoint o.json", "--save-nnf o.nnf"])
def test_a_part_file_of_another_program_is_kept(errors_of, flags, content):
    name = flags.split()[1]
    errors_of(f"cnf f.cnf {flags}")
    expected = files() | {f"{name}.part": content}
    Path(name).unlink()
    Path(f"{name}.part").write_bytes(content)
    errors_of(f"cnf f.cnf {flags}")
    assert files() == expected


def test_the_output_and_the_checkpoint_may_be_named_like_each_other(errors_of):
    errors_of("regex a -o run.part --checkpoint run")
    errors_of("regex a -o o.parquet --checkpoint o.parquet.part")
    assert Path("run.part").read_text() == "a\n"
    assert pq.read_table("o.parquet")["solution"].to_pylist() == ["a"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("others", "draft"),
    [({}, "o.parquet.part"), ({"o.parquet.part": b"precious"}, "o.parquet.renum.part")],
)
def test_a_rerun_replaces_what_a_crash_left_but_not_what_a_run_is_writing(errors_of, others, draft):
    for name, content in others.items():
        Path(name).write_bytes(content)
    before = files()
    with subprocess.Popen([*RENUM, "regex", "[a-z]{20}", "-o", "o.parquet"]) as command:
        try:
            while command.poll() is None and not files().get(draft):
                time.sleep(0.005)
            assert "another run is writing" in errors_of("regex a -o o.parquet", 2)
        finally:
            command.kill()
    assert Path(draft).exists()
    errors_of("regex a -o o.parquet")
    assert pq.read_table("o.parquet")["solution"].to_pylist() == ["a"]
    Path("o.parquet").unlink()
    assert files() == before


@pytest.mark.parametrize("pieces", [[], [b"short"], [b"ab" * 9] * 5, [bytes(range(99))]])
def test_a_draft_has_its_own_bytes_once_it_is_published(pieces):
    draft = Draft(Path("out"))
    for piece in pieces:
        draft.write(piece)
    draft.publish()
    assert Path("out").read_bytes() == b"".join(pieces)


@pytest.mark.parametrize("suffix", ["db", "sqlite", "duckdb", "sql", "xml", "yaml", "JSON"])
def test_a_suffix_that_promises_something_else_brings_a_warning(errors_of, suffix):
    assert f"shop.{suffix} will hold JSON Lines" in errors_of(f"grid a=1 -o shop.{suffix}")
    assert "JSON Lines" in errors_of(f"grid a=2 -o shop.{suffix} --force")
    assert Path(f"shop.{suffix}").read_text() == '{"a":2}\n'
    assert not errors_of(f"grid a=1 -o asked.{suffix} --format jsonl")


def test_text_may_be_sql_but_is_no_database(errors_of):
    Path("g.lark").write_text('start: "select 1;"\n')
    assert not errors_of("grammar g.lark -o queries.sql")
    assert "will hold plain text" in errors_of("grammar g.lark -o queries.db")
    assert not any(errors_of(f"grid a=1 -o {name}") for name in ("a", "a.txt", "a.ndjson"))


def encrypted(name):
    Path(name).write_bytes(bytes(range(256)))


def made_by(connect):
    def make(name):
        with contextlib.closing(connect(name)) as database:
            database.execute("create table t (a int)")

    return make


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("shop.db", made_by(sqlite3.connect)),
        ("shop", made_by(sqlite3.connect)),
        ("shop.data", made_by(duckdb.connect)),
        ("shop.sqlite", encrypted),
    ],
)
def test_a_database_is_never_overwritten(errors_of, name, make):
    make(name)
    before = files()
    for flag in ("-o", "--format parquet -o", "--count -o", "--checkpoint", "--save-nnf"):
        for force in ("", "--force"):
            message = errors_of(f"cnf f.cnf {flag} {name} {force}", 2)
            assert "is a database" in message
            assert "--force" not in message
    assert files() == before


@pytest.mark.parametrize("flag", ["-o", "--count -o", "--checkpoint", "--save-nnf"])
@pytest.mark.parametrize("name", ["out/", "out/.", "f.cnf/"])
def test_the_name_of_a_folder_is_refused(errors_of, flag, name):
    before = files()
    assert f"{name}: this names a folder" in errors_of(f"cnf f.cnf --force {flag} {name}", 2)
    assert files() == before


def test_a_circuit_is_not_saved_under_the_name_of_a_folder():
    with pytest.raises(OSError, match="out/"):
        renum.write_nnf(renum.CNF([[1]]), "out/")
    assert list(files()) == ["f.cnf"]


def test_a_count_is_plain_text_and_says_so_if_more_was_promised(errors_of):
    for flags in ("-o c.parquet", "-o c.xlsx", "-o c.db", "--format parquet"):
        assert "one number as plain text" in errors_of(f"cnf f.cnf --count {flags}")
    assert Path("c.parquet").read_text() == "3\n"
    for flags in ("-o c", "-o c.txt", "-o c.csv", "-o c.json", "--format csv"):
        assert not errors_of(f"cnf f.cnf --count {flags}")


def test_a_limit_that_is_not_reached_brings_a_note(errors_of):
    assert (
        errors_of("regex [a-e] -n 100")
        == "the problem has only 5 solutions, and -n asked for 100\n"
    )
    assert "this shard has only 1 solution," in errors_of("regex [a-e] -n 2 --shard 0/5")
    assert not any(errors_of(f"regex [a-e] {flags}") for flags in ("", "-n 0", "-n 4", "-n 5"))
    errors_of("regex [a-e] -n 3 --checkpoint run.json")
    assert "only" not in errors_of("regex [a-e] -n 5 --checkpoint run.json")
    assert "only 5 solutions" in errors_of("regex [a-e] -n 6 --checkpoint run.json")
