"""Which planner gives a grid its order, and what its user is told about any filters."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...compilers.grids.constraints import ExpressionFilter, Predicate
from ...engine.budget import Budget
from ...engine.compiled import Compiled, Twin
from ...engine.diagram import EDGE_BYTES, side_by_side
from ...engine.paths import PathSpace
from ...errors import BudgetExceeded, CountOverBudget, InputError, warn
from ...order.permutation import keyed_permutation
from .deferred import DeferredGrid
from .statement import Planned, Statement
from .view import passes_filters
from .weights import afford_grids

COMPILERS = ("auto", "quick", "thorough")

# A quick plan stalls if it draws more values than these, for each solution and in all. They decide
# orders, and so do the values that are probed and the room of the thorough planner's attempt.
_STALL_EACH, _STALL_IN_ALL = 1 << 24, 1 << 28
_PROBED_VALUES = 1 << 18
_ATTEMPT_BYTES = 320 << 20
_SLOW = 32  # slots for each solution, from which it is worth saying what would be faster
_SLOW_STEPS = 1 << 29  # of a quick build, which take about a second
_SMALL_BYTES = 8 << 20  # so small an attempt counts with the interpreter, and not with the budget

_THOROUGH = 'compiler="thorough" (--compiler thorough)'
_LAST_RESORT = "no compiler can do more, so use fewer or shorter axes, or loosen a constraint"
_AS_TEXT = 'a constraint that is a string, such as "a + b <= c", is compiled instead'
_WHAT = "compiling this grid"
_SIMPLIFY = "move a constraint that ties many axes together into .filter()"


def grid_budget(limit: int, error: type[BudgetExceeded] = BudgetExceeded) -> Budget:
    return Budget(limit, _WHAT, _SIMPLIFY, error)


def compile_grid(
    statement: Statement, compiler: str, budget: Budget
) -> tuple[Compiled, str | None]:
    """Return a grid's compiled form, and a warning if it has filters."""
    if compiler != "quick" and (counted := _with_block_lists(statement, budget)):
        return DeferredGrid(counted, partial(_planned_late, statement, compiler, budget)), None
    return _choose(statement, compiler, budget)


def _with_block_lists(statement: Statement, budget: Budget) -> Compiled | None:
    """Return a plain grid with its block lists merged, if it has some and then has no filters.

    Planning its order takes each of their constraints in turn, and a count need not wait for that.
    """
    if statement.project or statement.has_weights or statement.has_functions:
        return None
    if any(g.fields for g in statement.grids) or not any(g.merged for g in statement.grids):
        return None
    planned = _attempt(statement, budget.for_attempt(), for_count=True)
    return planned.compile() if planned and not planned.reasons else None


def _planned_late(statement: Statement, compiler: str, budget: Budget) -> Compiled:
    compiled, warning = _choose(statement, compiler, budget.for_attempt())
    if warning:
        warn(warning)
    return compiled


def _choose(statement: Statement, compiler: str, budget: Budget) -> tuple[Compiled, str | None]:
    if compiler == "thorough" or (compiler == "auto" and not statement.fits_version_1_0):
        return _finish_thorough(_afforded(statement.thorough(budget), budget), budget.limit)
    advising = budget.advising(f"try {_THOROUGH}, or {_SIMPLIFY}")
    if compiler == "auto" and not statement.has_functions:  # which must not be called again
        advising.on_steps = _once_after(_SLOW_STEPS, partial(_suggest_thorough, statement))
    quick = _afforded(statement.quick(advising), budget)
    if not quick.filters:
        return _finish(quick)
    if compiler == "quick":
        return _finish(quick, f"{_THOROUGH} may compile more, in another order")
    counted = Twin("counted", partial(_counted, quick.statement, budget.limit))
    if not any(isinstance(constraint, ExpressionFilter) for constraint in quick.filters):
        return _finish(quick, twins=[counted])
    passed, tried = _probe(quick)
    if passed > 1 and passed * _SLOW > tried:
        return _finish(quick, twins=[counted])
    values = quick.slots * len(statement.names)
    may_stall = passed < 2 and values > _STALL_IN_ALL
    # Where the attempt cannot change the order, it only gives advice, and so keeps to the budget.
    room = _ATTEMPT_BYTES if may_stall else min(max(budget.limit, _SMALL_BYTES), _ATTEMPT_BYTES)
    if not (thorough := _attempt(quick.statement, Budget(room, _WHAT))):
        roomier = f"with a larger budget, {_THOROUGH} may compile more"
        return _finish(quick, roomier if room < _ATTEMPT_BYTES else None, [counted])
    if thorough.may_gain_count:
        counted = _rewritten_twin(thorough, budget.limit)
    else:
        counted.compiled = thorough.compile()
    solutions = thorough.slots
    if may_stall and values > _STALL_EACH * solutions:
        edges = sum(len(layer.child) for plan in thorough.live for layer in plan.layers)
        grid_budget(budget.limit).spend(edges * EDGE_BYTES)
        released = Twin("released", partial(_released, quick.statement, budget.limit))
        return _finish_thorough(thorough, budget.limit, released)
    faster = f"{_THOROUGH} is faster, in another order" if quick.slots > 4 * solutions else None
    return _finish(quick, faster, [counted])


def _afforded(planned: Planned, budget: Budget) -> Planned:
    if planned.statement.has_weights:
        afford_grids(planned.grids, budget)
    return planned


def _probe(quick: Planned) -> tuple[int, int]:
    """Return how many of some fixed, scattered slots pass the filters, and how many were tried."""
    parts = [
        plan.part._replace(filters=[c for c in plan.part.filters if not isinstance(c, Predicate)])
        for plan in quick.live
    ]
    space = PathSpace(side_by_side([plan.layers for plan in quick.live]))
    count = min(space.size, _PROBED_VALUES // len(quick.statement.names))
    scatter, passed = keyed_permutation(space.size, b"stall"), 0
    try:
        for start in range(0, count, space.batch):
            found = space.locate(scatter(np.arange(start, min(start + space.batch, count))))
            passed += int(passes_filters(parts, found.rows).sum())
    except InputError:  # a stream reports it at its point, as it always did
        return count, count
    return passed, count


def _attempt(statement: Statement, budget: Budget, for_count: bool = False) -> Planned | None:
    try:
        return statement.thorough(budget, for_count=for_count)
    except (BudgetExceeded, InputError):
        return None


def _once_after(steps: int, action: Callable[[], None]) -> Callable[[int], None]:
    """Return a function that adds up steps, and acts when they pass a number."""

    def count(more: int) -> None:
        nonlocal steps
        steps -= more
        if -more <= steps < 0:
            action()

    return count


def _suggest_thorough(statement: Statement) -> None:
    """Warn, while a slow quick build goes on, if the thorough compiler needs far less work."""
    budget = Budget(_SMALL_BYTES, _WHAT)

    def give_up() -> None:
        raise budget.timeout()

    budget.on_steps = _once_after(_SLOW_STEPS // 8, give_up)
    if (thorough := _attempt(statement, budget)) and not thorough.reasons:
        warn(
            f"the default compiler is slow on this grid; {_THOROUGH} compiles it at once, though "
            "the order may differ"
        )


def _counted(statement: Statement, limit: int) -> Compiled:
    planned = statement.thorough(grid_budget(limit, CountOverBudget))
    return _rewritten(statement, limit) if planned.may_gain_count else planned.compile()


def _rewritten(statement: Statement, limit: int) -> Compiled:
    return statement.thorough(grid_budget(limit, CountOverBudget), for_count=True).compile()


def _rewritten_twin(planned: Planned, limit: int) -> Twin:
    return Twin("counted", partial(_rewritten, planned.statement, limit))


def _released(statement: Statement, limit: int) -> Compiled:
    faster = f"a new run, without this checkpoint, takes {_THOROUGH}, which is faster"
    return _finish(statement.quick(grid_budget(limit)), faster)[0]


def _finish_thorough(planned: Planned, limit: int, *twins: Twin) -> tuple[Compiled, str | None]:
    counted = [_rewritten_twin(planned, limit)] if planned.may_gain_count else []
    return _finish(planned, twins=[*twins, *counted])


def _finish(
    planned: Planned, advice: str | None = None, twins: Sequence[Twin] = ()
) -> tuple[Compiled, str | None]:
    compiled = planned.compile()
    compiled.own_twins = twins
    if not (reasons := planned.reasons):
        return compiled, None
    if any(isinstance(constraint, Predicate) for constraint in planned.filters):
        advice = f"{advice}; {_AS_TEXT}" if advice else _AS_TEXT
    compiled.why_rare = f"{_some(reasons)}; {advice or _LAST_RESORT}"
    may_count = any(twin.purpose == "counted" for twin in twins)
    uncounted = "" if may_count else "there is no exact count, and "
    ending = f"; {advice}" if advice else ""
    return compiled, f"{_some(reasons)}; {uncounted}streaming slows with what it rejects{ending}"


def _some(reasons: Sequence[str]) -> str:
    more = f", as did {len(reasons) - 3:,} more" if len(reasons) > 3 else ""
    return "; ".join(reasons[:3]) + more
