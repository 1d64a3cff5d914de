"""The command and the wire form of a grid."""

from argparse import Namespace
from typing import Any

from ...engine.kind import AddArgument, Command, Kind
from ...engine.options import import_target
from ...problem import Problem
from .problem import unpack
from .reader import read_grid


def _add_arguments(add: AddArgument) -> None:
    add("file", help="axes in JSON or TOML, or a PICT model; - is standard input")
    add(
        "--where",
        action="append",
        default=[],
        metavar="MODULE:NAME",
        help="a function of axes that must hold; may be repeated",
    )
    add("--encoding", help="the file's encoding, if it is not UTF-8 or marked")


def _load(options: Namespace) -> Problem[Any]:
    where = list(map(import_target, options.where))
    return read_grid(options.file, where=where, encoding=options.encoding, budget=options.budget)


KIND = Kind(
    Command("grid", "the points of a grid of parameters", _add_arguments, _load),
    {"grid": lambda data, unpacker: unpack(data, unpacker.budget)},
)
