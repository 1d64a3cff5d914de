"""A pattern's deterministic automaton, unrolled into a diagram with one path for each string.

A label is a code point plus 1. The label 0 pads a string that has ended.
"""

from bisect import bisect_left
from collections import defaultdict

import numpy as np

from ...activity import progress
from ...engine.budget import Budget
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...errors import InputError
from . import charset
from .nfa import ACCEPT, Nfa, Side
from .syntax import Anchor

# Generous, so that an automaton that explodes is refused within seconds.
_STATE_BYTES = 12_000
_THREAD_BYTES = 200
_LAYER_BYTES = 16_000

_ENDED = 0  # the state that reads only padding
_START = 1
_LOOKS_BACK = {Anchor.LINE_START, Anchor.BOUNDARY, Anchor.NOT_BOUNDARY}

Move = tuple[int, int, int]  # the target, the first label, and the number of labels


def compile_diagram(nfa: Nfa, max_length: int | None, budget: Budget) -> list[Layer] | None:
    moves = _trim(_SubsetConstruction(nfa, budget).run(max_length))
    if not moves[_START]:
        return None
    length = _longest(moves)
    if max_length is not None:
        length = max_length if length is None else min(length, max_length)
    elif length is None:
        raise InputError(
            "the pattern matches infinitely many strings; give max_length (--max-length)"
        )
    return _unroll(moves, length, budget)


class _SubsetConstruction:
    def __init__(self, nfa: Nfa, budget: Budget) -> None:
        self._nfa = nfa
        self._budget = budget
        self._looks_back = not _LOOKS_BACK.isdisjoint(nfa.anchors.values())
        # An atom is a range of code points that no part of the pattern tells apart.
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
            budget.spend(len(atoms) * _THREAD_BYTES)
            by_set[chars] = defaultdict(list)
            for atom in atoms:
                by_set[chars][sides.get(atom, Side.OTHER)].append(atom)
        self._reads = {state: by_set[chars] for state, chars in nfa.reads.items()}
        self._sides = [Side.OTHER, Side.WORD, Side.NEWLINE] if nfa.anchors else [Side.OTHER]

    def run(self, max_length: int | None) -> list[list[Move]]:
        """Return each state's moves, in the order of their labels."""
        keys = [(frozenset([self._nfa.start]), Side.EDGE, 0)]
        numbers = {keys[0][:2]: _START}
        moves: list[list[Move]] = [[(_ENDED, 0, 1)]]
        for threads, before, depth in keys:
            progress("building", len(moves))
            accepts = ACCEPT in self._nfa.closure(threads, before, Side.EDGE)
            moves.append(row := [(_ENDED, 0, 1)] if accepts else [])
            for atom, key in self._step(threads, before) if depth != max_length else ():
                if key not in numbers:
                    numbers[key] = len(numbers) + 1
                    keys.append((*key, depth + 1))
                    self._budget.spend(_STATE_BYTES)
                low, high = self._cuts[atom] + 1, self._cuts[atom + 1] + 1
                if row and row[-1][0] == numbers[key] and row[-1][1] + row[-1][2] == low:
                    low = row.pop()[1]
                row.append((numbers[key], low, high - low))
        return moves

    def _step(
        self, threads: frozenset[int], before: Side
    ) -> list[tuple[int, tuple[frozenset[int], Side]]]:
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
            self._budget.spend(work * _THREAD_BYTES)
            memory = side if self._looks_back else Side.OTHER
            found += [(atom, (frozenset(after), memory)) for atom, after in targets.items()]
        return sorted(found, key=lambda move: move[0])

    def _atoms(self, chars: charset.Charset) -> list[int]:
        spans = (range(bisect_left(self._cuts, a), bisect_left(self._cuts, b)) for a, b in chars)
        return [atom for span in spans for atom in span]


def _sources(moves: list[list[Move]]) -> list[list[int]]:
    sources: list[list[int]] = [[] for _ in moves]
    for state in range(_START, len(moves)):
        for target, _, _ in moves[state]:
            sources[target].append(state)
    return sources


def _trim(moves: list[list[Move]]) -> list[list[Move]]:
    """Drop the moves to states from which no string can end."""
    sources, live, pending = _sources(moves), {_ENDED}, [_ENDED]
    while pending:
        fresh = set(sources[pending.pop()]) - live
        live |= fresh
        pending += fresh
    return [[move for move in row if move[0] in live] for row in moves]


def _longest(moves: list[list[Move]]) -> int | None:
    """Return the length of the longest string, or None if there is a cycle."""
    sources, waiting = _sources(moves), [len(row) for row in moves]
    longest, settled = [-1] * len(moves), [_ENDED]
    for state in settled:
        for source in sources[state]:
            longest[source] = max(longest[source], longest[state] + 1)
            waiting[source] -= 1
            if not waiting[source]:
                settled.append(source)
    return None if waiting[_START] else longest[_START]


def _unroll(moves: list[list[Move]], length: int, budget: Budget) -> list[Layer] | None:
    budget.spend(length * _LAYER_BYTES)
    degree = np.array([len(row) for row in moves])
    first = degree.cumsum() - degree
    child, label, span = np.array([move for row in moves for move in row]).T
    states, drafts = np.array([_START]), []
    for depth in range(length):
        progress("building", depth, length)
        counts = degree[states]
        edges = np.arange(counts.sum()) + (first[states] - counts.cumsum() + counts).repeat(counts)
        budget.spend(len(edges) * 2 * EDGE_BYTES)
        drafts.append(Edges(states.repeat(counts), child[edges], label[edges], span[edges]))
        states = np.unique(child[edges])
    return prune(drafts, states[label[first[states]] == 0])
