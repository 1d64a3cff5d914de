"""Grid files: axes in JSON or TOML, or a PICT model. Nothing in them is evaluated."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ...errors import InputError, brief
from ...files.structured import line_of_key, parse_json, parse_toml
from ...files.text import PathLike, Text, read_text
from .pict import parse_model
from .problem import Grid

_TOML_START = re.compile(r"""\[\[?[\w. "'-]+\]\]?\s*(#.*)?$|("[^"]*"|'[^']*'|[\w.-]+)\s*=""")


def read_grid(
    path: PathLike,
    *,
    where: Iterable[Callable[..., object]] = (),
    encoding: str | None = None,
    budget: int | None = None,
) -> Grid:
    """Read a grid. The suffixes .json and .toml say what it is; otherwise its content does.

    `where` adds constraints, as for `Grid`.
    """
    text = read_text(path, encoding)
    suffix = Path(text.name).suffix.lower()
    first = next((line for _, line in text.lines() if not line.startswith("#")), None)
    if first is None:
        raise text.error("the file has no axes", 1)
    if suffix == ".toml" or (suffix != ".json" and _TOML_START.match(first)):
        data: Any = parse_toml(text)
    elif suffix == ".json" or first.startswith(("{", "[")):
        data = parse_json(text)
    else:
        axes, constraints = parse_model(text)
        return Grid(axes, where=[*constraints, *where], budget=budget)
    if isinstance(data, dict) and len(data) == 1:
        # TOML has no list at its top level, and invites a table: [[grid]] or [axes].
        ((key, inner),) = data.items()
        tables = inner if isinstance(inner, list) else [inner]
        if key in ("axes", "grid", "grids") and tables and all(map(_is_grid, tables)):
            data = tables
    grids = [_axes(text, grid) for grid in (data if isinstance(data, list) else [data])]
    try:
        return Grid(grids, where=where, budget=budget)
    except (InputError, RecursionError) as error:
        raise text.error(str(error)) from None


def _is_grid(table: Any) -> bool:
    return isinstance(table, dict) and all(isinstance(v, list | dict) for v in table.values())


def _axes(text: Text, grid: Any) -> dict[str, Any]:
    if not isinstance(grid, dict):
        raise text.error(f"expected axes by name, or a list of those, not {brief(grid)}", 1)
    return {name: _values(text, name, values) for name, values in grid.items()}


def _values(text: Text, name: str, values: Any) -> Any:
    if isinstance(values, list):
        return values
    bounds = values.get("range") if isinstance(values, dict) and len(values) == 1 else None
    try:
        return range(*bounds)  # type: ignore[misc]
    except (TypeError, ValueError):
        forms = 'a list of values or {"range": [start, stop, step]}'
        cause = f"axis {name!r} must be {forms}, not {brief(values)}"
        raise text.error(cause, line_of_key(text, name)) from None
