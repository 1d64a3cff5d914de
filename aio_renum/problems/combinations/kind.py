"""The command, the map and the wire form of combinations."""

from argparse import Namespace
from typing import Any

from ...engine.compiled import BuiltIn
from ...engine.items import Items
from ...errors import whole_numbers
from ...problem import Problem
from ..entries import Entry, MapForm
from ..item_options import add_item_arguments, items_of, view_by_place
from ..kind import AddArgument, Command, Kind, Unpacker
from ..options import match_argument
from .problem import MAX_CHOSEN, Combinations, CompiledCombinations


def _add_arguments(add: AddArgument) -> None:
    add_item_arguments(add)
    add("-k", type=_sizes, required=True, help="how many to choose, like 6 or 2..4")
    add("--repeat", action="store_true", help="let an item be chosen more than once")


def _sizes(text: str) -> range:
    found = match_argument(r"(\d{1,18})(?:\.\.(\d{1,18}))?", text, "6 or 2..4")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _load(options: Namespace) -> Problem[Any]:
    items = items_of(options)
    options.places = max(options.k[-1:], default=0)
    if not options.repeat:
        options.places = len(items[: options.places])
    return Combinations(items, options.k, repeat=options.repeat, budget=options.budget)


def _unpack(data: list[Any], unpacker: Unpacker) -> Problem[Any]:
    values, copies, k, repeat = data
    sizes = whole_numbers("k", k, MAX_CHOSEN)
    return BuiltIn(CompiledCombinations(Items(values, copies), sizes, repeat, unpacker.budget))


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    return Combinations(
        entry.value if isinstance(entry.value, str) else entry.values(), **arguments
    )


_SUMMARY = "the ways to choose some of the items"
KIND = Kind(
    Command("combinations", _SUMMARY, _add_arguments, _load, view=view_by_place),
    {"combinations": _unpack},
    map_form=MapForm("combinations", _read, {"k": (int, dict), "repeat": (bool,)}, ("k",)),
)
