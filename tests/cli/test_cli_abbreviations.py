"""A flag of a released version, and each abbreviation that it accepted, keeps its meaning."""

import json

import pytest
from support import ROOT

from aio_renum.cli import arguments, main

RELEASED = json.loads((ROOT / "tests/golden/flags.json").read_text())


@pytest.mark.parametrize("commit", RELEASED)
def test_each_abbreviation_means_what_it_meant(commit):
    for command, listed in RELEASED[commit].items():
        flags = listed.split()
        is_worker = command == "worker"
        parser = arguments._worker_parser() if is_worker else arguments._parser_of(command)
        assert set(flags) <= set(parser.format_help().replace(",", " ").split())
        for flag in flags:
            starts = (flag[:length] for length in range(3, len(flag)))
            unique = [s for s in starts if sum(other.startswith(s) for other in flags) == 1]
            assert parser.unabbreviated(unique) == [flag] * len(unique), command


def test_an_abbreviation_that_a_later_flag_also_fits(capsys):
    assert main(["grid", "x=1..7", "--co"]) == 0
    assert main(["regex", "[a-c]", "--b=1G", "--cou"]) == 0
    assert capsys.readouterr().out == "7\n3\n"


def test_an_abbreviation_of_two_flags_of_one_age_is_refused(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["grid", "x=1..7", "--c"])
    assert "ambiguous" in capsys.readouterr().err


def test_a_word_after_two_dashes_is_no_flag(capsys):
    assert main(["regex", "--", "--co"]) == 0
    assert capsys.readouterr().out == "--co\n"
