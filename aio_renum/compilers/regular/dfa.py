"""A pattern's deterministic automaton.

A label is a code point plus 1. The label 0 pads a string that has ended.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import Any

from ...activity import progress
from ...engine.budget import Budget
from . import charset
from .lookarounds import Transitions
from .nfa import ACCEPT, Nfa, Side
from .syntax import Anchor

# The budget's work for a state and for a thread. Both are high, so an explosion ends in seconds.
_STATE_WORK, _THREAD_WORK = 12_000, 200
_ATOM_BYTES = 40  # for each atom of each class

ENDED = 0  # the state that reads only padding
START = 1
_LOOKS_BACK = {Anchor.LINE_START, Anchor.BOUNDARY, Anchor.NOT_BOUNDARY}

Move = tuple[int, int, int]  # the target, the first label, and the number of labels
Moves = list[list[Move]]  # for each state


def determinise(nfa: Nfa, budget: Budget, transitions: type[Transitions] | None = None) -> Moves:
    """Return each state's moves toward some end, in the order of their labels.

    The strings are those of `re.fullmatch`, unless other `transitions` narrow them.
    """
    if nfa.looks or transitions:
        return _trim(_WithLookarounds(nfa, budget, transitions or Transitions).run())
    return _trim(_SubsetConstruction(nfa, budget).run())


class _SubsetConstruction:
    def __init__(self, nfa: Nfa, budget: Budget) -> None:
        self._nfa, self._budget = nfa, budget
        self._looks_back = not _LOOKS_BACK.isdisjoint(nfa.anchors.values())
        # An atom is a range of code points that no class of the pattern tells apart.
        sets = set(nfa.reads.values())
        pairs = (pair for chars in (*sets, charset.WORD, charset.NEWLINE) for pair in chars)
        self._cuts = sorted({bound for pair in pairs for bound in pair})
        sides: dict[int, Side] = {}
        if nfa.anchors:
            sides |= dict.fromkeys(self._atoms(charset.WORD), Side.WORD)
            sides |= dict.fromkeys(self._atoms(charset.NEWLINE), Side.NEWLINE)
        by_set: dict[charset.Charset, dict[Side, list[int]]] = {}
        for chars in sets:
            atoms = self._atoms(chars)
            budget.spend(len(atoms) * _ATOM_BYTES)
            by_set[chars] = defaultdict(list)
            for atom in atoms:
                by_set[chars][sides.get(atom, Side.OTHER)].append(atom)
        self._reads = {state: by_set[chars] for state, chars in nfa.reads.items()}
        self._sides = [Side.OTHER, Side.WORD, Side.NEWLINE] if nfa.anchors else [Side.OTHER]
        self._start: Any = frozenset([nfa.start]), Side.EDGE

    def run(self) -> Moves:
        queue, numbers = [(self._start, 0)], {self._start: START}
        moves: Moves = [[(ENDED, 0, 1)]]
        for state, depth in queue:
            progress("building", len(moves))
            moves.append(row := [(ENDED, 0, 1)] if self._accepts(state) else [])
            for atom, after in self._successors(state) if depth != self._nfa.max_length else ():
                if after not in numbers:
                    numbers[after] = len(numbers) + 1
                    queue.append((after, depth + 1))
                    self._budget.work(_STATE_WORK)
                low, high = self._cuts[atom] + 1, self._cuts[atom + 1] + 1
                if row and row[-1][0] == numbers[after] and row[-1][1] + row[-1][2] == low:
                    low = row.pop()[1]
                row.append((numbers[after], low, high - low))
        return moves

    def _accepts(self, state: Any) -> bool:
        return ACCEPT in self._nfa.closure(state[0], state[1], Side.EDGE)

    def _successors(self, current: Any) -> list[tuple[int, Any]]:
        """Return each atom that can be read, in order, with the state after it."""
        threads, before = current
        found = []
        for side in self._sides:
            targets = defaultdict(list)
            reached = self._nfa.closure(threads, before, side)
            for thread in reached:
                if reads := self._reads.get(state := max(thread, ~thread)):
                    (successor,) = self._nfa.successors[state]
                    for atom in reads[side]:
                        targets[atom].append(~successor if thread < 0 else successor)
            work = len(reached) + sum(map(len, targets.values())) // 4 + len(targets)
            self._budget.work(work * _THREAD_WORK)
            memory = side if self._looks_back else Side.OTHER
            found += [(atom, (frozenset(after), memory)) for atom, after in targets.items()]
        return sorted(found, key=lambda move: move[0])

    def _atoms(self, chars: charset.Charset) -> list[int]:
        spans = (range(bisect_left(self._cuts, a), bisect_left(self._cuts, b)) for a, b in chars)
        return [atom for span in spans for atom in span]


class _WithLookarounds(_SubsetConstruction):
    def __init__(self, nfa: Nfa, budget: Budget, transitions: type[Transitions]) -> None:
        super().__init__(nfa, budget)
        atoms = {chars: frozenset(self._atoms(chars)) for chars in set(nfa.reads.values())}
        self._transitions = transitions(
            nfa, {s: atoms[chars] for s, chars in nfa.reads.items()}, budget
        )
        self._start = self._transitions.start
        # A transition is costly here, so it is made once for all atoms that are in the same sets.
        self._classes: dict[Side, list[list[int]]] = {}
        for side, on_side in self._reads[nfa.matched].items():
            classes = defaultdict(list)
            for atom in on_side:
                classes[tuple(atom in own for own in atoms.values())].append(atom)
            self._classes[side] = list(classes.values())

    def _accepts(self, state: Any) -> bool:
        return self._transitions.accepts(state)

    def _successors(self, current: Any) -> list[tuple[int, Any]]:
        found = []
        for side, classes in self._classes.items():
            states = self._transitions.after(current, side, [atoms[0] for atoms in classes])
            for atoms, after in zip(classes, states, strict=True):
                found += [(atom, after) for atom in atoms if after]
        self._budget.work(len(found) * _THREAD_WORK)
        return sorted(found, key=lambda move: move[0])


def _sources(moves: Moves) -> list[list[int]]:
    """Return the states that have a move to each state."""
    sources: list[list[int]] = [[] for _ in moves]
    for state in range(START, len(moves)):
        for target, _, _ in moves[state]:
            sources[target].append(state)
    return sources


def _trim(moves: Moves) -> Moves:
    """Drop the moves to states from which no string can end."""
    sources, live, pending = _sources(moves), {ENDED}, [ENDED]
    while pending:
        fresh = set(sources[pending.pop()]) - live
        live |= fresh
        pending += fresh
    return [[move for move in row if move[0] in live] for row in moves]


def reads_surrogates(moves: Moves) -> bool:
    ((first, stop),) = charset.SURROGATES
    return any(low <= stop and first + 1 < low + span for row in moves for _, low, span in row)


def longest_length(moves: Moves) -> int | None:
    """Return the length of the longest string, or None if there is a cycle."""
    sources, waiting = _sources(moves), [len(row) for row in moves]
    longest, settled = [-1] * len(moves), [ENDED]
    for state in settled:
        for source in sources[state]:
            longest[source] = max(longest[source], longest[state] + 1)
            waiting[source] -= 1
            if not waiting[source]:
                settled.append(source)
    return None if waiting[START] else longest[START]


def shortest_length(moves: Moves) -> int | None:
    """Return the length of the shortest string, or None if there is none."""
    seen, frontier, length = {START}, {START}, 0
    while frontier := {target for state in frontier for target, _, _ in moves[state]} - seen:
        if ENDED in frontier:
            return length
        seen |= frontier
        length += 1
    return None
