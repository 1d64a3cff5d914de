"""The family with `::=`: classic BNF, the W3C's EBNF, and llama.cpp's GBNF."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ....engine.budget import Budget
from ....errors import brief, warn
from ....files.text import Text
from ...regular.syntax import grouped, length_bounds
from .. import names
from ..rules import (
    Alternatives,
    Call,
    Expression,
    Place,
    Repetition,
    Rule,
    Rules,
    Series,
    Token,
    alternatives,
    leaves,
    mapped,
    spelt,
)
from .parsing import CHARACTER_BYTES, OPERATORS, Parser, Word, character, class_pattern

_ANGLED, _BARE = r"<[^<>\s|=][^<>|\n]*+>", r"\w++(?:-++\w++)*+"
_NUMBER = r"\[\w{1,8}\][^\S\n]*+"  # of a rule, in a specification
RULE_START = re.compile(rf"^[^\S\n]*+(?:({_ANGLED})|(?:{_NUMBER})?{_BARE})\s*+::=", re.M)
# A backslash alone in quotes is itself, unless the quote after it can only be an escaped one.
_BACKSLASH = (
    r"""'\\'(?![^\s)|]) | "\\"(?=(?:[^"\n]*+"(?:\\.|[^"\\\n])*+"){0,50}+[^"\n]*+$)(?![^\s)|;])"""
)
_CLASSIC = re.compile(
    rf"""(?P<skip>\s++ | ^(?://|\#\s).*) | (?P<head>{_ANGLED}\s*+::=) | (?P<name>{_ANGLED}) |
    (?P<stop>;(?:(?=[^\S\n]*+{_ANGLED}\s*+::=)|.*)) | [|\[\]{{}}()] |
    (?P<text>{_BACKSLASH} | "(?:\\[\s\S]|[^"\\])*+" | '(?:\\[\s\S]|[^'\\])*+') |
    (?P<bare>(?:(?!{_ANGLED})[^\s|\[\]{{}}()"';])++) | \S""",
    re.VERBOSE | re.MULTILINE,
)
_EXTENDED = re.compile(
    rf"""(?P<code>\#x[0-9A-Fa-f]++(?!\w)) |
    (?P<skip>\s++ | \#.* | /\*[\s\S]*?\*/ | \[\s*+(?i:wfc|vc):[^\]\n]*+\]) | /\* |
    (?P<head>(?:{_NUMBER})?{_BARE}\s*+::=) | (?P<name>{_BARE}) | (?P<stop>;) |
    (?P<text>{_BACKSLASH} | "(?:\\.|[^"\\\n])*+" | '(?:\\.|[^'\\\n])*+') |
    (?P<set>\[(?:\\\](?=(?:\\.|[^\[\]\n]){{0,200}}+\]) | \\[^\]\n] | [^\]\n])*+\]) |
    (?P<times>\{{\s*+\d{{0,18}}\s*+,?\s*+\d{{0,18}}\s*+\}}) | \S""",
    re.VERBOSE | re.MULTILINE,
)
_ESCAPE = r"\\x[0-9A-Fa-f]{2}|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}|\\[nrt\\\"'\[\]^-]"
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
# Unquoted text of classic BNF whose author probably meant an operator or a quotation.
_DOUBTFUL = re.compile(
    r"""(?<=[>)\]}"'])[*+?](?![^\s|);])|(?:\.\.\.|…)(?=\s*\|)|(?<=\[)\w-\w|[“‘]"""
)


@dataclass(frozen=True)
class _Difference(Series):
    """The characters of its first item that its second lacks."""


def read_bnf(text: Text, start: str | None, override: Mapping[str, str], budget: Budget) -> Rules:
    """Return the rules. Their names have no angle brackets."""
    budget.spend(len(text.content) * CHARACTER_BYTES)
    angled = [bool(found[1]) for found in RULE_START.finditer(text.content)]
    rules = _Parser(text, is_classic=2 * sum(angled) > len(angled)).rules()
    known = list(rules)
    used = {leaf.name for r in rules.values() for leaf in leaves(r.body) if isinstance(leaf, Call)}
    for given, pattern in override.items():
        if (name := plain_name(given)) not in rules and name not in used:
            raise names.nothing_to_override(given, text.name, known)
        rules[name] = Rule(name, Token(pattern, is_override=True), Place(text.name))
    first = "root" if "root" in known else next(iter(known), "")
    if (first := first if start is None else plain_name(start)) not in rules:
        raise names.no_start(start or "", text.name, known)

    def written(call: Call) -> Rule:
        if call.name not in rules:
            raise names.undefined(call.name, call.place, known)
        return rules[call.name]

    def characters(expression: Expression, rule: Rule, within: frozenset[str]) -> str:
        """Return the pattern of an expression that is a set of characters."""
        budget.work(CHARACTER_BYTES * 100)
        match expression:
            case Token(pattern) if expression.is_override or length_bounds(pattern)[1] <= 1:
                return grouped(pattern)
            case Call(name) if name not in within:
                return characters(written(expression).body, rule, within | {name})
            case _Difference((kept, removed)):
                return f"(?!{characters(removed, rule, within)}){characters(kept, rule, within)}"
            case Alternatives(items):
                return f"(?:{'|'.join(characters(item, rule, within) for item in items)})"
        raise rule.place.error(
            f"in {rule.name}, - works only between sets of characters, and "
            f"{brief(spelt(expression))} is none; {names.give_pattern(rule.name)}"
        )

    def define(call: Call) -> Rule:
        def resolved(expression: Expression) -> Expression:
            if isinstance(expression, _Difference):
                name = " - ".join(map(spelt, expression.items))
                return Token(characters(expression, rule, frozenset()), name=name)
            return mapped(expression, resolved)

        rule = written(call)
        return rule._replace(body=resolved(rule.body))

    return Rules(Call(first, Place(text.name)), define)


def plain_name(name: str) -> str:
    return " ".join(name.strip("<>").split())


class _Parser(Parser):
    _SERIES_ENDS = "|", ")", "]", "}", "head", "stop", "end"
    _ADVICE = dict.fromkeys("\"'", "close the quoted text") | {
        "[": "close the set on its line",
        "/": "close a comment with */, and write alternatives with |",
        "<": "put angle brackets around every name or around none",
    }

    def __init__(self, text: Text, is_classic: bool) -> None:
        self._is_classic = is_classic
        super().__init__(list(self._scan(text)), Place(text.name))

    def _scan(self, text: Text) -> Iterator[Word]:
        line, has_warned = 1, False
        for found in (_CLASSIC if self._is_classic else _EXTENDED).finditer(text.content):
            kind = found.lastgroup or found[0]
            if kind != "skip":
                yield Word(kind, found[0], Place(text.name, line))
            if kind in ('"', "'", "/*") or (kind == "[" and not self._is_classic):
                return  # the parser refuses it, and looking for more that is open would be slow
            if kind == "bare" and not has_warned and _DOUBTFUL.match(text.content, found.start()):
                has_warned = True
                warn(
                    f"{text.name}:{line}: {brief(found[0])} is read as plain text, as classic BNF "
                    "has only |, [optional], {repeated} and groups; quote it if that is meant"
                )
            line += found[0].count("\n")

    def rules(self) -> dict[str, Rule]:
        rules: dict[str, Rule] = {}
        while not self._accept("end"):
            if self._accept("stop"):
                continue
            if not (head := self._accept("head")):
                example = '<name> ::= "text"' if self._is_classic else 'name ::= "text"'
                advice = "quote it if it is text, and put no ; within a rule" if rules else ""
                raise self._unexpected(f"a rule such as {example}", advice)
            name = plain_name(re.sub(f"^{_NUMBER}", "", head.text[:-3].strip()))
            body = self._alternatives()
            if (earlier := rules.get(name)) and not self._is_classic:
                cause = f"{name} is already defined on line {earlier.place.line}"
                raise head.place.error(f"{cause}; rename one, or join the two with |")
            if earlier:
                body = Alternatives((*alternatives(earlier.body), *alternatives(body)))
            rules[name] = Rule(name, body, (earlier or head).place)
        return rules

    def _item(self) -> Expression:
        item = self._repetition()
        while self._accept("-"):
            item = _Difference((item, self._repetition()))
        return item

    def _repetition(self) -> Expression:
        item = self._element()
        while word := self._accept(*OPERATORS, "times"):
            low, comma, high = "".join(word.text[1:-1].split()).partition(",")
            least, most = OPERATORS.get(word.kind) or (int(low or 0), int(high) if high else None)
            if word.kind == "times" and not comma:
                most = least
            if most is not None and most < least:
                raise word.place.error(f"the repetition {word.text} runs backward; swap its ends")
            item = Repetition(item, least, most)
        return item

    def _element(self) -> Expression:
        brackets = "([{" if self._is_classic else "("
        if not (word := self._accept("name", "text", "bare", "code", "set", ".", *brackets)):
            raise self._unexpected("a name, quoted text or a group", "quote it if it is text")
        inner = word.text[1:-1]
        match word.kind:
            case "name":
                return Call(plain_name(word.text), word.place)
            case "(" | "[" | "{":
                return self._group(word)
            case ".":
                pattern = "(?s:.)"
            case "set":
                sign = "^" if inner.startswith("^") and inner[1:] else ""
                spellings = re.findall(rf"#x[0-9A-Fa-f]+|{_ESCAPE}|.", inner.removeprefix(sign))
                members = ["" if s == "-" else _unescaped(s, word.place) for s in spellings]
                pattern = f"[{sign}{class_pattern(members, word.place)}]"
            case "text":
                pattern = re.escape(re.sub(_ESCAPE, lambda m: _unescaped(m[0], word.place), inner))
            case "code":
                pattern = re.escape(_unescaped(word.text, word.place))
            case _:
                pattern = "" if word.text == "ε" else re.escape(word.text)
        return Token(pattern, name=word.text)


def _unescaped(spelling: str, place: Place) -> str:
    if len(spelling) > 2:
        return character(spelling[2:], place)
    return _CONTROLS.get(spelling[1:], spelling[-1])
