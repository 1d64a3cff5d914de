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
    StreamMisuse,
    WorkerError,
)
from .problem import ExactProblem, FprasProblem, FptasProblem, Problem

__all__ = [
    "CNF",
    "DNF",
    "Automaton",
    "Batch",
    "BudgetExceeded",
    "CheckpointError",
    "Combinations",
    "CountUnavailable",
    "Dataset",
    "ExactProblem",
    "FprasProblem",
    "FptasProblem",
    "Grammar",
    "Grid",
    "InputError",
    "Join",
    "Knapsack",
    "Mix",
    "OracleError",
    "Pace",
    "Permutations",
    "Problem",
    "Regex",
    "RenumError",
    "RenumWarning",
    "Solutions",
    "Stats",
    "Steps",
    "Stream",
    "StreamMisuse",
    "Subgraphs",
    "Tasks",
    "Values",
    "WorkerError",
    "check",
    "count",
    "estimate",
    "iterate",
    "read_cnf",
    "read_dnf",
    "read_feature_model",
    "read_grammar",
    "read_grid",
    "read_knapsack",
    "read_nnf",
    "read_problem",
    "read_table",
    "sample",
    "stream",
    "unrank",
    "write_nnf",
]

# These are imported on first use, so that a program pays only for what it needs.
_MODULES = {
    "views.batch": "Batch",
    "pipeline.iterate": "Solutions iterate sample",
    "pipeline.pacing": "Pace",
    "queries": "check count estimate unrank",
    "pipeline.stats": "Stats",
    "pipeline.stream": "Stream stream",
    "pipeline.workers": "Tasks",
    "problems.automaton": "Automaton",
    "problems.cnf": "CNF read_cnf read_feature_model read_nnf write_nnf",
    "problems.combinations": "Combinations",
    "problems.dataset": "Dataset",
    "problems.dnf": "DNF read_dnf",
    "problems.grammar": "Grammar read_grammar",
    "problems.grid": "Grid Steps read_grid",
    "problems.join": "Join read_table",
    "problems.knapsack": "Knapsack read_knapsack",
    "problems.mix": "Mix",
    "problems.permutations": "Permutations",
    "problems.problem_file": "read_problem",
    "problems.regex": "Regex",
    "problems.subgraphs": "Subgraphs",
    "problems.values": "Values",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if TYPE_CHECKING:
    from .pipeline.iterate import Solutions, iterate, sample
    from .pipeline.pacing import Pace
    from .pipeline.stats import Stats
    from .pipeline.stream import Stream, stream
    from .pipeline.workers import Tasks
    from .problems.automaton import Automaton
    from .problems.cnf import CNF, read_cnf, read_feature_model, read_nnf, write_nnf
    from .problems.combinations import Combinations
    from .problems.dataset import Dataset
    from .problems.dnf import DNF, read_dnf
    from .problems.grammar import Grammar, read_grammar
    from .problems.grid import Grid, Steps, read_grid
    from .problems.join import Join, read_table
    from .problems.knapsack import Knapsack, read_knapsack
    from .problems.mix import Mix
    from .problems.permutations import Permutations
    from .problems.problem_file import read_problem
    from .problems.regex import Regex
    from .problems.subgraphs import Subgraphs
    from .problems.values import Values
    from .queries import check, count, estimate, unrank
    from .views.batch import Batch
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
