"""The checkpoints that version 1.1.0 saved resume, from Python and from the command."""

import asyncio
import json
from pathlib import Path

import held_batches
import pytest
import version_1_1
from pinned import digest
from version_1_1 import CASES, COMMANDS, LENGTH, among_the_files, build, observe, run_command

import aio_renum as renum

PINNED = json.loads(version_1_1.GOLDEN.read_text())
HELD = json.loads(held_batches.GOLDEN.read_text())
PINNED_COMMANDS = json.loads(version_1_1.GOLDEN_COMMANDS.read_text())


async def streamed(problem, **options):
    return [solution async for solution in renum.stream(problem, **options)]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES | PINNED)
def test_the_order_holds_and_the_stored_checkpoint_resumes(case):
    now, pinned, problem = observe(case), PINNED[case], build(CASES[case][0])
    assert (now["head"], now["rest"]) == (pinned["head"], pinned["rest"])
    options = {"resume": pinned["checkpoint"], "limit": LENGTH}
    assert digest(renum.iterate(problem, **options)) == pinned["rest"]
    assert digest(asyncio.run(streamed(problem, **options))) == pinned["rest"]


@pytest.mark.parametrize("case", COMMANDS | PINNED_COMMANDS)
def test_the_command_writes_the_same_bytes_and_resumes_its_stored_files(case):
    pinned = PINNED_COMMANDS[case]
    with among_the_files():
        assert run_command(case, LENGTH) == pinned["whole"]
    with among_the_files():
        for name, text in pinned["files"].items():
            Path(name).write_bytes(text.encode())
        assert run_command(case, LENGTH) == pinned["whole"]


@pytest.mark.parametrize("case", held_batches.CASES | HELD)
def test_a_stored_checkpoint_resumes_though_a_users_object_holds_a_batch(case):
    options = {"resume": HELD[case]["checkpoint"], "limit": held_batches.LENGTH}
    assert digest(renum.iterate(held_batches.CASES[case](), **options)) == HELD[case]["rest"]


def test_a_problem_that_holds_a_batch_still_refuses_the_checkpoints_of_others():
    problem = held_batches.without_some(held_batches.POINTS)
    others = [held_batches.without_some(held_batches.POINTS, seed=2), held_batches.POINTS]
    checkpoints = [renum.iterate(other).checkpoint() for other in others]
    for checkpoint in (*checkpoints, HELD["hands in a filter"]["checkpoint"]):
        with pytest.raises(renum.CheckpointError, match="another problem"):
            next(renum.iterate(problem, resume=checkpoint))
