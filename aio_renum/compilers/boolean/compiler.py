"""The built-in compiler: search with unit propagation, components, caching and projection.

A component is two masks: its unassigned variables, and its unsatisfied long clauses. A clause of
two literals needs no bit, since after propagation it is open just if both variables are.
"""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Sequence

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...files.dimacs import GROUP_BYTES, LITERAL_BYTES, Groups
from .circuit import FALSE, TRUE, Circuit
from .literals import Clause, Unions, ascending_members, mask_of, members, renumbered
from .simplify import elimination_order, resolve_hidden

_DECISION_BYTES = 256
# The time of a decision, and of each variable that it visits, so that a hopeless search ends soon.
_DECISION_WORK, _VARIABLE_WORK = 2048, 96
_LONG_CHAIN = 64

Component = tuple[int, int]
Assignment = tuple[int, int]  # the variables that are true, and those that are false
Search = Generator[Component, int, int]


def compile_cnf(clauses: Sequence[Clause], shown: Sequence[int], budget: Budget) -> Circuit:
    """Return a circuit for the clauses' models, projected onto `shown`."""
    circuit = Circuit(budget)
    return circuit.finish(add_cnf(circuit, clauses, shown, budget), shown)


def add_cnf(
    circuit: Circuit,
    clauses: Sequence[Clause],
    shown: Sequence[int],
    budget: Budget,
    preferred: Sequence[int] = (),
) -> int:
    """Add the nodes of such a circuit to `circuit`, and return their root.

    Of variables that seem equally good to decide, the `preferred` go first, and then the highest.
    """
    budget.spend((GROUP_BYTES * len(clauses) + LITERAL_BYTES * sum(map(len, clauses))) // 2)
    visible = shown if isinstance(shown, range) else frozenset(shown)
    clauses = resolve_hidden(clauses, visible)
    if () in clauses:
        return FALSE
    return _ComponentSearch(clauses, visible, preferred, circuit, budget).run()


def _mask_bytes(variables: int, long_clauses: int) -> int:
    """Return about what the masks of a formula take."""
    return variables * (variables + 2 * long_clauses) // 8


def refuse_if_hopeless(clauses: Groups, budget: Budget) -> None:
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
        self._names = [0, *used]
        self._load(clauses, shown)
        reduced = self._propagate(self._units, *self._whole)
        near = self._neighbours(*reduced[1]) if reduced else {}
        order = [self._names[number] for number in elimination_order(near, self._shown, budget)]
        self._names = [0, *sorted(set(used) - set(order)), *order]
        self._load(clauses, shown)
        self._name_array = np.array(self._names)
        self._unions = Unions(self._partners), Unions(self._mentions), Unions(self._scopes)

    def _load(self, clauses: Sequence[Clause], shown: Collection[int]) -> None:
        numbers = {name: number for number, name in enumerate(self._names)}
        self._shown = mask_of(number for name, number in numbers.items() if name in shown)
        self._units: list[int] = []
        self._implies: dict[int, list[int]] = defaultdict(list)
        self._closures: dict[int, Assignment] = {}
        self._partners = [0] * len(numbers)  # the other variables of its short clauses
        self._satisfies: dict[int, int] = defaultdict(int)  # the long clauses that hold a literal
        self._scopes: list[int] = []
        self._positive: list[int] = []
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
        """Return the open variables that share an open clause with each, if there are any."""
        near = {
            variable: self._partners[variable] & variables
            for variable in ascending_members(variables)
        }
        for clause in ascending_members(clauses):
            for variable in members(scope := self._scopes[clause] & variables):
                near[variable] |= scope ^ (1 << variable)
        return {variable: others for variable, others in near.items() if others}

    def run(self) -> int:
        """Drive the search on a stack of its own, as it goes deeper than Python's."""
        cache: dict[Component, int] = {}
        stack: list[tuple[Component, Search]] = [
            ((0, 0), self._assume(self._units, self._whole, False))
        ]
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
        for part in self._split(*rest, self._border(component, rest) if is_connected else rest[0]):
            children.append((yield part))
            if children[-1] == FALSE:
                return FALSE
        true, false = (
            renumbered(mask & self._shown, self._names, self._name_array) for mask in (true, false)
        )
        return self._circuit.conjoin_masks(true, false, children)

    def _propagate(
        self, literals: Iterable[int], variables: int, clauses: int
    ) -> tuple[Assignment, Component] | None:
        """Return all that follows and what is left open, or None on a conflict."""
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
        """Return all that the clauses of two literals make of one. Known closures are reused."""
        true = false = 0
        seen, pending, walked = {literal}, [literal], []
        while pending:
            current = pending.pop()
            if known := self._closures.get(current):
                true, false = true | known[0], false | known[1]
                continue
            true, false = (
                (true | 1 << current, false) if current > 0 else (true, false | 1 << -current)
            )
            walked.append(current)
            fresh = [other for other in self._implies[current] if other not in seen]
            seen.update(fresh)
            pending += fresh
        self._closures[literal] = true, false
        if len(walked) > _LONG_CHAIN:  # or each of its links would walk the rest of it again
            for other in reversed(walked):
                if all(following in self._closures for following in self._implies[other]):
                    self._closure(other)
        return true, false

    def _border(self, before: Component, after: Component) -> int:
        """Return open variables among which each part of what is left has one.

        As `before` was connected, those are the neighbours of what has gone.
        """
        gone, closed = before[0] ^ after[0], before[1] ^ after[1]
        if 4 * (gone.bit_count() + closed.bit_count()) > after[0].bit_count():
            return after[0]
        partners, mentions, scopes = self._unions
        return (partners[gone] | scopes[mentions[gone] & before[1]]) & after[0]

    def _split(self, variables: int, clauses: int, border: int) -> list[Component]:
        """Return the connected parts, the smallest first. A variable on its own is free.

        Once a part has reached all that is left of the border, it has all that is left.
        """
        partners, mentions, scopes = self._unions
        parts, visited = [], 0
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
            part = before[0] ^ variables, before[1] ^ clauses
            if part[0].bit_count() > 1:
                parts.append(part)
        self._budget.work(visited * _VARIABLE_WORK // 2)
        return sorted(parts, key=lambda part: (part[0].bit_count(), -part[0].bit_length()))
