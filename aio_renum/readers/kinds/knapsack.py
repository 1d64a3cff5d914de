"""A knapsack as data."""

from typing import Any

from ...problems.knapsack.problem import Knapsack
from ..entries import Entry
from ..knapsacks.formats import read_knapsack
from . import Kind, Option


def _read(entry: Entry, **arguments: Any) -> Knapsack:
    if path := entry.file():
        return read_knapsack(path, encoding=entry.encoding, **arguments)
    if for_files := sorted(arguments.keys() - {"capacity", "budget"}):
        raise entry.error(f"{for_files[0]!r} applies only to {{file: NAME}}; remove it")
    if "capacity" not in arguments:
        raise entry.error("it needs the key 'capacity' beside it")
    return Knapsack(entry.few_values(weighted=True), **arguments)


KNAPSACK = Kind(
    _read,
    (
        Option("capacity", (int, float), "the capacity, in place of the file's", "C"),
        Option("instance", (int,), "which instance of a Pisinger set, from 1", "K"),
        Option("names", (bool,), "print the items by their names in the file", since=(1, 1)),
        Option("column", (str,), "the column of weights (default: weight)", "NAME", since=(1, 1)),
        Option("decimal", (str,), "a table's decimal mark", "MARK", (".", ","), since=(1, 1)),
        Option("skip", (int,), "how many lines stand above the items", "N"),
    ),
)
