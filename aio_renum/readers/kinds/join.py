"""A join as data."""

from typing import Any

from ...problems.join.problem import Join
from ..entries import Entry
from . import Kind, Option

_ON = "two columns that must be equal; more such pairs may follow"
_DAYFIRST = "whether a key such as 05/01/2024 is in January, if its column does not show it"


def _read(entry: Entry, **arguments: Any) -> Join:
    return Join({alias: _table(table) for alias, table in entry.by_name().items()}, **arguments)


def _table(entry: Entry) -> Any:
    if isinstance(entry.value, str):
        return entry.path()
    return entry.file() or {name: cells.expect(list) for name, cells in entry.by_name().items()}


JOIN = Kind(
    _read,
    (
        Option("on", (list,), _ON, "A.X=B.Y", required=True),
        Option("loose", (bool,), "ignore spaces, case and Unicode composition in keys"),
        Option("dayfirst", (bool,), _DAYFIRST, since=(1, 1)),
    ),
)
