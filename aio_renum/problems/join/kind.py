"""The command, the map and the wire form of a join."""

import argparse
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from ...engine.compiled import BuiltIn
from ...errors import InputError, warn
from ...files.source import COMPRESSED_SUFFIXES
from ...problem import Problem
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind
from ..options import Several, match_argument
from .compiled import unpack
from .keys import Matching
from .problem import Join, join_of
from .reader import table_options


def _add_arguments(add: AddArgument) -> None:
    add(
        "tables",
        nargs="+",
        metavar="ALIAS=FILE",
        help="a name, and a CSV, JSON, JSON Lines, Feather or Parquet file or a folder of Parquet",
    )
    add(
        "--on",
        type=_equality,
        action=Several,
        fits=_is_equality,
        default=[],
        metavar="A.X=B.Y",
        help="two columns that must be equal; more such pairs may follow",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether CSV files name their columns; if not, they are column_1, column_2, ...",
    )
    add(
        "--null",
        action="append",
        default=[],
        metavar="MARK",
        help="another mark for NULL, like \\N",
    )
    add(
        "--delimiter",
        type=lambda text: text.replace("\\t", "\t"),
        metavar="CHAR",
        help="the delimiter of CSV files (default: detected)",
    )
    add(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark (default: detected)"
    )
    add(
        "--skip",
        type=int,
        metavar="N",
        help="how many lines stand above each table (default: detected)",
    )
    add("--loose", action="store_true", help="ignore spaces, case and Unicode composition in keys")
    add(
        "--dayfirst",
        action=argparse.BooleanOptionalAction,
        help="whether a key such as 05/01/2024 is in January, if its column does not show it",
    )
    add("--encoding", help="the encoding of CSV files, if it is not UTF-8 or marked")


def _equality(text: str) -> tuple[str, str]:
    found = match_argument(r"([^=]+?) *==? *([^=]+)", text, "a.dst=b.src")
    return found[1], found[2]


def _is_equality(word: str) -> bool:
    """Tell `a.id=b.id` from a table, such as `a=a.csv` or `sales.d/year=2024`."""
    left, equals, right = word.partition("=")
    is_file = os.path.exists(word) or os.path.exists(os.path.expanduser(right))
    return bool(equals) and "." in left and not is_file


def _load(options: Namespace) -> Problem[Any]:
    paths: dict[str, str] = {}
    for given in options.tables:
        alias, equals, path = given.partition("=")
        if not equals or (os.path.exists(given) and not os.path.exists(path)):
            name = Path(given).name
            alias, path = (
                Path(Path(name).stem if name.endswith(COMPRESSED_SUFFIXES) else name).stem,
                given,
            )
        if alias in paths:
            raise InputError(
                f"two tables are called {alias!r}; name each, as in a=one.csv b=two.csv"
            )
        paths[alias] = os.path.expanduser(path)
    if len(paths) > 1 and not options.on:
        warn("without --on, every row is paired with every other")
    reading = table_options(
        options.header,
        options.null,
        options.delimiter,
        options.encoding,
        options.decimal,
        options.skip,
    )
    matching = Matching(options.loose, options.dayfirst)
    return BuiltIn(join_of(paths, options.on, reading, matching, options.budget))


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    tables = {alias: _table(table) for alias, table in entry.by_name().items()}
    return Join(tables, **arguments)


def _table(entry: Entry) -> Any:
    if isinstance(entry.value, str):
        return entry.path()
    return entry.file() or {name: cells.expect(list) for name, cells in entry.by_name().items()}


KIND = Kind(
    Command("join", "the rows of a join of tables", _add_arguments, _load, reports_hit_rate=True),
    {"join": lambda data, unpacker: unpack(data, unpacker.budget)},
    map_form=MapForm(
        "join", _read, {"on": (list,), "loose": (bool,), "dayfirst": (bool,)}, ("on",)
    ),
)
