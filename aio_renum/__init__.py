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
from .pipeline.batch import Batch
from .pipeline.iterate import iterate
from .pipeline.pacing import Pace
from .pipeline.queries import check, count, estimate, unrank
from .pipeline.stats import Stats
from .pipeline.stream import Stream, stream
from .pipeline.tasks import Tasks
from .problem import ExactProblem, FprasProblem, FptasProblem, Problem
from .problems.knapsack import Knapsack
