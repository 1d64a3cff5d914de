"""Merges constraints that compare one axis with constants, as a block list has thousands of."""

from collections.abc import Iterable, Sequence
from itertools import chain

from ...axes.axis import Axes, Axis, Runs
from ...expressions.conditions import whole_value
from ...expressions.syntax import Expression, Syntax
from .constraints import BlockList, Constraint

_MANY = 100  # intervals on one axis, from which they are merged; no order depends on it
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def with_block_lists(
    axes: Axes, constraints: Sequence[Constraint | Expression]
) -> list[Constraint | Expression] | None:
    """Return constraints that allow the same points, or None if no axis has many intervals."""
    blocked: dict[str, dict[Expression, Runs]] = {}
    for expression in constraints:
        if isinstance(expression, Expression) and len(expression.names) == 1:
            (name,) = expression.names
            if isinstance(axes[name].values, range) and axes[name].size:
                try:
                    runs = _Intervals(expression, axes[name]).where_false(expression.syntax)
                except _NoIntervals:
                    continue
                blocked.setdefault(name, {})[expression] = runs
    blocked = {name: own for name, own in blocked.items() if sum(map(len, own.values())) >= _MANY}
    if not blocked:
        return None
    merged = {expression for own in blocked.values() for expression in own}
    lists = [BlockList({name: _union(own.values())}) for name, own in blocked.items()]
    return [*(c for c in constraints if c not in merged), *lists]


class _NoIntervals(Exception):
    """An expression does more than compare its axis with whole numbers."""


class _Intervals:
    """Finds the indices of a range at which a test of that range alone is true, or is false."""

    def __init__(self, expression: Expression, axis: Axis) -> None:
        assert isinstance(axis.values, range)
        self._text, self._values, self._size = expression.text, axis.values, axis.size

    def where_false(self, test: Syntax) -> Runs:
        return self._complement(self._where_true(test))

    def _where_true(self, test: Syntax) -> Runs:
        if test.op in ("or", "any"):
            return _union(map(self._where_true, test.operands))
        if test.op in ("and", "all"):
            return self._complement(_union(map(self.where_false, test.operands)))
        if test.op == "not":
            return self.where_false(test.operands[0])
        op, operands = test.op, test.operands
        if op in _MIRRORED and operands[1].op == "axis":
            op, operands = _MIRRORED[op], operands[::-1]
        if op not in (*_MIRRORED, "in", "in range") or operands[0].op != "axis":
            raise _NoIntervals
        return self._compared(op, [self._number(operand) for operand in operands[1:]])

    def _compared(self, op: str, numbers: list[int]) -> Runs:
        if op in ("==", "in"):
            return _union(self._between(number, number + 1) for number in numbers)
        if op == "!=":
            return self._complement(self._compared("==", numbers))
        if op == "in range":
            if numbers[2:] not in ([], [1]):
                raise _NoIntervals
            span = range(*numbers)
            return self._between(span.start, span.stop)
        least = min(self._values[0], self._values[-1])
        below = self._between(least, numbers[0] + (op in ("<=", ">")))
        return below if op[0] == "<" else self._complement(below)

    def _number(self, operand: Syntax) -> int:
        if any(node.op == "axis" or node.is_float for node in operand.walk()):
            raise _NoIntervals
        if (number := whole_value(self._text, operand)) is None:
            raise _NoIntervals
        return number

    def _between(self, low: int, high: int) -> Runs:
        """Return the indices of the values from `low` up to, but not including, `high`."""
        values = self._values
        ends = (low, high) if values.step > 0 else (high - 1, low - 1)
        start, stop = (-((values.start - end) // values.step) for end in ends)
        start, stop = max(start, 0), min(stop, self._size)
        return [(start, stop)] if start < stop else []

    def _complement(self, runs: Runs) -> Runs:
        ends = [0, *chain(*runs), self._size]
        return [gap for gap in zip(ends[::2], ends[1::2], strict=True) if gap[0] < gap[1]]


def _union(lists: Iterable[Runs]) -> Runs:
    union: Runs = []
    for start, stop in sorted(chain(*lists)):
        if union and start <= union[-1][1]:
            union[-1] = union[-1][0], max(stop, union[-1][1])
        else:
            union.append((start, stop))
    return union
