"""Lark's definitions as rules. No other module reads lark's trees."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from ....engine.budget import Budget
from ....errors import brief
from ....extras import require
from ....files.text import Text
from ...regular.syntax import GLOBAL_FLAGS, either_case, grouped, length_bounds
from .. import names
from ..rules import (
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
)
from .lark_loading import LarkFiles
from .parsing import OPERATORS, matches_space

_MAX_TEMPLATES = 100  # uses of templates within the arguments of one use
_ITEM_WORK, _CHARACTER_WORK = 2000, 20  # the budget's work for each


def read_lark(
    text: Text, start: str | None, override: Mapping[str, str], budget: Budget
) -> tuple[Rules, Lexer]:
    """Return the rules. A token's rivals are the keywords that lark's lexer prefers to it."""
    grammar = _Definitions(text, override, budget)
    rules = grammar.rules("start" if start is None else start)
    return rules, Lexer(rivals=grammar.rivals(), skips_spaces=grammar.ignores_space())


class _Definitions:
    def __init__(self, text: Text, override: Mapping[str, str], budget: Budget) -> None:
        self._lark = require("lark.load_grammar", "grammars")
        self._text, self._override, self._budget = text, override, budget
        self._files = LarkFiles(text, budget)
        loaded = self._files.load()
        self._rules = {str(name): (params, tree) for name, params, tree, _ in loaded.rule_defs}
        self._terminals = {str(name): tree for name, (tree, _) in loaded.term_defs}
        self._priorities = {str(name): number or 0 for name, (_, number) in loaded.term_defs}
        # The terminals in use, each with its priority.
        self._keywords: dict[Token, int] = {}
        self._others: dict[Token, int] = {}
        self._ignored: list[str] = loaded.ignore
        # Lark puts a terminal's own tree in the place of its name within another terminal.
        self._patterns = {
            id(tree): grouped(override[name])
            for name, tree in self._terminals.items()
            if name in override and tree
        }
        self._instances: dict[str, tuple[str, list[Token | Call]]] = {}  # of templates
        self._literal_sizes: dict[str, int] = {}  # of each literal's pattern, without its flags

    def rules(self, start: str) -> Rules:
        known = [*self._rules, *self._terminals]
        trees = [tree for _, tree in self._rules.values() if tree]
        used = {s.name for tree in trees for s in tree.scan_values(lambda v: hasattr(v, "name"))}
        for name in self._override:
            if name not in known and name not in used:
                raise names.nothing_to_override(name, self._text.name, known)
        if start not in known:
            plain = [name for name, (params, _) in self._rules.items() if not params]
            raise names.no_start(start, self._text.name, plain)
        return Rules(Call(start, self._files.place(start)), self._define)

    def rivals(self) -> dict[Token, list[Token]]:
        return {
            token: [keyword for keyword, theirs in self._keywords.items() if theirs >= priority]
            for token, priority in self._others.items()
        }

    def _noted(self, token: Token, tree: Any, priority: int = 0) -> Token:
        """Note a terminal that is in use, and return it.

        One string is a keyword. So are several, but lark's lexer prefers them only by priority.
        """
        words = [*tree.scan_values(lambda value: value is not None)]
        is_text = {word.type for word in words} == {"STRING"} and not any(tree.find_data("range"))
        if is_text:
            first = self._literal(next(tree.find_data("literal")), Place(self._text.name))
            keyword, rank = (token.pattern, priority - 1) if words[1:] else (first, priority)
            self._keywords[Token(keyword)] = rank
        if not is_text or len(words) > 1:
            self._others[token] = priority
        return token

    def ignores_space(self) -> bool:
        self._patterns = {}  # an override does not change what the parser ignores
        for name in self._ignored:
            if name not in self._terminals:
                raise self._files.place(name).error(f"{name} is ignored but not defined; define it")
        trees = ((self._terminals[name], self._files.place(name)) for name in self._ignored)
        return any(matches_space(self._pattern(tree, place)) for tree, place in trees if tree)

    def _define(self, call: Call) -> Rule:
        name, arguments = self._instances.get(call.name, (call.name, []))
        place = self._files.place(name)
        if name in self._override:
            token = Token(self._override[name], is_override=True, name=name)
            if tree := self._terminals.get(name):
                self._noted(token, tree, self._priorities[name])
            return Rule(name, token, place)
        if name not in self._rules and name not in self._terminals:
            if imported := self._files.directive("import", name):
                cause = f"{name} is imported, but its grammar does not define it"
                raise imported.error(f"{cause}; mend the import, or {names.give_pattern(name)}")
            raise names.undefined(name, place, [*self._rules, *self._terminals])
        params, tree = self._rules.get(name) or ((), self._terminals[name])
        if tree is None:
            cause = f"{name} is only declared, so it cannot be generated"
            place = self._files.directive("declare", name) or place
            raise place.error(f"{cause}; {names.give_pattern(name)}")
        if len(params) != len(arguments):
            cause = f"{name} takes {len(params)} in braces, and is given {len(arguments)}"
            raise call.place.error(f"the number of arguments is wrong: {cause}")
        if name in self._terminals:
            token = Token(self._pattern(tree, place), name=name)
            return Rule(name, self._noted(token, tree, self._priorities[name]), place)
        return Rule(name, self._body(tree, dict(zip(params, arguments, strict=True)), place), place)

    def _body(self, tree: Any, bound: Mapping[str, Token | Call], place: Place) -> Expression:
        self._budget.work(_ITEM_WORK)
        match tree.data:
            case "expansions" | "expansion":
                items = tuple(self._body(child, bound, place) for child in _as_written(tree))
                if len(items) == 1:
                    return items[0]
                return Series(items) if tree.data == "expansion" else Alternatives(items)
            case "alias":
                return self._body(tree.children[0], bound, place)
            case "maybe" | "expr":
                return Repetition(self._body(tree.children[0], bound, place), *_bounds(tree, place))
        return self._value(tree, bound, place)

    def _value(self, tree: Any, bound: Mapping[str, Token | Call], place: Place) -> Token | Call:
        (child,) = tree.children
        if not hasattr(child, "data"):
            return bound.get(child.name) or Call(child.name, place)
        if child.data != "template_usage":
            token = Token(self._literal(child, place), name="..".join(child.children))
            return self._noted(token, child)
        template, *values = child.children
        target = bound.get(template.name) or Call(template.name, place)
        if isinstance(target, Token):
            raise place.error(f"{template.name} is used as a template, and is given a literal")
        arguments = [self._value(value, bound, place) for value in values]
        spelt = (
            a.name if isinstance(a, Call) else repr(a.pattern).encode().hex() for a in arguments
        )
        name = f"{target.name}{{{', '.join(spelt)}}}"
        self._budget.work(_ITEM_WORK * 10 + _CHARACTER_WORK * len(name))
        if name.count("{") > _MAX_TEMPLATES:
            raise place.error(f"the template {target.name} expands without end")
        self._instances[name] = target.name, arguments
        return Call(name, place)

    def _pattern(self, tree: Any, place: Place) -> str:
        """Return a terminal's regex. Like lark, it puts no group around the items of a series."""
        if id(tree) in self._patterns:
            return self._patterns[id(tree)]
        match tree.data:
            case "literal" | "range":
                pattern = self._literal(tree, place)
            case "maybe" | "expr":
                _bounds(tree, place)  # it refuses a wrong one
                operator, *numbers = tree.children[1:] or ["?"]
                times = f"{{{','.join(str(int(n)) for n in numbers)}}}" if numbers else operator
                pattern = f"(?:{self._pattern(tree.children[0], place)}){times}"
            case "expansions" | "expansion" | "value":
                items = [self._pattern(child, place) for child in tree.children]
                self._budget.work(_CHARACTER_WORK * sum(map(len, items)))
                if tree.data == "expansions" and len(items) > 1:
                    items = ["(?:", "|".join(sorted(items, key=self._preference)), ")"]
                pattern = "".join(items)
            case _:
                raise place.error("a terminal cannot have an alias or a template; make it a rule")
        self._patterns[id(tree)] = pattern
        return pattern

    def _preference(self, pattern: str) -> tuple[int, int, int]:
        """Return the key by which lark sorts a terminal's alternatives, the longest first."""
        least, most = length_bounds(pattern)
        return -most, -least, -self._literal_sizes.get(pattern, len(pattern))

    def _literal(self, tree: Any, place: Place) -> str:
        try:
            with warnings.catch_warnings(action="ignore"):  # of escapes, which lark evaluates
                (pattern,) = self._lark.PrepareLiterals().transform(tree).children
        except Exception:  # lark meets some mistakes with an assertion
            raise place.error(
                f"the literal {brief('..'.join(tree.children))} is not valid; a literal needs a "
                "character and whole escapes, and a range needs one character at each end"
            ) from None
        text: str = pattern.value
        if pattern.type == "str":
            text = "".join(map(either_case if "i" in pattern.flags else re.escape, text))
        flags = "".join(flag for flag in "imsx" if flag in pattern.flags)
        text = grouped(text, flags) if flags or GLOBAL_FLAGS.match(text) else text
        self._literal_sizes[text] = len(pattern.value)
        return text


def _as_written(tree: Any) -> list[Any]:
    """Return a tree's children. Lark puts what each `%extend` adds to a rule in front, as one."""
    added = [child for child in tree.children if child.data == tree.data == "expansions"]
    return [*tree.children[len(added) :], *(own for one in added[::-1] for own in one.children)]


def _bounds(tree: Any, place: Place) -> tuple[int, int | None]:
    """Return how often the item of `[x]`, `x*` or `x ~ 2..3` may come."""
    operator, *numbers = tree.children[1:] or ["?"]
    if not numbers:
        return OPERATORS[str(operator)]
    if max(map(len, numbers)) > 20 or not 0 <= int(numbers[0]) <= int(numbers[-1]):
        cause = f"the repetition {brief('~' + '..'.join(numbers))} is not valid"
        raise place.error(f"{cause}; write ~ n or ~ n..m, with 0 <= n <= m")
    return int(numbers[0]), int(numbers[-1])
