"""The *columnar* form of some solutions: their structure, with arrays in place of Python objects.

A view knows how its rows are built, and a line format knows how to spell each of these forms. So
any problem can be written in any format, a column at a time.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from ..order.slots import Array


class Source(Protocol):
    """What a speller needs of a view."""

    def solutions(self, rows: Array) -> list[Any]: ...

    def columnar(self, rows: Array) -> "Columnar": ...


class Objects(NamedTuple):
    """Any values. Each has to be spelt on its own."""

    values: list[Any]


class Listed(NamedTuple):
    """Values by their indices among all those of a view, which is the same in every batch."""

    view: Source
    size: int  # how many values the view has
    indices: Array


class Integers(NamedTuple):
    values: Array  # int64


class Texts(NamedTuple):
    utf8: Array  # a padded matrix, as `utf8.py` describes
    view: Source  # which makes the same strings from `rows`
    rows: Array


class Dicts(NamedTuple):
    fields: dict[str, "Columnar"]
    length: int


class Tuples(NamedTuple):
    items: Source
    labels: Array  # a row for each tuple, of its items' indices plus 1; 0 pads a short tuple
    length: int


class Bits(NamedTuple):
    """Tuples whose items follow from packed bits."""

    view: Source
    rows: Array
    spellings: Callable[[], list[tuple[Any, Any]]]  # as `BitsView` has them
    length: int


class Mixed(NamedTuple):
    """Values of several forms. Each group comes with the places of its values among them all."""

    groups: list[tuple[Array, "Columnar"]]
    length: int


Columnar = Objects | Listed | Integers | Texts | Dicts | Tuples | Bits | Mixed
