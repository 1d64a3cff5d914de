"""The command, the map and the wire form of a knapsack."""

import argparse
from argparse import Namespace
from typing import Any

from ...files.numbers import parse_number
from ...problem import Problem
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind, Unpacker
from .problem import Knapsack, unpack
from .reader import read_knapsack


def _add_arguments(add: AddArgument) -> None:
    add(
        "file",
        help="JSON, TOML, YAML, a table with a weight column, a list of weights, or a format of "
        "Burkardt (its _w file), Pisinger, Jooken or Coursera; - is standard input",
    )
    add("--capacity", type=_number, metavar="C", help="the capacity, in place of the file's")
    add("--instance", type=int, metavar="K", help="which instance of a Pisinger set, from 1")
    add("--names", action="store_true", help="print the items by their names in the file")
    add("--column", metavar="NAME", help="the column of the weights, if it is not called weight")
    add(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="a table's decimal mark (default: detected)",
    )
    add("--skip", type=int, metavar="N", help="how many lines stand above the items")
    add("--encoding", help="the file's encoding, if it is not UTF-8 or marked")


def _number(text: str) -> Any:
    if (number := parse_number(text.strip())) is None:
        raise argparse.ArgumentTypeError(f"expected a number like 12 or 0.5, not {text!r}")
    return number


def _load(options: Namespace) -> Problem[Any]:
    return read_knapsack(
        options.file,
        instance=options.instance,
        capacity=options.capacity,
        names=options.names,
        column=options.column,
        decimal=options.decimal,
        skip=options.skip,
        encoding=options.encoding,
        budget=options.budget,
    )


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    return unpack(data, unpacker.budget)


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    if path := entry.file():
        return read_knapsack(path, encoding=entry.encoding, **arguments)
    if for_files := sorted(arguments.keys() - {"capacity", "budget"}):
        raise entry.error(f"{for_files[0]!r} applies only to {{file: NAME}}; remove it")
    if "capacity" not in arguments:
        raise entry.error("it needs the key 'capacity' beside it")
    return Knapsack(entry.few_values(weighted=True), **arguments)


KIND = Kind(
    Command("knapsack", "the packings of a knapsack", _add_arguments, _load),
    {"knapsack": _unpack, "knapsack with names": _unpack},
    map_form=MapForm(
        "knapsack",
        _read,
        {
            "capacity": (int, float),
            "instance": (int,),
            "names": (bool,),
            "column": (str,),
            "decimal": (str,),
            "skip": (int,),
        },
    ),
)
