"""What the command says about itself."""

import re
import shlex
import sys

import pytest
from support import ROOT

from aio_renum.cli import main
from aio_renum.cli.arguments import parse_arguments
from aio_renum.cli.commands import COMMANDS, command_called, worker


def example_of(name):
    return f"renum {name} {worker.EXAMPLE if name == 'worker' else command_called(name).example}"


def test_renum_alone_lists_each_command_with_an_example(capsys):
    with pytest.raises(SystemExit, match="2"):
        main([])
    listed = re.findall(r"^ +(renum .*)", capsys.readouterr().err, re.MULTILINE)
    assert listed == [example_of(name) for name in [*COMMANDS, "worker"]]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_example_runs(name, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    assert main(shlex.split(example_of(name))[1:]) == 0
    assert len(set(capsys.readouterr().out.splitlines())) == 5


def test_the_workers_example_is_understood():
    assert parse_arguments(shlex.split(example_of("worker"))[1:]).listen == ("127.0.0.1", 8765)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_common_flags_come_first(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    text = capsys.readouterr().out
    flags = re.findall(r"^  (-[\w-]+)", text, re.MULTILINE)
    assert flags[:6] == ["-h", "-n", "--seed", "--count", "-o", "--format"]
    assert example_of(name) in text
