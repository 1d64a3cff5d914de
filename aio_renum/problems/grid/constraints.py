"""Conditions on a few axes: a user's function, or a formula that is only data."""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import reduce
from itertools import product, starmap
from typing import Any

import numpy as np

from ...activity import stop_point
from ...engine.steps import is_true
from ...errors import InputError, brief
from ...order.slots import Array
from ...problem import cannot_await, is_async
from .axes import Axis

Axes = Mapping[str, Axis]
# ("table", names, truth by value index), ("not", tree), ("and", *trees) or ("or", *trees).
Tree = tuple[Any, ...]


class Constraint(ABC):
    names: tuple[str, ...]
    definition: Any  # the function or the tree

    @abstractmethod
    def holds(self, axes: Axes, indices: Mapping[str, Array]) -> Array:
        """Test points, given as a column of value indices for each axis."""

    @abstractmethod
    def tabulate(self, axes: Axes) -> Array:
        """Return the truth table, with a dimension for each of `names`."""


class Predicate(Constraint):
    """A function whose parameters name its axes."""

    def __init__(self, function: Callable[..., object], known: Collection[str]) -> None:
        if is_async(function):
            raise cannot_await("where")
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except (TypeError, ValueError):
            raise InputError(f"where takes functions of axes, not {brief(function)}") from None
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
        columns = [axes[name].take(indices[name]).tolist() for name in self.names]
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

    def tabulate(self, axes: Axes) -> Array:
        ranges = np.ix_(*(np.arange(axes[name].size) for name in self.names))
        return _evaluate(self.definition, dict(zip(self.names, ranges, strict=True)))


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
