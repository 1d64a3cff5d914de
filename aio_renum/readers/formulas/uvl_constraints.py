"""The Boolean constraints of UVL."""

from itertools import pairwise

from ...compilers.boolean.propositions import Propositions
from ...errors import brief
from ...files.text import Text
from .features import Features
from .uvl_tokens import Token, unexpected

# How tightly each operator binds. The binary ones group from the left, as in UVL's grammar.
_BINDING = {"(": 0, "<=>": 1, "=>": 2, "|": 3, "&": 4, "!": 5}
_ARITHMETIC = {"==", "!=", "<", ">", "<=", ">=", "+", "-", "*", "/"}
_FUNCTIONS = {"sum", "avg", "min", "max", "len", "floor", "ceil"}
_OPERATORS = "the operators are !, &, |, => and <=>"


def parse_constraint(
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
