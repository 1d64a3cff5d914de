"""The checkpoints that version 1.1.0 saved resume, from Python and from the command."""

import asyncio
import json
from pathlib import Path

import pytest
import version_1_1
from pinned import digest
from version_1_1 import CASES, COMMANDS, LENGTH, among_the_files, build, observe, run_command

import aio_renum as renum

PINNED = json.loads(version_1_1.GOLDEN.read_text())
PINNED_COMMANDS = json.loads(version_1_1.GOLDEN_COMMANDS.read_text())


async def streamed(problem, **options):
    return [solution async for solution in renum.stream(problem, **options)]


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
