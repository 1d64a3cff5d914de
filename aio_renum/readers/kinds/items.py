"""Combinations and permutations as data."""

from typing import Any

from ...problems.combinations.problem import Combinations
from ...problems.permutations.problem import Permutations
from ..advice import warn_of_text
from ..entries import Entry
from . import Kind, Option


def _items(entry: Entry) -> Any:
    warn_of_text(entry)  # each character of a text is an item
    return entry.value if isinstance(entry.value, str) else entry.values()


COMBINATIONS = Kind(
    lambda entry, **arguments: Combinations(_items(entry), **arguments),
    (
        Option("k", (int, dict), "how many to choose, like 6 or 2..4", required=True),
        Option("repeat", (bool,), "let an item be chosen more than once"),
    ),
)
PERMUTATIONS = Kind(
    lambda entry, **arguments: Permutations(_items(entry), **arguments),
    (Option("k", (int,), "how many of them to put in order (default: all)"),),
)
