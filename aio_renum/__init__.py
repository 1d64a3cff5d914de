"""Every solution of a combinatorial problem exactly once, in uniformly random order.

import aio_renum as renum

async for solution in renum.stream(renum.Knapsack([3, 5, 7, 9], capacity=12)):
    ...
"""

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
from .formats.dimacs import read_cnf, read_dnf, read_nnf, write_nnf
from .formats.grid import read_grid
from .formats.join import Join
from .formats.knapsack import read_knapsack
from .formats.table import read_table
from .pipeline.batch import Batch
from .pipeline.iterate import iterate
from .pipeline.pacing import Pace
from .pipeline.queries import check, count, estimate, unrank
from .pipeline.stats import Stats
from .pipeline.stream import Stream, stream
from .pipeline.tasks import Tasks
from .problem import ExactProblem, FprasProblem, FptasProblem, Problem
from .problems.boolean import CNF, DNF
from .problems.grid import Grid
from .problems.knapsack import Knapsack
from .problems.regex import Regex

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
