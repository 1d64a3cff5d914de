"""Grid files: axes and constraints in JSON, TOML or YAML, or a PICT model. Nothing is evaluated."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...engine.budget import file_budget
from ...errors import InputError, brief
from ...files.document import format_of, parse_values
from ...files.source import PathLike
from ...files.structured import unknown_key
from ...files.text import Text
from ...problems.grid.problem import CompilerName, Grid, Where, listed_constraints
from ..advice import warn_of_indentation
from ..entries import Entry
from ..kinds import KINDS
from ..listed import read_values_text
from .pict import parse_model

_WRAPPERS = ("axes", "grid", "grids")  # the keys under which a file's axes may stand
_AS_PROBLEM = "read it with 'renum run' (read_problem)"
# A line that YAML has and PICT lacks: a marker, an item, or a key with a list, a map or nothing.
_YAML_LINE = re.compile(r"(---|%YAML|- .*|[^:\[\]]+:(\s+(\[.*|\{.*\}|&\w+.*))?)\s*(#.*)?")


def read_grid(
    path: PathLike,
    *,
    where: Where | Iterable[Where] = (),
    project: str | Iterable[str] | None = None,
    compiler: CompilerName = "auto",
    weights: bool = False,
    encoding: str | None = None,
    budget: int | None = None,
) -> Grid:
    """Read a grid. The suffixes .json, .toml, .yaml and .pict say what it is, or else its content.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        where: More constraints, as for `Grid`.
        project: The axes to show, as for `Grid`.
        compiler: "auto", "quick" or "thorough", as for `Grid`.
        weights: Whether to use the weights of a PICT model.
        encoding: By default what the file marks, or UTF-8, or else a guess with a warning.
        budget: The most bytes for reading the file, and for the grid's tables. 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sweep.yaml")
    ...     _ = path.write_text("{rate: [0.1, 0.01], layers: {range: [1, 4]}}")
    ...     renum.count(renum.read_grid(path))
    6
    """
    options: dict[str, Any] = {"project": project, "compiler": compiler, "budget": budget}
    return grid_from(path, {}, where=where, weights=weights, encoding=encoding, **options)


def grid_from(
    path: PathLike,
    more_axes: Mapping[str, Any],
    *,
    where: Where | Iterable[Where] = (),
    weights: bool = False,
    encoding: str | None = None,
    budget: int | None = None,
    named_by: Entry | None = None,
    **options: Any,
) -> Grid:
    """Read a grid, and add some axes to each of its sub-grids. `options` are those of `Grid`."""
    text, top = read_values_text(path, encoding, budget), None
    form, may_be_pict = _format(text)
    with contextlib.suppress(InputError) if may_be_pict else contextlib.nullcontext():
        if form:
            document = parse_values(text, form)
            entry = Entry(document, document.data, budget=budget, encoding=encoding)
            grids, constraints = _from_data(named_by.inside(document) if named_by else entry)
            top = entry
    if not top:
        axes, constraints = parse_model(text, file_budget(path, budget) if weights else None)
        grids = [axes]
    elif weights:
        meant = f"an axis with weights is {top.document.spell({'values': {'a': 9, 'b': 1}})}"
        text.warn(f"weights=True (--weights) has no effect, as it is for PICT models; {meant}")
    if twice := [name for name in more_axes if any(name in grid for grid in grids)]:
        raise text.error(f"the axis {twice[0]!r} is in the file, and is given again after it")
    grids = [{**grid, **more_axes} for grid in grids]
    try:
        return Grid(
            grids, where=[*constraints, *listed_constraints(where)], budget=budget, **options
        )
    except (InputError, RecursionError) as error:
        blamed = top.blamed_option(str(error), "axes") if top and constraints else None
        raise text.error(str(error), blamed.line if blamed else None) from None


def _format(text: Text) -> tuple[str | None, bool]:
    """Return the format in which to try a file first, if any, and whether it may be PICT."""
    if not (lines := [line for _, line in text.lines(comments=False)]):
        raise text.error("the file has no axes", 1)
    if text.suffix == ".pict":
        return None, True
    if form := format_of(text, lines[0]):
        return form, False
    if lines[-1].endswith(";") or not any(map(_YAML_LINE.fullmatch, lines)):
        return None, True
    # PICT's values may be in brackets too, or start with #.
    return "YAML", all(re.search("[:,].", line) for line in lines)


def _from_data(top: Entry) -> tuple[list[dict[str, Any]], list[Any]]:
    """Return a file's grids and constraints, and tell its writer if it is a problem file."""
    keys = (
        top.value.keys() if isinstance(top.value, dict) and list(top.value) != ["grid"] else set()
    )
    kind = next((key for key in keys if key in KINDS and keys <= {key, *KINDS[key].keys}), None)
    try:
        grids, constraints = _unwrapped(top)
        warn_of_indentation(grids, "axes", ["where"])
        axes = list(map(_axes, grids.in_order() if isinstance(grids.value, list) else [grids]))
    except InputError:
        if not kind:
            raise
        raise top[kind].error(f"this is a problem file, not a grid file; {_AS_PROBLEM}") from None
    if kind and kind != "dataset" and (len(keys) > 1 or isinstance(top.value[kind], str)):
        top[kind].warn(
            f"{kind!r} was read as an axis; if the file is a problem file, {_AS_PROBLEM}, and if "
            "not, put its axes under 'axes'"
        )
    return axes, constraints


def _unwrapped(top: Entry) -> tuple[Entry, list[Any]]:
    """Return the grid or the list of grids in a file, and its constraints."""
    data = top.value if isinstance(top.value, dict) else {}
    if data.keys() == {"axes", "where"}:
        where = [] if data["where"] is None else data["where"]
        constraints = where if isinstance(where, list) else [where]
        if wrong := [constraint for constraint in constraints if not isinstance(constraint, str)]:
            cause = f"a constraint must be a string, not {brief(wrong[0])}"
            raise top.document.text.error(cause, top["where"].line)
        return top["axes"], constraints
    for key in (key for key in data if str(key).lower() in _WRAPPERS):
        if len(data) > 1:
            _refuse_keys_beside(top, key)
        elif key in _WRAPPERS and (isinstance(data[key], dict) or _are_grids(data[key])):
            return top[key], []  # TOML has no list at its top, so it has [[grid]] or [axes]
    return top, []


def _refuse_keys_beside(top: Entry, wrapper: str) -> None:
    """Name the key that keeps the axes under a `wrapper` from being read, unless it is an axis."""
    inner, others = top.value[wrapper], [key for key in top.value if key not in (wrapper, "where")]
    if isinstance(inner, dict):
        holds_axes = list(inner) not in (["range"], ["steps"])
    else:  # a list of grids could be an axis of objects, so the other keys must tell
        signs = {"where", "constraints", "$schema"}
        holds_axes = _are_grids(inner) and any(str(key).lower() in signs for key in others)
    if holds_axes:
        key, known, beside = (others[0], "where", wrapper) if others else (wrapper, "axes", "where")
        raise top.document.text.error(
            unknown_key(key, [known], f"beside {beside!r}"), top[key].line
        )


def _are_grids(tables: Any) -> bool:
    """Objects in a list may be an axis's values instead, so they must hold nothing but axes."""
    if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        return False
    return all(isinstance(axis, list | dict) for table in tables for axis in table.values())


def _axes(grid: Entry) -> dict[str, Any]:
    if not isinstance(grid.value, dict):
        raise grid.error(f"expected axes by name, or a list of those, not {brief(grid.value)}")
    return {name: replace(grid[name], label=f"axis {name!r}").axis() for name in grid.value}
