"""From a constraint's text to its tree. Whatever is outside the language is refused by name."""

import ast
import copy
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from keyword import iskeyword
from typing import Any, NamedTuple

from ..axes.floats import MAX_EXPONENT
from ..errors import InputError, brief, nearest
from .operators import ATTRIBUTES, OPERATORS, TESTS
from .version_1_0 import OPERATORS_1_0

MAX_LENGTH = 100_000  # characters of one expression
MAX_DEPTH = 50  # levels of its tree

# What the scanner must skip or replace: strings, names in backticks, comments and line breaks.
_LEXEME = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|#[^\r\n]*|[^\S ]""")
_UNQUOTED_DATE = re.compile(r"(\d{4}) *- *(\d\d?) *- *(\d\d?)([T ]\d\d:[\d:.]+)?")
_NAME_OF_NODE: dict[object, str] = {operator.written: name for name, operator in OPERATORS.items()}
_FUNCTIONS = [name for name, operator in OPERATORS.items() if operator.written == "call"]
# For `-` and `/`: the chain that each continues, and what it does to its right operand.
_OPPOSITES: dict[type, tuple[str, str]] = {ast.Sub: ("+", "neg"), ast.Div: ("*", "inverse")}
# How other languages spell Python's constants, in any case.
_CONSTANTS = {"true": "True", "false": "False", "none": "None", "null": "None"}
_REFUSED: dict[type, str] = {
    ast.Subscript: "a subscript",
    ast.Lambda: "a lambda",
    ast.NamedExpr: "an assignment",
    ast.JoinedStr: "an f-string",
    ast.Starred: "unpacking with *",
    ast.Dict: "a dict",
    **dict.fromkeys((ast.List, ast.Tuple, ast.Set), "a list, except after 'in' or in a function,"),
    **dict.fromkeys((ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp), "a comprehension"),
    **dict.fromkeys((ast.Is, ast.IsNot), "'is' (use == or !=)"),
    ast.MatMult: "the operator @",
}


class Syntax(NamedTuple):
    """An expression as it is written: an operator with its operands, an axis or a constant."""

    op: str  # a key of `OPERATORS`, or "axis" or "constant"
    operands: tuple["Syntax", ...] = ()
    value: Any = None  # of a constant, or an axis's name
    column: int = 0  # where it stands in the text, from 0
    is_float: bool = False  # whether it is a literal with a point or an exponent
    is_flag: bool = False  # whether it is the literal True or False

    def walk(self) -> Iterator["Syntax"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()

    def is_truth(self, is_flag: Callable[[str], bool]) -> bool:
        """Say whether Python would give True or False. `is_flag` says so of an axis."""
        if self.op in ("and", "or", "if", "&", "|", "^"):
            return all(operand.is_truth(is_flag) for operand in self.operands[self.op == "if" :])
        return is_flag(self.value) if self.op == "axis" else self.is_flag or self.op in TESTS

    def meaning(self) -> tuple[Any, ...]:
        """Return the tree without its columns, so that spaces and brackets do not change it."""
        return self.op, repr(self.value), *(operand.meaning() for operand in self.operands)


class Expression:
    """A string in `where`, parsed. It may name only the `known` axes."""

    def __init__(self, text: str, known: Collection[str]) -> None:
        if len(text) > MAX_LENGTH:
            limit = f"the limit of {MAX_LENGTH:,} characters"
            raise InputError(f"the constraint {brief(text)} is longer than {limit}")
        parser = _Parser(text, known)
        self.text, self.syntax = text, parser.run()
        self.names = tuple(parser.names)  # of its axes
        self.fits_version_1_0 = all(node.op in OPERATORS_1_0 for node in self.syntax.walk())
        # Whether the rules for dates apply. Without them, a date is a value like any other.
        self.reads_dates = any(node.op in ATTRIBUTES for node in self.syntax.walk())

    def with_dates(self) -> "Expression":
        dated = copy.copy(self)
        dated.reads_dates, dated.fits_version_1_0 = True, False
        return dated

    def __str__(self) -> str:
        return brief(self.text)


def error_at(text: str, column: int, cause: str) -> InputError:
    """Return an error that shows the place in a constraint."""
    start = max(0, column - 60)
    shown = "".join(c if c.isprintable() else " " for c in text[start : column + 30])
    pointer = " " * (column - start) + "^"
    return InputError(f"in a constraint, at column {column + 1}: {cause}\n  {shown}\n  {pointer}")


def unquoted_date(text: str, column: int) -> InputError:
    found = _UNQUOTED_DATE.match(text, column)
    meant = "{}-{:0>2}-{:0>2}{}".format(*found.groups("")) if found else "2024-12-25"
    return error_at(text, column, f'a date without quotes is a subtraction; write "{meant}"')


def unquoted_dates(text: str) -> list[str]:
    """Return the subtractions in a constraint that are spelt like dates."""
    return [found[0] for found in _UNQUOTED_DATE.finditer(_LEXEME.sub("", text))]


def has_colon(text: str) -> bool:
    """Say whether there is a colon outside quotes and backticks, which no expression has."""
    return ":" in _LEXEME.sub("", text)


class _Parser:
    def __init__(self, text: str, axes: Collection[str]) -> None:
        self.names: dict[str, None] = {}
        self._text, self._axes = text, axes
        self._quoted: dict[int, str] = {}  # the names in backticks, by column
        code = _LEXEME.sub(self._blank, text)
        self._indent = len(code) - len(code.lstrip())
        self._code = code.lstrip()
        # Python counts columns in bytes.
        widths = (len(character.encode(errors="replace")) for character in self._code)
        self._columns = [at for at, width in enumerate(widths, self._indent) for _ in range(width)]
        self._columns.append(len(text))
        self._size = 0  # the nodes of the tree so far

    def _blank(self, found: re.Match[str]) -> str:
        """Return what Python's parser sees in a lexeme's place, in as many characters."""
        if found[0][0] == "`":
            self._quoted[found.start() + 1] = found[0][1:-1]
            return f" {'_' * (len(found[0]) - 2)} "
        return found[0] if found[0][0] in "'\"" else " " * len(found[0])

    def run(self) -> Syntax:
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(self._code, mode="eval")
        except SyntaxError as error:
            column = self._indent + ((error.offset or len(self._code) + 1) - 1)
            for found in _UNQUOTED_DATE.finditer(self._text):  # as 2024-01-05 is no expression
                if found.start() < column < found.end():
                    raise unquoted_date(self._text, found.start()) from None
            raise error_at(self._text, column, self._explain(error, column)) from None
        except (RecursionError, MemoryError):
            cause = f"it is nested deeper than the limit of {MAX_DEPTH}, or is a very long chain"
            raise error_at(self._text, 0, f"{cause}; write that as sum([...])") from None
        except ValueError as error:
            raise error_at(self._text, 0, f"this is not an expression: {error}") from None
        return self._convert(tree.body, 0)

    def _explain(self, error: SyntaxError, column: int) -> str:
        if "nested" in error.msg:
            return f"it is nested deeper than the limit of {MAX_DEPTH}"
        if self._text[column : column + 1] == "=":
            return "a single = assigns; use == to compare"
        odd = [n for n in self._axes if n in self._code and (not n.isidentifier() or iskeyword(n))]
        advice = f"; write the axis {odd[0]!r} in backticks" if odd else ""
        return f"this is not an expression: {error.msg}{advice}"

    def _convert(self, node: ast.expr, depth: int) -> Syntax:
        column, self._size = self._columns[node.col_offset], self._size + 1
        if depth > MAX_DEPTH:
            raise self._error(node, f"it is nested deeper than the limit of {MAX_DEPTH}")
        if self._size > 2 * MAX_LENGTH:  # the middle of a chain of comparisons counts twice
            raise self._error(node, f"it has more than the limit of {2 * MAX_LENGTH:,} operands")

        def apply(op: str, *operands: ast.expr) -> Syntax:
            return Syntax(op, self._convert_all(operands, depth + 1), column=column)

        match node:
            case ast.Constant():
                is_float, is_flag = isinstance(node.value, float), isinstance(node.value, bool)
                return Syntax("constant", (), self._literal(node), column, is_float, is_flag)
            case ast.Name():
                return Syntax("axis", (), self._name(node), column)
            case ast.BinOp(left, _, right) if op := _binary_operator(node):
                is_chain = OPERATORS[op].arity == "chain"
                return self._chain(node, op, depth + 1) if is_chain else apply(op, left, right)
            case ast.UnaryOp(ast.UAdd(), operand):
                return Syntax("neg", (apply("neg", operand),), column=column)
            case ast.UnaryOp(sign, operand):
                return apply(_NAME_OF_NODE[type(sign)], operand)
            case ast.BoolOp(connective, operands):
                return apply(_NAME_OF_NODE[type(connective)], *operands)
            case ast.IfExp(test, body, otherwise):
                return apply("if", test, body, otherwise)
            case ast.Compare(left, ops, others):
                for middle in others[:-1]:
                    self._refuse_unbracketed(middle)
                pairs = zip(ops, pairwise([left, *others]), strict=True)
                tests = tuple(self._comparison(op, *pair, depth + 1) for op, pair in pairs)
                return tests[0] if len(tests) == 1 else Syntax("and", tests, column=column)
            case ast.Attribute(value, name) if name in ATTRIBUTES and name != "weekday":
                return apply(name, value)
            case ast.Call(ast.Attribute(value, "weekday"), [], []):
                return apply("weekday", value)
            case ast.Attribute() | ast.Call(ast.Attribute()):
                known = ".year, .month, .day, .weekday(), .hour and .days"
                raise self._error(node, f"an attribute is not supported, except for {known}")
            case ast.Call():
                return self._call(node, depth + 1)
        raise self._refusal(node, getattr(node, "op", node))

    def _convert_all(self, nodes: Iterable[ast.expr], depth: int) -> tuple[Syntax, ...]:
        return tuple(self._convert(node, depth) for node in nodes)

    def _chain(self, node: ast.expr, op: str, depth: int) -> Syntax:
        """Return a + b - c + ... as one operation, so that its length is no depth."""
        column, later = self._columns[node.col_offset], []
        while isinstance(node, ast.BinOp) and _binary_operator(node) == op:
            operand = self._convert(node.right, depth)
            if opposite := _OPPOSITES.get(type(node.op)):
                operand = Syntax(opposite[1], (operand,), column=operand.column)
            later.append(operand)
            node = node.left
        return Syntax(op, (self._convert(node, depth), *reversed(later)), column=column)

    def _refuse_unbracketed(self, middle: ast.expr) -> None:
        """Refuse a > 1 & b < 2, which Python reads as a > (1 & b) < 2."""
        if isinstance(middle, ast.BinOp) and (op := _binary_operator(middle)) in ("&", "|", "^"):
            before = self._code[: self._columns[middle.col_offset] - self._indent]
            if not before.rstrip().endswith("("):
                word = {"&": "use 'and', or ", "|": "use 'or', or "}.get(op, "")
                raise self._error(
                    middle,
                    f"{op} binds more tightly than the comparisons on both sides of it; "
                    f"{word}add brackets, as in (a > 1) {op} (b < 2) or 1 < (a {op} b) < 9",
                )

    def _comparison(self, op: ast.cmpop, left: ast.expr, right: ast.expr, depth: int) -> Syntax:
        size_before = self._size
        column, first = self._columns[left.col_offset], self._convert(left, depth)
        if name := _NAME_OF_NODE.get(type(op)):
            return Syntax(name, (first, self._convert(right, depth)), column=column)
        if not isinstance(op, ast.In | ast.NotIn):
            raise self._refusal(left, op)
        if isinstance(right, ast.Call) and getattr(right.func, "id", None) == "range":
            self._size += 3 * (self._size - size_before)  # it becomes up to four tests of `first`
            test = Syntax("in range", (first, *self._range(right, depth)), column=column)
        elif isinstance(right, ast.List | ast.Tuple | ast.Set):
            test = Syntax("in", (first, *self._convert_all(right.elts, depth)), column=column)
        else:
            raise self._error(right, "'in' takes a literal list, such as [1, 2], or range(...)")
        return test if isinstance(op, ast.In) else Syntax("not", (test,), column=column)

    def _range(self, node: ast.Call, depth: int) -> tuple[Syntax, ...]:
        if node.keywords or not 1 <= len(node.args) <= 3:
            raise self._error(node, "range takes a stop, or a start, a stop and perhaps a step")
        arguments = self._convert_all(node.args, depth)
        for inner in Syntax("in range", arguments).walk():
            if inner.op == "axis":
                cause = "range takes constants, and no axis; compare instead, as in 0 <= a < b"
                raise error_at(self._text, inner.column, cause)
        return arguments

    def _call(self, node: ast.Call, depth: int) -> Syntax:
        name, column = getattr(node.func, "id", None), self._columns[node.col_offset]
        if name is None:
            raise self._refusal(node, node.func)
        if name == "range":
            raise self._error(node, "range(...) can only follow 'in' or 'not in'")
        if name not in _FUNCTIONS:
            known = ", ".join(_FUNCTIONS)
            raise self._error(node, f"there is no function {name}; there are {known}")
        if node.keywords:
            raise self._error(node, f"{name} takes no keyword argument")
        arity, arguments, is_listed = OPERATORS[name].arity, node.args, False
        match arguments:
            case [ast.List(items) | ast.Tuple(items)] if arity not in ("one", "two"):
                arguments, is_listed = items, True
        operands = self._convert_all(arguments, depth)
        match arity:
            case "one" if len(operands) != 1:
                raise self._error(node, f"{name} takes one value")
            case "two" if len(operands) != 2:
                raise self._error(node, f"{name} takes two values")
            case "list" if not is_listed:
                raise self._error(node, f"{name} takes one list, as in {name}([a, b])")
            case "chain" if len(operands) < (1 if is_listed else 2):
                raise self._error(node, f"{name} takes two or more values, or a list of them")
        if name == "sum":
            name, operands = "+", (Syntax("constant", (), Fraction(0), column), *operands)
        return Syntax(name, operands, column=column)

    def _literal(self, node: ast.Constant) -> Fraction | str | None:
        if isinstance(node.value, float):
            written = Decimal(self._source(node).replace("_", ""))
            if abs(written.adjusted()) > MAX_EXPONENT:
                raise self._error(node, f"an exponent is past the limit of {MAX_EXPONENT:,}")
            return Fraction(written)
        if isinstance(node.value, int):
            if node.value.bit_length() > 4 * MAX_EXPONENT:
                raise self._error(node, f"a number is past the limit of {4 * MAX_EXPONENT:,} bits")
            return Fraction(node.value)
        if isinstance(node.value, str) or node.value is None:
            return node.value
        raise self._error(node, f"a value of type {type(node.value).__name__} is not supported")

    def _name(self, node: ast.Name) -> str:
        name = self._quoted.get(self._columns[node.col_offset], self._source(node))
        if name not in self._axes:
            if meant := _CONSTANTS.get(name.casefold()):
                advice = f"write {meant}"
            elif near := nearest(name, self._axes, most=5):
                advice = f"the nearest are {', '.join(near)}"
            else:
                advice = f"there are {brief(list(self._axes))}"
            raise self._error(node, f"there is no axis {name!r}; {advice}. Text goes in quotes")
        self.names[name] = None
        return name

    def _source(self, node: ast.expr) -> str:
        return self._text[self._columns[node.col_offset] : self._columns[node.end_col_offset or 0]]

    def _refusal(self, node: ast.expr, construct: ast.AST) -> InputError:
        name = _REFUSED.get(type(construct), type(construct).__name__)
        return self._error(node, f"{name} is not supported")

    def _error(self, node: ast.expr, cause: str) -> InputError:
        return error_at(self._text, self._columns[node.col_offset], cause)


def _binary_operator(node: ast.BinOp) -> str | None:
    opposite = _OPPOSITES.get(type(node.op))
    return opposite[0] if opposite else _NAME_OF_NODE.get(type(node.op))
