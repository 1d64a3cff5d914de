"""Solutions as a table with several rows for each, such as a row for each trial of an order."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..order.slots import NARROW, Array
from .fields import Fields, FieldsView
from .values import ListedView, range_view
from .view import View

PAIR_COLUMNS = "pairing", "a", "b"
_FROM_ONE = range_view(range(1, NARROW - 1))


class LongForm(FieldsView):
    """Its rows are those that `spread` makes: a solution's index, a place, and some labels."""

    def __init__(self, columns: Mapping[str, tuple[View, int]], places: int, labels: int) -> None:
        """A column is a view, and which cell of a row it shows. Each place has so many `labels`."""
        self._columns, self.names = columns, list(columns)
        self.places, self._labels = places, labels

    def spread(self, rows: Array, first: int) -> Array:
        """Return the table's rows for some solutions, of which the first has the index `first`."""
        table = np.empty((len(rows), self.places, 2 + self._labels), np.int64)
        table[..., 0] = np.arange(first, first + len(rows))[:, None]
        table[..., 1] = np.arange(self.places)
        padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % self._labels)))
        table[..., 2:] = padded.reshape(len(rows), self.places, self._labels)
        return table.reshape(-1, 2 + self._labels)

    def fields(self, rows: Array) -> Fields:
        return {name: (column, rows[:, at]) for name, (column, at) in self._columns.items()}


def row_for_each_item(items: Sequence[dict[str, str]], places: int) -> LongForm:
    """`items` are distinct, and have the same keys."""
    columns: dict[str, tuple[View, int]] = {}
    for at, name in enumerate(("order", "place")):
        while name.lower() in map(str.lower, items[0]):
            name = f"_{name}"
        columns[name] = _FROM_ONE, at
    for name in items[0]:
        columns[name] = ListedView([None, *(item[name] for item in items)]), 2
    return LongForm(columns, places, labels=1)


def row_for_each_pair(items: Sequence[Any]) -> LongForm:
    (number, a, b), column = PAIR_COLUMNS, ListedView([None, *items])
    columns = {number: (_FROM_ONE, 0), a: (column, 2), b: (column, 3)}
    return LongForm(columns, (len(items) + 1) // 2, labels=2)
