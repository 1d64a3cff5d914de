"""The orders of grammars stay as they are, and so do the terminals of lark's `common`."""

import importlib
import json

import pytest
from pinned import digest, observe_run
from pinned_grammars import CASES, GOLDEN, LENGTH

import aio_renum as renum

PINNED = json.loads(GOLDEN.read_text())


@pytest.mark.parametrize("case", CASES | PINNED)
def test_the_order_holds_and_the_stored_checkpoint_resumes(case):
    problem, pinned = CASES[case](), PINNED[case]
    now = observe_run(problem, LENGTH)
    assert (now["head"], now["rest"]) == (pinned["head"], pinned["rest"])
    rest = renum.iterate(problem, resume=pinned["checkpoint"], limit=LENGTH)
    assert digest(rest) == pinned["rest"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "step"),
    [
        ("compilers.grammars.choices", "_LAST_LEVEL", 1),
        ("compilers.grammars.choices", "_SHARING_LEVEL", 1),
        ("compilers.grammars.choices", "_MANY_BRANCHES", 1),
        ("compilers.grammars.choices", "_ASCII_ODDS", 1),
        ("compilers.grammars.choices", "_RUN_ON_ODDS", 1 << 15),
        ("order.derivations", "_PRECISION", 1),
        ("order.derivations", "_NARROW", 1 << 47),
        ("order.derivations", "_FIRST_HORIZON", 1 << 11),
        ("order.derivations", "_HORIZON", 1),
        ("problems.grammar.varied", "_BITS", 64),
        ("problems.grammar.varied", "_CHARACTER_BITS", 7),
    ],
)
def test_each_constant_of_the_varied_order_is_pinned(module, name, step, monkeypatch):
    holder = importlib.import_module(f"aio_renum.{module}")
    value, cases = getattr(holder, name), [c for c in CASES if "varied" in c or "weights" in c]
    for changed in (value - step, value + step):
        monkeypatch.setattr(holder, name, changed)
        assert any(observe_run(CASES[c](), LENGTH)["rest"] != PINNED[c]["rest"] for c in cases)
