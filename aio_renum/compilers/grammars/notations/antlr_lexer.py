"""ANTLR's lexer rules as tokens: their patterns, their rivals, and their modes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ....engine.budget import Budget
from ...regular.preference import AntlrTransitions
from ...regular.syntax import either_case, grouped
from .. import names
from ..rules import (
    DEFAULT_MODE,
    Alternatives,
    Call,
    Expression,
    Lexer,
    Repetition,
    Series,
    Token,
    alternatives,
)
from .antlr_syntax import CharacterSet, Commanded, Lazy, Literal, Negation, Written
from .parsing import matches_space

_CHARACTER_WORK = 200  # the budget's work for a character of a pattern, wherever it is used
_SHOWN_CHANNELS = ("0", "DEFAULT_TOKEN_CHANNEL")

Strings = Mapping[str, str]


class Lexeme(NamedTuple):
    """A way in which the lexer takes text: a rule, or an alternative with its own commands."""

    rule: Written
    body: Expression
    commands: Sequence[tuple[str, str]]

    @property
    def type(self) -> str:
        return dict(self.commands).get("type", self.rule.name)

    @property
    def is_hidden(self) -> bool:
        commands = dict(self.commands)
        return "skip" in commands or commands.get("channel", "0") not in _SHOWN_CHANNELS

    @property
    def literal(self) -> str | None:
        return self.body.pattern if isinstance(self.body, Literal) else None

    def modes_after(self, modes: tuple[str, ...]) -> tuple[str, ...]:
        """Return the stack of modes after it. The last is the current one."""
        for name, argument in self.commands:
            kept = modes[:-1] if name in ("mode", "popMode") else modes
            modes = (*kept, argument) if name in ("mode", "pushMode") else kept
        return modes or (DEFAULT_MODE,)


class LexerRules:
    def __init__(
        self, rules: list[Written], options: Strings, override: Strings, budget: Budget
    ) -> None:
        self._rules = {rule.name: rule for rule in rules}
        self._options, self._override, self._budget = options, override, budget
        self._by_mode: dict[str, list[Lexeme]] = defaultdict(list)
        for rule in rules:
            if rule.mode:
                self._by_mode[rule.mode] += _lexemes(rule)
        # The lexemes that reach the parser, by their type. Each is in a mode that such ones reach.
        self.by_type: dict[str, list[Lexeme]] = defaultdict(list)
        self._modes = [DEFAULT_MODE]
        for mode in self._modes:
            for lexeme in self._by_mode[mode]:
                if not lexeme.is_hidden and "more" not in dict(lexeme.commands):
                    self.by_type[lexeme.type].append(lexeme)
                    entered = dict.fromkeys(lexeme.modes_after((mode,)))
                    self._modes += [other for other in entered if other not in self._modes]
        self._as_rivals: dict[int, Token] = {}
        self._rivals: dict[Token, list[Token]] = {}

    def token(self, lexeme: Lexeme) -> Token:
        """Return a lexeme's token, and note the earlier ones of its mode, which win a tie."""
        rule, mode = lexeme.rule, lexeme.rule.mode or DEFAULT_MODE
        given = self._override.get(rule.name, self._override.get(lexeme.type))
        pattern = self._pattern(lexeme.body, rule, (), self._override) if given is None else given
        token = Token(pattern, is_override=given is not None, name=rule.name, mode=mode)
        rivals = self._rivals.setdefault(token, [] if token.is_override else [Token("")])
        for other in self._by_mode[mode]:
            if other is lexeme or (token.is_override and lexeme.literal):
                break
            # A predicate may let the text pass. An override must avoid only the keywords.
            if not other.rule.predicate and (other.literal or not token.is_override):
                rivals.append(self._as_rival(other))
        return token

    def lexer(self) -> Lexer:
        """Return what is known of the lexer, once every token has been asked for."""
        spaced = set(filter(self._skips_spaces, self._modes))
        unspaced = frozenset(self._modes) - spaced if spaced else frozenset()
        return Lexer(bool(spaced), self._rivals, AntlrTransitions, unspaced)

    def _as_rival(self, lexeme: Lexeme) -> Token:
        if id(lexeme) not in self._as_rivals:
            self._as_rivals[id(lexeme)] = Token(self._pattern(lexeme.body, lexeme.rule, (), {}))
        return self._as_rivals[id(lexeme)]

    def _skips_spaces(self, mode: str) -> bool:
        for lexeme in self._by_mode[mode]:
            # `re` lacks Unicode's categories, of which only the separators have the space.
            pattern = re.sub(r"\\p\{Zs?\}", " ", self._as_rival(lexeme).pattern)
            is_sure = lexeme.is_hidden or not lexeme.rule.predicate
            if is_sure and matches_space(re.sub(r"\\[pP]\{", "{", pattern)):
                return lexeme.is_hidden
        return False

    def _pattern(
        self, body: Expression, rule: Written, callers: tuple[str, ...], override: Strings
    ) -> str:
        """Return the regex of a rule's body. A call of a rule that is still open never matches."""
        ignores_case = {**self._options, **rule.options}.get("caseInsensitive") == "true"
        flags, escape = ("(?i:", either_case) if ignores_case else ("(?:", re.escape)

        def excluded(expression: Expression) -> str:
            match expression:
                case CharacterSet(inside):
                    return inside
                case Literal(text) if len(text) == 1:
                    return f"\\U{ord(text):08x}"
                case Alternatives(items):
                    return "".join(map(excluded, items))
            raise rule.place.error(f"in {rule.name}, ~ needs single characters, ranges or sets")

        def pattern(expression: Expression) -> str:
            match expression:
                case Literal(text):
                    return f"{flags}{''.join(map(escape, text))})"
                case CharacterSet(inside):
                    return f"{flags}[{inside}])"
                case Negation(items):
                    return f"{flags}[^{excluded(items[0])}])" if items else "(?s:.)"
                case Call(name) if name in override:
                    return grouped(override[name])
                case Call(name, place):
                    if name in (*callers, rule.name, "EOF"):
                        return "(?!)"
                    if not (called := self._rules.get(name)):
                        raise names.undefined(name, place, self._rules)
                    return self._pattern(called.body, called, (*callers, rule.name), override)
                case Repetition(item, least, most):
                    lazily = "?" if isinstance(expression, Lazy) else ""
                    return f"(?:{pattern(item)}){{{least},{most or ''}}}{lazily}"
                case Alternatives(items):
                    return f"(?:{'|'.join(map(pattern, items))})"
            assert isinstance(expression, Series)
            return "".join(map(pattern, expression.items))

        self._budget.work(_CHARACTER_WORK * len(whole := pattern(body)))
        return whole


def _lexemes(rule: Written) -> list[Lexeme]:
    written = alternatives(rule.body)
    if not any(isinstance(item, Commanded) for item in written):
        return [Lexeme(rule, rule.body, ())]
    commanded = (item if isinstance(item, Commanded) else Commanded((item,)) for item in written)
    return [Lexeme(rule, item.items[0], item.commands) for item in commanded]
