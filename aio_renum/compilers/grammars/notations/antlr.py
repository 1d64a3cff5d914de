"""ANTLR 4: a grammar with its lexer and its imports, as rules."""

import math
import os
from collections import defaultdict
from dataclasses import replace

from ....engine.budget import Budget
from ....errors import warn
from ....files.text import Text
from .. import names
from ..rules import (
    DEFAULT_MODE,
    NEVER,
    Alternatives,
    Call,
    Expression,
    Lexer,
    Place,
    Repetition,
    Rule,
    Rules,
    Series,
    Token,
    alternatives,
    leaves,
    mapped,
)
from ..source import read_grammar_text
from .antlr_lexer import LexerRules, Strings
from .antlr_syntax import Commanded, GrammarFile, Literal, Negation, Written, is_token
from .parsing import CHARACTER_BYTES

_EOF = "EOF"
_WALK_WORK = 300  # the budget's work for following one stack of modes through one item
# How many modes of the stack a rule can see, and how many are kept at all. Both decide orders.
_VISIBLE_MODES, _KEPT_MODES = 2, 6

Stack = tuple[str, ...]  # of modes; the last is the current one


def read_antlr(
    text: Text, start: str | None, override: Strings, budget: Budget
) -> tuple[Rules, Lexer]:
    """Return the rules. Each type of token is one too. A rule's variant has @ in its name."""
    main, written = _load(text, budget)
    if main.kind == "lexer" and start is None:
        raise main.place.error("this is a lexer grammar; give the parser grammar that uses it")
    lexer_file = main
    if main.kind == "parser" and (vocabulary := main.options.get("tokenVocab")):
        lexer_file, tokens = _load(_beside(text, vocabulary, main.place, budget), budget)
        written |= {name: rule for name, rule in tokens.items() if is_token(name)}
    grammar = _Grammar(written, lexer_file, override, budget)
    used = {leaf.name for rule in written.values() for leaf in leaves(rule.body)}
    for name in override:
        if name not in written and name not in used and name not in grammar.lexer.by_type:
            raise names.nothing_to_override(name, text.name, written)
    parser_rules = [name for name in written if not is_token(name)]
    if start is None:
        whole = (name for name in parser_rules if _ends_in_eof(written[name].body))
        start = next(whole, parser_rules[0] if parser_rules else "")
    if start not in written:
        raise names.no_start(start, text.name, parser_rules)
    rules = grammar.rules(Call(start, written[start].place))
    reached = (rule for name, rule in written.items() if is_token(name) or name in rules.by_name)
    if place := next((r.predicate for r in reached if r.predicate), None):
        warn(f"{place.file}:{place.line}: predicates are never run, so sentences may break them")
    return _with_eof_last(rules, budget), grammar.lexer.lexer()


def _load(text: Text, budget: Budget) -> tuple[GrammarFile, dict[str, Written]]:
    """Return a file, and its rules followed by those that its imports add."""
    files, pending, seen = list[GrammarFile](), [text], {os.path.basename(text.name)}
    while pending:
        budget.spend(len(pending[-1].content) * CHARACTER_BYTES)
        files.append(GrammarFile(pending.pop()))
        for word in reversed(files[-1].imports):
            if f"{word.text}.g4" not in seen:
                seen.add(f"{word.text}.g4")
                pending.append(_beside(text, word.text, word.place, budget))
    rules: dict[str, Written] = {}
    for rule in (rule for file in files for rule in file.rules.values()):
        rules.setdefault(rule.name, rule)
    return files[0], rules


def _beside(text: Text, name: str, place: Place, budget: Budget) -> Text:
    path = os.path.join(os.path.dirname(text.name), file := f"{os.path.basename(name)}.g4")
    if not os.path.isfile(path):
        raise place.error(f"this needs {file}; put it beside the grammar")
    return read_grammar_text(path, encoding=None, budget=budget.limit)


def _ends_in_eof(body: Expression) -> bool:
    """A rule such as `end: ';' | EOF` does not count."""
    lasts = (last for x in alternatives(body) if isinstance(x, Series) for last in x.items[-1:])
    return any(isinstance(last, Call) and last.name == _EOF for last in (body, *lasts))


class _Grammar:
    def __init__(
        self, written: dict[str, Written], file: GrammarFile, override: Strings, budget: Budget
    ) -> None:
        """`file` is the one whose options the lexer has."""
        self._written, self._override, self._budget = written, override, budget
        lexer_rules = [rule for name, rule in written.items() if is_token(name)]
        self._types: dict[str, str] = {}  # of the literals in parser rules
        for rule in lexer_rules:
            body = rule.body.items[0] if isinstance(rule.body, Commanded) else rule.body
            if rule.mode and isinstance(body, Literal):
                self._types.setdefault(body.pattern, rule.name)
        implicit = []  # a combined grammar's lexer tries its other literals before its rules
        for rule in (rule for name, rule in written.items() if not is_token(name)):
            for leaf in leaves(rule.body):
                if isinstance(leaf, Literal) and leaf.pattern not in self._types:
                    self._types[leaf.pattern] = leaf.name
                    implicit.append(Written(leaf.name, leaf, rule.place, DEFAULT_MODE, {}, None))
        lexer_rules = [*(implicit if file.kind == "combined" else ()), *lexer_rules]
        self.lexer = LexerRules(lexer_rules, file.options, override, budget)
        self._modes: dict[int, set[str]] = defaultdict(set)  # at each item, by its identity
        self._variants: dict[str, tuple[str, set[str]]] = {}  # a type, in some modes

    def rules(self, start: Call) -> Rules:
        if any(len({own.rule.mode for own in all_}) > 1 for all_ in self.lexer.by_type.values()):
            self._follow_modes(start)
        return Rules(start, self._define)

    def _types_of(self, item: Expression) -> list[str] | None:
        """Return the types that an item allows, if it stands for one token."""
        match item:
            case Literal(text):
                return [self._types[text]]
            case Call(name) if is_token(name):
                return [name]
            case Negation():
                barred = {name for leaf in leaves(item) for name in self._types_of(leaf) or ()}
                return [name for name in self.lexer.by_type if name not in barred]
        return None

    def _define(self, call: Call) -> Rule:
        name, modes = self._variants.get(call.name, (call.name, set()))
        place = self._written[name].place if name in self._written else call.place
        if lexemes := self.lexer.by_type.get(name):
            fitting = [lexeme for lexeme in lexemes if lexeme.rule.mode in modes] or lexemes
            return Rule(name, Alternatives(tuple(map(self.lexer.token, fitting))), place)
        if name in self._override:
            return Rule(name, Token(self._override[name], is_override=True, name=name), place)
        if name == _EOF:
            return Rule(name, Series(()), place)
        if is_token(name) or name.startswith("'"):
            return Rule(name, replace(NEVER, name=name), place)
        if name not in self._written:
            raise names.undefined(name, place, self._written)

        def resolved(item: Expression) -> Expression:
            if (types := self._types_of(item)) is None:
                return mapped(item, resolved)
            calls = [Call(self._variant(own, self._modes[id(item)]), place) for own in types]
            return (
                calls[0] if len(calls) == 1 else Series((Alternatives(tuple(calls) or (NEVER,)),))
            )

        return Rule(name, resolved(self._written[name].body), place)

    def _variant(self, name: str, modes: set[str]) -> str:
        variant = name if name == _EOF else "@".join([name, *sorted(modes)])
        self._variants[variant] = name, modes
        return variant

    def _follow_modes(self, start: Call) -> None:
        """Find the modes in which each token is read, for a type that several modes can make."""
        exits: dict[tuple[str, Stack], set[Stack]] = {}
        callers: dict[tuple[str, Stack], set[tuple[str, Stack]]] = defaultdict(set)
        caller: tuple[str, Stack] = start.name, (DEFAULT_MODE,)
        pending: set[tuple[str, Stack]] = set()

        def after(item: Expression, stacks: set[Stack]) -> set[Stack]:
            self._budget.work(_WALK_WORK * len(stacks))
            if (types := self._types_of(item)) is not None:
                self._modes[id(item)].update(stack[-1] for stack in stacks)
                lexemes = [lexeme for name in types for lexeme in self.lexer.by_type.get(name, ())]
                moved = {x.modes_after(s) for x in lexemes for s in stacks if x.rule.mode == s[-1]}
                return {stack[-_KEPT_MODES:] for stack in moved} if lexemes else stacks
            match item:
                case Call(name) if name in self._written and name not in self._override:
                    reached = set()
                    for stack in stacks:
                        key, hidden = (name, stack[-_VISIBLE_MODES:]), stack[:-_VISIBLE_MODES]
                        callers[key].add(caller)
                        pending.update({key} - exits.keys())
                        reached |= {(hidden + end)[-_KEPT_MODES:] for end in exits.get(key, ())}
                    return reached
                case Repetition(inner, least, most):
                    reached = after(inner, stacks)
                    while most is None and (more := after(inner, reached) - reached):
                        reached = reached | more
                    return reached if least else reached | stacks
                case Alternatives(items):
                    return set().union(*(after(inner, stacks) for inner in items))
                case Series(items):
                    for inner in items:
                        stacks = after(inner, stacks)
            return stacks

        after(start, {(DEFAULT_MODE,)})
        while pending:
            name, stack = caller = pending.pop()
            known = exits.setdefault(caller, set())
            if more := after(self._written[name].body, {stack}) - known:
                known |= more
                pending |= callers[caller]


def _with_eof_last(rules: Rules, budget: Budget) -> Rules:
    """Return rules in which no token follows EOF. A rule's variant `@last` is for the very end."""
    if _EOF not in rules.by_name:
        return rules
    reaching, size = rules.reaching(_EOF), rules.sizes(set(rules.tokens), budget)

    def has_eof(item: Expression) -> bool:
        return any(isinstance(leaf, Call) and leaf.name in reaching for leaf in leaves(item))

    def last(item: Expression) -> Expression:
        ways: list[Expression]
        match item:
            case Call(name, place) if name in reaching:
                return Call(f"{name}@last", place)
            case Repetition(inner, least, None) if has_eof(inner):
                ways = [
                    Series((Repetition(inner, 0, None), last(inner))),
                    *[Series(())] * (not least),
                ]
            case Series(items) if has_eof(item):
                # Any item may take EOF if those after it can be empty.
                ends = [n for n in range(len(items)) if size(Series(items[n + 1 :])) < math.inf]
                ends = [n for n in ends if n == ends[-1] or has_eof(items[n])]
                ways = [Series((*items[:n], last(items[n]))) for n in ends]
            case _:
                return mapped(item, last)
        return Series((Alternatives(tuple(ways)),)) if ways[1:] else ways[0]

    def define(call: Call) -> Rule:
        rule = rules.by_name[call.name.removesuffix("@last")]
        if call.name.endswith("@last"):
            return rule._replace(body=last(rule.body))
        return rule._replace(body=NEVER) if call.name == _EOF else rule

    return Rules(Call(f"{rules.start}@last", rules.by_name[rules.start].place), define)
