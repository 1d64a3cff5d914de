"""`renum permutations`."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import Any

from ...errors import InputError
from ...problem import Problem
from ...problems.permutations.stated import WHOLE_ITEM
from ...readers.csv_values import read_table_rows
from ...readers.kinds.items import PERMUTATIONS, permutations_of
from ..flags import ITEM_FLAGS, Command, Flag, arguments_of, flags_of
from ..items import items_of, view_by_place

_LIMITS = "max_run", "min_distance"


def _limit(word: str) -> tuple[object, int]:
    column, has_column, number = word.rpartition("=")
    if not number.strip().isdecimal() or len(number) > 100:
        raise ArgumentTypeError(f"expected something like 2 or colour=2, not {word!r}")
    return column.strip() if has_column else WHOLE_ITEM, int(number)


def _items(options: Namespace) -> Sequence[Any]:
    if options.table is None:
        if options.skip is not None:
            raise InputError("--skip is for the file of --table")
        return items_of(options)
    if options.words or options.items is not None:
        raise InputError("the rows of --table are the items; leave out the other items")
    return read_table_rows(options.table, options.encoding, options.budget, options.skip)


def _load(options: Namespace) -> Problem[Any]:
    items, arguments = _items(options), arguments_of(PERMUTATIONS, options)
    for name in arguments.keys() & _LIMITS:
        flag, limits = f"--{name.replace('_', '-')}", dict(arguments[name])
        if len(limits) < len(arguments[name]):
            raise InputError(f"{flag} has two limits for the same thing; give one for each column")
        if options.table is None and limits.keys() != {WHOLE_ITEM}:
            raise InputError(f"{flag} names a column, which needs the items as --table FILE")
        arguments[name] = limits
    problem = permutations_of(items, **arguments)
    options.places = len(items[: options.k])
    return problem


COMMAND = Command(
    "the orders of the items",
    "red red green green blue --max-run 1 -n 5",
    [
        *ITEM_FLAGS,
        Flag("--table", metavar="FILE", help="a CSV file whose rows are the items", since=(1, 2)),
        Flag("--skip", type=int, metavar="N", help="the lines above its header", since=(1, 2)),
        *flags_of(PERMUTATIONS, **{name: {"action": "append", "type": _limit} for name in _LIMITS}),
    ],
    _load,
    view=view_by_place,
)
