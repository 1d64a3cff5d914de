"""Conditions on a few axes: a function, a formula that is only data, or an expression."""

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
from ...expressions.tracks import Box, is_within
from ...expressions.version_1_0 import Reading1_0
from ...lazy import lazy
from ...order.slots import Array
from ...problem import cannot_await, is_async

# A function over more combinations than this becomes a filter. It is part of the order.
MAX_TABLE = 1 << 22
_MAX_COMPARED = 1 << 24  # points at which two readings are compared; fingerprints depend on it
_CHUNK = 1 << 14

# ("table", names, truth by value index), ("not", tree), ("and", *trees) or ("or", *trees).
Tree = tuple[Any, ...]


class Constraint(ABC):
    names: tuple[str, ...]
    definition: Any  # what a worker can rebuild it from
    fits_version_1_0 = True  # whether a worker of version 1.0.0 knows all its operations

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
        return _evaluate(self.definition, indices)


class Outside(Constraint):
    """That a point is not one of an earlier grid's."""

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
    """That one axis has none of some values. It stands for the constraints that say so."""

    def __str__(self) -> str:
        return f"the list of the values that {self.names[0]!r} cannot have"


class ExpressionFilter(Constraint):
    """An expression that is tested point by point."""

    def __init__(
        self, expression: Expression, axes: Axes, reading: type[Reading] = Reading
    ) -> None:
        self.names, self.fits_version_1_0 = expression.names, expression.fits_version_1_0
        self._expression, self._reading = expression, reading
        self._axes = {name: axes[name] for name in self.names}

    @lazy
    def definition(self) -> str | dict[str, Any]:
        """The text alone stands for the reading of floats in 1.0.0."""
        if self._reading is Reading1_0 or (self.fits_version_1_0 and not self.is_corrected):
            return self._expression.text
        return {"expression": self._expression.text, "widths": self.widths}

    @property
    def widths(self) -> dict[str, str]:
        return {name: np.dtype(axis.width).name for name, axis in self._axes.items()}

    @lazy
    def is_corrected(self) -> bool:
        """Whether the reading of floats in 1.0.0 gives other verdicts, or may do so."""
        try:
            return self._differs_from_released()
        except (InputError, ValueError):  # at a value that the other constraints rule out
            return True

    def _differs_from_released(self) -> bool:
        floats = [self._axes[name] for name in sorted(self.names) if self._axes[name].has_floats]
        reading, released = Reading(floats), Reading1_0(floats)
        literals = [part.value for part in self._expression.syntax.walk() if part.is_float]
        if all(reading.literal(written) == written for written in literals) and all(
            axis.lattice or list(reading.numbers(axis)) == list(released.numbers(axis))
            for axis in floats
        ):
            return False
        if (size := math.prod(axis.size for axis in self._axes.values())) > _MAX_COMPARED:
            return True
        other = ExpressionFilter(self._expression, self._axes, Reading1_0)
        for start in range(0, size, _CHUNK):
            stop_point()
            points, indices = np.arange(start, min(start + _CHUNK, size)), {}
            for name, axis in self._axes.items():
                points, indices[name] = np.divmod(points, axis.size)
            if np.any(self._verdicts(indices) != other._verdicts(indices)):
                return True
        return False

    @lazy
    def _conditions(self) -> list[Condition]:
        whole = {name: range(axis.size) for name, axis in self._axes.items()}
        return Scope(self._axes, self._reading).conditions(self._expression, whole)

    def _verdicts(self, indices: Mapping[str, Array]) -> Any:
        return reduce(np.logical_and, (condition.holds(indices) for condition in self._conditions))

    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        return np.broadcast_to(self._verdicts(indices), len(indices[self.names[0]]))

    def __str__(self) -> str:
        return f"the constraint {self._expression}"


def rebuild(definition: Any, axes: Axes) -> Constraint:
    if isinstance(definition, str):
        return ExpressionFilter(Expression(definition, axes), axes, Reading1_0)
    if isinstance(definition, dict) and "expression" in definition:
        widths = definition["widths"].items()
        named = {name: Axis(axes[name].values, np.dtype(width).type) for name, width in widths}
        return ExpressionFilter(Expression(definition["expression"], named), named)
    if isinstance(definition, dict):
        return Outside(definition["outside"])
    return Predicate(definition, axes) if callable(definition) else Formula(definition)


def _names(tree: Tree) -> Sequence[str]:
    kind, *parts = tree
    return parts[0] if kind == "table" else [name for part in parts for name in _names(part)]


def _evaluate(tree: Tree, indices: Mapping[str, Array]) -> Array:
    kind, *parts = tree
    verdicts: Array
    if kind == "table":
        verdicts = parts[1][tuple(indices[name].astype(np.intp) for name in parts[0])]
    elif kind == "not":
        verdicts = ~_evaluate(parts[0], indices)
    else:
        join = np.logical_and if kind == "and" else np.logical_or
        verdicts = reduce(join, (_evaluate(part, indices) for part in parts))
    return verdicts
