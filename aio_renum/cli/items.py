"""What the commands for combinations and permutations share: their items, and a column a place."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.dispatch import compiled_of
from ..errors import InputError
from ..extras import arrow
from ..order.slots import Array
from ..problem import Problem
from ..readers.listed import read_lines
from ..readers.words import as_written, expand, parse_range
from ..views.columnar import Columnar, Dicts, Mixed, Tuples
from ..views.values import NO_VALUE
from ..views.view import View
from .word_slips import warn_of_items

MAX_PLACES = 1 << 14  # columns of --columns


def items_of(options: Namespace) -> Sequence[Any]:
    if (options.items is None) == (not options.words):
        raise InputError("give either the items, as in a b c, or a file of them with --items FILE")
    if not options.words:
        return read_lines(options.items, options.encoding, options.budget)
    spans = list(map(parse_range, options.words))
    warn_of_items(options.words, spans)
    items: Sequence[Any] = expand(options.words, spans, as_written)
    return items


def view_by_place(problem: Problem[Any], options: Namespace) -> View | None:
    """Return the view for `--columns`. Loading the problem has set `options.places`."""
    return _PlacesView(compiled_of(problem).view, options.places) if options.columns else None


class _PlacesView(View):
    """Shows tuples as dicts with a key for each place. A shorter tuple has None in the rest."""

    def __init__(self, tuples: View, places: int) -> None:
        if places > MAX_PLACES:
            raise InputError(f"--columns takes at most {MAX_PLACES:,} places; lower -k")
        self._tuples = tuples
        self.names = [f"item_{place}" for place in range(1, max(1, places) + 1)]

    def solutions(self, rows: Array) -> list[Any]:
        empty = dict.fromkeys(self.names)
        tuples = self._tuples.solutions(rows)
        return [empty | dict(zip(self.names, items, strict=False)) for items in tuples]

    def columnar(self, rows: Array) -> Columnar:
        if not isinstance(tuples := self._tuples.columnar(rows), Tuples):
            return super().columnar(rows)
        padded, fields = np.pad(tuples.labels, ((0, 0), (0, len(self.names)))), {}
        for name, labels in zip(self.names, padded.T, strict=False):
            held, empty = np.flatnonzero(labels), np.flatnonzero(labels == 0)
            items = tuples.items.columnar(labels[held] - 1)
            groups = [(held, items), (empty, NO_VALUE.columnar(labels[empty]))]
            fields[name] = Mixed(groups, len(rows)) if len(empty) else items
        return Dicts(fields, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        """Every column has the type of all the items, whichever of them these rows hold."""
        lists = self._tuples.to_arrow(rows)["solution"].combine_chunks()
        offsets = lists.offsets.to_numpy()
        columns = {}
        for place, name in enumerate(self.names):
            indices = offsets[:-1] + place
            columns[name] = lists.values.take(arrow.array(indices, mask=indices >= offsets[1:]))
        return arrow.table(columns)
