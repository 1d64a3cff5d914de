"""The texts of a grammar's tokens, as languages."""

import contextlib
import re
from typing import NamedTuple

from ...engine.budget import Budget
from ...errors import InputError, brief
from ..regular.dfa import START, Moves, determinise
from ..regular.languages import NOTHING, Atoms, Language, without
from ..regular.nfa import Nfa
from ..regular.syntax import Letters, parse
from .rules import Lexer, Rule, Rules, Token


class Spelling(NamedTuple):
    """How a grammar's tokens become text."""

    separator: str
    letters: Letters
    lexer: Lexer

    @property
    def lead(self) -> str:
        """What a sentence loses at its start, as every token has the separator before it."""
        return self.separator_before(Token(""))

    def separator_before(self, token: Token) -> str:
        return "" if token.mode in self.lexer.unspaced_modes else self.separator


class Tokens:
    """The language of each token that some rules have, over common atoms."""

    def __init__(
        self, rules: Rules, spelling: Spelling, max_length: int | None, budget: Budget
    ) -> None:
        self.spelling, self._max_length, self._budget = spelling, max_length, budget
        self._lazy: set[Token] = set()
        own = {token: self._checked(token, rule) for token, rule in rules.tokens.items()}
        rivals = {token: spelling.lexer.rivals.get(token, ()) for token in own}
        as_lexed: dict[Token, Moves] = {}  # to a lexer, `.` is any character, whatever the alphabet
        for token in self._lazy.union(*rivals.values()):
            with contextlib.suppress(InputError):  # a rival that we cannot read takes nothing
                as_lexed[token] = self._automaton(token, Letters(), max_length, is_lexed=True)
        between = self._automaton(Token(re.escape(spelling.separator)), spelling.letters, None)
        self.atoms = atoms = Atoms([between, *own.values(), *as_lexed.values()])
        self.separator = atoms.language(between, budget)
        lexed = {token: atoms.language(moves, budget) for token, moves in as_lexed.items()}
        self.languages: dict[Token, Language] = {}
        self.shadowed: set[Token] = set()  # whose texts all go to their rivals
        for token, moves in own.items():
            language = atoms.language(moves, budget)
            if token in self._lazy:
                cut_short = without(language, [lexed[token]], budget)
                language = without(language, [cut_short], budget)
            if rivals[token] and language.ends:
                language = without(language, [lexed.get(r, NOTHING) for r in rivals[token]], budget)
                self.shadowed.update([] if language.ends else [token])
            self.languages[token] = language
        self.empty = {token for token, language in self.languages.items() if not language.ends}

    def _checked(self, token: Token, rule: Rule) -> Moves:
        """Return a token's automaton, or refuse the token with the place of a rule that has it."""
        advice = "replace it with override= (--override)"
        try:
            moves = self._automaton(token, self.spelling.letters, self._max_length)
        except InputError as error:
            cause = str(error).partition("; leave it out")[0]
            if token.is_override:
                raise InputError(f"in the override of {rule.name}, {cause}") from None
            cause = f"{rule.name} cannot be generated, as {cause}"
            raise rule.place.error(f"{cause}; {advice}") from None
        # An override, the alphabet or a length may rule out a token on purpose.
        if not (
            moves[START] or token.is_override or self._automaton(token, Letters(), None)[START]
        ):
            cause = f"the pattern {brief(token.pattern)} matches no string on its own"
            raise rule.place.error(f"{rule.name} yields nothing, as {cause}; {advice}")
        return moves

    def _automaton(
        self, token: Token, letters: Letters, max_length: int | None, is_lexed: bool = False
    ) -> Moves:
        """Return the automaton of all that a pattern matches, or of what a lexer takes whole."""
        parsed, budget = parse(token.pattern, letters, self._budget), self._budget
        if is_lazy := parsed.is_lazy and not token.is_override:
            self._lazy.add(token)
        transitions = self.spelling.lexer.lazy_repeats if is_lazy and is_lexed else None
        return determinise(Nfa(parsed.syntax, max_length, budget), budget, transitions)
