"""`renum join`."""

import os
from argparse import BooleanOptionalAction, Namespace
from pathlib import Path
from typing import Any

from ...engine.compiled import BuiltIn
from ...errors import InputError, warn
from ...files.source import COMPRESSED_SUFFIXES
from ...problem import Problem
from ...problems.join.keys import Matching
from ...problems.join.problem import join_of
from ...readers.kinds.join import JOIN
from ...readers.tables import table_options
from ..flags import ENCODING, Command, Flag, Several, flags_of, match_argument

_TABLES = "a name, and a CSV, JSON, JSON Lines, Feather or Parquet file or a folder of Parquet"
_HEADER = "whether CSV files name their columns; if not, they are column_1, column_2, ..."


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
    return BuiltIn(join_of(paths, options.on or [], reading, matching, options.budget))


COMMAND = Command(
    "the rows of a join of tables",
    "a=examples/picnic.csv b=examples/picnic.csv --on a.weight=b.weight -n 5",
    [
        Flag("tables", nargs="+", metavar="ALIAS=FILE", help=_TABLES),
        *flags_of(
            JOIN,
            on={"type": _equality, "action": Several, "fits": _is_equality, "required": False},
            dayfirst={"action": BooleanOptionalAction},
        ),
        Flag("--header", action=BooleanOptionalAction, default=True, help=_HEADER),
        Flag("--null", action="append", metavar="MARK", help="another mark for NULL, like \\N"),
        Flag(
            "--delimiter",
            type=lambda text: text.replace("\\t", "\t"),
            metavar="CHAR",
            help="the delimiter of CSV files (default: detected)",
        ),
        Flag(
            "--decimal",
            choices=(".", ","),
            metavar="MARK",
            help="default: detected",
        ),
        Flag("--skip", type=int, metavar="N", help="the lines above each table, if not detected"),
        ENCODING,
    ],
    _load,
    reports_hit_rate=True,
)
