"""A grid as data."""

from typing import Any

from ...compilers.grids.choice import COMPILERS
from ...problems.grid.problem import Grid
from ..entries import Entry
from ..grids.grid_file import grid_from
from . import Kind, Option

_WHERE = "an expression that must hold, like 'x + y == 100', or a function as MODULE:NAME"
_PROJECT = "the axes to show, like x,y; each combination of their values comes once"
_COMPILER = (
    "thorough compiles far more constraints than quick, in another order; auto takes it where "
    "quick would stall"
)


def _read(entry: Entry, weights: bool = False, **arguments: Any) -> Grid:
    if path := entry.file():
        return grid_from(
            path, {}, weights=weights, encoding=entry.encoding, named_by=entry, **arguments
        )
    if weights:
        raise entry.error("'weights' is for a PICT file; write an axis as {values: {a: 9, b: 1}}")
    grids = entry.in_order() if isinstance(entry.value, list) else [entry]
    axes = [{name: axis.axis() for name, axis in grid.by_name().items()} for grid in grids]
    return Grid(axes, **arguments)


GRID = Kind(
    _read,
    (
        Option("where", (list, str), _WHERE, "CONSTRAINT"),
        Option("project", (list, str), _PROJECT, "NAME"),
        Option("compiler", (str,), _COMPILER, choices=COMPILERS, since=(1, 1)),
        Option("weights", (bool,), "use the weights of a PICT model"),
    ),
)
