"""Constraints that can be tested point by point, and sent to a worker."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from itertools import product, starmap
from typing import Any

import numpy as np

from ...activity import stop_point
from ...axes.axis import Axes, Axis
from ...engine.steps import is_true
from ...errors import InputError, brief
from ...expressions.conditions import Condition, Scope
from ...expressions.readings import Reading
from ...expressions.syntax import Expression
from ...expressions.version_1_0 import Reading1_0
from ...lazy import lazy
from ...order.slots import Array
from ...problem import cannot_await, is_async
from .lookups import Box, is_within
from .version_1_0 import was_misread

# A function over more combinations than this becomes a filter. It decides orders.
MAX_TABLE = 1 << 22

# ("table", names, truth by value index), ("not", tree), ("and", *trees) or ("or", *trees).
Tree = tuple[Any, ...]


class Constraint(ABC):
    names: tuple[str, ...]
    definition: Any  # what a worker can rebuild it from

    @abstractmethod
    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        """Test points, given as a column of value indices for each axis."""

    def cells(self, axes: Axes) -> int:
        return math.prod(axes[name].size for name in self.names)

    def tabulate(self, axes: Axes) -> Array:
        """Return the truth table, with a dimension for each of `names`."""
        ranges = np.ix_(*(np.arange(axes[name].size) for name in self.names))
        return self.holds(axes, dict(zip(self.names, ranges, strict=True)))

    def __str__(self) -> str:
        return f"the constraint on {', '.join(self.names)}"


class Predicate(Constraint):
    """A function whose parameters name its axes."""

    def __init__(self, function: Callable[..., object], known: Collection[str]) -> None:
        if is_async(function):
            raise cannot_await("where")
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError(
                f"where takes strings, and functions of axes, not {brief(function)}"
            ) from None
        named = []
        for parameter in parameters:
            variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            if parameter.name in known and not variadic:
                named.append(parameter)
            elif parameter.default is parameter.empty:
                raise InputError(
                    f"a constraint has the parameter {str(parameter)!r}, which names no axis; "
                    f"the axes are {', '.join(known)}"
                )
        self.definition = function
        self.names = tuple(parameter.name for parameter in named)
        self._positional = named == parameters[: len(named)] and all(
            parameter.kind != parameter.KEYWORD_ONLY for parameter in named
        )

    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        columns = [axes[name].take_list(indices[name]) for name in self.names]
        verdicts = []
        for point in zip(*columns, strict=True):
            stop_point()
            verdicts.append(is_true(self._call(*point), "where"))
        return np.array(verdicts, bool)

    def tabulate(self, axes: Axes) -> Array:
        shape = [axes[name].size for name in self.names]
        points: Iterable[Any] = product(*(axes[name].values for name in self.names))
        verdicts = starmap(self.definition if self._positional else self._call, points)
        truths = (v if v is True or v is False else is_true(v, "where") for v in verdicts)
        return np.fromiter(truths, bool, math.prod(shape)).reshape(shape)

    def _call(self, *values: Any) -> object:
        if self._positional:
            return self.definition(*values)
        return self.definition(**dict(zip(self.names, values, strict=True)))


class Formula(Constraint):
    """Small truth tables joined by not, and, or. Files compile to these, and never to code."""

    def __init__(self, tree: Tree) -> None:
        self.definition = tree
        self.names = tuple(dict.fromkeys(_names(tree)))

    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        return np.asarray(_evaluate(self.definition, indices))


class Outside(Constraint):
    """Rules out the points in a box, which an earlier sub-grid has."""

    def __init__(self, box: Box) -> None:
        self.box, self.definition = box, {"outside": box}
        self.names = tuple(box)

    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        within = (is_within(runs, indices[name]) for name, runs in self.box.items())
        outside: Array = ~reduce(np.logical_and, within)
        return outside

    def __str__(self) -> str:
        return f"the overlap of two grids on {', '.join(self.names)}"


class BlockList(Outside):
    """Rules out runs of one axis, in place of the many constraints that each rule out one."""

    def __str__(self) -> str:
        return f"the list of the values that {self.names[0]!r} cannot have"


class ExpressionFilter(Constraint):
    """An expression that is tested point by point."""

    def __init__(
        self, expression: Expression, axes: Axes, reading: type[Reading] = Reading
    ) -> None:
        self.names, self.fits_version_1_0 = expression.names, expression.fits_version_1_0
        self.reads_dates = expression.reads_dates
        self._expression, self._reading = expression, reading
        self._axes = {name: axes[name] for name in self.names}

    @lazy
    def definition(self) -> str | dict[str, Any]:
        """Bare text asks a worker to read floats as version 1.0.0 did, if that changes nothing."""
        if self._reading is Reading1_0 or (self.fits_version_1_0 and not self.is_corrected):
            return self._expression.text
        dates = {"dates": True} if self.reads_dates else {}
        return {"expression": self._expression.text, "widths": self.widths, **dates}

    @property
    def widths(self) -> dict[str, str]:
        return {name: np.dtype(axis.width).name for name, axis in self._axes.items()}

    @lazy
    def is_corrected(self) -> bool:
        return was_misread(self._expression, self._axes)

    @lazy
    def _conditions(self) -> list[Condition]:
        whole = {name: range(axis.size) for name, axis in self._axes.items()}
        return Scope(self._axes, self._reading).conditions(self._expression, whole)

    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        verdicts = reduce(np.logical_and, (each.holds(indices) for each in self._conditions))
        return np.broadcast_to(verdicts, len(indices[self.names[0]]))

    def __str__(self) -> str:
        return f"the constraint {self._expression}"


def rebuild(definition: Any, axes: Axes) -> Constraint:
    if isinstance(definition, str):
        return ExpressionFilter(Expression(definition, axes), axes, Reading1_0)
    if isinstance(definition, dict) and "expression" in definition:
        widths = definition["widths"].items()
        named = {name: Axis(axes[name].values, np.dtype(width).type) for name, width in widths}
        expression = Expression(definition["expression"], named)
        expression = expression.with_dates() if "dates" in definition else expression
        return ExpressionFilter(expression, named)
    if isinstance(definition, dict):
        return Outside(definition["outside"])
    return Predicate(definition, axes) if callable(definition) else Formula(definition)


def _names(tree: Tree) -> Sequence[str]:
    kind, *rest = tree
    return rest[0] if kind == "table" else [name for branch in rest for name in _names(branch)]


def _evaluate(tree: Tree, indices: Mapping[str, Array]) -> Any:
    kind, *rest = tree
    if kind == "table":
        return rest[1][tuple(indices[name].astype(np.intp) for name in rest[0])]
    verdicts = (_evaluate(branch, indices) for branch in rest)
    if kind == "not":
        return ~next(verdicts)
    return reduce(np.logical_and if kind == "and" else np.logical_or, verdicts)
