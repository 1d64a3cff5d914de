"""Combinations, permutations and pairings as data."""

from dataclasses import replace
from typing import Any

from ...errors import brief
from ...problem import Problem
from ...problems.combinations.problem import Combinations
from ...problems.permutations.problem import Permutations
from ...views.long_form import row_for_each_item
from ..advice import warn_of_text
from ..csv_values import TableRows
from ..entries import Entry
from ..pairs import Avoided, pairings_of, read_avoided
from . import Kind, Option


def _items(entry: Entry) -> Any:
    warn_of_text(entry)  # each character of a text is an item
    return entry.value if isinstance(entry.value, str) else entry.values()


def permutations_of(items: Any, **arguments: Any) -> Permutations[Any]:
    """Return the orders of some items. Those of a table's rows are written as a table again."""
    if not isinstance(items, TableRows):
        return Permutations(items, **arguments)
    for name, limits in arguments.items():
        if isinstance(limits, dict):
            arguments[name] = {items.limited_column(key): limit for key, limit in limits.items()}
    problem = Permutations(items, **arguments)
    distinct = list({tuple(row.values()): row for row in items}.values())
    problem.compiled.view.long_form = row_for_each_item(distinct, len(items[: arguments.get("k")]))
    return problem


def _read_pairings(entry: Entry, avoid: Any = (), **arguments: Any) -> Problem[Any]:
    beside = replace(entry, value=avoid, keys=(*entry.keys[:-1], "avoid"), label="")
    listed = [beside] if isinstance(avoid, dict | str) else [beside[n] for n in range(len(avoid))]
    avoided = []
    for pair in listed:
        if path := pair.path() if pair is beside and isinstance(avoid, str) else pair.file():
            avoided += read_avoided(path, entry.encoding, entry.budget)
        elif isinstance(pair.value, list) and len(pair.value) in (1, 2):
            place = f"{entry.document.text.name}:{pair.line}"
            avoided.append(Avoided(place, list(map(str, pair.value))))
        else:
            raise pair.error(
                f"expected a pair like [Ada, Ben] or {{file: NAME}}, not {brief(pair.value)}"
            )
    return pairings_of(_items(entry), avoided, **arguments)


COMBINATIONS = Kind(
    lambda entry, **arguments: Combinations(_items(entry), **arguments),
    (
        Option("k", (int, dict), "how many to choose, like 6 or 2..4", required=True),
        Option("repeat", (bool,), "let an item be chosen more than once"),
    ),
)
PERMUTATIONS = Kind(
    lambda entry, **arguments: permutations_of(_items(entry), **arguments),
    (
        Option("k", (int,), "how many of them to put in order (default: all)"),
        Option("max_run", (dict, int), "the most equal ones in a row", "[COLUMN=]N", since=(1, 2)),
        Option(
            "min_distance",
            (dict, int),
            "keep equal ones at least N places apart",
            "[COLUMN=]N",
            since=(1, 2),
        ),
    ),
)
PAIRINGS = Kind(
    _read_pairings,
    (
        Option(
            "avoid", (dict, list, str), "earlier output, or rows of two who may not pair", "FILE"
        ),
        Option("alone", (list, dict), "an item that may stand alone (default: any)", "ITEM"),
    ),
)
