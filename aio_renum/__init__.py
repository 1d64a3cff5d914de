"""Every solution of a combinatorial problem exactly once, in uniformly random order.

import aio_renum as renum

async for solution in renum.stream(renum.Knapsack([3, 5, 7, 9], capacity=12)):
    ...
"""

# Every run needs asyncio and numpy, and importing them later would hold up an event loop.
import asyncio  # noqa: F401
from importlib import import_module
from typing import TYPE_CHECKING

import numpy  # noqa: F401

from .errors import (
    BudgetExceeded,
    CheckpointError,
    CountUnavailable,
    InputError,
    OracleError,
    RenumError,
    RenumWarning,
    WorkerError,
)
from .problem import ExactProblem, FprasProblem, FptasProblem, Problem

__all__ = [
    "CNF",
    "DNF",
    "Batch",
    "BudgetExceeded",
    "CheckpointError",
    "CountUnavailable",
    "ExactProblem",
    "FprasProblem",
    "FptasProblem",
    "Grid",
    "InputError",
    "Join",
    "Knapsack",
    "OracleError",
    "Pace",
    "Problem",
    "Regex",
    "RenumError",
    "RenumWarning",
    "Stats",
    "Stream",
    "Tasks",
    "WorkerError",
    "check",
    "count",
    "estimate",
    "iterate",
    "read_cnf",
    "read_dnf",
    "read_grid",
    "read_knapsack",
    "read_nnf",
    "read_table",
    "stream",
    "unrank",
    "write_nnf",
]

# These are imported on first use, so that a program pays only for what it needs.
_HOMES = {
    "read_cnf": "problems.cnf.reader",
    "read_dnf": "problems.cnf.reader",
    "read_nnf": "problems.cnf.reader",
    "write_nnf": "problems.cnf.reader",
    "read_grid": "problems.grid.reader",
    "Join": "problems.join.reader",
    "read_knapsack": "problems.knapsack.reader",
    "read_table": "files.table",
    "Batch": "pipeline.batch",
    "iterate": "pipeline.iterate",
    "Pace": "pipeline.pacing",
    "check": "pipeline.queries",
    "count": "pipeline.queries",
    "estimate": "pipeline.queries",
    "unrank": "pipeline.queries",
    "Stats": "pipeline.stats",
    "Stream": "pipeline.stream",
    "stream": "pipeline.stream",
    "Tasks": "pipeline.tasks",
    "CNF": "problems.cnf",
    "DNF": "problems.dnf",
    "Grid": "problems.grid",
    "Knapsack": "problems.knapsack",
    "Regex": "problems.regex",
}

if TYPE_CHECKING:
    from .files.table import read_table
    from .pipeline.batch import Batch
    from .pipeline.iterate import iterate
    from .pipeline.pacing import Pace
    from .pipeline.queries import check, count, estimate, unrank
    from .pipeline.stats import Stats
    from .pipeline.stream import Stream, stream
    from .pipeline.tasks import Tasks
    from .problems.cnf import CNF
    from .problems.cnf.reader import read_cnf, read_dnf, read_nnf, write_nnf
    from .problems.dnf import DNF
    from .problems.grid import Grid
    from .problems.grid.reader import read_grid
    from .problems.join.reader import Join
    from .problems.knapsack import Knapsack
    from .problems.knapsack.reader import read_knapsack
    from .problems.regex import Regex
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
