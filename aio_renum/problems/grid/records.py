"""Grids in which some axes are problems.

The grid is compiled with one value in place of each such *field*. That layer is then widened to the
field's slots, so the whole is still one diagram. A row holds the grid's row and each field's own.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compilers.constraints.constraints import Predicate
from ...compilers.constraints.part import Part
from ...engine.compiled import BuiltIn, Compiled
from ...engine.diagram import Layer, count_paths, side_by_side
from ...engine.nesting import Operand, Shelf, by_number
from ...engine.paths import PathSpace, label_dtype, pack_layers, unpack_layers
from ...errors import require
from ...lazy import lazy
from ...order.slots import (
    LIMB,
    NARROW,
    Array,
    Found,
    Space,
    batch_for,
    drop_holes,
    integers,
    to_ranks,
)
from ...views.view import View
from ..kind import Unpacker, pack_problem
from .compiled import pack_part, unpack_part
from .view import Column, GridView, passes_filters

# A field's slot is cut into digits that the fast descent can take. These are part of the order.
_TOP_BITS, _DIGIT_BITS = 21, 16


class Record(NamedTuple):
    """One sub-grid."""

    part: Part
    layers: list[Layer]
    fields: Mapping[str, Operand]

    def widened(self, spans: Mapping[str, Sequence[int]]) -> list[Layer]:
        """Return the layers, with one for each of a field's spans in place of its own."""
        layers = []
        for name, layer in zip(self.part.layers, self.layers, strict=True):
            if not isinstance(name, str) or name not in spans:
                layers.append(layer)
                continue
            children = [layer.owner] * (len(spans[name]) - 1) + [layer.child]
            for child, span in zip(children, spans[name], strict=True):
                layers.append(
                    layer._replace(child=child, span=integers([span], span).repeat(len(child)))
                )
        return layers


class CompiledRecords(Compiled):
    why_empty = "an axis that is a problem has no solution"

    def __init__(
        self, records: list[Record], names: list[str], rules: bytes, why_filtered: str | None
    ) -> None:
        self._records, self._names, self._rules = records, names, rules
        self._why_filtered = why_filtered
        self._fields = [field for record in records for field in record.fields.items()]
        filters = (constraint for record in records for constraint in record.part.filters)
        self.calls_user = any(field.calls_user for _, field in self._fields) or any(
            isinstance(constraint, Predicate) for constraint in filters
        )

    @lazy
    def why_uncounted(self) -> str | None:
        return self._first_reason((name, field.why_uncounted) for name, field in self._fields)

    @lazy
    def why_holes(self) -> str | None:
        return self._first_reason((name, field.why_holes) for name, field in self._fields)

    def _first_reason(self, reasons: Iterable[tuple[str, str | None]]) -> str | None:
        return next(
            (f"in axis {name!r}, {why}" for name, why in reasons if why), self._why_filtered
        )

    @lazy
    def space(self) -> Space:
        return _RecordSpace(self._records)

    @lazy
    def view(self) -> View:
        return _RecordView(self._records, self._names)

    @lazy
    def _counts(self) -> list[dict[str, int]]:
        return [
            {n: f.compiled.count() for n, f in record.fields.items()} for record in self._records
        ]

    @lazy
    def _ranked(self) -> list[PathSpace]:
        """Each sub-grid's diagram, in which a field's label is the rank of its solution."""
        return [
            PathSpace(
                record.widened({n: [c] for n, c in counts.items()})
                if all(counts.values())
                else None
            )
            for record, counts in zip(self._records, self._counts, strict=True)
        ]

    def count(self) -> int:
        pairs = zip(self._records, self._counts, strict=True)
        return sum(
            count_paths(record.layers) * math.prod(counts.values()) for record, counts in pairs
        )

    def solution_at(self, rank: int) -> Any:
        for (part, _, fields), paths in zip(self._records, self._ranked, strict=True):
            if rank < paths.count:
                indices = part.indices(np.pad(paths.row_at(rank), ((0, 0), (1, 0))))
                return {
                    name: fields[name].solution_at(int(indices[name][0]))
                    if name in fields
                    else axis.take_list(indices[name])[0]
                    for name, axis in part.axes.items()
                }
            rank -= paths.count
        raise IndexError(rank)

    def content(self) -> object:
        parts = [pack_part(record.part, values=True) for record in self._records]
        return (
            "records",
            parts,
            [(name, field.content()) for name, field in self._fields],
            self._rules,
        )

    def pack(self, values: bool) -> tuple[str, Any]:
        return "records", [
            [
                pack_part(part, values),
                pack_layers(layers),
                {name: pack_problem(field.problem, values) for name, field in fields.items()},
            ]
            for part, layers, fields in self._records
        ]


def unpack(data: list[Any], unpacker: Unpacker) -> BuiltIn[Any]:
    records = [
        Record(
            unpack_part(*part),
            unpack_layers(layers, unpacker.budget) or [],
            {name: Operand(unpacker.problem(field)) for name, field in fields.items()},
        )
        for part, layers, fields in data
    ]
    return BuiltIn(CompiledRecords(records, [], b"", None))


class _Shelves:
    """Where each field's row stands. Fields of one name in different sub-grids share a shelf."""

    def __init__(self, records: Sequence[Record]) -> None:
        holders: dict[str, list[int]] = {}
        for number, record in enumerate(records):
            for name in record.fields:
                holders.setdefault(name, []).append(number)
        self._holders = holders
        self._keys = {name: str(index) for index, name in enumerate(holders)}
        self._shelves = {
            name: Shelf([records[number].fields[name].no_rows for number in numbers])
            for name, numbers in holders.items()
        }
        self.dtypes = [(self._keys[name], shelf.dtype) for name, shelf in self._shelves.items()]

    def room(self, rows: Array, number: int, name: str) -> Array:
        return self._shelves[name].room(rows[self._keys[name]], self._holders[name].index(number))


class _RecordSpace(Space):
    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        sizes = [{name: field.size for name, field in record.fields.items()} for record in records]
        self._live = [number for number, own in enumerate(sizes) if all(own.values())]
        total = sum(
            count_paths(r.layers) * math.prod(s.values())
            for r, s in zip(records, sizes, strict=True)
        )
        self._spans = [
            {name: [size] if total <= NARROW else _spans_of(size) for name, size in own.items()}
            for own in sizes
        ]
        diagrams = [records[number].widened(self._spans[number]) for number in self._live]
        self._paths = PathSpace(side_by_side(diagrams) if diagrams else None)
        self._shelves = _Shelves(records)
        width = 1 + max(len(record.layers) for record in records)
        plain = label_dtype([layer for record in records for layer in record.layers], len(records))
        self._dtype = np.dtype([("point", plain, (width,)), *self._shelves.dtypes])
        spaces = [field.compiled.space for record in records for field in record.fields.values()]
        self.size = self._paths.size
        self.batch = min(
            batch_for(self._dtype.itemsize), self._paths.batch, *(s.batch for s in spaces)
        )

    def locate(self, slots: Array) -> Found:
        hits, labels, rough = self._paths.locate(slots)
        rows, solved = np.zeros(len(hits), self._dtype), np.zeros(len(hits), bool)
        for index, chosen in by_number(labels[:, 0]):
            number = self._live[int(index)]
            digits = self._fill_points(rows["point"], number, chosen, labels[chosen])
            alive = np.arange(len(chosen))
            if self._records[number].part.filters:
                parts = [record.part for record in self._records]
                alive = alive[passes_filters(parts, rows["point"][chosen])]
            for name, field in self._records[number].fields.items():
                inside, own = _slots_of(digits[name][alive], self._spans[number][name], field.size)
                found = field.locate(own)
                alive, rough = alive[inside][found.hits], rough + found.rough
                self._shelves.room(rows, number, name)[chosen[alive]] = found.rows
            solved[chosen[alive]] = True
        kept, rows, _ = drop_holes(solved, rows)
        return Found(hits[kept], rows, rough)

    def _fill_points(
        self, points: Array, number: int, chosen: Array, labels: Array
    ) -> dict[str, Array]:
        """Copy the plain axes' labels into the grid's rows, and return each field's digits."""
        points[chosen, 0], digits, column = number, {}, 1
        for place, name in enumerate(self._records[number].part.layers, start=1):
            if isinstance(name, str) and (spans := self._spans[number].get(name)):
                digits[name] = labels[:, column : column + len(spans)]
                column += len(spans)
            else:
                points[chosen, place] = labels[:, column]
                column += 1
        return digits


def _spans_of(size: int) -> list[int]:
    """Return the radices of a slot's digits, lowest first. The last rounds the size up a little."""
    low_bits = max(0, (size - 1).bit_length() - _TOP_BITS)
    lower = [1 << min(_DIGIT_BITS, low_bits - at) for at in range(0, low_bits, _DIGIT_BITS)]
    return [*lower, ((size - 1) >> low_bits) + 1]


def _slots_of(digits: Array, spans: Sequence[int], size: int) -> tuple[Array, Array]:
    """Return which rows of digits make a slot below `size`, and those slots."""
    digits, limbs, shift = digits.astype(np.int64), -(-(size - 1).bit_length() // LIMB), 0
    slots = (
        np.zeros(len(digits), np.int64)
        if size <= NARROW
        else np.zeros((limbs + 1, len(digits)), np.uint32)
    )
    for column, span in zip(digits.T, spans, strict=True):
        if size <= NARROW:
            slots |= column << shift
        else:
            shifted = column << shift % LIMB
            slots[shift // LIMB] |= shifted.astype(np.uint32)
            slots[shift // LIMB + 1] |= (shifted >> LIMB).astype(np.uint32)
        shift += (span - 1).bit_length()
    slots = slots if size <= NARROW else slots[:-1]
    inside = digits[:, -1] < spans[-1] - 1
    inside[~inside] = to_ranks(slots[..., ~inside]) < size
    return inside, slots[..., inside]


class _Field:
    """A problem as a column. Solutions that have columns of their own become a nested record."""

    def __init__(self, view: View) -> None:
        self._view = view

    def take_list(self, rows: Array) -> list[Any]:
        return self._view.solutions(rows)

    def take_numpy(self, rows: Array) -> Array:
        return self._view.to_numpy(rows)

    def take_arrow(self, rows: Array) -> Any:
        table = self._view.to_arrow(rows)
        if table.column_names == ["solution"] and not isinstance(self._view, GridView):
            return table.column(0)
        if not table.num_columns:
            return require("pyarrow", "tables").nulls(len(rows))
        columns = [column.combine_chunks() for column in table.columns]
        return require("pyarrow", "tables").StructArray.from_arrays(columns, table.column_names)


class _RecordView(GridView):
    def __init__(self, records: Sequence[Record], names: Sequence[str]) -> None:
        super().__init__([record.part for record in records], names)
        self._records = records

    @lazy
    def _shelves(self) -> _Shelves:
        return _Shelves(self._records)

    def _numbers(self, rows: Array) -> Array:
        return super()._numbers(rows["point"])

    def _columns(self, number: int, rows: Array) -> list[tuple[str, Column, Array]]:
        fields = self._records[number].fields
        return [
            (
                name,
                _Field(fields[name].view),
                np.ascontiguousarray(self._shelves.room(rows, number, name)),
            )
            if name in fields
            else (name, axis, indices)
            for name, axis, indices in super()._columns(number, rows["point"])
        ]

    def _specimens(self, number: int, name: str) -> Iterable[Any]:
        return () if name in self._records[number].fields else super()._specimens(number, name)
