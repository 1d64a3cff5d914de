"""The transitions for the strings that `re.match` takes whole, which is how a lexer reads a token.

`re` tries the ways through a pattern in an order of preference, and stops at the first that ends.
So the threads are kept in that order, and a thread that ends cuts off all that come after it.
"""

from collections.abc import Iterable, Mapping

from ...engine.budget import Budget
from .lookarounds import NO_GUARDS, THREAD_WORK, Guard, Position, Thread, Threads, Transitions
from .nfa import ACCEPT, Nfa


class PreferringTransitions(Transitions):
    """A state's threads are a tuple, which begins with the most preferred."""

    def __init__(self, nfa: Nfa, atoms: Mapping[int, frozenset[int]], budget: Budget) -> None:
        super().__init__(nfa, atoms, budget)
        self.start = self.start._replace(threads=tuple(self.start.threads))

    def _close(self, position: Position, threads: Iterable[Thread]) -> tuple[Thread, ...]:
        nfa, seen, waiting = self._nfa, set(), []
        unless: frozenset[Guard] = NO_GUARDS  # that no better thread turns out to have ended here
        # Each thread goes with the repeats whose latest turn has read nothing so far.
        pending = [(state, position.settle(guards), frozenset[int]()) for state, guards in threads]
        pending.reverse()
        while pending:
            state, guards, idle = visit = pending.pop()
            if guards is None or visit in seen:
                continue
            seen.add(visit)
            self._budget.work(THREAD_WORK)
            if state == ACCEPT or state in nfa.reads:
                waiting.append((state, guards | unless))
                if state == ACCEPT and not guards:
                    break
                if state == ACCEPT:
                    unless |= {(False, frozenset([(nfa.matched, guards)]))}
            elif turn := nfa.turns.get(state):
                done, again = nfa.successors[state]
                ways = [(done, guards, idle - {turn.repeat})]
                if turn.repeat not in idle:  # `re` takes no turn after an empty one
                    ways.append((again, guards, idle | {turn.repeat}))
                pending += reversed(ways) if turn.is_lazy else ways
            elif (added := position.guards_of(state)) is not None:
                pending += [(to, guards | added, idle) for to in reversed(nfa.successors[state])]
        return tuple(dict.fromkeys(waiting))

    def _read_own(
        self, threads: Iterable[Thread], atom: int, memo: dict[Threads, Threads]
    ) -> tuple[Thread, ...]:
        return tuple(dict.fromkeys(self._moved(threads, atom, memo)))
