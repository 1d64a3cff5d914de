"""The command, the map and the wire form of a DNF formula."""

from argparse import Namespace
from typing import Any

from ...engine.budget import file_budget
from ...files.dimacs import read_dimacs
from ...problem import Problem
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind
from .problem import DNF
from .reader import dnf_from


def _add_arguments(add: AddArgument) -> None:
    add("file", help="a DIMACS file with the header 'p dnf'; - is standard input")
    add("--variables", type=int, metavar="N", help="how many there are, if the file does not say")


def _load(options: Namespace) -> Problem[Any]:
    return dnf_from(
        read_dimacs(options.file, file_budget(options.file, options.budget)),
        options.variables,
        options.budget,
    )


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    if not (path := entry.file()):
        return DNF([term.expect(list) for term in entry.in_order()], **arguments)
    content = read_dimacs(path, file_budget(path, entry.budget))
    return dnf_from(content, arguments.get("variables"), entry.budget)


KIND = Kind(
    Command("dnf", "the models of a DNF formula", _add_arguments, _load),
    {"dnf": lambda data, unpacker: DNF(**data, budget=unpacker.budget)},
    map_form=MapForm("dnf", _read, {"variables": (int,)}),
)
