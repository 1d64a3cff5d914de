"""`--project` takes numbers and names."""

import json

import pytest

from aio_renum.cli import main

NAMES = ["GPU", "Large battery", "a,b", "2", "twin", "twin", "x-1"]


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    comments = "".join(f"c {number} {name}\n" for number, name in enumerate(NAMES, 1))
    (tmp_path / "m.cnf").write_text(comments + "p cnf 8 1\n1 2 0\n")
    (tmp_path / "bare.cnf").write_text("1 2 0\n")
    (tmp_path / "8").touch()


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["GPU"], [1]),
        (["GPU,x-1", "8"], [1, 7, 8]),
        (["Large battery", "a,b"], [2, 3]),
        (["GPU, Large battery,5-6"], [1, 2, 5, 6]),
        (["GPU x-1"], [1, 7]),
        (['"2","a,b"'], [3, 4]),
        (["1 3,5-6", "--project", "GPU"], [1, 3, 5, 6]),
    ],
)
def test_names_and_numbers_before_or_after_the_file(capsys, words, shown):
    for line in (["m.cnf", "--project", *words], ["--project", *words, "m.cnf"]):
        assert main(["cnf", *line, "-n", "1"]) == 0
        assert [abs(literal) for literal in json.loads(capsys.readouterr().out)] == shown


def test_digits_stay_a_number_with_a_warning_if_they_are_a_name_too(capsys):
    assert main(["cnf", "m.cnf", "--project", "2", "-n", "1"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out) in ([2], [-2])
    assert "takes 2 for a number; for the variable of that name, give 4" in printed.err


@pytest.mark.parametrize(
    ("file", "word", "message"),
    [
        ("m.cnf", "gpu", "m.cnf: --project: no variable is called 'gpu'; the nearest is 'GPU'"),
        ("m.cnf", "twin", "variables 5 and 6 are both called 'twin'"),
        ("m.cnf", ",", "needs names, or numbers"),
        ("m.cnf", "9", "from 1 to 8"),
        ("bare.cnf", "GPU", "no line like 'c 1 NAME'"),
    ],
)
def test_a_wrong_name_is_explained(capsys, file, word, message):
    assert main(["cnf", file, "--project", word]) == 2
    assert message in capsys.readouterr().err
