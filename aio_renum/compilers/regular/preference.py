"""The transitions for the strings that `re.match` takes whole, which is how a lexer reads a token.

`re` tries the ways through a pattern in an order of preference, and stops at the first that ends.
So the threads are kept in that order, and a thread that ends cuts off all that come after it.
"""

from collections.abc import Iterable, Mapping

from ...engine.budget import Budget
from .lookarounds import NO_GUARDS, THREAD_WORK, Guard, Position, Thread, Threads, Transitions
from .nfa import ACCEPT, Nfa


class PreferringTransitions(Transitions):
    """A state's threads are a tuple, which begins with the most preferred.

    A thread whose state is complemented, as ~state, is *safe*: no other thread cuts it off.
    """

    _starts_safe = False

    def __init__(self, nfa: Nfa, atoms: Mapping[int, frozenset[int]], budget: Budget) -> None:
        super().__init__(nfa, atoms, budget)
        first = ~nfa.start if self._starts_safe else nfa.start
        self.start = self.start._replace(threads=((first, NO_GUARDS),))

    def _close(self, position: Position, threads: Iterable[Thread]) -> tuple[Thread, ...]:
        nfa, seen, waiting, has_ended = self._nfa, set(), [], False
        unless: frozenset[Guard] = NO_GUARDS  # that no better thread turns out to have ended here
        # Each thread goes with the repeats whose latest turn has read nothing so far.
        pending = [(own, position.settle(guards), frozenset[int]()) for own, guards in threads]
        pending.reverse()
        while pending:
            own, guards, idle = visit = pending.pop()
            if guards is None or visit in seen or (has_ended and own >= 0):
                continue
            seen.add(visit)
            self._budget.work(THREAD_WORK)
            state, safety = max(own, ~own), -(own < 0)  # which `^` puts on another state
            if state == ACCEPT:
                waiting.append((ACCEPT, guards | unless))
                has_ended |= not guards
                unless |= {(False, frozenset([(nfa.matched, guards)]))} if guards else NO_GUARDS
            elif state in nfa.reads:
                waiting.append((own, guards | unless))
            elif turn := nfa.turns.get(state):
                done, again = (to if turn.is_lazy else to ^ safety for to in nfa.successors[state])
                ways = [(done, guards, idle - {turn.repeat})]
                if turn.repeat not in idle:  # `re` takes no turn after an empty one
                    ways.append((again, guards, idle | {turn.repeat}))
                pending += reversed(ways) if turn.is_lazy else ways
            elif (added := position.guards_of(state)) is not None:
                successors = reversed(nfa.successors[state])
                pending += [(to ^ safety, guards | added, idle) for to in successors]
        return tuple(dict.fromkeys(waiting))

    def _read_own(
        self, threads: Iterable[Thread], atom: int, memo: dict[Threads, Threads]
    ) -> tuple[Thread, ...]:
        moved = (
            (~to if own < 0 else to, after)
            for own, guards in threads
            for to, after in self._moved([(max(own, ~own), guards)], atom, memo)
        )
        return tuple(dict.fromkeys(moved))


class AntlrTransitions(PreferringTransitions):
    """ANTLR's lexer takes the longest match, so a thread is safe until it meets a lazy repeat."""

    _starts_safe = True
