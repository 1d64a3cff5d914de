"""The command, the map and the wire form of permutations."""

from argparse import Namespace
from typing import Any

from ...engine.compiled import BuiltIn
from ...engine.items import Items
from ...problem import Problem
from ..entries import Entry, MapForm
from ..item_options import add_item_arguments, items_of, view_by_place
from ..kind import AddArgument, Command, Kind, Unpacker
from .problem import CompiledPermutations, Permutations


def _add_arguments(add: AddArgument) -> None:
    add_item_arguments(add)
    add("-k", type=int, help="how many of them to put in order (default: all)")


def _load(options: Namespace) -> Problem[Any]:
    items = items_of(options)
    problem = Permutations(items, options.k, budget=options.budget)
    options.places = len(items[: options.k])
    return problem


def _unpack(data: list[Any], unpacker: Unpacker) -> Problem[Any]:
    values, copies, k = data
    return BuiltIn(CompiledPermutations(Items(values, copies), k, unpacker.budget))


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    return Permutations(
        entry.value if isinstance(entry.value, str) else entry.values(), **arguments
    )


_SUMMARY = "the orders of the items"
KIND = Kind(
    Command("permutations", _SUMMARY, _add_arguments, _load, view=view_by_place),
    {"permutations": _unpack},
    map_form=MapForm("permutations", _read, {"k": (int,)}),
)
