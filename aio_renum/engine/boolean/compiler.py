"""The built-in compiler: search with unit propagation, components, caching and projection.

A component is two masks: its unassigned variables, and its unsatisfied long clauses. A clause of
two literals needs no bit, since after propagation it is open just if both variables are.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence

from ...activity import progress
from ..budget import Budget
from .circuit import FALSE, TRUE, Circuit
from .literals import Clause, mask_of, members
from .simplify import elimination_order, resolve_hidden

# Each decision is charged for the time that it takes too, so that a hopeless search ends soon.
_DECISION_BYTES = 2048
_VARIABLE_BYTES = 96

Component = tuple[int, int]
Search = Generator[Component, int, int]


def compile_cnf(clauses: Sequence[Clause], shown: Sequence[int], budget: Budget) -> Circuit:
    """Return a circuit for the clauses' models, projected onto `shown`."""
    circuit = Circuit(budget)
    clauses = resolve_hidden(clauses, frozenset(shown))
    root = FALSE if () in clauses else _Compiler(clauses, shown, circuit, budget).run()
    return circuit.finish(root, shown)


class _Compiler:
    def __init__(
        self, clauses: Sequence[Clause], shown: Sequence[int], circuit: Circuit, budget: Budget
    ) -> None:
        self._circuit, self._budget = circuit, budget
        used = sorted({abs(literal) for clause in clauses for literal in clause})
        budget.spend((len(used) + len(clauses)) * (len(used) + len(clauses)) // 8)
        # Variables are renumbered from 1 in their order, so a mask's top bit is the next decision.
        self._names = [0, *used]
        self._load(clauses)
        reduced = self._propagate(self._units, *self._whole)
        scopes = self._open_scopes(*reduced[1]) if reduced else []
        visible = set(shown)
        last = mask_of(number for number, name in enumerate(self._names) if name in visible)
        order = [self._names[number] for number in elimination_order(scopes, last)]
        self._names = [0, *sorted(set(used) - set(order)), *order]
        self._load(clauses)
        self._shown = mask_of(number for number, name in enumerate(self._names) if name in visible)

    def _load(self, clauses: Sequence[Clause]) -> None:
        numbers = {name: number for number, name in enumerate(self._names)}
        self._units: list[int] = []
        self._implies: dict[int, list[int]] = defaultdict(list)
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
        self._whole = (1 << len(numbers)) - 2, (1 << len(self._scopes)) - 1

    def _open_scopes(self, variables: int, clauses: int) -> list[int]:
        pairs = [
            1 << one | 1 << other
            for one in members(variables)
            for other in members(self._partners[one] & variables)
        ]
        return pairs + [self._scopes[clause] & variables for clause in members(clauses)]

    def run(self) -> int:
        """Drive the search on a stack of its own, as it goes deeper than Python's."""
        cache: dict[Component, int] = {}
        stack: list[tuple[Component, Search]] = [((0, 0), self._assume(self._units, self._whole))]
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
                self._budget.spend(_DECISION_BYTES + size + _VARIABLE_BYTES * wanted[0].bit_count())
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

    def _assume(self, literals: Iterable[int], component: Component) -> Search:
        if not (reduced := self._propagate(literals, *component)):
            return FALSE
        children = []
        for part in self._split(*reduced[1]):
            children.append((yield part))
            if children[-1] == FALSE:
                return FALSE
        names, shown = self._names, self._shown
        visible = [names[u] if u > 0 else -names[-u] for u in reduced[0] if shown >> abs(u) & 1]
        return self._circuit.conjoin(visible, children)

    def _propagate(
        self, literals: Iterable[int], variables: int, clauses: int
    ) -> tuple[set[int], Component] | None:
        """Return all the literals that follow and what is left open, or None on a conflict."""
        implies, satisfies, scopes = self._implies, self._satisfies, self._scopes
        assigned: set[int] = set()
        pending = list(literals)
        while pending:
            literal = pending.pop()
            if -literal in assigned:
                return None
            bit = 1 << abs(literal)
            if not variables & bit:
                continue
            assigned.add(literal)
            variables ^= bit
            clauses &= ~satisfies[literal]
            pending += implies[literal]
            for clause in members(clauses & satisfies[-literal]):
                rest = scopes[clause] & variables
                if not rest:
                    return None
                if rest.bit_count() == 1:
                    last = rest.bit_length() - 1
                    pending.append(last if rest & self._positive[clause] else -last)
        return assigned, (variables, clauses)

    def _split(self, variables: int, clauses: int) -> list[Component]:
        """Return the connected parts, the smallest first. A variable on its own is free."""
        partners, mentions, scopes = self._partners, self._mentions, self._scopes
        parts = []
        while variables:
            before = variables, clauses
            frontier = 1 << (variables.bit_length() - 1)
            while frontier:
                variables ^= frontier
                if not variables:
                    clauses = 0
                    break
                reached = touched = 0
                for variable in members(frontier):
                    reached |= partners[variable]
                    touched |= mentions[variable]
                touched &= clauses
                clauses ^= touched
                for clause in members(touched):
                    reached |= scopes[clause]
                frontier = reached & variables
            part = before[0] ^ variables, before[1] ^ clauses
            if part[0].bit_count() > 1:
                parts.append(part)
        return sorted(parts, key=lambda part: part[0].bit_count())
