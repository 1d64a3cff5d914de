"""Released orders and stored checkpoints stay as they are.

CI runs this file again under other hash seeds and with the oldest dependencies allowed, so it
needs nothing but pytest, the package and its extra `tables`.
"""

import json
import re
import shutil

import forms
import pytest
import thresholds
from pinned import CASES, GOLDEN, LENGTH, digest, groups, observe, observe_run, problem_for
from slow import slow_among

import aio_renum as renum
from aio_renum.cli import main

PINNED = json.loads(GOLDEN.read_text())
FORMAT_1 = json.loads(GOLDEN.with_name("format_1_order_1.json").read_text())
THOROUGH = json.loads(forms.GOLDEN.read_text())
AT_THRESHOLDS = json.loads(thresholds.GOLDEN.read_text())
SLOW = [case for case in PINNED if re.search("subgraphs|cnf|knapsack of ...,|axa|split", case)]


def test_every_case_is_pinned():
    assert set(FORMAT_1) <= set(PINNED) == set(CASES)
    assert set(AT_THRESHOLDS) == set(thresholds.CASES)
    assert set(THOROUGH) == set(forms.CASES)


@pytest.mark.parametrize("case", slow_among(PINNED, SLOW))
def test_the_order_holds_and_the_stored_checkpoint_resumes(case):
    now = observe(case)
    for pinned in (stored[case] for stored in (FORMAT_1, PINNED) if case in stored):
        assert (now["head"], now["rest"]) == (pinned["head"], pinned["rest"])
        rest = renum.iterate(problem_for(CASES[case][0]), resume=pinned["checkpoint"], limit=LENGTH)
        assert digest(rest) == pinned["rest"]


@pytest.mark.filterwarnings("ignore::aio_renum.RenumWarning")  # that solutions are rare
@pytest.mark.parametrize("case", slow_among(AT_THRESHOLDS, thresholds.SLOW))
def test_the_order_holds_and_the_stored_checkpoint_resumes_at_a_threshold(case):
    problem, pinned = thresholds.build(case), AT_THRESHOLDS[case]
    now = observe_run(problem, length := thresholds.length_of(case))
    assert (now["head"], now["rest"]) == (pinned["head"], pinned["rest"])
    rest = renum.iterate(problem, resume=pinned["checkpoint"], limit=length)
    assert digest(rest) == pinned["rest"]


@pytest.mark.parametrize("case", THOROUGH)
def test_each_form_of_the_thorough_compiler_holds_its_order_and_resumes(case):
    problem, pinned = forms.CASES[case](), THOROUGH[case]
    now = observe_run(problem, forms.LENGTH)
    assert (now["head"], now["rest"]) == (pinned["head"], pinned["rest"])
    rest = renum.iterate(problem, resume=pinned["checkpoint"], limit=forms.LENGTH)
    assert digest(rest) == pinned["rest"]


def test_the_samples_of_karp_luby_hold():
    assert renum.estimate(renum.DNF(groups(30, 40, 5)), seed="golden") == 674319923943
    in_smaller_batches = renum.estimate(renum.DNF(groups(60, 200, 5)), seed="golden")
    assert in_smaller_batches % 10**12 == 103714858009


def test_a_stored_run_of_the_command_resumes(tmp_path):
    for name in ("command.json", "command.csv"):
        shutil.copy(GOLDEN.with_name(name), tmp_path)
    command = ["regex", "[a-c]{3}", "--seed", "golden", "-o"]
    checkpoint = ["--checkpoint", str(tmp_path / "command.json")]
    assert main([*command, str(tmp_path / "command.csv"), *checkpoint]) == 0
    assert main([*command, str(tmp_path / "whole.csv")]) == 0
    assert (tmp_path / "command.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
