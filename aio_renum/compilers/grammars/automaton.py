"""A grammar's automaton. With a bound on its depth, a grammar is regular.

There is one minimal automaton for each rule and remaining depth, built from those that it calls.
Every token is given the separator in front of it, and the whole sentence then loses its first.
"""

import math
from collections.abc import Iterator, Mapping

from ...engine.budget import Budget
from ..regular.dfa import ENDED, START, Moves
from ..regular.languages import NOTHING, Assembly, Language, without
from .rules import NEVER, Alternatives, Call, Expression, Repetition, Rules, Series, Token
from .tokens import Tokens

_LATE = 32  # depths of a rule, after which its strings are compared; it decides no order
_LOOKUP_WORK = 200  # the budget's work for looking up a rule at one depth


class GrammarAutomata:
    """Builds a grammar at one depth after another. No work is done twice."""

    def __init__(
        self, rules: Rules, tokens: Tokens, max_length: int | None, budget: Budget
    ) -> None:
        self._rules, self._budget, self._lead = rules, budget, tokens.spelling.lead
        self._max_length = None if max_length is None else max_length + len(self._lead)
        self._atoms, self._tokens = tokens.atoms, dict(tokens.languages)
        for token in filter(tokens.spelling.separator_before, rules.tokens.keys() - {NEVER}):
            self._tokens[token] = self._after(tokens.separator, tokens.languages[token])
        self._tokens[NEVER], self.empty = NOTHING, {NEVER, *tokens.empty}
        least = rules.least_depths(self.empty, budget)[rules.start]
        self.least_depth = None if least == math.inf else int(least)  # that yields a sentence

    def _after(self, separator: Language, token: Language) -> Language:
        """Put the separator before each string of a token but the empty one."""
        assembly = Assembly(self._atoms, self._budget)
        starts = [assembly.read(separator, assembly.read_something(token, Assembly.END))]
        if 0 in token.ends:
            starts.append(Assembly.END)
        return assembly.language(assembly.fork(starts), self._max_length)

    def deepening(self, depth: int) -> Iterator[Language]:
        """Yield the start's language at each depth from 0. It ends early if no more can change."""
        rules, above = self._rules, self._rules.depths_above()
        # A round builds each rule with the most depth that can be left for it.
        order = sorted(
            rules.bottom_up, key=lambda name: (-above[name], name not in rules.recursive)
        )
        by_depth: dict[str, list[Language]] = {name: [] for name in order}
        built_from: dict[str, dict[str, Language]] = {}
        last_change = reach = max(above.values()) + 1  # how many rounds a rule may look back
        for whole in range(depth + 1):
            for name in order:
                self._budget.work(_LOOKUP_WORK * (1 + len(rules.calls[name])))
                if whole < above[name]:
                    continue
                own, left = by_depth[name], whole - above[name] - (name in rules.recursive)
                if left < 0:
                    own.append(NOTHING)
                    continue
                called = {callee: by_depth[callee][left] for callee in rules.calls[name]}
                if called == built_from.get(name):
                    own.append(own[-1])
                    continue
                built_from[name], last_change = called, max(last_change, whole)
                language = self._language(rules.by_name[name].body, called)
                # Automata that differ only past `max_length` could take turns for ever.
                if len(own) > _LATE:
                    added = without(language, own[-1:], self._budget, self._max_length)
                    language = language if added.ends else own[-1]
                own.append(own[-1] if own and language == own[-1] else language)
            yield by_depth[rules.start][whole]
            if whole > last_change + reach:
                return

    def moves(self, language: Language, budget: Budget) -> Moves:
        """Return the automaton of the sentences, given a language that `deepening` yielded."""
        moves, first = self._atoms.moves(language, budget), START
        # A sentence can lack the separator if the start is a rule for another mode of the lexer.
        if not self._lead or any(
            low not in (0, ord(self._lead[0]) + 1) for _, low, _ in moves[START]
        ):
            return moves
        for _ in self._lead:
            first = moves[first][-1][0] if moves[first] else ENDED
        # No move leads back to the new start, and the separator's states may still be needed.
        start = [(ENDED, 0, 1)] * (0 in language.ends) + (moves[first] if first != ENDED else [])
        shifted = [
            [(target + (target != ENDED), low, span) for target, low, span in row]
            for row in (start, *moves[START:])
        ]
        return [moves[ENDED], *shifted]

    def _language(self, expression: Expression, called: Mapping[str, Language]) -> Language:
        if isinstance(expression, Token):
            return self._tokens[expression]
        if isinstance(expression, Call):
            return called[expression.name]
        assembly = Assembly(self._atoms, self._budget)
        start = self._assemble(expression, Assembly.END, assembly, called)
        return assembly.language(start, self._max_length)

    def _assemble(
        self, expression: Expression, then: int, assembly: Assembly, called: Mapping[str, Language]
    ) -> int:
        """Return a state that reads the expression and goes on to `then`."""
        match expression:
            case Series(items):
                for item in reversed(items):
                    then = self._assemble(item, then, assembly, called)
                return then
            case Alternatives(items):
                return assembly.fork([self._assemble(p, then, assembly, called) for p in items])
            case Repetition(_, _, 0):
                return then
            case Repetition(item, 0, 1):
                return assembly.fork([then, self._assemble(item, then, assembly, called)])
            case Repetition(item, least, most):
                return self._repeat(self._language(item, called), least, most, then, assembly)
        return assembly.read(self._language(expression, called), then)

    def _repeat(
        self, language: Language, least: int, most: int | None, then: int, assembly: Assembly
    ) -> int:
        # Only the turns that read something are counted, so that `max_length` bounds them.
        if 0 in language.ends:
            least = 0
        if self._max_length is not None:
            if least > self._max_length:
                return assembly.fork(())
            if most is not None and most >= self._max_length:
                most = None
        done = then
        if most is None:
            again = assembly.fork(targets := [done])
            targets.append(turn := assembly.read_something(language, again))
            then, least = (turn, least - 1) if least else (again, 0)
        else:
            for _ in range(least, most):
                then = assembly.fork([done, assembly.read_something(language, then)])
        for _ in range(least):
            then = assembly.read(language, then)
        return then
