"""The orders of grammars stay as they are, and so do the terminals of lark's `common`."""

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
