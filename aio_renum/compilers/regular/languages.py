"""Regular languages as minimal automata, and the way to build one from others.

An *atom* is a range of labels that no token tells apart. A set of atoms is the bits of an int, so
that a move costs the same however many characters it reads.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...activity import progress, stop_point
from ...engine.budget import Budget
from .charset import Charset
from .dfa import ENDED, START, Moves

# The budget's work for making a state, making a move, and looking at either. Each is more than the
# bytes that it needs, so the time that a budget allows bounds the memory too.
_STATE_WORK, _MOVE_WORK, _VISIT_WORK = 2000, 400, 40

Row = Sequence[tuple[int, int]]  # a state's moves: each target, with the atoms that lead to it


class Language(NamedTuple):
    """A deterministic automaton. It starts in state 0, and every other state can reach an end."""

    rows: tuple[Row, ...]
    ends: frozenset[int]


NOTHING = Language(((),), frozenset())


class Atoms:
    """Translates between the automata of some patterns and languages over their common atoms."""

    def __init__(self, automata: Iterable[Moves]) -> None:
        moves = (move for automaton in automata for row in automaton for move in row)
        self._cuts = sorted({cut for _, low, span in moves if low for cut in (low, low + span)})
        self.move_work = _MOVE_WORK + len(self._cuts) // 4

    def language(self, moves: Moves, budget: Budget) -> Language:
        rows, ends = [], set()
        for state, row in enumerate(moves[START:]):
            budget.work(len(row) * self.move_work)
            atoms: dict[int, int] = defaultdict(int)
            for target, low, span in row:
                if target == ENDED:
                    ends.add(state)
                else:
                    first, last = (bisect_left(self._cuts, cut) for cut in (low, low + span))
                    atoms[target - START] |= (1 << last) - (1 << first)
            rows.append(list(atoms.items()))
        return _minimal(rows, ends, None, budget)

    def moves(self, language: Language, budget: Budget) -> Moves:
        used = {atoms for row in language.rows for _, atoms in row}
        ranges = {atoms: self._ranges(atoms) for atoms in used}
        moves: Moves = [[(ENDED, 0, 1)]]
        for state, row in enumerate(language.rows):
            own = sorted((*pair, target) for target, atoms in row for pair in ranges[atoms])
            budget.work(len(own) * _MOVE_WORK // 2)
            moves.append([(ENDED, 0, 1)] if state in language.ends else [])
            moves[-1] += [(target + START, low, span) for low, span, target in own]
        return moves

    def holding(self, character: str) -> int:
        """Return the set of the one atom that has a character, which is empty if none has."""
        return 1 << bisect_right(self._cuts, ord(character) + 1) >> 1

    def chars(self, atoms: int) -> Charset:
        return tuple((low - 1, low - 1 + span) for low, span in self._ranges(atoms))

    def _ranges(self, atoms: int) -> list[tuple[int, int]]:
        """Return the first label and the number of labels of each run of atoms."""
        changes = reversed(f"{atoms ^ (atoms << 1):b}")
        cuts = [self._cuts[atom] for atom, bit in enumerate(changes) if bit == "1"]
        return [(low, high - low) for low, high in zip(cuts[::2], cuts[1::2], strict=True)]


class Assembly:
    """A nondeterministic automaton that is put together from its end, out of whole languages."""

    END = 0

    def __init__(self, atoms: Atoms, budget: Budget) -> None:
        self._move_work, self._budget = atoms.move_work, budget
        self._rows: list[Row] = [()]
        self._skips: list[Sequence[int]] = [()]  # where each state may go without reading
        self._closures: dict[int, frozenset[int]] = {}

    def fork(self, targets: Sequence[int]) -> int:
        """Return a state that goes on to any of the targets. Their list may still grow."""
        self._budget.work(self._move_work)
        self._rows.append(())
        self._skips.append(targets)
        return len(self._rows) - 1

    def read(self, language: Language, then: int) -> int:
        """Return a state that reads a string of the language, and goes on to `then`."""
        first, states = len(self._rows), range(len(language.rows))
        self._budget.work((len(states) + sum(map(len, language.rows))) * _MOVE_WORK // 2)
        self._rows += [[(first + target, atoms) for target, atoms in row] for row in language.rows]
        self._skips += [(then,) if state in language.ends else () for state in states]
        return first

    def read_something(self, language: Language, then: int) -> int:
        """Like `read`, without the empty string."""
        first = self.read(language, then)
        self._rows[state := self.fork(())] = self._rows[first]
        return state

    def language(self, start: int, max_length: int | None) -> Language:
        """Return the language of a state. Its strings past `max_length` may be wrong."""
        first = self._closure(start)
        queue, numbers = [(first, 0)], {first: 0}
        rows: list[Row] = []
        for states, length in queue:
            progress("building", len(rows))
            row = []
            for after, atoms in self._successors(states) if length != max_length else ():
                if (number := numbers.get(after)) is None:
                    number = numbers[after] = len(numbers)
                    queue.append((after, length + 1))
                row.append((number, atoms))
            rows.append(row)
            self._budget.work(_STATE_WORK + len(row) * self._move_work)
        ends = {number for states, number in numbers.items() if self.END in states}
        return _minimal(rows, ends, max_length, self._budget)

    def _closure(self, state: int) -> frozenset[int]:
        """Return the states that read or end, among those that can be reached without reading."""
        if (known := self._closures.get(state)) is None:
            reached, pending = {state}, [state]
            while pending:
                fresh = [target for target in self._skips[pending.pop()] if target not in reached]
                reached.update(fresh)
                pending += fresh
            self._budget.work(len(reached) * 2 * _VISIT_WORK)
            known = frozenset(s for s in reached if self._rows[s] or s == self.END)
            self._closures[state] = known
        return known

    def _successors(self, states: frozenset[int]) -> list[tuple[frozenset[int], int]]:
        """Return the sets of states that one character leads to, each with its atoms."""
        found: list[tuple[frozenset[int], int]] = []
        covered = visits = 0
        for state in states:
            for target, atoms in self._rows[state]:
                after, fresh = self._closure(target), atoms & ~covered
                if fresh != atoms:
                    for index in range(len(found)):
                        others, theirs = found[index]
                        if common := theirs & atoms:
                            found[index] = others | after, common
                            if common != theirs:
                                found.append((others, theirs ^ common))
                            visits += (len(others) + len(after)) // 4
                    visits += len(found) // 4
                if fresh:
                    found.append((after, fresh))
                    covered |= fresh
                visits += 1
            if visits > _STATE_WORK:  # one large set must not outlast the budget
                self._budget.work(visits * _VISIT_WORK)
                visits = 0
        self._budget.work((visits + sum(len(after) for after, _ in found)) * _VISIT_WORK)
        return found


def without(
    language: Language, others: Sequence[Language], budget: Budget, max_length: int | None = None
) -> Language:
    """Return the strings of a language that none of the others has."""
    # A state is one of the language, with the number and the state of each other that is alive.
    first = 0, tuple((number, 0) for number in range(len(others)))
    queue, numbers, rows, ends = [first], {first: 0}, list[Row](), set()
    for state, alive in queue:
        if state in language.ends and not any(at in others[n].ends for n, at in alive):
            ends.add(len(rows))
        pieces: list[tuple[int, int, tuple[tuple[int, int], ...]]]
        pieces = [(atoms, target, ()) for target, atoms in language.rows[state]]
        read = sum(atoms for atoms, _, _ in pieces)
        moves = [(n, to, own) for n, at in alive for to, own in others[n].rows[at] if own & read]
        for number, to, theirs in moves:
            for index, (atoms, target, after) in enumerate(pieces[:]):
                if common := atoms & theirs:
                    pieces[index] = common, target, (*after, (number, to))
                    if common != atoms:
                        pieces.append((atoms ^ common, target, after))
        budget.work(_STATE_WORK + (len(alive) + len(moves) * len(pieces)) * _VISIT_WORK)
        for _, target, after in pieces:
            if numbers.setdefault((target, after), len(queue)) == len(queue):
                queue.append((target, after))
        rows.append([(numbers[target, after], atoms) for atoms, target, after in pieces])
    return _minimal(rows, ends, max_length, budget)


def _minimal(
    rows: Sequence[Row], ends: set[int], max_length: int | None, budget: Budget
) -> Language:
    """Merge equivalent states, and drop those that no string within `max_length` passes.

    The states are numbered in one fixed way, so that equal automata compare equal.
    """
    sources: list[list[tuple[int, int]]] = [[] for _ in rows]
    for state, row in enumerate(rows):
        for target, atoms in row:
            sources[target].append((state, atoms))
    to_end, live = dict.fromkeys(ends, 0), list(ends)
    for state in live:
        for source, _ in sources[state]:
            if source not in to_end:
                to_end[source] = to_end[state] + 1
                live.append(source)
    if 0 not in to_end or (max_length is not None and to_end[0] > max_length):
        return NOTHING
    block_of = _equivalent(sources, [set(ends), to_end.keys() - ends], budget)
    queue, numbers, merged = [(0, 0)], {block_of[0]: 0}, []
    for state, length in queue:
        leading: dict[int, int] = defaultdict(int)
        for target, atoms in sorted(rows[state], key=lambda move: move[1] & -move[1]):
            if target in to_end and (max_length is None or length + to_end[target] < max_length):
                if (number := numbers.get(block_of[target])) is None:
                    number = numbers[block_of[target]] = len(numbers)
                    queue.append((target, length + 1))
                leading[number] |= atoms
        merged.append(tuple(leading.items()))
    return Language(tuple(merged), frozenset(n for n, (s, _) in enumerate(queue) if s in ends))


def _equivalent(sources: Sequence[Row], blocks: list[set[int]], budget: Budget) -> dict[int, int]:
    """Split blocks of states until each holds equivalent ones, after Hopcroft."""
    block_of = {state: number for number, block in enumerate(blocks) for state in block}
    waiting = set(range(len(blocks)))
    while waiting:
        stop_point()
        leading_in: dict[int, int] = defaultdict(int)
        for state in blocks[waiting.pop()]:
            for source, atoms in sources[state]:
                leading_in[source] |= atoms
        budget.work(len(leading_in) * _VISIT_WORK)
        groups: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for source, atoms in leading_in.items():
            groups[block_of[source]][atoms].append(source)
        for number, by_atoms in groups.items():
            pieces = [number]
            for states in by_atoms.values():
                if len(states) < len(blocks[number]):
                    blocks[number].difference_update(states)
                    block_of.update(dict.fromkeys(states, len(blocks)))
                    pieces.append(len(blocks))
                    blocks.append(set(states))
            if number not in waiting:  # splitting by the others implies splitting by the largest
                pieces.remove(max(pieces, key=lambda piece: len(blocks[piece])))
            waiting.update(pieces)
    return block_of
