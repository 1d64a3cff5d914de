"""`renum pairings`."""

from argparse import Namespace
from typing import Any

from ...problem import Problem
from ...readers.kinds.items import PAIRINGS
from ...readers.pairs import pairings_of, read_avoided
from ...readers.words import as_written
from ..flags import ITEM_FLAGS, Command, flags_of
from ..items import items_of


def _load(options: Namespace) -> Problem[Any]:
    items = items_of(options)
    files = (read_avoided(path, options.encoding, options.budget) for path in options.avoid or ())
    return pairings_of(
        items, [row for rows in files for row in rows], options.alone, options.budget
    )


COMMAND = Command(
    "the ways to put the items in pairs",
    "Ada Ben Cy Di Eve -n 5",
    [
        *(flag for flag in ITEM_FLAGS if "--columns" not in flag.names),
        *flags_of(
            PAIRINGS, avoid={"action": "append"}, alone={"action": "append", "type": as_written}
        ),
    ],
    _load,
)
