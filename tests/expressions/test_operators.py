"""Each operator of the table has a case in all three evaluators, and one that lacks it raises."""

import pytest
from forms import force, grid
from random_constraints import brute_force
from support import listed, same_items

from aio_renum.expressions import bounds, exact, syntax
from aio_renum.expressions.operators import ON_DATES, OPERATORS, Operator

AXES = {"a": range(-3, 6), "b": range(4), "k": [None, 2]}
EXAMPLES = {
    **{
        op: f"(a {op} b) > 1"
        for op in ["+", "*", "//", "%", "&", "|", "^", "<<", ">>", "and", "or"]
    },
    **{op: f"a {op} b" for op in ["==", "!=", "<", "<=", ">", ">="]},
    **{op: f"{op}(a) > b" for op in ("abs", "bit_count", "~")},
    **{op: f"{op}([a, b]) > 0" for op in ("min", "max", "sum", "all", "any")},
    "neg": "-a > b",
    "inverse": "a / b > 1",
    "**": "a ** b > 1",
    "in": "a in [b, 5]",
    "in range": "a + b in range(0, 9, 2)",
    "is number": "(k if a > b else a) in range(3)",
    "distinct": "distinct(a, b, 2)",
    "if": "(a if b else 2) > 1",
    "not": "not a - b",
    "bool": "a - b",
}


@pytest.mark.parametrize("form", ["layers", "interleaved digits"])
@pytest.mark.parametrize("op", [op for op in OPERATORS if op not in ON_DATES])  # see test_dates
def test_every_operator_means_what_python_means(monkeypatch, op, form):
    force(monkeypatch, form)
    assert same_items(listed(grid(AXES, EXAMPLES[op])), brute_force(AXES, EXAMPLES[op]))


@pytest.mark.parametrize(("arity", "where"), [("one", "new(a) > b"), ("two", "new(a, b) > 1")])
def test_an_operator_that_an_evaluator_lacks_raises(monkeypatch, arity, where):
    monkeypatch.setitem(OPERATORS, "new", Operator("call", arity))
    monkeypatch.setattr(syntax, "_FUNCTIONS", ["new"])
    with pytest.raises(NotImplementedError, match="'new' has no case in the evaluator `bounds`"):
        grid(AXES, where)
    known = bounds._interval
    monkeypatch.setattr(bounds, "_interval", lambda op, ab: known(op.replace("new", "+"), ab))
    with pytest.raises(NotImplementedError, match="evaluator `exact`"):
        grid(AXES, where)
    monkeypatch.setitem(exact._ON_NUMBERS, "new", exact._ON_NUMBERS["+"])
    assert listed(grid(AXES, where))
    force(monkeypatch, "interleaved digits")
    with pytest.raises(NotImplementedError, match="evaluator `translation`"):
        grid(AXES, where)
