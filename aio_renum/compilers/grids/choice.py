"""Which planner gives a grid its order, and what its user is told about any filters."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ...engine.budget import Budget
from ...engine.compiled import Purpose
from ...engine.diagram import EDGE_BYTES, side_by_side
from ...engine.paths import PathSpace
from ...engine.weights import afford_weights
from ...errors import BudgetExceeded, CountOverBudget, InputError, warn
from ...order.permutation import keyed_permutation
from .constraints import ExpressionFilter, Predicate
from .plan import passes_filters
from .statement import GridPlan, Statement

COMPILERS = ("auto", "quick", "thorough")

# These four decide orders. A quick plan *stalls* if its stream would draw more than so many values
# for each solution, and more than so many in all.
_STALL_EACH, _STALL_IN_ALL = 1 << 24, 1 << 28
_PROBED_VALUES = 1 << 18  # that are drawn from a quick plan, to see how many points pass
_ATTEMPT_BYTES = 320 << 20  # for the thorough plan that tells whether the quick one stalls

_SLOW = 32  # slots for each solution, from which it is worth saying what would be faster
_SLOW_WORK = 1 << 29  # of a quick build, as `Budget.on_work` counts it: a second or two
_SMALL_BYTES = 8 << 20  # an attempt of this size counts with the interpreter, not with the budget

_THOROUGH = 'compiler="thorough" (--compiler thorough)'
_LAST_RESORT = "no compiler can do more, so use fewer or shorter axes, or loosen a constraint"
_AS_RULES = "Permutations takes such rules as allowed= and follows=, and rejects far less"
_AS_TEXT = 'a constraint that is a string, such as "a + b <= c", is compiled instead'
_WHAT = "compiling this grid"
_SIMPLIFY = "move a constraint that ties many axes together into .filter()"


class Choice(NamedTuple):
    """The plan that gives a grid its order."""

    plan: GridPlan
    advice: str | None = None  # for a user whom its filters slow down
    twins: Mapping[Purpose, Callable[[], "Choice"]] = {}  # how to make the plan of each

    @property
    def warning(self) -> str | None:
        uncounted = "" if "counted" in self.twins else "the grid has no exact count, and "
        return self._explained(f"{uncounted}streaming slows with what it rejects", *self._advice())

    @property
    def why_rare(self) -> str | None:
        return self._explained(*self._advice() or [_LAST_RESORT])

    def _advice(self) -> list[str]:
        as_text = _AS_TEXT if self.plan.has_filter(Predicate) else None
        draws = (draw for plan in self.plan.plans for draw in plan.layout.draws)
        as_rules = _AS_RULES if any(draws) else None
        return [advice for advice in (self.advice, as_text, as_rules) if advice]

    def _explained(self, *remarks: str) -> str | None:
        reasons = self.plan.reasons
        more = f", as did {len(reasons) - 3:,} more" if len(reasons) > 3 else ""
        return "; ".join(["; ".join(reasons[:3]) + more, *remarks]) if reasons else None


def grid_budget(limit: int, error: type[BudgetExceeded] = BudgetExceeded) -> Budget:
    return Budget(limit, _WHAT, _SIMPLIFY, error)


def choose(statement: Statement, compiler: str, budget: Budget) -> Choice:
    limit = budget.limit
    if compiler == "thorough" or (compiler == "auto" and not statement.fits_version_1_0):
        return _thorough_choice(_afforded(statement.thorough(budget), budget), limit)
    own = budget.for_attempt(advice=f"try {_THOROUGH}, or {_SIMPLIFY}")
    if compiler == "auto" and not statement.has_functions:  # a function must not be called again
        own.on_work = _once_after(_SLOW_WORK, partial(_suggest_thorough, statement))
    quick = _afforded(statement.quick(own), budget)
    if compiler == "quick" or not quick.reasons:
        return Choice(quick, f"{_THOROUGH} may compile more, in another order")
    kept = Choice(quick, twins={"counted": partial(_counted, quick.statement, limit)})
    return _unless_stalled(kept, limit) if quick.has_filter(ExpressionFilter) else kept


def _unless_stalled(kept: Choice, limit: int) -> Choice:
    """Return the quick plan with advice if it is slow, or the thorough plan if it stalls."""
    quick = kept.plan
    passed, tried = _probe(quick)
    if passed > 1 and passed * _SLOW > tried:
        return kept
    values = quick.slots * len(quick.statement.names)
    may_stall = passed < 2 and values > _STALL_IN_ALL
    # Where the attempt cannot change the order, it only gives advice, and so keeps to the budget.
    room = _ATTEMPT_BYTES if may_stall else min(max(limit, _SMALL_BYTES), _ATTEMPT_BYTES)
    if not (thorough := _attempt(quick.statement, Budget(room, _WHAT))):
        roomier = f"with a larger budget, {_THOROUGH} may compile more"
        return kept._replace(advice=roomier if room < _ATTEMPT_BYTES else None)
    chosen, solutions = _thorough_choice(thorough, limit), thorough.slots
    if may_stall and values > _STALL_EACH * solutions:
        edges = sum(len(layer.child) for plan in thorough.plans for layer in plan.layers)
        grid_budget(limit).spend(edges * EDGE_BYTES)
        old = partial(_as_in_version_1_0, quick.statement, limit)
        return chosen._replace(twins={**chosen.twins, "version 1.0": old})
    faster = f"{_THOROUGH} is faster, in another order" if quick.slots > 4 * solutions else None
    return Choice(quick, faster, chosen.twins or {"counted": partial(Choice, thorough)})


def with_block_lists_merged(statement: Statement, budget: Budget) -> GridPlan | None:
    """Return a plan without filters for the count of a plain grid that has block lists.

    Planning its order takes each of their constraints in turn, and a count need not wait for that.
    """
    if statement.project or statement.has_weights or statement.has_functions:
        return None
    if any(g.fields for g in statement.grids) or not any(g.merged for g in statement.grids):
        return None
    plan = _attempt(statement, budget.for_attempt(), for_count=True)
    return plan if plan and not plan.reasons else None


def _thorough_choice(plan: GridPlan, limit: int) -> Choice:
    counted = partial(_counted, plan.statement, limit, for_count=True)
    return Choice(plan, twins={"counted": counted} if plan.may_gain_count else {})


def _counted(statement: Statement, limit: int, for_count: bool = False) -> Choice:
    plan = statement.thorough(grid_budget(limit, CountOverBudget), for_count=for_count)
    return _counted(statement, limit, for_count=True) if plan.may_gain_count else Choice(plan)


def _as_in_version_1_0(statement: Statement, limit: int) -> Choice:
    faster = f"a new run, without this checkpoint, takes {_THOROUGH}, which is faster"
    return Choice(statement.quick(grid_budget(limit)), faster)


def _afforded(grid: GridPlan, budget: Budget) -> GridPlan:
    """Return a plan, unless the tables of its weights would exceed the budget."""
    for layout, layers, *_ in grid.plans if grid.statement.has_weights else ():
        axes = (layout.axes[at] if isinstance(at, str) else None for at in layout.decides)
        afford_weights(layers, [sum(a.weights or [a.size]) if a else 1 for a in axes], budget)
    return grid


def _probe(quick: GridPlan) -> tuple[int, int]:
    """Return how many of some fixed, scattered slots pass the filters, and how many were tried."""
    layouts = [
        layout._replace(filters=[c for c in layout.filters if not isinstance(c, Predicate)])
        for layout, *_ in quick.plans
    ]
    space = PathSpace(side_by_side([plan.layers for plan in quick.plans]))
    count = min(space.size, _PROBED_VALUES // len(quick.statement.names))
    scatter, passed = keyed_permutation(space.size, b"stall"), 0
    try:
        for start in range(0, count, space.batch):
            found = space.locate(scatter(np.arange(start, min(start + space.batch, count))))
            passed += int(passes_filters(layouts, found.rows).sum())
    except InputError:  # leave the error for the stream to raise at that point
        return count, count
    return passed, count


def _attempt(statement: Statement, budget: Budget, for_count: bool = False) -> GridPlan | None:
    try:
        return statement.thorough(budget, for_count=for_count)
    except (BudgetExceeded, InputError):
        return None


def _once_after(work: int, action: Callable[[], None]) -> Callable[[int], None]:
    """Return a function that adds up amounts, and acts once when the sum passes `work`."""

    def count(more: int) -> None:
        nonlocal work
        work -= more
        if -more <= work < 0:
            action()

    return count


def _suggest_thorough(statement: Statement) -> None:
    """Warn, while a slow quick build goes on, if the thorough compiler needs far less work."""
    budget = Budget(_SMALL_BYTES, _WHAT)

    def give_up() -> None:
        raise budget.timeout()

    budget.on_work = _once_after(_SLOW_WORK // 8, give_up)
    if (thorough := _attempt(statement, budget)) and not thorough.reasons:
        warn(
            f"the default compiler is slow on this grid; {_THOROUGH} compiles it at once, though "
            "the order may differ"
        )
