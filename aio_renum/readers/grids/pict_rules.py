"""PICT's constraint language, compiled to truth tables over value indices.

rule      = IF predicate THEN predicate [ELSE predicate] ";" | predicate ";"
predicate = both {OR both}
both      = clause {AND clause}
clause    = NOT clause | "(" predicate ")" | term
term      = [name] relation (value | [name]) | [name] [NOT] (LIKE string | IN "{" values "}")
          | (IsNegative | IsPositive) "(" [name] ")"
"""

import fnmatch
import operator
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...compilers.grids.constraints import Formula, Tree
from ...errors import InputError, brief
from ...files.text import Text

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")

_TOKEN = re.compile(
    rf'\s*(?:(?P<name>\[(?:\\.|[^\]\\\n])*\])|(?P<string>"(?:\\.|[^"\\\n])*")'
    rf"|(?P<number>{NUMBER.pattern})"
    r"|(?P<function>(?i:is(?:negative|positive))\s*\((?:[^()]|\([^()]*\))*\))"
    r"|(?P<word>[A-Za-z]+|<>|<=|>=|[=<>(){},;])|(?P<comment>#.*)|(?P<other>\S.*))"
)
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_MAX_DEPTH = 50  # of brackets and NOTs, one inside the other
_MAX_PAIRS = 1 << 24  # of the values of two parameters that a rule compares


class Parameter(NamedTuple):
    name: str
    values: list[str]
    weights: list[Decimal] | None = None  # if any of its values has one

    def keys(self) -> list[Any]:
        """Return the values as constraints see them: all numbers, or else text in upper case."""
        plain = [value.removeprefix("~").strip() for value in self.values]
        if all(NUMBER.fullmatch(value) for value in plain):
            return list(map(Decimal, plain))
        return [value.upper() for value in plain]

    def is_negative(self) -> Tree:
        return "table", (self.name,), np.array([value.startswith("~") for value in self.values])


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def parse_rules(
    text: Text, lines: Sequence[tuple[int, str]], parameters: dict[str, Parameter]
) -> list[Formula]:
    rules = _Parser(text, lines, parameters)
    return [Formula(clause) for rule in rules for clause in _conjuncts(rule)]


def _tokens(lines: Sequence[tuple[int, str]]) -> Iterator[_Token]:
    """The lines are scanned as one text, since a call of a function may run over several."""
    starts = list(accumulate((len(line) + 1 for _, line in lines), initial=0))
    for found in _TOKEN.finditer("\n".join(line for _, line in lines)):
        if (kind := str(found.lastgroup)) != "comment":
            number, _ = lines[bisect_right(starts, found.start(kind)) - 1]
            yield _Token(kind, found[kind].replace("\n", " "), number)


def _conjuncts(tree: Tree) -> list[Tree]:
    """Split a rule into clauses that must all hold, as one over many axes may not compile."""
    if tree[0] == "and":
        return [clause for child in tree[1:] for clause in _conjuncts(child)]
    return [tree]


class _Parser:
    def __init__(
        self, text: Text, lines: Sequence[tuple[int, str]], parameters: dict[str, Parameter]
    ) -> None:
        self._text = text
        self._parameters = parameters
        self._keys = {parameter.name: parameter.keys() for parameter in parameters.values()}
        end = _Token("end", "the end of the file", lines[-1][0])
        self._tokens = [end, *reversed(list(_tokens(lines)))]

    def __iter__(self) -> Iterator[Tree]:
        while self._tokens[-1].kind != "end":
            if self._accept("IF"):
                condition = self._predicate(0)
                self._expect("THEN")
                for clause in _conjuncts(self._predicate(0)):
                    yield "or", ("not", condition), clause
                for clause in _conjuncts(self._predicate(0)) if self._accept("ELSE") else ():
                    yield "or", condition, clause
            else:
                yield self._predicate(0)
            self._expect(";")

    def _predicate(self, depth: int) -> Tree:
        return self._series("OR", lambda: self._series("AND", lambda: self._clause(depth)))

    def _series(self, word: str, parse: Callable[[], Tree]) -> Tree:
        operands = [parse()]
        while self._accept(word):
            operands.append(parse())
        return (word.lower(), *operands) if len(operands) > 1 else operands[0]

    def _clause(self, depth: int) -> Tree:
        if depth > _MAX_DEPTH:
            raise self._error(f"the constraint is nested deeper than the limit of {_MAX_DEPTH}")
        if self._accept("NOT"):
            return "not", self._clause(depth + 1)
        if not self._accept("("):
            return self._term()
        inner = self._predicate(depth + 1)
        self._expect(")")
        return inner

    def _term(self) -> Tree:
        if self._tokens[-1].kind == "function":
            return self._function()
        name = self._name()
        keys, negated = self._keys[name], self._accept("NOT")
        if self._accept("IN"):
            self._expect("{")
            listed = {self._known_value(name)}
            while self._accept(","):
                listed.add(self._known_value(name))
            self._expect("}")
            truth = [key in listed for key in keys]
        elif self._accept("LIKE"):
            if not isinstance(keys[0], str):
                raise self._error(f"LIKE is for text, and [{name}] is numeric")
            pattern = self._value(name).replace("[", "[[]")
            truth = [fnmatch.fnmatchcase(key, pattern) for key in keys]
        elif negated or self._tokens[-1].text not in _RELATIONS:
            raise self._unexpected("IN or LIKE" if negated else "a relation, IN or LIKE")
        else:
            relation = _RELATIONS[self._tokens.pop().text]
            if self._tokens[-1].kind == "name":
                return self._comparison(name, relation)
            exact = relation in (operator.eq, operator.ne)
            value = self._known_value(name) if exact else self._value(name)
            truth = [relation(key, value) for key in keys]
        return "table", (name,), np.array(truth) != negated

    def _function(self) -> Tree:
        """IsNegative() says that some value of a row has a ~, and IsPositive() that none has."""
        function, _, argument = self._tokens[-1].text[:-1].partition("(")
        name = argument.strip().removeprefix("[").removesuffix("]").strip()
        named = [self._parameter(name)] if name else list(self._parameters.values())
        if not named:
            raise self._error("there is no parameter")
        self._tokens.pop()
        trees = [parameter.is_negative() for parameter in named]
        some = ("or", *([tree for tree in trees if tree[2].any()] or trees[:1]))
        return some if function.strip().upper() == "ISNEGATIVE" else ("not", some)

    def _known_value(self, name: str) -> Any:
        token, value = self._tokens[-1], self._value(name)
        if value not in self._keys[name]:
            values = brief(self._parameters[name.upper()].values)
            slip = f"[{name}] is never {token.text}; check it against {values}"
            self._text.warn(slip, token.line)
        return value

    def _comparison(self, name: str, relation: Callable[[Any, Any], Any]) -> Tree:
        line, other = self._tokens[-1].line, self._name()
        left, right = self._keys[name], self._keys[other]
        if type(left[0]) is not type(right[0]):
            raise self._text.error(f"one of [{name}] and [{other}] is numeric, and one text", line)
        if len(left) * len(right) > _MAX_PAIRS:
            cause = f"[{name}] and [{other}] have more than the limit of {_MAX_PAIRS:,} pairs"
            raise self._text.error(cause, line)
        rank = {key: index for index, key in enumerate(sorted({*left, *right}))}
        rows, columns = (np.array([rank[key] for key in keys]) for keys in (left, right))
        return "table", (name, other), relation(rows[:, None], columns)

    def _name(self) -> str:
        if self._tokens[-1].kind != "name":
            raise self._unexpected("a [parameter]")
        parameter = self._parameter(_unquote(self._tokens[-1].text).strip())
        self._tokens.pop()
        return parameter.name

    def _parameter(self, name: str) -> Parameter:
        if name.upper() not in self._parameters:
            known = ", ".join(self._keys) or "none"
            raise self._error(f"there is no parameter [{name}]; there are {known}")
        return self._parameters[name.upper()]

    def _value(self, name: str) -> Any:
        numeric = not isinstance(self._keys[name][0], str)
        if self._tokens[-1].kind != ("number" if numeric else "string"):
            wanted = "a number, as [{}] is numeric" if numeric else 'a "string", as [{}] is text'
            raise self._unexpected(wanted.format(name))
        text = self._tokens.pop().text
        return Decimal(text) if numeric else _unquote(text).upper()

    def _accept(self, word: str) -> bool:
        found = self._tokens[-1].kind == "word" and self._tokens[-1].text.upper() == word
        if found:
            self._tokens.pop()
        return found

    def _expect(self, word: str) -> None:
        if not self._accept(word):
            raise self._unexpected(repr(word))

    def _unexpected(self, wanted: str) -> InputError:
        kind, text, _ = self._tokens[-1]
        return self._error(f"expected {wanted}, found {text if kind == 'end' else brief(text)}")

    def _error(self, message: str) -> InputError:
        return self._text.error(message, self._tokens[-1].line)


def _unquote(text: str) -> str:
    return re.sub(r'\\([\\"\]])', r"\1", text[1:-1])
