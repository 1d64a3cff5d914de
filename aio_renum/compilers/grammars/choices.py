"""A grammar as weighted choices, in which every rule and alternative comes often.

The rules are searched breadth first, and the first call of a rule *owns* it. At *level* 0, a way
weighs as much as the branches that it owns. A call that owns nothing goes one level down, where
what makes a sentence longer is rare. So each rule is explored along one path, and is short
everywhere else. Every constant but that of the budget decides orders.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from ...engine.budget import Budget
from ...order.derivations import Choice, Item
from ..regular import charset
from ..regular.charset import Charset
from ..regular.languages import Language
from .rules import (
    NEVER,
    Alternatives,
    Call,
    Expression,
    Repetition,
    Rule,
    Rules,
    Series,
    Token,
    alternatives,
    leaves,
    mapped,
)
from .tokens import Tokens

_LAST_LEVEL = 4
_SHARING_LEVEL = 2  # from which the long alternatives of a rule share one weight
_MANY_BRANCHES = 8  # an option that owns so many is taken two times in three
_ASCII_ODDS = 63  # of a class's printable ASCII against its other characters
_RUN_ON_ODDS = 1 << 16  # against ending a token where the lexer would read on into the next
_ITEM_BYTES = 400  # for an item or a way, here and when it is linked

Shares = Mapping[str, Sequence[Fraction]]  # of the alternatives, by a rule's name as it is spelt


def without_dead_ends(rules: Rules, tokens: Tokens, shares: Shares, budget: Budget) -> Rules:
    """Return the rules with NEVER in place of whatever has no share or yields nothing."""

    def allowed(rule: Rule) -> Expression:
        if rule.name not in shares:
            return rule.body
        weighed = zip(alternatives(rule.body), shares[rule.name], strict=True)
        return Alternatives(tuple(item if share else NEVER for item, share in weighed))

    def alive(expression: Expression) -> Expression:
        if size(expression) == math.inf:
            return NEVER
        match expression:
            case Repetition(item, _, most) if most == 0 or size(item) == math.inf:
                return Series(())
        return mapped(expression, alive)  # a copy, as each call is known by its identity

    rules = rules.rewritten(allowed)
    size = rules.sizes({NEVER, *tokens.empty}, budget)
    return rules.rewritten(lambda rule: alive(rule.body))


class Choices:
    """Makes a choice of each rule at each level that it can be called at. The start's is first."""

    def __init__(
        self, rules: Rules, tokens: Tokens, shares: Shares, most_turns: int, budget: Budget
    ) -> None:
        """The rules have no dead ends. No sentence can take more than `most_turns` of a loop."""
        self._rules, self._tokens, self._shares = rules, tokens, shares
        self._most_turns, self._budget = most_turns, budget
        self._size = rules.sizes({NEVER}, budget)
        self._owners: dict[str, Call | None] = {rules.start: None}
        for rule in rules.by_name.values():
            for leaf in leaves(rule.body):
                if isinstance(leaf, Call):
                    self._owners.setdefault(leaf.name, leaf)
        self._branches: dict[str, int] = {}
        for name, rule in reversed(rules.by_name.items()):
            self._branches[name] = self._owned(rule.body)
        self.choices: list[Choice] = []
        self._numbers: dict[Hashable, int] = {}
        self._called: list[tuple[str, int]] = []
        self._call(rules.start, 0)
        for name, level in self._called:
            body = rules.by_name[name].body
            self._fill(self._numbers[name, level], self._ways(body, name, level, is_whole=True))

    def _add(self, choice: Choice = ()) -> int:
        self.choices.append(())
        return self._fill(len(self.choices) - 1, choice)

    def _fill(self, number: int, choice: Choice) -> int:
        self._budget.spend(_ITEM_BYTES * sum(1 + len(items) for _, items in choice))
        self.choices[number] = choice
        return number

    def _call(self, name: str, level: int) -> int:
        if (name, level) not in self._numbers:
            self._numbers[name, level] = self._add()
            self._called.append((name, level))
        return self._numbers[name, level]

    def _owned(self, expression: Expression) -> int:
        """Count the alternatives, options and loops of an expression and of all that it owns."""
        match expression:
            case Call(name) if self._owners[name] is expression:
                return self._branches[name]
            case Repetition(item, least, most):
                return (least != most) + self._owned(item)
            case Alternatives(items):
                return sum(1 + self._owned(item) for item in items if item != NEVER)
            case Series(items):
                return sum(map(self._owned, items))
        return 0

    def _items(self, expression: Expression, rule: str, level: int) -> list[Item]:
        match expression:
            case Token():
                return [self._token(expression)]
            case Call(name):
                lower = level + (self._owners[name] is not expression)
                return [self._call(name, min(lower, _LAST_LEVEL))]
            case Series(items):
                return [own for item in items for own in self._items(item, rule, level)]
            case Repetition():
                return self._repetition(expression, rule, level)
        return [self._add(self._ways(expression, rule, level))]

    def _branch(self, branch: tuple[int, int], items: list[Item]) -> list[Item]:
        """Return the items of an alternative, an option or a turn. A subclass may mark them."""
        return items

    def _ways(
        self, expression: Expression, rule: str, level: int, is_whole: bool = False
    ) -> Choice:
        """Return the choice between the alternatives of a group, or of a whole rule."""
        live = {n: item for n, item in enumerate(alternatives(expression)) if item != NEVER}
        if is_whole and (shares := self._shares.get(self._rules.by_name[rule].name)):
            unit = math.lcm(*(share.denominator for share in shares))
            weights = [int(shares[n] * unit) for n in live]
        elif not level:
            weights = [1 + self._owned(item) for item in live.values()]
        else:
            least = self._size(expression)
            long = [
                self._size(item) > least and self._recurses(item, rule) for item in live.values()
            ]
            sharing = max(1, sum(long)) if level >= _SHARING_LEVEL else 1
            weights = [1 if is_long else sharing << level for is_long in long]
        ways = [self._items(item, rule, level) for item in live.values()]
        if len(ways) > 1:
            ways = [self._branch((id(expression), n), way) for n, way in enumerate(ways)]
        return list(zip(weights, ways, strict=True))

    def _recurses(self, expression: Expression, rule: str) -> bool:
        """Say whether an expression can lead back to the rule that has it."""
        cycles = self._rules.recursive
        calls = (leaf.name for leaf in leaves(expression) if isinstance(leaf, Call))
        return rule in cycles and any(cycles.get(name) == cycles[rule] for name in calls)

    def _repetition(self, repetition: Repetition, rule: str, level: int) -> list[Item]:
        item, least, most = repetition.item, repetition.least, repetition.most
        once = self._add([(1, self._items(item, rule, level))])
        self._budget.afford(_ITEM_BYTES * least)
        if least == most:
            return [once] * least
        turn = self._branch((id(repetition), 0), [once])
        weight = 2 if most == 1 and not level and self._owned(item) >= _MANY_BRANCHES else 1
        if most is None or most - least > self._most_turns:
            loop = self._add()
            self._fill(loop, [(1 << level, []), (weight, [*turn, loop])])
            return [*[once] * least, loop]
        later: list[Item] = []
        for _ in range(least, most):
            later = [self._add([(1 << level, []), (weight, turn + later)])]
        return [*[once] * least, *later]

    def _token(self, token: Token) -> int:
        """Walk a token's automaton, in which each next state, and the end, is equally likely."""
        if token in self._numbers:
            return self._numbers[token]
        language, separator = self._tokens.languages[token], self._tokens.spelling.separator
        states, running_on = (
            [self._add() for _ in language.rows],
            self._running_on(language, separator),
        )
        for state, row in enumerate(language.rows):
            weight = _RUN_ON_ODDS if state in running_on else 1
            ways = [(weight, [self._class(atoms), states[target]]) for target, atoms in row]
            self._fill(states[state], [*ways, *[(1, [])] * (state in language.ends)])
        before = self._tokens.spelling.separator_before(token)
        first = [(w, [before, *items] if items else []) for w, items in self.choices[states[0]]]
        self._numbers[token] = self._add(first)
        return self._numbers[token]

    def _running_on(self, language: Language, separator: str) -> set[int]:
        """Return the ends at which a token would swallow a word after it, but can end otherwise.

        A comment is one example. A string whose last quote may also be an escaped one is another.
        """
        states = {end: end for end in language.ends if separator}
        for atom in map(self._tokens.atoms.holding, separator + "a"):
            moves = ((end, move) for end, state in states.items() for move in language.rows[state])
            states = {end: target for end, (target, atoms) in moves if atoms & atom}
        hopeful = set(language.ends) - states.keys()
        while states and (
            more := {s for s, row in enumerate(language.rows) if any(t in hopeful for t, _ in row)}
            - hopeful
        ):
            self._budget.work(_ITEM_BYTES * len(language.rows))
            hopeful |= more
        return hopeful & states.keys()

    def _class(self, atoms: int) -> Item:
        """Return one character of some atoms, which is most often printable ASCII."""
        if atoms not in self._numbers:
            chars = self._tokens.atoms.chars(atoms)
            others = charset.minus(chars, charset.PRINTABLE)
            plain = [chr(c) for low, high in charset.minus(chars, others) for c in range(low, high)]
            choice: list[tuple[int, list[Item]]] = [(_ASCII_ODDS, [char]) for char in plain]
            if others:
                choice.append((len(plain) or 1, [self._evenly(others)]))
            self._numbers[atoms] = self._add(choice)
        return self._numbers[atoms]

    def _evenly(self, chars: Charset) -> int:
        if chars not in self._numbers:
            runs = [range(low, high) for low, high in chars]
            self._numbers[chars] = self._add([(len(r), [r if r[1:] else chr(r[0])]) for r in runs])
        return self._numbers[chars]
