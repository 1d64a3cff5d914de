"""Grid files: axes and constraints in JSON, TOML or YAML, or a PICT model. Nothing is evaluated."""

import contextlib
import re
from collections.abc import Iterable
from typing import Any

from ...compilers.constraints.decimals import Steps
from ...compilers.constraints.expressions.constraint import Expression
from ...engine.budget import file_budget
from ...errors import InputError, brief, warn
from ...files.source import PathLike
from ...files.structured import line_of_key, parse_json, parse_toml, parse_yaml
from ...files.text import Text, read_text
from .pict import parse_model
from .problem import Grid, Where, listed_constraints

_COPIES = 16  # of a file, as Python's objects
_PARSERS = {".json": parse_json, ".toml": parse_toml, ".yaml": parse_yaml, ".yml": parse_yaml}
_TOML_START = re.compile(r"""\[\[?[\w. "'-]+\]\]?\s*(#.*)?$|("[^"]*"|'[^']*'|[\w.-]+)\s*=""")
# A line that YAML has and PICT lacks: a marker, an item, or a key with a list, a map or nothing.
_YAML_LINE = re.compile(r"(---|%YAML|- .*|[^:\[\]]+:(\s+(\[.*|\{.*\}|&\w+.*))?)\s*(#.*)?")


def read_grid(
    path: PathLike,
    *,
    where: Where | Iterable[Where] = (),
    encoding: str | None = None,
    budget: int | None = None,
) -> Grid:
    """Read a grid. The suffixes .json, .toml, .yaml and .pict say what it is, or else its content.

    `where` adds constraints, as for `Grid`.
    """
    allowance = file_budget(path, budget)
    text = read_text(path, allowance, encoding)
    allowance.afford(_COPIES * len(text.content))
    grids, constraints = _parse(text)
    try:
        return Grid(grids, where=[*constraints, *listed_constraints(where)], budget=budget)
    except (InputError, RecursionError) as error:
        raise text.error(str(error)) from None


def _parse(text: Text) -> tuple[list[dict[str, Any]], list[Any]]:
    lines = [line for _, line in text.lines() if not line.startswith("#")]
    if not lines:
        raise text.error("the file has no axes", 1)
    if parser := _PARSERS.get(text.suffix):
        return _from_data(text, parser(text))
    if text.suffix != ".pict":
        if _TOML_START.match(lines[0]):
            return _from_data(text, parse_toml(text))
        if lines[0].startswith(("{", "[", "//", "/*")):
            return _from_data(text, parse_json(text))
        if any(map(_YAML_LINE.fullmatch, lines)) and not lines[-1].endswith(";"):
            with contextlib.suppress(InputError):  # PICT's values may be in brackets too
                return _from_data(text, parse_yaml(text))
            if not all(re.search("[:,].", line) for line in lines):
                return _from_data(text, parse_yaml(text))
    axes, constraints = parse_model(text)
    if text.suffix in (".csv", ".tsv"):
        warn(
            f"{text.name}:1: each line was read as an axis, so the first is {next(iter(axes))!r}; "
            "if the columns are the axes, write them in JSON, TOML or YAML"
        )
    return [axes], constraints


def _from_data(text: Text, data: Any) -> tuple[list[dict[str, Any]], list[Any]]:
    constraints: Any = []
    if isinstance(data, dict) and data.keys() == {"axes", "where"}:
        data, constraints = data["axes"], [] if data["where"] is None else data["where"]
        constraints = constraints if isinstance(constraints, list) else [constraints]
    elif isinstance(data, dict) and len(data) == 1:
        # TOML has no list at its top level, and invites a table: [[grid]] or [axes].
        ((key, inner),) = data.items()
        tables = inner if isinstance(inner, list) else [inner]
        if (
            key in ("axes", "grid", "grids")
            and tables
            and all(_is_grid(t, t is inner) for t in tables)
        ):
            data = tables
    grids = [_axes(text, grid) for grid in (data if isinstance(data, list) else [data])]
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


def _axes(text: Text, grid: Any) -> dict[str, Any]:
    if not isinstance(grid, dict):
        raise text.error(f"expected axes by name, or a list of those, not {brief(grid)}", 1)
    return {name: _values(text, name, values) for name, values in grid.items()}


def _values(text: Text, name: Any, values: Any) -> Any:
    if isinstance(values, list):
        return values
    if not isinstance(values, dict | None):  # one value stands for itself
        return [values]
    try:
        ((form, arguments),) = (values or {}).items()
        return {"range": range, "steps": Steps}[form](*arguments)
    except InputError as error:
        cause = f"axis {name!r}: {error}"
    except (TypeError, ValueError, KeyError):
        forms = 'a list, {"range": [start, stop, step]} or {"steps": [low, high, step]}'
        cause = f"axis {name!r} must be {forms}, not {brief(values)}"
    raise text.error(cause, line_of_key(text, str(name)))
