"""The transitions of a pattern that has lookarounds, for the subset construction.

A *thread* is a state with the guards that must still come true. A *guard* is a lookahead under way:
the threads that are trying to match it, and whether they should. Those may have guards of their
own. A lookbehind is tried from every position, so its threads always know whether it ends here.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...engine.budget import Budget
from .nfa import ACCEPT, Nfa, Side, Test, holds
from .syntax import Anchor

Guard = tuple[bool, "Threads"]
Thread = tuple[int, frozenset[Guard]]
Threads = frozenset[Thread]

THREAD_WORK = 600  # the budget's work for a thread, which is more than its bytes
NO_GUARDS: frozenset[Guard] = frozenset()


class State(NamedTuple):
    threads: Collection[Thread]
    behind: tuple[Threads, ...]  # for each lookbehind
    before: Side


class Transitions:
    def __init__(self, nfa: Nfa, atoms: Mapping[int, frozenset[int]], budget: Budget) -> None:
        """`atoms` has the atoms that each state reads."""
        self._nfa, self._atoms, self._budget = nfa, atoms, budget
        nothing: Threads = frozenset()
        self.start = State(_starting(nfa.start), (nothing,) * len(nfa.lookbehinds), Side.EDGE)

    def accepts(self, state: State) -> bool:
        end = Position(self._nfa, state, Side.EDGE, self._budget)
        return (ACCEPT, NO_GUARDS) in self._close(end, state.threads)

    def after(self, state: State, side: Side, atoms: Sequence[int]) -> list[State | None]:
        """Return the state after each of some atoms, which all lie on that side."""
        position = Position(self._nfa, state, side, self._budget)
        waiting = self._close(position, state.threads)
        before = side if self._nfa.anchors else Side.OTHER
        states: list[State | None] = []
        for atom in atoms:
            memo: dict[Threads, Threads] = {}
            threads = self._read_own(waiting, atom, memo)
            behind = tuple(self._read(own, atom, memo) for own in position.behind if threads)
            states.append(State(threads, behind, before) if threads else None)
        return states

    def _close(self, position: "Position", threads: Iterable[Thread]) -> Collection[Thread]:
        """Return a state's own threads after the empty moves at a position."""
        return position.close(frozenset(threads))

    def _read_own(
        self, threads: Iterable[Thread], atom: int, memo: dict[Threads, Threads]
    ) -> Collection[Thread]:
        """Return a state's own threads after an atom."""
        return self._read(frozenset(threads), atom, memo)

    def _read(self, threads: Threads, atom: int, memo: dict[Threads, Threads]) -> Threads:
        if threads not in memo:
            self._budget.work(len(threads) * THREAD_WORK // 4)
            memo[threads] = frozenset(self._moved(threads, atom, memo))
        return memo[threads]

    def _moved(
        self, threads: Iterable[Thread], atom: int, memo: dict[Threads, Threads]
    ) -> Iterator[Thread]:
        for state, guards in threads:
            if atom in self._atoms.get(state, ()):
                after = frozenset((wanted, self._read(own, atom, memo)) for wanted, own in guards)
                yield self._nfa.successors[state][0], after


def _starting(state: int) -> Threads:
    return frozenset([(state, NO_GUARDS)])


class Position:
    """Follows every empty move at one position of the string, given what comes after it."""

    def __init__(self, nfa: Nfa, state: State, after: Side, budget: Budget) -> None:
        self._nfa, self._before, self._after, self._budget = nfa, state.before, after, budget
        self._closures: dict[Threads, Threads] = {}
        self._ending_here: dict[Test, Threads] = {}
        self.behind = []
        for test, threads in zip(nfa.lookbehinds, state.behind, strict=True):
            self.behind.append(closed := self.close(threads | _starting(test.start)))
            self._ending_here[test] = frozenset((nfa.matched, g) for s, g in closed if s == ACCEPT)

    def close(self, threads: Threads) -> Threads:
        """Return the threads that wait for a character or have ended, with their guards settled."""
        if threads in self._closures:
            return self._closures[threads]
        nfa, seen, waiting = self._nfa, set[Thread](), []
        pending = [(state, self.settle(guards)) for state, guards in threads]
        while pending:
            state, guards = pending.pop()
            if guards is None or (state, guards) in seen:
                continue
            seen.add((state, guards))
            self._budget.work(THREAD_WORK + 64 * len(guards))
            can_read = state in nfa.reads and self._after is not Side.EDGE
            if can_read or state in (ACCEPT, nfa.matched):
                waiting.append((state, guards))
            elif state not in nfa.reads and (new := self.guards_of(state)) is not None:
                pending += [(successor, guards | new) for successor in nfa.successors[state]]
        self._closures[threads] = closed = frozenset(waiting)
        return closed

    def guards_of(self, state: int) -> frozenset[Guard] | None:
        """Return the guards that passing a state adds, or None if it cannot be passed here."""
        if test := self._nfa.looks.get(state):
            threads = _starting(test.start) if test.is_ahead else self._ending_here[test]
            return self.settle([(test.is_positive, threads)])
        anchor = self._nfa.anchors.get(state)
        if anchor is Anchor.END_OR_LAST_NEWLINE and self._after is Side.NEWLINE:
            return self.settle([(False, _starting(self._nfa.two_more))])
        return NO_GUARDS if anchor is None or holds(anchor, self._before, self._after) else None

    def settle(self, guards: Iterable[Guard]) -> frozenset[Guard] | None:
        """Return the guards that are still open, or None if one has failed."""
        still_open = []
        for wanted, threads in guards:
            closed = self.close(threads)
            has_matched = (self._nfa.matched, NO_GUARDS) in closed
            if closed and not has_matched:
                still_open.append((wanted, closed))
            elif has_matched != wanted:
                return None
        return frozenset(still_open)
