"""Feature models in UVL, the Universal Variability Language, as far as it is Boolean."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...compilers.boolean.feature_model import FeatureModel
from ...compilers.boolean.propositions import Propositions
from ...engine.budget import Budget
from ...errors import brief
from ...files.dimacs import MAX_VARIABLES
from ...files.text import Text
from .features import Features
from .uvl_tokens import Line, Token, entries_of, lines_of, unexpected

_SECTIONS = ("include", "imports", "features", "constraints")
_ALL = MAX_VARIABLES + 1  # a bound of a group that stands for its number of members
_GROUPS = {"mandatory": (_ALL, _ALL), "optional": (0, _ALL), "or": (1, _ALL), "alternative": (1, 1)}
_CARDINALITY = re.compile(r"\[ ([0-9]{1,6})(?: \.\. ([0-9]{1,18}|\*))? \]")
_TYPES = ("Integer", "Real", "String")
# How tightly each operator binds. The binary ones group from the left, as in UVL's grammar.
_BINDING = {"(": 0, "<=>": 1, "=>": 2, "|": 3, "&": 4, "!": 5}
_ARITHMETIC = {"==", "!=", "<", ">", "<=", ">=", "+", "-", "*", "/"}
_FUNCTIONS = {"sum", "avg", "min", "max", "len", "floor", "ceil"}
_OPERATORS = "the operators are !, &, |, => and <=>"


def parse_uvl(text: Text, budget: Budget) -> tuple[FeatureModel, dict[int, str]]:
    """Return the model and the names of its features."""
    features = Features(text, budget)
    tree, constraints = _Tree(text, features), list[list[Token]]()
    for section, line in _sectioned(text, lines_of(text, budget)):
        if section == "features":
            tree.read(line)
        elif section == "constraints":
            constraints.append(line.tokens)
        elif section == "imports":
            cause = "imports are not supported; copy the imported features into this file"
            raise text.error(cause, line.tokens[0].line)
    tree.close()
    propositions = features.propositions()
    for tokens in [*tree.constraints, *constraints]:
        propositions.require(_constraint(text, tokens, features, propositions))
    return features.finish(propositions)


def _sectioned(text: Text, lines: Iterator[Line]) -> Iterator[tuple[str, Line]]:
    """Yield each line that is no heading, with the heading above it."""
    section, margin = None, ""
    for line in lines:
        first, *rest = line.tokens
        is_outermost = section is None or len(line.indent) <= len(margin)
        if is_outermost and first.text in _SECTIONS and not rest:
            section, margin = first.text, line.indent
        elif is_outermost and first.text == "namespace" and rest:
            continue
        elif section is None or (is_outermost and section != "constraints"):
            wanted = "'features' or 'constraints' on a line of its own"
            raise unexpected(text, first, wanted, "indent what belongs under one of them")
        else:
            yield section, line


class _Feature(NamedTuple):
    indent: str
    number: int


class _Group(NamedTuple):
    indent: str
    start: Token
    parent: int
    bounds: tuple[int, int]
    members: list[int]


class _Tree:
    """Reads the lines under `features`, in which features and groups take turns by indentation."""

    def __init__(self, text: Text, features: Features) -> None:
        self._text, self._features = text, features
        self._path: list[_Feature | _Group] = []  # from the root to the last line
        self.constraints: list[list[Token]] = []  # from attributes

    def read(self, line: Line) -> None:
        self._leave(line)
        above = self._path[-1] if self._path else None
        if isinstance(above, _Feature):
            bounds = self._bounds(line.tokens)
            self._path.append(_Group(line.indent, line.tokens[0], above.number, bounds, []))
            return
        number = self._feature(line.tokens, is_root=above is None)
        if above is not None:
            above.members.append(number)
        self._path.append(_Feature(line.indent, number))

    def close(self) -> None:
        while self._path:
            self._pop()

    def _leave(self, line: Line) -> None:
        """Close each feature and group that this line is not indented under."""
        indent, last = line.indent, self._path[-1].indent if self._path else ""
        if indent.startswith(last) and indent != last:
            return
        if not last.startswith(indent):
            cause = "this line and the one above mix tabs and spaces; indent both in one way"
            raise self._text.error(cause, line.tokens[0].line)
        while self._path and len(self._path[-1].indent) > len(indent):
            self._pop()
        if not self._path or self._path[-1].indent != indent:
            cause = "this line's indentation matches no line above it; align it with its siblings"
            raise self._text.error(cause, line.tokens[0].line)
        self._pop()

    def _pop(self) -> None:
        if isinstance(group := self._path.pop(), _Feature):
            return
        if not group.members:
            cause = "this group has no features; indent some under it, or remove it"
            raise self._text.error(cause, group.start.line)
        low, high = group.bounds
        low = len(group.members) if low == _ALL else low
        self._features.group(group.parent, low, high, group.members)

    def _bounds(self, tokens: list[Token]) -> tuple[int, int]:
        written = " ".join(token.text for token in tokens)
        if written in _GROUPS:
            return _GROUPS[written]
        if not (found := _CARDINALITY.fullmatch(written)):
            wanted = "mandatory, optional, or, alternative or a group like [1..3]"
            cause = f"expected {wanted}, found {brief(written)}"
            advice = "a feature's children stand under such a line"
            raise self._text.error(f"{cause}; {advice}", tokens[0].line)
        low, high = int(found[1]), _ALL if found[2] == "*" else int(found[2] or found[1])
        if low > high:
            raise self._text.error(f"[{low}..{high}] is empty; swap its bounds", tokens[0].line)
        return low, high

    def _feature(self, tokens: list[Token], is_root: bool) -> int:
        first, *rest = tokens
        if rest and rest[0].name is not None and first.text in _TYPES:
            cause = f"typed features such as this {first.text} are not supported"
            raise self._text.error(f"{cause}; list its values as an alternative", first.line)
        if rest and rest[0].name is not None and first.text == "Boolean":
            first, *rest = rest
        if first.name is None or first.text in _GROUPS:
            advice = "check the indentation, or put the name in double quotes"
            raise unexpected(self._text, first, "the name of a feature", advice)
        number = self._features.add(first.name, first.line, is_root)
        if rest and rest[0].text == "cardinality":
            cause = "feature cardinalities are not supported; write out the copies of the feature"
            raise self._text.error(cause, first.line)
        if rest and rest[0].text != "{":
            advice = "a name with spaces or signs needs double quotes"
            raise unexpected(self._text, rest[0], "{attributes} or the end of the line", advice)
        for attribute in entries_of(self._text, rest):
            self._attribute(attribute)
        return number

    def _attribute(self, tokens: list[Token]) -> None:
        """Keep an attribute's constraints. Any other attribute constrains nothing."""
        key, *value = tokens
        if key.text == "constraints" and value and value[0].text == "[":
            self.constraints += entries_of(self._text, value)
        elif key.text in ("constraint", "constraints") and value:
            self.constraints.append(value)
        elif value and value[0].text not in ("{", "["):
            for token in value:
                if token.text in ("constraint", "constraints"):
                    raise unexpected(self._text, token, "a comma between two attributes")


def _constraint(
    text: Text, tokens: list[Token], features: Features, propositions: Propositions
) -> int:
    """Return the expression of some tokens, whose brackets match."""
    _refuse_arithmetic(text, tokens)
    operands: list[int] = []
    operators: list[str] = []

    def apply(binding: int) -> None:
        """Apply the waiting operators that bind at least so tightly."""
        while operators and _BINDING[operators[-1]] >= binding:
            count = 1 if operators[-1] == "!" else 2
            operands[-count:] = [propositions.apply(operators.pop(), operands[-count:])]

    wants_operand = True
    for token in tokens:
        if wants_operand and token.text in ("!", "("):
            operators.append(token.text)
        elif wants_operand and token.name is not None:
            operands.append(features.number(token.name, token.line))
            wants_operand = False
        elif wants_operand:
            raise unexpected(text, token, "the name of a feature", _OPERATORS)
        elif token.text == ")":
            apply(1)
            operators.pop()
        elif token.text in ("&", "|", "=>", "<=>"):
            apply(_BINDING[token.text])
            operators.append(token.text)
            wants_operand = True
        else:
            advice = f"{_OPERATORS}, and a name with spaces or signs needs double quotes"
            raise unexpected(text, token, "an operator", advice)
    if wants_operand:
        cause = f"the constraint ends in {brief(tokens[-1].text)}"
        raise text.error(f"{cause}; finish it, or bracket it to go on below", tokens[-1].line)
    apply(1)
    return operands[0]


def _refuse_arithmetic(text: Text, tokens: list[Token]) -> None:
    for token, following in pairwise(tokens):
        if token.text == "-" and following.text == ">":
            raise text.error(f"'->' is no operator; {_OPERATORS}", token.line)
    for token, following in pairwise(tokens):
        if token.text in _ARITHMETIC or (token.text in _FUNCTIONS and following.text == "("):
            cause = f"arithmetic such as this {token.text!r} is not supported"
            advice = f"{_OPERATORS}, and a name with signs needs double quotes"
            raise text.error(f"{cause}; {advice}", token.line)
