"""The one table of the constraint language's operators.

An operator also needs a case in each of three evaluators, which raise for one that they lack:
`exact` finds its values, `bounds` its least and greatest value, and the thorough compiler's
`translation` its binary digits. Those on dates have their values in `exact_dates`. The names
in the table are part of fingerprints.
"""

import ast
from typing import Literal, NamedTuple


class Operator(NamedTuple):
    written: (
        type[ast.AST] | Literal["call", "attribute"] | None
    )  # None if Python has no node for it
    # A "chain" has two or more operands and is associative. A "list" is written in brackets.
    arity: Literal["one", "two", "chain", "list", "many"]
    # The operands that it never refuses. It may accept others too, as `<` does two strings.
    takes: Literal["numbers", "whole numbers", "anything"] = "numbers"
    gives: Literal["like its operands", "truth", "whole number", "fraction"] = "like its operands"
    fails_at: Literal["zero divisor", "negative count", "negative power of zero"] | None = None


OPERATORS = {
    "+": Operator(ast.Add, "chain"),  # a - b is a + neg(b)
    "*": Operator(ast.Mult, "chain"),  # a / b is a * inverse(b)
    "neg": Operator(ast.USub, "one"),
    "inverse": Operator(None, "one", gives="fraction", fails_at="zero divisor"),
    "//": Operator(ast.FloorDiv, "two", gives="whole number", fails_at="zero divisor"),
    "%": Operator(ast.Mod, "two", fails_at="zero divisor"),
    "**": Operator(ast.Pow, "two", fails_at="negative power of zero"),
    "abs": Operator("call", "one"),
    "min": Operator("call", "chain"),
    "max": Operator("call", "chain"),
    "&": Operator(ast.BitAnd, "chain", "whole numbers", "whole number"),
    "|": Operator(ast.BitOr, "chain", "whole numbers", "whole number"),
    "^": Operator(ast.BitXor, "chain", "whole numbers", "whole number"),
    "~": Operator(ast.Invert, "one", "whole numbers", "whole number"),
    "<<": Operator(ast.LShift, "two", "whole numbers", "whole number", "negative count"),
    ">>": Operator(ast.RShift, "two", "whole numbers", "whole number", "negative count"),
    "bit_count": Operator("call", "one", "whole numbers", "whole number"),
    "==": Operator(ast.Eq, "two", "anything", "truth"),
    "!=": Operator(ast.NotEq, "two", "anything", "truth"),
    "<": Operator(ast.Lt, "two", gives="truth"),
    "<=": Operator(ast.LtE, "two", gives="truth"),
    ">": Operator(ast.Gt, "two", gives="truth"),
    ">=": Operator(ast.GtE, "two", gives="truth"),
    "in": Operator(None, "many", "anything", "truth"),  # a value, and then the list's items
    "distinct": Operator("call", "many", "anything", "truth"),
    "and": Operator(ast.And, "chain", "anything"),
    "or": Operator(ast.Or, "chain", "anything"),
    "if": Operator(None, "many", "anything"),  # a test, and the values if it is true and false
    "not": Operator(ast.Not, "one", "anything", "truth"),
    "bool": Operator(None, "one", "anything", "truth"),
    "is number": Operator(None, "one", "anything", "truth"),
    **{
        name: Operator("attribute", "one", gives="whole number")
        for name in ("year", "month", "day", "weekday", "hour", "days")
    },
    # `resolve_dates` builds sums and comparisons of dates from these. Days count from 1970-01-01.
    "is date": Operator(None, "one", "anything", "truth"),
    "day number": Operator(None, "one", "anything"),  # of a date; any other value stays as it is
    "instant": Operator(None, "one", "anything"),  # the days of a date, a time or ISO text
    "beside": Operator(None, "two"),  # the first value, or its instant if the two compare by those
    "dated": Operator(None, "two"),  # a sum of days, and how many dates it has: 1 makes it a date
    # These are shorthands, which become other operators before any evaluator sees them.
    "sum": Operator("call", "list"),
    "all": Operator("call", "list", "anything", "truth"),
    "any": Operator("call", "list", "anything", "truth"),
    "in range": Operator(None, "many", "anything", "truth"),
}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
ATTRIBUTES = [name for name, operator in OPERATORS.items() if operator.written == "attribute"]
ON_DATES = {*ATTRIBUTES, "is date", "day number", "instant", "beside", "dated"}
TESTS = {name for name, operator in OPERATORS.items() if operator.gives == "truth"}


def unevaluated(op: str, evaluator: str) -> NotImplementedError:
    return NotImplementedError(f"the operator {op!r} has no case in the evaluator `{evaluator}`")
