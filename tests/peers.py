"""Real `renum worker` processes, and aiohttp applications, on loopback."""

import contextlib
import os
import subprocess
import sys
import tempfile
from functools import cached_property
from pathlib import Path

from aiohttp import web

RENUM = [sys.executable, "-m", "aio_renum"]


@contextlib.asynccontextmanager
async def serving(app, tls=None):
    runner = web.AppRunner(app)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0, ssl_context=tls).start()
    try:
        yield f"{'wss' if tls else 'ws'}://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


class Peer:
    def __init__(self, *arguments, port=0, token=""):
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.process = subprocess.Popen(
            [
                *RENUM,
                "worker",
                "--listen",
                f"127.0.0.1:{port}",
                "--allow",
                "oracles",
                "weighted",
                *arguments,
            ],
            cwd=Path(__file__).parent,
            env=os.environ | {"RENUM_TOKEN": token},
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
        )

    @cached_property
    def url(self):
        line = self.process.stdout.readline().strip()
        assert line, self.log
        return line

    @property
    def port(self):
        return int(self.url.rpartition(":")[2])

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def end(self):
        self.process.kill()
        self.process.communicate()
        self._log.close()
