"""`renum permutations`."""

from argparse import Namespace
from typing import Any

from ...problems.permutations.problem import Permutations
from ...readers.kinds.items import PERMUTATIONS
from ..flags import ITEM_FLAGS, Command, arguments_of, flags_of
from ..items import items_of, view_by_place


def _load(options: Namespace) -> Permutations[Any]:
    items = items_of(options)
    problem = Permutations(items, **arguments_of(PERMUTATIONS, options))
    options.places = len(items[: options.k])
    return problem


COMMAND = Command(
    "the orders of the items",
    "red green blue -n 5",
    [*ITEM_FLAGS, *flags_of(PERMUTATIONS)],
    _load,
    view=view_by_place,
)
