"""Grid files: axes and constraints in JSON, TOML or YAML, or a PICT model. Nothing is evaluated."""

import contextlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...compilers.constraints.decimals import Steps
from ...compilers.constraints.expressions.constraint import Expression
from ...engine.budget import file_budget
from ...errors import InputError, brief, nearest, warn
from ...files.source import PathLike
from ...files.structured import (
    FORMATS,
    TOML_START,
    line_of_key,
    parse_values,
    unknown_key,
)
from ...files.text import Text, read_text
from ..entries import Entry
from ..listed import read_range
from ..problem_file import map_forms
from .pict import parse_model
from .problem import CompilerName, Grid, Where, listed_constraints

_COPIES = 16  # of a file, as Python's objects
_WRAPPERS = ("axes", "grid", "grids")  # the keys under which a file's axes may stand
_FORMS = {"range": "[start, stop, step]", "steps": "[low, high, step]"}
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
    top = (
        named_by.inside(text, None)
        if named_by
        else Entry(None, text, map_forms(), budget, encoding)
    )
    grids, constraints = _parse(top, weights)
    if twice := [name for name in more_axes if any(name in grid for grid in grids)]:
        raise text.error(f"the axis {twice[0]!r} is in the file, and is given again after it")
    grids, where = (
        [{**grid, **more_axes} for grid in grids],
        [*constraints, *listed_constraints(where)],
    )
    try:
        return Grid(grids, where=where, project=project, compiler=compiler, budget=budget)
    except (InputError, RecursionError) as error:
        raise text.error(str(error)) from None


def _parse(top: Entry, weights: bool) -> tuple[list[dict[str, Any]], list[Any]]:
    text = top.text
    lines = [line for _, line in text.lines() if not line.startswith("#")]
    if not lines:
        raise text.error("the file has no axes", 1)
    if form := FORMATS.get(text.suffix):
        return _from_data(top, form)
    if text.suffix != ".pict":
        if TOML_START.match(lines[0]):
            return _from_data(top, "TOML")
        if lines[0].startswith(("{", "[", "//", "/*")):
            return _from_data(top, "JSON")
        if any(map(_YAML_LINE.fullmatch, lines)) and not lines[-1].endswith(";"):
            with contextlib.suppress(InputError):  # PICT's values may be in brackets too
                return _from_data(top, "YAML")
            if not all(re.search("[:,].", line) for line in lines):
                return _from_data(top, "YAML")
    axes, constraints = parse_model(text, file_budget(text.name, top.budget) if weights else None)
    if text.suffix in (".csv", ".tsv"):
        warn(
            f"{text.name}:1: each line was read as an axis, so the first is {next(iter(axes))!r}; "
            "if the columns are the axes, write them in JSON, TOML or YAML"
        )
    return [axes], constraints


def _from_data(top: Entry, form: str) -> tuple[list[dict[str, Any]], list[Any]]:
    text = top.text
    data = parse_values(text, form)
    constraints: Any = []
    if isinstance(data, dict) and data.keys() == {"axes", "where"}:
        data, constraints = data["axes"], [] if data["where"] is None else data["where"]
        constraints = constraints if isinstance(constraints, list) else [constraints]
    elif isinstance(data, dict) and len(data) == 1:
        # TOML has no list at its top level, and invites a table: [[grid]] or [axes].
        ((key, inner),) = data.items()
        tables = inner if isinstance(inner, list) else [inner]
        if key in _WRAPPERS and tables and all(_is_grid(t, t is inner) for t in tables):
            data = tables
    elif isinstance(data, dict):
        _check_keys_beside_axes(text, data)
    grids = [_axes(top, grid) for grid in (data if isinstance(data, list) else [data])]
    names = list(dict.fromkeys(name for grid in grids for name in grid))
    for constraint in constraints:
        _check_constraint(text, constraint, names)
    for grid in grids:
        if isinstance(stray := grid.get("where"), list) and _are_constraints(stray, names):
            warn(
                f"{text.name}:{line_of_key(text, 'where')}: 'where' was read as an axis; "
                "constraints go beside 'axes' at the top level, and in TOML before [axes]"
            )
    return grids, constraints


def _check_keys_beside_axes(text: Text, data: dict[Any, Any]) -> None:
    """Name the key that keeps a file with "axes" from being read, where that is no axis itself."""
    for key, inner in data.items():
        if str(key).lower() not in _WRAPPERS:
            continue
        others = [other for other in data if other not in (key, "where")]
        if isinstance(inner, dict):
            holds_axes = not (len(inner) == 1 and inner.keys() <= _FORMS.keys())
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


def _check_constraint(text: Text, constraint: Any, names: list[str]) -> None:
    if not isinstance(constraint, str):
        cause = f"a constraint must be a string, not {brief(constraint)}"
        raise text.error(cause, line_of_key(text, "where"))
    try:
        Expression(constraint, names)
    except InputError as error:
        lines = [number for number, line in text.lines() if constraint[:80] in line]
        raise text.error(str(error), lines[-1] if lines else line_of_key(text, "where")) from None


def _are_constraints(values: list[Any], names: list[str]) -> bool:
    try:
        return any(isinstance(v, str) and Expression(v, names).syntax.parts for v in values[:9])
    except InputError:
        return False


def _axes(top: Entry, grid: Any) -> dict[str, Any]:
    if not isinstance(grid, dict):
        raise top.text.error(f"expected axes by name, or a list of those, not {brief(grid)}", 1)
    return {
        name: _values(replace(top, value=values, keys=(name,))) for name, values in grid.items()
    }


def _values(entry: Entry) -> Any:
    text, (name,), values = entry.text, entry.keys, entry.value
    if not isinstance(values, dict | None) or {*(values or ())} & {*entry.forms, "dates", "file"}:
        return entry.axis()
    line = line_of_key(text, str(name))
    forms = " or ".join(f'{{"{form}": {arguments}}}' for form, arguments in _FORMS.items())
    expected = f"axis {name!r} must be a list, {forms}"
    if not values or len(values) > 1:
        raise text.error(f"{expected}, not {brief(values)}", line)
    ((form, arguments),) = values.items()
    if form not in _FORMS:
        near = nearest(form, [*entry.forms, *_FORMS, "dates", "file"])
        advice = f"; did you mean {near[0]!r}?" if near else ""
        raise text.error(f"{expected}, and the key {brief(form)} is unknown{advice}", line)
    if not isinstance(arguments, list):
        raise text.error(f"{expected}, not {brief(values)}", line)
    try:
        return read_range(arguments) if form == "range" else Steps(*arguments)
    except InputError as error:
        raise text.error(f"axis {name!r}: {error}", line) from None
    except (TypeError, ValueError):
        raise text.error(f"{expected}, not {brief(values)}", line) from None
