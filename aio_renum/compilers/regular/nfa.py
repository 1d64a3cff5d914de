"""A pattern's nondeterministic automaton, in which anchors are conditions on empty moves."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ...engine.budget import Budget
from .charset import ANYTHING, Charset
from .syntax import Anchor, Chars, Choice, Concatenation, Look, Repeat, Syntax

ACCEPT = 0
_STATE_BYTES = 1024  # for a state, here and in the subset construction
# Python 3.14 changed this, and a solution is whatever the running `re` accepts.
_EMPTY_IS_NOT_BOUNDARY = re.fullmatch(r"\B", "") is not None


class Side(Enum):
    """What lies on one side of a position in the string."""

    EDGE = auto()
    NEWLINE = auto()
    WORD = auto()
    OTHER = auto()


class Test(NamedTuple):
    """A lookaround. A lookbehind's states end in ACCEPT, and a lookahead's in `matched`."""

    start: int
    is_ahead: bool
    is_positive: bool


class Turn(NamedTuple):
    """A fork between leaving a repeat and taking another turn, which are its two successors."""

    repeat: int  # tells the repeat from all others
    is_lazy: bool


class Nfa:
    """Each state reads a character, tests an anchor or a lookaround, or only forks.

    A *thread* is a state, or its complement ~state if the string must end right after the next
    character. That is how `$` matches before a last newline.
    """

    def __init__(self, syntax: Syntax, max_length: int | None, budget: Budget) -> None:
        self.max_length = max_length
        self.reads: dict[int, Charset] = {}
        self.anchors: dict[int, Anchor] = {}
        self.looks: dict[int, Test] = {}
        self.successors: list[list[int]] = [[]]
        self.turns: dict[int, Turn] = {}
        self.matched = self._state(len(self.successors))  # where a lookahead stays after a match
        self.reads[self.matched] = ANYTHING
        # The lookahead that fails before a last newline, for `$`.
        self.two_more = self._build(Repeat(Chars(ANYTHING), 2, 2), self.matched)
        self._tests: dict[int, Test] = {}  # by their syntax, so that a repeat shares them
        budget.spend(self._size(syntax) * _STATE_BYTES)
        self.start = self._build(syntax, ACCEPT)

    def closure(self, threads: Iterable[int], before: Side, after: Side) -> set[int]:
        """Return the threads that empty moves reach between these two sides."""
        # A thread that was marked before its newline has read it now, and must be at the end.
        seen = {max(thread, ~thread) for thread in threads if thread >= 0 or after is Side.EDGE}
        pending = list(seen)
        while pending:
            thread = pending.pop()
            state, marked = max(thread, ~thread), thread < 0
            if state in self.reads:
                continue
            if anchor := self.anchors.get(state):
                if anchor is Anchor.END_OR_LAST_NEWLINE and after is Side.NEWLINE:
                    marked = True
                elif not holds(anchor, before, after):
                    continue
            for successor in self.successors[state]:
                if (reached := ~successor if marked else successor) not in seen:
                    seen.add(reached)
                    pending.append(reached)
        return seen

    def _bounds(self, repeat: Repeat) -> tuple[int, int | None]:
        """Drop an upper bound that no string within `max_length` can reach."""
        least, most, limit = repeat.least, repeat.most, self.max_length
        return least, None if limit is not None and (most or 0) > max(least, limit) else most

    def _size(self, syntax: Syntax) -> int:
        if isinstance(syntax, Repeat):
            least, most = self._bounds(syntax)
            return 1 + (least + 1 if most is None else most) * self._size(syntax.item)
        if isinstance(syntax, Concatenation | Choice):
            return 1 + sum(map(self._size, syntax.items))
        if isinstance(syntax, Look):
            return 1 + self._size(syntax.item)
        return 1

    def _state(self, *successors: int) -> int:
        self.successors.append(list(successors))
        return len(self.successors) - 1

    def _test(self, look: Look) -> Test:
        if id(look) not in self._tests:
            start = self._build(look.item, self.matched if look.is_ahead else ACCEPT)
            self._tests[id(look)] = Test(start, look.is_ahead, look.is_positive)
        return self._tests[id(look)]

    @property
    def lookbehinds(self) -> list[Test]:
        """The lookbehinds, each after those that stand within it."""
        return [test for test in self._tests.values() if not test.is_ahead]

    def _build(self, syntax: Syntax, then: int) -> int:
        """Return a state that matches `syntax` and goes on to `then`."""
        match syntax:
            case Chars(chars):
                self.reads[then := self._state(then)] = chars
            case Anchor():
                self.anchors[then := self._state(then)] = syntax
            case Look():
                test = self._test(syntax)
                self.looks[then := self._state(then)] = test
            case Concatenation(items):
                for item in reversed(items):
                    then = self._build(item, then)
            case Choice(items):
                then = self._state(*(self._build(item, then) for item in items))
            case Repeat(item):
                least, most = self._bounds(syntax)
                done, turn = then, Turn(id(syntax), syntax.is_lazy)
                if most is None:
                    self.turns[then := self._state(done)] = turn
                    self.successors[then].append(self._build(item, then))
                for _ in range(least, most or 0):
                    self.turns[then := self._state(done, self._build(item, then))] = turn
                for _ in range(least):
                    then = self._build(item, then)
        return then


def holds(anchor: Anchor, before: Side, after: Side) -> bool:
    boundary = (before is Side.WORD) != (after is Side.WORD)
    match anchor:
        case Anchor.START:
            return before is Side.EDGE
        case Anchor.LINE_START:
            return before in (Side.EDGE, Side.NEWLINE)
        case Anchor.END | Anchor.END_OR_LAST_NEWLINE:
            return after is Side.EDGE
        case Anchor.LINE_END:
            return after in (Side.EDGE, Side.NEWLINE)
        case Anchor.BOUNDARY:
            return boundary
        case Anchor.NOT_BOUNDARY:
            return not boundary and (_EMPTY_IS_NOT_BOUNDARY or not before is after is Side.EDGE)
