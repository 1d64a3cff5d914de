"""Work on clauses before they are compiled. Both passes shape the circuit, and so the order."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Sequence

from ...activity import stop_point
from ...engine.budget import Budget
from .literals import Clause, members, normalised

# A hidden variable is resolved away if that tries no more pairs than this, and adds no clauses.
_MAX_PAIRS = 400
# Past this many neighbours, finding the variable whose removal adds the fewest edges is too slow.
_MAX_FILL_DEGREE = 64
_NEIGHBOUR_WORK = 128  # charged to the budget for each neighbour of a removed variable


def resolve_hidden(clauses: Sequence[Clause], shown: Collection[int]) -> list[Clause]:
    """Return clauses with the same projection onto `shown`, and fewer other variables."""
    hidden = {abs(literal) for clause in clauses for literal in clause if abs(literal) not in shown}
    if not hidden:
        return list(dict.fromkeys(clauses))
    holding: dict[int, dict[Clause, None]] = defaultdict(dict)
    for clause in clauses:
        for literal in clause:
            holding[literal][clause] = None
    kept = dict.fromkeys(clauses)
    pending = sorted(hidden)
    queued = set(pending)
    while pending:
        stop_point()
        queued.remove(variable := pending.pop())
        yes, no = list(holding[variable]), list(holding[-variable])
        if len(yes) * len(no) > _MAX_PAIRS:
            continue
        merged = ({*one, *other} - {variable, -variable} for one in yes for other in no)
        resolvents = dict.fromkeys(c for c in map(normalised, merged) if c is not None)
        if len(resolvents) > len(yes) + len(no):
            continue
        for clause in yes + no:
            del kept[clause]
            for literal in clause:
                del holding[literal][clause]
                if (other := abs(literal)) != variable and other in hidden and other not in queued:
                    queued.add(other)
                    pending.append(other)
        for clause in resolvents:
            kept[clause] = None
            for literal in clause:
                holding[literal][clause] = None
    return list(kept)


def elimination_order(near: dict[int, int], last: int, budget: Budget) -> list[int]:
    """Order variables by the min-fill rule, with those of the mask `last` at the end.

    `near` maps each variable to the mask of those that share a clause with it. Deciding the
    variables in the reverse of this order cuts the formula into components early.
    """

    def cost(variable: int) -> tuple[int, int, int, int]:
        others = near[variable]
        degree = others.bit_count()
        fill = degree * (degree - 1)
        if degree <= _MAX_FILL_DEGREE:
            for other in members(others):
                fill -= (others & near[other]).bit_count()
        return last >> variable & 1, fill, degree, variable

    costs = {variable: cost(variable) for variable in near}
    heap = sorted(costs.values())
    order = []
    while heap:
        stop_point()
        entry = heapq.heappop(heap)
        if costs.get(variable := entry[-1]) != entry:
            continue
        del costs[variable]
        order.append(variable)
        others = near.pop(variable)
        budget.work(others.bit_count() * _NEIGHBOUR_WORK)
        if len(heap) > 4 * len(costs) + 1000:
            heap = sorted(costs.values())
        for other in members(others):
            near[other] = (near[other] | others) & ~(1 << variable | 1 << other)
        for other in members(others):
            costs[other] = cost(other)
            heapq.heappush(heap, costs[other])
    return order
