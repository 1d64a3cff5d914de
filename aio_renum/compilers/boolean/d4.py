"""Compiling with d4, in a process of its own: it prints, and it can crash."""

import contextlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ...activity import progress
from ...engine.budget import Budget
from ...errors import RenumError
from ...extras import missing_extra
from .circuit import FALSE, TRUE, Circuit
from .literals import Clause
from .nnf import parse_nnf

_SCRIPT = """
import ctypes, os, signal, sys
if sys.platform == "linux":  # ask the kernel to end this process with its parent
    ctypes.CDLL(None).prctl(1, signal.SIGKILL)
    if os.getppid() != int(sys.argv[3]):
        sys.exit(1)
import py_d4
text = py_d4.Solver(sys.argv[1]).compile().getNNFString()
with open(sys.argv[2], "w") as file:
    file.write(text)
"""


def check_installed() -> None:
    if importlib.util.find_spec("py_d4") is None:
        raise missing_extra("d4solver", "cnf")


def add_with_d4(
    circuit: Circuit,
    clauses: Sequence[Clause],
    variables: int,
    shown: Sequence[int],
    budget: Budget,
) -> int:
    """Add d4's nodes to `circuit`, and return their root.

    The clauses must hold no tautology and no repeated literal, which d4 miscounts.
    """
    if not clauses or () in clauses:
        return FALSE if clauses else TRUE
    lines = [f"p cnf {variables} {len(clauses)}"]
    if 0 < len(shown) < variables:
        lines.append(f"c p show {' '.join(map(str, shown))} 0")
    lines += [f"{' '.join(map(str, clause))} 0" for clause in clauses]
    with tempfile.TemporaryDirectory() as folder:
        formula, result, log = (Path(folder, name) for name in ("in.cnf", "out.nnf", "log"))
        formula.write_text("\n".join(lines) + "\n")
        arguments = map(str, (formula, result, os.getpid()))
        status = _run([sys.executable, "-P", "-c", _SCRIPT, *arguments], log, budget)
        if status or not result.exists():
            tail = log.read_text(errors="replace").strip()[-300:]
            raise RenumError(f"d4 failed with status {status}; try compiler='builtin'\n{tail}")
        budget.spend(16 * result.stat().st_size)
        text = result.read_text()
    parsed = [(n, words) for n, line in enumerate(text.splitlines(), 1) if (words := line.split())]
    root, _ = parse_nnf(parsed, "d4's circuit", circuit)
    # d4 ignores an empty projection, so all that counts then is whether there is a model.
    return root if shown else min(root, TRUE)


def _run(command: list[str], log: Path, budget: Budget) -> int:
    quiet = subprocess.DEVNULL
    with (
        log.open("wb") as errors,
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=errors) as child,
    ):
        try:
            while True:
                progress("compiling", 0)
                budget.afford(_resident_bytes(child.pid))
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return child.wait(0.05)
        finally:
            child.kill()


def _resident_bytes(pid: int) -> int:
    """Return a process's memory on Linux, and 0 elsewhere."""
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        return 1024 * int(status.split("VmRSS:")[1].split()[0])
    except (OSError, IndexError):
        return 0
