"""Running a measurement in a process of its own, on this code or on a released commit."""

import contextlib
import json
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import import_module
from os import environ
from pathlib import Path
from typing import Any

from .harness import DATA, ROOT, MissingData

FIRST_RELEASE, LAST_RELEASE = "f1219dd", "dddbc12"


def isolated(
    function: Callable[..., Any], *arguments: Any, tree: Path = ROOT, timeout: float | None = None
) -> Any:
    """Call a function of a benchmark's module with the code in `tree`. JSON goes both ways."""
    call = json.dumps([function.__module__, function.__name__, arguments])
    command = [sys.executable, "-m", __name__, call]
    environment = environ | {"RENUM_DATA": str(DATA)}
    printed = subprocess.check_output(command, cwd=tree, env=environment, timeout=timeout)
    return json.loads(printed)


@contextlib.contextmanager
def released(commit: str) -> Iterator[Path]:
    """Yield a tree that has a released commit's packages, and these benchmarks."""
    command = ["git", "archive", commit, "aio_renum", "transports"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise MissingData(f"this needs a clone with commit {commit}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        Path(folder, "transports").rename(Path(folder, "aio_renum_transports"))
        shutil.copytree(ROOT / "benchmarks", Path(folder, "benchmarks"))
        yield Path(folder)


def peak_megabytes() -> float:
    """Return the most memory that this process has held."""
    with contextlib.suppress(FileNotFoundError):  # Linux hands a parent's peak on to `getrusage`
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


if __name__ == "__main__":
    module, name, given = json.loads(sys.argv[1])
    print(json.dumps(getattr(import_module(module), name)(*given)))
