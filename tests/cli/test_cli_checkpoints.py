"""`--checkpoint`, under signals, crashes and a full disk."""

import json
import random
import resource
import runpy
import signal
import subprocess
import time
from pathlib import Path

import plain_writer
import pyarrow.parquet as pq
import pytest
from peers import RENUM
from support import listed

import aio_renum as renum
from aio_renum.cli import main

PATTERN = "[a-z]{2}"
SLOW = """\
import time
import aio_renum as renum
from aio_renum.cli import streaming
streaming._SAVE_SECONDS = 0.05
problem = renum.Regex("[a-z]{2}").map(lambda text: time.sleep(0.001) or {"text": text})
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("slow.py").write_text(SLOW)


def start(output, **options):
    line = f"custom slow:problem --checkpoint run.json -o {output}"
    with open("errors", "w") as errors:
        return subprocess.Popen([*RENUM, *line.split()], stderr=errors, **options)


def wait_for_growth(command, path):
    size = path.stat().st_size if path.exists() else 0
    while command.poll() is None and not (path.exists() and path.stat().st_size > size):
        time.sleep(0.002)


def expected_csv():
    seed = json.loads(Path("run.json").read_text())["seed"]
    return "\n".join(["text", *listed(renum.Regex(PATTERN), seed=seed), ""])


def regex(flags):
    return main(["regex", PATTERN, "--checkpoint", "run.json", *flags.split()])


@pytest.mark.slow
def test_after_kill_9_at_any_moment_the_same_command_gives_the_same_bytes():
    rng, in_mid_run, past_the_checkpoint = random.Random(1), 0, 0
    for attempt in range(6):
        command = start("out.csv")
        wait_for_growth(command, Path("out.csv"))
        time.sleep(rng.uniform(0, 0.08) * attempt / 5)
        command.kill()
        status, written = command.wait(), len(Path("out.csv").read_text().splitlines()) - 1
        in_mid_run += status == -signal.SIGKILL and 0 < written < 676
        past_the_checkpoint += json.loads(Path("run.json").read_text())["emitted"] < written
    assert in_mid_run >= 3
    assert past_the_checkpoint  # so that something had to be cut back
    assert start("out.csv").wait() == 0
    assert Path("out.csv").read_text() == expected_csv()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_exactly_what_was_written(number):
    command = start("out.csv")
    wait_for_growth(command, Path("out.csv"))
    command.send_signal(number)
    assert command.wait() == 130
    written = len(Path("out.csv").read_text().splitlines()) - 1
    assert 0 < json.loads(Path("run.json").read_text())["emitted"] == written < 676
    assert f"after {written} solutions; run the same command again" in Path("errors").read_text()
    assert start("out.csv").wait() == 0
    assert Path("out.csv").read_text() == expected_csv()


@pytest.mark.slow
def test_a_full_disk_leaves_a_checkpoint_that_works():
    full = start(
        "out.csv", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1001, 1001))
    )
    assert full.wait() == 1
    assert Path("out.csv").stat().st_size == 1001
    assert start("out.csv").wait() == 0
    assert Path("out.csv").read_text() == expected_csv()


def test_a_higher_limit_extends_the_file_and_a_finished_run_changes_nothing():
    for flags in ("-n 10 --seed 1", "-n 300", "", ""):
        assert regex(f"-o out {flags}") == 0
    assert Path("out").read_text().split() == listed(renum.Regex(PATTERN))


def test_standard_output_and_the_library_resume_too(capsys):
    assert regex("-n 10 --seed 1") == regex("-n 20") == 0
    rest = listed(renum.Regex(PATTERN), resume=json.loads(Path("run.json").read_text()))
    assert capsys.readouterr().out.split() + rest == listed(renum.Regex(PATTERN))


def test_parquet_goes_on_in_another_file(capsys):
    assert regex("-n 10 --seed 1 -o a.parquet") == 0
    assert regex("-o a.parquet --force") == 2
    assert "another -o" in capsys.readouterr().err
    assert regex("-n 10 -o b.parquet") == 0
    Path("b.parquet").unlink()  # as a crash would have left it
    assert regex("-o b.parquet") == 0
    parts = [pq.read_table(f"{name}.parquet")["solution"].to_pylist() for name in "ab"]
    assert parts[0] + parts[1] == listed(renum.Regex(PATTERN))


@pytest.mark.parametrize(
    ("tamper", "flags", "message"),
    [
        (lambda: Path("out").write_text("precious\n" * 50), "-o out", "is not the 30 bytes"),
        (lambda: Path("out").unlink(), "-o out", "is missing"),
        (lambda: Path("run.json").unlink(), "-o out", "--force"),
        (lambda: Path("run.json").write_text("{"), "-o out", "run.json: the checkpoint is damaged"),
        (lambda: None, "-o slow.py", "--force"),
        (lambda: None, "-o run.json", "different files"),
        (lambda: None, "-o out --format jsonl", "begun with format 'text'"),
        (lambda: None, "-o out --seed 2", "seed is '2'"),
        (lambda: None, "-o out --flags i", "another problem"),
    ],
)
def test_nothing_is_overwritten_by_surprise(capsys, tamper, flags, message):
    def files():
        return {path: path.read_bytes() for path in Path().iterdir()}

    assert regex("-n 10 --seed 1 -o out") == 0
    tamper()
    before = files()
    assert regex(flags) == 2
    assert message in capsys.readouterr().err
    assert files() == before


AWKWARD = """\
import time
import aio_renum as renum
from aio_renum.cli import streaming
if __name__ == "slow":
    streaming._SAVE_SECONDS = 0.05
shared = {"text": renum.Regex('[a=",é\\n]{0,3}'), "value": [None, 1.5, "x" * 200]}
whole = renum.Mix([renum.Grid(shared | {"n": [10**30]}), renum.Grid(shared | {"n": [-1]})])
problem = whole.filter(lambda _: not time.sleep(0.0005))
"""


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_killed_run_of_awkward_columns_resumes_to_the_same_bytes(form):
    Path("slow.py").write_text(AWKWARD)
    output = Path(f"out.{form}")
    for _ in range(3):
        command = start(output)
        for _ in range(3):
            wait_for_growth(command, output)
        command.kill()
        assert command.wait() == -signal.SIGKILL
    assert start(output).wait() == 0
    seed = json.loads(Path("run.json").read_text())["seed"]
    solutions = listed(runpy.run_path("slow.py")["whole"], seed=seed)
    assert output.read_bytes() == plain_writer.write(solutions, form)[0]
