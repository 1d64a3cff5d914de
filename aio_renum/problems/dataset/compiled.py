"""A compiled dataset, and its wire forms. Row p holds what each source gives at position p."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...engine.compiled import BuiltIn, Purpose
from ...engine.nesting import Nested, Part
from ...engine.wire import Unpacker, pack_problem
from ...errors import InputError
from ...lazy import lazy
from ...order.bits import derive
from ...order.slots import Array, Found, Space, batch_for, contiguous, put_rows
from ...views.fields import Fields, FieldsView
from ...views.view import View
from .columns import MAX_ROWS, Drawn, Unique
from .sources import Source


class CompiledDataset(Nested):
    cannot_be_nested = True

    def __init__(self, names: Sequence[str], sources: Sequence[Source]) -> None:
        roles = [(source.role, source.part) for source in sources]
        super().__init__(roles, sum(1 + source.part.extent.fields for source in sources))
        self._names, self._sources, self.has_weights = names, sources, False
        self._keys = [source for source in sources if source.is_unique]
        self._has_ties = any(source.is_tied for source in sources)
        self.why_endless = None if self._keys else "a dataset without unique has no end"

    @lazy
    def why_empty(self) -> str | None:
        empty = (key.part.compiled for key in self._keys if key.is_tied and not key.part.size)
        return next((grid.why_empty for grid in empty), "a unique column has no value")

    @lazy
    def why_holes(self) -> str | None:
        for key in self._keys:
            if reason := key.part.why_holes:
                return f"in the unique {key.role}, {reason}"
        return None

    @lazy
    def why_uncounted(self) -> str | None:
        return self.why_endless or self.why_holes

    def count(self) -> int:
        self._refuse_empty_columns()
        return min(key.part.compiled.count() for key in self._keys)

    def solution_at(self, rank: int) -> Any:
        raise InputError("a Dataset's rows depend on the seed, so it has no ranks; use sample")

    @lazy
    def view(self) -> View:
        return _DatasetView(self._names, self._sources)

    @lazy
    def _dtype(self) -> np.dtype[Any]:
        specimens = enumerate(source.part.no_rows for source in self._sources)
        return np.dtype([(str(place), rows.dtype, rows.shape[1:]) for place, rows in specimens])

    def _refuse_empty_columns(self) -> None:
        for source in self._sources:
            if not source.is_unique and not source.part.size:
                cause = f", as {source.part.compiled.why_empty}; loosen where, or add values"
                ending = cause if source.is_tied else "; give it one, or drop it"
                raise InputError(f"the {source.role} has no value{ending}")

    def _build_space(self) -> Space:
        self._refuse_empty_columns()
        size = min([MAX_ROWS, *(key.part.size for key in self._keys)])
        batches = (source.part.compiled.space.batch for source in self._sources)
        return _Positions(size, min(batch_for(self._dtype.itemsize), *batches), self.walk(b""))

    def _with_twins(self, purpose: Purpose) -> "CompiledDataset":
        return self  # a twin of a column has other slots, which would change the rows

    def walk(self, key: bytes) -> Callable[[Array], Found]:
        makers: dict[str, Unique | Drawn] = {}
        # The keys come first, so that no other column is drawn for a row that is a hole.
        for place, source in sorted(enumerate(self._sources), key=lambda s: not s[1].is_unique):
            part, own = source.part, derive(key, "column", *source.names)
            maker = Unique(part, own) if source.is_unique else Drawn(source.role, part, own)
            makers[str(place)] = maker

        def locate(positions: Array) -> Found:
            rows, alive, rough = np.zeros(len(positions), self._dtype), np.arange(len(positions)), 0
            for place, maker in makers.items():
                found = maker.locate(positions)
                rough += found.rough
                if len(found.hits) < len(alive):
                    alive, positions, rows = (a[found.hits] for a in (alive, positions, rows))
                put_rows(rows[place], slice(None), found.rows)
            return Found(alive, rows, rough)

        return locate

    def content(self) -> object:
        if self._has_ties:
            sources = [(names, part.content(), *flags) for names, part, *flags in self._sources]
            return "dataset with ties", self._names, sources
        columns = [(source.names[0], source.part.content()) for source in self._sources]
        return "dataset", columns, [key.names[0] for key in self._keys]

    def pack(self, values: bool) -> tuple[str, Any]:
        self.check_sendable()
        sources: list[Any] = [
            [names, pack_problem(part.problem, values), *flags]
            for names, part, *flags in self._sources
        ]
        # A worker of version 1.1.0 overlooks the filters of a unique grid, and may never finish.
        keys = [key.part.compiled for key in self._keys]
        if self._has_ties or not keys or any(k.why_holes and k.holes_are_constraints for k in keys):
            return "general dataset", {"names": self._names, "sources": sources}
        columns = {name: packed for (name,), packed, *_ in sources}
        return "dataset", {"columns": columns, "unique": [key.names[0] for key in self._keys]}


def unpack(data: dict[str, Any], unpacker: Unpacker) -> BuiltIn[Any]:
    sources = [
        Source(tuple(names), Part(unpacker.problem(packed)), *flags)
        for names, packed, *flags in data["sources"]
    ]
    return BuiltIn(CompiledDataset(data["names"], sources))


class _Positions(Space):
    """The rows under one fixed key, which `estimate` samples to tell how many there are."""

    def __init__(self, size: int, batch: int, locate: Callable[[Array], Found]) -> None:
        self.size, self.batch, self._locate = size, batch, locate

    def locate(self, slots: Array) -> Found:
        return self._locate(slots)


class _DatasetView(FieldsView):
    def __init__(self, names: Sequence[str], sources: Sequence[Source]) -> None:
        self.names, self._sources = names, sources

    def fields(self, rows: Array) -> Fields:
        fields = Fields()
        for place, source in enumerate(self._sources):
            view, own = source.part.view, contiguous(rows[str(place)])
            if source.is_tied:
                assert isinstance(view, FieldsView)
                fields |= view.fields(own)
            else:
                fields[source.names[0]] = view, own
        return {name: fields[name] for name in self.names}
