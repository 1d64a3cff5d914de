"""A websocket cluster on one machine, which loses a worker in mid-run.

python examples/websocket_cluster.py
"""

import asyncio
import contextlib
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from own_problem import Brackets

import aio_renum as renum

TOKEN = secrets.token_urlsafe()


@contextlib.contextmanager
def worker() -> Iterator[tuple["subprocess.Popen[str]", str]]:
    """Start `renum worker` on a free port. Its first line is its URL."""
    command = ["worker", "--listen", "127.0.0.1:0", "--allow", "own_problem"]
    with subprocess.Popen(
        [sys.executable, "-m", "aio_renum", *command],
        cwd=Path(__file__).parent,
        env=os.environ | {"RENUM_TOKEN": TOKEN},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout is not None
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


async def main() -> None:
    problem, found = Brackets(20), []
    with worker() as (doomed, first), worker() as (_, second):
        solutions = renum.stream(problem, seed=1, workers=[first, second], token=TOKEN)
        async for text in solutions:
            found.append(text)
            if len(found) == 1000:
                doomed.kill()
    print(f"{len(found):,} strings, {solutions.stats.workers_lost} worker lost")
    print("the same order as without workers:", found == list(renum.iterate(problem, seed=1)))


if __name__ == "__main__":
    asyncio.run(main())
