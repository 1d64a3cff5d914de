"""The command and the wire form of permutations."""

from argparse import Namespace
from typing import Any

from ...engine.compiled import BuiltIn
from ...engine.items import Items
from ...problem import Problem
from ..kind import AddArgument, Command, Kind, Unpacker
from ..options import parse_items
from .problem import CompiledPermutations, Permutations


def _add_arguments(add: AddArgument) -> None:
    add("items", nargs="+", metavar="ITEM", help="the items; 1..12 stands for those numbers")
    add("-k", type=int, help="how many of them to put in order (default: all)")


def _load(options: Namespace) -> Problem[Any]:
    return Permutations(parse_items(options.items), options.k, budget=options.budget)


def _unpack(data: list[Any], unpacker: Unpacker) -> Problem[Any]:
    values, copies, k = data
    return BuiltIn(CompiledPermutations(Items(values, copies), k, unpacker.budget))


_SUMMARY = "the orders of the items"
KIND = Kind(Command("permutations", _SUMMARY, _add_arguments, _load), {"permutations": _unpack})
