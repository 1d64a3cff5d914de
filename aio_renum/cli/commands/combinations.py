"""`renum combinations`."""

from argparse import Namespace
from typing import Any

from ...problems.combinations.problem import Combinations
from ...readers.kinds.items import COMBINATIONS
from ..flags import ITEM_FLAGS, Command, arguments_of, flags_of, match_argument
from ..items import items_of, view_by_place


def _sizes(text: str) -> range:
    found = match_argument(r"(\d{1,18})(?:\.\.(\d{1,18}))?", text, "6 or 2..4")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _load(options: Namespace) -> Combinations[Any]:
    items = items_of(options)
    options.places = max(options.k[-1:], default=0)
    if not options.repeat:
        options.places = len(items[: options.places])
    return Combinations(items, **arguments_of(COMBINATIONS, options))


COMMAND = Command(
    "the ways to choose some of the items",
    "1..49 -k 6 -n 5",
    [*ITEM_FLAGS, *flags_of(COMBINATIONS, k={"type": _sizes})],
    _load,
    view=view_by_place,
)
