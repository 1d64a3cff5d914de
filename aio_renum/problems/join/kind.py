"""The command and the wire form of a join."""

import argparse
import os
from argparse import Namespace
from pathlib import Path
from typing import Any

from ...engine.kind import AddArgument, Command, Kind
from ...engine.options import match_argument
from ...errors import InputError, warn
from ...problem import Problem
from .compiled import unpack
from .problem import Join
from .reader import read_table


def _add_arguments(add: AddArgument) -> None:
    add("tables", nargs="+", metavar="ALIAS=FILE", help="a CSV or Parquet file, and its name")
    add(
        "--on",
        type=_equality,
        action="extend",
        nargs="+",
        default=[],
        metavar="A.X=B.Y",
        help="two columns that must be equal; may be repeated",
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
    add("--encoding", help="the encoding of CSV files, if it is not UTF-8 or marked")


def _equality(text: str) -> tuple[str, str]:
    found = match_argument(r"([^=]+?) *==? *([^=]+)", text, "a.dst=b.src")
    return found[1], found[2]


def _load(options: Namespace) -> Problem[Any]:
    paths: dict[str, str] = {}
    for given in options.tables:
        alias, _, path = given.partition("=") if "=" in given else (Path(given).stem, "", given)
        if alias in paths:
            raise InputError(
                f"two tables are called {alias!r}; name each, as in a=one.csv b=two.csv"
            )
        paths[alias] = path
    keywords = {
        name: getattr(options, name) for name in ("header", "null", "delimiter", "encoding")
    }
    tables = {
        path: read_table(
            path if path == "-" else os.path.expanduser(path), **keywords, budget=options.budget
        )
        for path in dict.fromkeys(paths.values())
    }
    if len(paths) > 1 and not options.on:
        warn("without --on, every row is paired with every other")
    return Join(
        {alias: tables[path] for alias, path in paths.items()}, options.on, budget=options.budget
    )


KIND = Kind(
    Command("join", "the rows of a join of tables", _add_arguments, _load, reports_hit_rate=True),
    {"join": lambda data, unpacker: unpack(data, unpacker.budget)},
)
