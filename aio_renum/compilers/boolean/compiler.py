"""The built-in compiler: search with unit propagation, components, caching and projection.

A component is two masks: its unassigned variables, and its unsatisfied long clauses. A clause of
two literals needs no bit, since after propagation it is unsatisfied just if both its variables
are unassigned. A projection keeps the *shown* variables, and the others are *hidden*.
"""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Sequence

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...files.dimacs import CLAUSE_BYTES, LITERAL_BYTES, FlatClauses
from .circuit import FALSE, TRUE, Circuit
from .literals import Clause, Unions, ascending_members, mask_of, members, renumbering
from .simplify import elimination_order, resolve_hidden

# What the budget is charged for a decision, and for each variable that the decision visits. The
# charge for work ends a hopeless search soon. No constant here decides an order.
_DECISION_BYTES = 256
_DECISION_WORK, _VARIABLE_WORK = 2048, 96
_LONG_CHAIN = 64  # implications in a row, past which the closure of every link is cached

Component = tuple[int, int]
Assignment = tuple[int, int]  # the variables that are true, and those that are false
Search = Generator[Component, int, int]


def add_cnf(
    circuit: Circuit,
    clauses: Sequence[Clause],
    shown: Sequence[int],
    budget: Budget,
    preferred: Sequence[int] = (),
) -> int:
    """Add nodes for the clauses' models, projected onto `shown`, and return their root.

    Of variables that seem equally good to decide, the `preferred` go first, and then the highest.
    """
    budget.spend((CLAUSE_BYTES * len(clauses) + LITERAL_BYTES * sum(map(len, clauses))) // 2)
    visible = shown if isinstance(shown, range) else frozenset(shown)
    clauses = resolve_hidden(clauses, visible)
    if () in clauses:
        return FALSE
    return _ComponentSearch(clauses, visible, preferred, circuit, budget).run()


def _mask_bytes(variables: int, long_clauses: int) -> int:
    """Return about what the masks of a formula take."""
    return variables * (variables + 2 * long_clauses) // 8


def refuse_if_hopeless(clauses: FlatClauses, budget: Budget) -> None:
    """Refuse at once what would be far over the budget, even if most clauses were repeats."""
    variables = np.count_nonzero(np.bincount(np.abs(clauses.literals))[1:])
    if clauses.lengths.all():
        budget.afford(_mask_bytes(int(variables), int(np.count_nonzero(clauses.lengths > 2))) // 4)


class _ComponentSearch:
    def __init__(
        self,
        clauses: Sequence[Clause],
        shown: Collection[int],
        preferred: Sequence[int],
        circuit: Circuit,
        budget: Budget,
    ) -> None:
        self._circuit, self._budget = circuit, budget
        places = {variable: place for place, variable in enumerate(reversed(preferred))}
        used = sorted({abs(literal) for clause in clauses for literal in clause})
        used.sort(key=lambda variable: places.get(variable, -1))
        budget.spend(_mask_bytes(len(used), sum(len(clause) > 2 for clause in clauses)))
        # Variables are renumbered from 1 in their order, so a mask's top bit is the next decision.
        self._originals = [0, *used]
        self._load(clauses, shown)
        reduced = self._propagate(self._units, *self._whole)
        near = self._neighbours(*reduced[1]) if reduced else {}
        order = [self._originals[number] for number in elimination_order(near, self._shown, budget)]
        self._originals = [0, *sorted(set(used) - set(order)), *order]
        self._load(clauses, shown)
        self._original = renumbering(self._originals)
        self._unions = Unions(self._partners), Unions(self._mentions), Unions(self._scopes)

    def _load(self, clauses: Sequence[Clause], shown: Collection[int]) -> None:
        numbers = {variable: number for number, variable in enumerate(self._originals)}
        self._shown = mask_of(number for variable, number in numbers.items() if variable in shown)
        self._units: list[int] = []
        self._implies: dict[int, list[int]] = defaultdict(list)
        self._closures: dict[int, Assignment] = {}
        self._partners = [0] * len(numbers)  # for each variable, those in a short clause with it
        self._satisfies: dict[int, int] = defaultdict(int)  # the long clauses that hold a literal
        self._scopes: list[int] = []  # the variables of each long clause
        self._positive: list[int] = []  # those of them that are not negated
        for clause in clauses:
            literals = [numbers[u] if u > 0 else -numbers[-u] for u in clause]
            if len(literals) == 1:
                self._units += literals
            elif len(literals) == 2:
                for one, other in (literals, reversed(literals)):
                    self._implies[-one].append(other)
                    self._partners[abs(one)] |= 1 << abs(other)
            else:
                for literal in literals:
                    self._satisfies[literal] |= 1 << len(self._scopes)
                self._scopes.append(mask_of(map(abs, literals)))
                self._positive.append(mask_of(u for u in literals if u > 0))
        self._mentions = [self._satisfies[v] | self._satisfies[-v] for v in range(len(numbers))]
        self._in_long_clauses = mask_of(v for v, mentions in enumerate(self._mentions) if mentions)
        self._whole = (1 << len(numbers)) - 2, (1 << len(self._scopes)) - 1

    def _neighbours(self, variables: int, clauses: int) -> dict[int, int]:
        """Return for each of `variables` those that share a clause with it, if there are any."""
        near = {v: self._partners[v] & variables for v in ascending_members(variables)}
        for clause in ascending_members(clauses):
            for variable in members(scope := self._scopes[clause] & variables):
                near[variable] |= scope ^ (1 << variable)
        return {variable: others for variable, others in near.items() if others}

    def run(self) -> int:
        """Return the root. The search has its own stack, as it goes deeper than Python's allows."""
        cache: dict[Component, int] = {}
        stack = [((0, 0), self._assume(self._units, self._whole, is_connected=False))]
        answer: int | None = None
        while stack:
            component, search = stack[-1]
            try:
                wanted = next(search) if answer is None else search.send(answer)
            except StopIteration as finished:
                answer = cache[component] = finished.value
                stack.pop()
                continue
            if (answer := cache.get(wanted)) is None:
                progress("compiling", len(cache))
                size = (wanted[0].bit_length() + wanted[1].bit_length()) // 8
                self._budget.spend(_DECISION_BYTES + size)
                self._budget.work(_DECISION_WORK)
                stack.append((wanted, self._decide(wanted)))
        assert answer is not None
        return answer

    def _decide(self, component: Component) -> Search:
        shown = component[0] & self._shown
        variable = (shown or component[0]).bit_length() - 1
        low = yield from self._assume([-variable], component)
        if low != FALSE and not shown:  # of hidden variables, only whether a model exists matters
            return TRUE
        high = yield from self._assume([variable], component)
        return self._circuit.disjoin([low, high])

    def _assume(
        self, literals: Iterable[int], component: Component, is_connected: bool = True
    ) -> Search:
        if not (reduced := self._propagate(literals, *component)):
            return FALSE
        (true, false), rest = reduced
        children = []
        border = self._border(component, rest) if is_connected else rest[0]
        for smaller in self._split(*rest, border):
            children.append((yield smaller))
            if children[-1] == FALSE:
                return FALSE
        true, false = self._original(true & self._shown), self._original(false & self._shown)
        return self._circuit.conjoin_masks(true, false, children)

    def _propagate(
        self, literals: Iterable[int], variables: int, clauses: int
    ) -> tuple[Assignment, Component] | None:
        """Return what the literals imply and what is left undecided, or None on a conflict."""
        satisfies, scopes = self._satisfies, self._scopes
        true = false = visited = 0
        pending = list(literals)
        while pending:
            literal = pending.pop()
            if (false if literal > 0 else true) >> abs(literal) & 1:
                return None
            if not variables >> abs(literal) & 1:
                continue
            yes, no = self._closures.get(literal) or self._closure(literal)
            if yes & (no | false) or no & true:
                return None
            yes, no = yes & variables, no & variables
            true, false, variables = true | yes, false | no, variables ^ yes ^ no
            shortened = 0
            for sign, assigned in ((1, yes), (-1, no)):
                for variable in members(assigned & self._in_long_clauses):
                    clauses &= ~satisfies[sign * variable]
                    shortened |= satisfies[-sign * variable]
                    visited += 1
            for clause in members(clauses & shortened):
                if not (rest := scopes[clause] & variables):
                    return None
                if rest.bit_count() == 1:
                    last = rest.bit_length() - 1
                    pending.append(last if rest & self._positive[clause] else -last)
        self._budget.work(visited * _VARIABLE_WORK // 4)
        return (true, false), (variables, clauses)

    def _closure(self, literal: int) -> Assignment:
        """Return and cache all that `literal` implies through the clauses of two literals."""
        true = false = 0
        seen, pending, walked = {literal}, [literal], []
        while pending:
            current = pending.pop()
            if known := self._closures.get(current):
                true, false = true | known[0], false | known[1]
                continue
            if current > 0:
                true |= 1 << current
            else:
                false |= 1 << -current
            walked.append(current)
            fresh = [other for other in self._implies[current] if other not in seen]
            seen.update(fresh)
            pending += fresh
        self._closures[literal] = true, false
        if len(walked) > _LONG_CHAIN:  # otherwise each link would walk the rest of the chain again
            for other in reversed(walked):
                if all(following in self._closures for following in self._implies[other]):
                    self._closure(other)
        return true, false

    def _border(self, before: Component, after: Component) -> int:
        """Return the *border*: variables of `after`, at least one from each of its components.

        As `before` was connected, the neighbours of what has gone from it will do.
        """
        gone, closed = before[0] ^ after[0], before[1] ^ after[1]
        if 4 * (gone.bit_count() + closed.bit_count()) > after[0].bit_count():
            return after[0]
        partners, mentions, scopes = self._unions
        return (partners[gone] | scopes[mentions[gone] & before[1]]) & after[0]

    def _split(self, variables: int, clauses: int, border: int) -> list[Component]:
        """Return the components, the smallest first. A variable on its own is free, and is in none.

        A component that takes the last variable of the border is the last, so its walk ends there.
        """
        partners, mentions, scopes = self._unions
        components, visited = [], 0
        while variables:
            before = variables, clauses
            frontier = 1 << (border & variables).bit_length() - 1
            while frontier:
                variables ^= frontier
                if not variables & border:
                    variables = clauses = 0
                    break
                visited += frontier.bit_count()
                touched = mentions[frontier] & clauses
                clauses ^= touched
                frontier = (partners[frontier] | scopes[touched]) & variables
            component = before[0] ^ variables, before[1] ^ clauses
            if component[0].bit_count() > 1:
                components.append(component)
        self._budget.work(visited * _VARIABLE_WORK // 2)
        return sorted(components, key=lambda one: (one[0].bit_count(), -one[0].bit_length()))
