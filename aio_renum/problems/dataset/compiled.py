"""A compiled dataset. Row p holds each column's value at position p, under a key of its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.compiled import Purpose
from ...engine.nesting import Nested, Part
from ...engine.wire import pack_problem
from ...errors import InputError
from ...lazy import lazy
from ...order.bits import derive
from ...order.slots import Array, Found, Space, batch_for, contiguous, put_rows
from ...views.fields import Fields, FieldsView
from ...views.view import View
from .columns import MAX_ROWS, Drawn, Unique


class CompiledDataset(Nested):
    cannot_be_nested = True
    why_empty = "a unique column has no value"

    def __init__(self, columns: Mapping[str, Part], unique: Sequence[str]) -> None:
        roles = [(f"column {name!r}", column) for name, column in columns.items()]
        super().__init__(roles, sum(1 + column.extent.fields for column in columns.values()))
        self._columns, self._unique, self.has_weights = columns, unique, False

    @lazy
    def why_holes(self) -> str | None:
        for name in self._unique:
            if reason := self._columns[name].why_holes:
                return f"in the unique column {name!r}, {reason}"
        return None

    @lazy
    def why_uncounted(self) -> str | None:
        return self.why_holes

    def count(self) -> int:
        self._refuse_empty_columns()
        return min(self._columns[name].compiled.count() for name in self._unique)

    def solution_at(self, rank: int) -> Any:
        raise InputError("a Dataset's rows depend on the seed, so it has no ranks; use sample")

    @lazy
    def view(self) -> View:
        return _DatasetView(self._columns)

    @lazy
    def _dtype(self) -> np.dtype[Any]:
        specimens = enumerate(column.no_rows for column in self._columns.values())
        return np.dtype([(str(place), rows.dtype, rows.shape[1:]) for place, rows in specimens])

    def _refuse_empty_columns(self) -> None:
        for name, column in self._columns.items():
            if name not in self._unique and not column.size:
                raise InputError(f"the column {name!r} has no value; give it one, or drop it")

    def _build_space(self) -> Space:
        self._refuse_empty_columns()
        size = min(MAX_ROWS, *(self._columns[name].size for name in self._unique))
        batches = (column.compiled.space.batch for column in self._columns.values())
        return _Positions(size, min(batch_for(self._dtype.itemsize), *batches), self.walk(b""))

    def _with_twins(self, purpose: Purpose) -> "CompiledDataset":
        return self  # a twin of a column has other slots, which would change the rows

    def walk(self, key: bytes) -> Callable[[Array], Found]:
        places = {name: str(place) for place, name in enumerate(self._columns)}
        makers: dict[str, Unique | Drawn] = {}
        # The unique columns come first, so that no other is drawn for a row that is a hole.
        for name in dict.fromkeys([*self._unique, *self._columns]):
            column, own = self._columns[name], derive(key, "column", name)
            makers[name] = Unique(column, own) if name in self._unique else Drawn(name, column, own)

        def locate(positions: Array) -> Found:
            rows, alive, rough = np.zeros(len(positions), self._dtype), np.arange(len(positions)), 0
            for name, maker in makers.items():
                found = maker.locate(positions)
                rough += found.rough
                if len(found.hits) < len(alive):
                    alive, positions, rows = (a[found.hits] for a in (alive, positions, rows))
                put_rows(rows[places[name]], slice(None), found.rows)
            return Found(alive, rows, rough)

        return locate

    def content(self) -> object:
        columns = [(name, column.content()) for name, column in self._columns.items()]
        return "dataset", columns, self._unique

    def pack(self, values: bool) -> tuple[str, Any]:
        self.check_sendable()
        columns = {name: pack_problem(c.problem, values) for name, c in self._columns.items()}
        return "dataset", {"columns": columns, "unique": self._unique}


class _Positions(Space):
    """The rows under one fixed key, which `estimate` samples to tell how many there are."""

    def __init__(self, size: int, batch: int, locate: Callable[[Array], Found]) -> None:
        self.size, self.batch, self._locate = size, batch, locate

    def locate(self, slots: Array) -> Found:
        return self._locate(slots)


class _DatasetView(FieldsView):
    def __init__(self, columns: Mapping[str, Part]) -> None:
        self.names = list(columns)
        self._views = {name: column.view for name, column in columns.items()}

    def fields(self, rows: Array) -> Fields:
        return {
            name: (view, contiguous(rows[str(place)]))
            for place, (name, view) in enumerate(self._views.items())
        }
