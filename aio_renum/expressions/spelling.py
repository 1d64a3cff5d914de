"""Warnings about a value that an expression compares with an axis, but can never meet."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ..axes.axis import Axes, Axis
from ..axes.dates import DATE_ADVICE, moment_of
from ..errors import brief, nearest, spelling_advice
from .exact_dates import ISO, WITH_TEXT
from .syntax import Expression, Syntax, unquoted_dates

Literal = Fraction | str | None


def missing_values(expression: Expression, grids: Sequence[Axes]) -> Iterator[str]:
    """Yield a warning for each axis that is compared with a value that is out of reach."""
    compared: dict[str, dict[Literal, None]] = {}
    for name, literal in (pair for test in expression.syntax.walk() for pair in _compared(test)):
        compared.setdefault(name, {})[literal] = None
    for name, literals in compared.items():
        own = [grid for grid in grids if name in grid]
        if doubt := _misspelt(name, literals, own) or _skipped(expression, name, literals, own):
            yield f"in the constraint {expression}, {doubt}"
    for date in unquoted_dates(expression.text):
        axes = (grid[name] for grid in grids for name in expression.names if name in grid)
        if any(axis.index(date) is not None for axis in axes):  # an axis of dates as text
            yield f'in the constraint {expression}, {date} is a subtraction; write "{date}"'


def _misspelt(name: str, literals: Iterable[Literal], grids: Sequence[Axes]) -> str | None:
    """Describe text that the axis has in no grid."""
    if not (wanted := [literal for literal in literals if isinstance(literal, str)]):
        return None
    axes = (grid[name] for grid in grids if not grid[name].lattice)
    texts = {value for axis in axes for value in axis.values if isinstance(value, str)}
    dates = {text for grid in grids for text in _dates_among(wanted, grid[name])}
    if not (missing := [text for text in wanted if text not in texts and text not in dates]):
        return None
    more = f" or {len(missing) - 1} more that it names" if len(missing) > 1 else ""
    advice = spelling_advice(missing[0], sorted(texts))
    if any(grid[name].has_dates for grid in grids) and not nearest(missing[0], texts):
        advice = "check the axis's dates" if moment_of(missing[0]) else DATE_ADVICE
    return f"no value of {name!r} is {brief(missing[0])}{more}; {advice}"


def _dates_among(texts: Sequence[str], axis: Axis) -> Iterator[str]:
    """Yield the texts that equal a date or a time of an axis."""
    moments = [moment_of(value) for value in axis.values] if axis.has_dates else []
    instants = {(own.kind, own.days - own.offset) for own in moments if own}
    for text in texts:
        if meant := moment_of(text):
            kinds = (kind for kind, other in WITH_TEXT if other == ISO[meant.kind])
            if any((kind, meant.days - meant.offset) in instants for kind in kinds):
                yield text


def _skipped(
    expression: Expression, name: str, literals: Iterable[Literal], grids: Sequence[Axes]
) -> str | None:
    """Describe a value that the axis has only in grids to which the expression does not apply.

    A mere guard is no mistake: `opt == "adam" or momentum > 0` would hold in that grid anyway.
    """
    lacking = [next((n for n in expression.names if n not in grid), None) for grid in grids]
    if all(absent is None for absent in lacking):
        return None
    for literal in literals:
        holders = [a for a, grid in zip(lacking, grids, strict=True) if _has(grid[name], literal)]
        if holders and None not in holders and not _verdict(expression.syntax, name, literal):
            return (
                f"{name!r} is {brief(_python_values(literal)[0])} only in a grid that has no axis "
                f"{holders[0]!r}, so the constraint does not apply there; write one constraint for "
                "each grid, with only that grid's axes"
            )
    return None


def _python_values(literal: Literal) -> list[object]:
    """Return the values that equal a literal, which an axis tells apart by their types."""
    if not isinstance(literal, Fraction):
        return [literal]
    whole = [int(literal)] if literal.denominator == 1 else []
    real = [float(literal)] if abs(literal) < 1e300 else []
    return [*whole, *real, *([bool(literal)] if literal in (0, 1) else [])]


def _has(axis: Axis, literal: Literal) -> bool:
    if isinstance(literal, str) and any(_dates_among([literal], axis)):
        return True
    return any(axis.index(value) is not None for value in _python_values(literal))


def _compared(test: Syntax) -> Iterator[tuple[str, Literal]]:
    """Yield each literal that `==`, `!=` or `in` compares with an axis, after that axis's name."""
    if test.op in ("==", "!=", "in"):
        pairs = [(test.operands[0], other) for other in test.operands[1:]]
        # `"a" in [x, y]` does not count, as one of those axes is enough.
        for axis, literal in pairs if test.op == "in" else (pairs[0], pairs[0][::-1]):
            if axis.op == "axis" and literal.op == "constant":
                yield axis.value, literal.value


def _verdict(test: Syntax, name: str, value: Literal) -> bool | None:
    """Return the truth of a test if one axis has a value, or None if that does not settle it."""
    if test.op == "constant":
        return bool(test.value)
    if pairs := list(_compared(test)):
        if pairs[0][0] != name or len(pairs) < len(test.operands) - 1:
            return None
        return ((name, value) in pairs) != (test.op == "!=")
    verdicts = [_verdict(operand, name, value) for operand in test.operands]
    match test.op, verdicts:
        case "not", [bool(verdict)]:
            return not verdict
        case "if", [bool(condition), if_true, if_false]:
            return if_true if condition else if_false
        case "and" | "all" | "or" | "any", _:
            decisive = test.op in ("or", "any")
            return decisive if decisive in verdicts else None if None in verdicts else not decisive
    return None
