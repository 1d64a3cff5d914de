"""Grid files: axes and constraints in JSON, TOML or YAML, or a PICT model. Nothing is evaluated."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...engine.budget import Budget, file_budget
from ...errors import InputError, brief, warn
from ...files.document import Document, read_document
from ...files.source import PathLike
from ...files.structured import FORMATS, TOML_START, unknown_key
from ...files.text import Text, read_text
from ...problems.grid.problem import CompilerName, Grid, Where, listed_constraints
from ..advice import blamed_option
from ..entries import Entry
from ..kinds import KINDS
from .pict import parse_model

_COPIES = 16  # of a file, as Python's objects
_WRAPPERS = ("axes", "grid", "grids")  # the keys under which a file's axes may stand
_WEIGHTED_AXIS = {"values": {"a": 9, "b": 1}}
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
    return grid_from(path, {}, where, project, compiler, weights, encoding, budget)


def grid_from(
    path: PathLike,
    more_axes: Mapping[str, Any],
    where: Where | Iterable[Where] = (),
    project: str | Iterable[str] | None = None,
    compiler: CompilerName = "auto",
    weights: bool = False,
    encoding: str | None = None,
    budget: int | None = None,
    named_by: Entry | None = None,
) -> Grid:
    """Read a grid, and add some axes to each of its sub-grids."""
    allowance = file_budget(path, budget)
    text = read_text(path, allowance, encoding)
    allowance.afford(_COPIES * len(text.content))
    top = None
    if document := _document(text):
        top = (
            named_by.inside(document)
            if named_by
            else Entry(document.data, document, budget, encoding)
        )
        grids, constraints = _from_data(top)
        if weights:
            warn(
                f"{text.name}: weights=True (--weights) has no effect, as it is for PICT models; "
                f"in {document.form}, an axis with weights is {document.spell(_WEIGHTED_AXIS)}"
            )
    else:
        grids, constraints = _from_model(text, file_budget(path, budget) if weights else None)
    if twice := [name for name in more_axes if any(name in grid for grid in grids)]:
        raise text.error(f"the axis {twice[0]!r} is in the file, and is given again after it")
    grids, where = (
        [{**grid, **more_axes} for grid in grids],
        [*constraints, *listed_constraints(where)],
    )
    try:
        return Grid(grids, where=where, project=project, compiler=compiler, budget=budget)
    except (InputError, RecursionError) as error:
        keys = (
            blamed_option({"where": top.value["where"]}, str(error)) if top and constraints else ()
        )
        raise text.error(str(error), top.document.line_of(keys) if top and keys else None) from None


def _document(text: Text) -> Document | None:
    """Return what a file in JSON, TOML or YAML holds, or None for a PICT model."""
    lines = [line for _, line in text.lines() if not line.startswith("#")]
    if not lines:
        raise text.error("the file has no axes", 1)
    if form := FORMATS.get(text.suffix):
        return read_document(text, form)
    if text.suffix != ".pict":
        if TOML_START.match(lines[0]):
            return read_document(text, "TOML")
        if lines[0].startswith(("{", "[", "//", "/*")):
            return read_document(text, "JSON")
        if any(map(_YAML_LINE.fullmatch, lines)) and not lines[-1].endswith(";"):
            with contextlib.suppress(InputError):  # PICT's values may be in brackets too
                return read_document(text, "YAML")
            if not all(re.search("[:,].", line) for line in lines):
                return read_document(text, "YAML")
    return None


def _from_model(text: Text, for_weights: Budget | None) -> tuple[list[dict[str, Any]], list[Any]]:
    axes, constraints = parse_model(text, for_weights)
    if text.suffix in (".csv", ".tsv"):
        warn(
            f"{text.name}:1: each line was read as an axis, so the first is {next(iter(axes))!r}; "
            "if the columns are the axes, write them in JSON, TOML or YAML"
        )
    return [axes], constraints


def _from_data(top: Entry) -> tuple[list[dict[str, Any]], list[Any]]:
    """Return a file's grids and constraints. A problem file is told from a grid file here."""
    kind = _kind_of(top)
    as_problem = "read it with 'renum run' (read_problem)"
    try:
        grids, constraints = _unwrapped(top)
        grids.warn_of_indentation("axes", ["where"])
        each = grids.in_order() if isinstance(grids.value, list) else [grids]
        axes = [_axes(grid) for grid in each]
    except InputError:
        if kind:
            raise top[kind].error(
                f"this is a problem file, not a grid file; {as_problem}"
            ) from None
        raise
    if kind and (len(top.value) > 1 or isinstance(top.value[kind], str)) and kind != "dataset":
        top[kind].warn(
            f"this key was read as an axis; if the file is a problem file, {as_problem}, and if "
            "not, put its axes under 'axes'"
        )
    return axes, constraints


def _kind_of(top: Entry) -> str | None:
    """Return the kind of problem that a file would be as a problem file, if it could be one."""
    if not isinstance(top.value, dict) or top.value.keys() == {"grid"}:
        return None
    named = (name for name in KINDS if name in top.value)
    return next((name for name in named if top.value.keys() <= {name, *KINDS[name].keys}), None)


def _unwrapped(top: Entry) -> tuple[Entry, list[Any]]:
    """Return the grid or the list of grids in a file, and its constraints."""
    data = top.value
    if isinstance(data, dict) and data.keys() == {"axes", "where"}:
        constraints = [] if data["where"] is None else data["where"]
        constraints = constraints if isinstance(constraints, list) else [constraints]
        for constraint in constraints:
            if not isinstance(constraint, str):
                cause = f"a constraint must be a string, not {brief(constraint)}"
                raise top.text.error(cause, top.document.line_of(("where",)))
        return top["axes"], constraints
    if isinstance(data, dict) and len(data) == 1:
        # TOML has no list at its top level, and invites a table: [[grid]] or [axes].
        ((key, inner),) = data.items()
        tables = inner if isinstance(inner, list) else [inner]
        if key in _WRAPPERS and tables and all(_is_grid(t, t is inner) for t in tables):
            return top[key], []
    elif isinstance(data, dict):
        _check_keys_beside_axes(top.text, data)
    return top, []


def _check_keys_beside_axes(text: Text, data: dict[Any, Any]) -> None:
    """Name the key that keeps a file with "axes" from being read, where that is no axis itself."""
    for key, inner in data.items():
        if str(key).lower() not in _WRAPPERS:
            continue
        others = [other for other in data if other not in (key, "where")]
        if isinstance(inner, dict):
            holds_axes = not (len(inner) == 1 and inner.keys() <= {"range", "steps"})
        else:  # a list of grids could be an axis of objects, so the other keys must tell
            are_grids = isinstance(inner, list) and inner and all(_is_grid(t, False) for t in inner)
            holds_axes = bool(are_grids) and any(
                str(other).lower() in ("where", "constraints", "$schema") for other in others
            )
        if holds_axes and others:
            raise unknown_key(text, others[0], ["where"], f"beside {key!r}")
        if holds_axes:
            raise unknown_key(text, key, ["axes"], "beside 'where'")


def _is_grid(table: Any, is_alone: bool) -> bool:
    """Objects in a list may be an axis's values instead, so they must hold nothing but axes."""
    if not isinstance(table, dict):
        return False
    return is_alone or all(isinstance(values, list | dict) for values in table.values())


def _axes(grid: Entry) -> dict[str, Any]:
    if not isinstance(grid.value, dict):
        raise grid.error(f"expected axes by name, or a list of those, not {brief(grid.value)}")
    return {name: replace(grid[name], label=f"axis {name!r}").axis() for name in grid.value}
