"""A compiled grid in which some axes are problems, and its wire form."""

import math
from typing import Any

import numpy as np

from ...compilers.grids.constraints import Predicate
from ...engine.compiled import BuiltIn, Purpose
from ...engine.diagram import count_paths
from ...engine.nesting import Nested, Operand, too_deep
from ...engine.paths import PathSpace, pack_layers, unpack_layers
from ...engine.weights import WeightedSpace, evenly
from ...engine.wire import Unpacker, pack_problem
from ...lazy import lazy
from ...order.slots import Space
from ...views.view import View
from .compiled import pack_part, unpack_part, wire_kind
from .record_space import RecordSpace, SubGrid
from .record_view import RecordView
from .weights import weighted_grids


class CompiledRecords(Nested):
    why_empty = "an axis that is a problem has no solution"
    space: RecordSpace

    def __init__(
        self,
        grids: list[SubGrid],
        names: list[str],
        rules: object,
        why_filtered: str | None,
        has_weights: bool,
    ) -> None:
        self._grids, self._names, self._rules = grids, names, rules
        self._why_filtered = why_filtered
        self._fields = [field for grid in grids for field in grid.fields.items()]
        # Conditional grids that give one name to one problem share its place in a row.
        places = {(name, id(f.compiled)): 1 + f.extent.fields for name, f in self._fields}
        roles = [(f"axis {name!r}", field) for name, field in self._fields]
        super().__init__(roles, sum(places.values()), why_filtered)
        self.has_weights |= has_weights
        filters = (constraint for grid in grids for constraint in grid.part.filters)
        self.calls_user |= any(isinstance(constraint, Predicate) for constraint in filters)

    def _build_space(self) -> Space:
        return RecordSpace(self._grids)

    def _with_twins(self, purpose: Purpose) -> "CompiledRecords":
        grids = [
            grid._replace(fields={name: field.twin(purpose) for name, field in grid.fields.items()})
            for grid in self._grids
        ]
        twin = CompiledRecords(
            grids, self._names, self._rules, self._why_filtered, self.has_weights
        )
        twin.why_rare = twin.why_rare or self.why_rare
        return twin

    @lazy
    def weighted(self) -> WeightedSpace:
        if not self.has_weights or not self.space.size:
            return evenly(self.space)
        return weighted_grids(self._grids, self.space.gather)

    @lazy
    def view(self) -> View:
        return RecordView(self._grids, self._names)

    @lazy
    def _counts(self) -> list[dict[str, int]]:
        return [{n: f.compiled.count() for n, f in grid.fields.items()} for grid in self._grids]

    @lazy
    def _ranked(self) -> list[PathSpace]:
        """Each sub-grid's diagram, in which a field's label is the rank of its solution."""
        return [
            PathSpace(
                grid.widened({n: [c] for n, c in counts.items()}) if all(counts.values()) else None
            )
            for grid, counts in zip(self._grids, self._counts, strict=True)
        ]

    def count(self) -> int:
        pairs = zip(self._grids, self._counts, strict=True)
        return sum(count_paths(grid.layers) * math.prod(counts.values()) for grid, counts in pairs)

    def solution_at(self, rank: int) -> Any:
        for (part, _, fields), paths in zip(self._grids, self._ranked, strict=True):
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
        parts = [pack_part(grid.part, values=True) for grid in self._grids]
        return (
            "records",
            parts,
            [(name, field.content()) for name, field in self._fields],
            self._rules,
        )

    def pack(self, values: bool) -> tuple[str, Any]:
        self.check_sendable()
        return wire_kind("records", [grid.part for grid in self._grids]), [
            [
                pack_part(part, values),
                pack_layers(layers),
                {name: pack_problem(field.problem, values) for name, field in fields.items()},
                *(["weights"] if self.has_weights else []),
            ]
            for part, layers, fields in self._grids
        ]


def unpack(data: list[Any], unpacker: Unpacker) -> BuiltIn[Any]:
    grids = [
        SubGrid(
            unpack_part(*part),
            unpack_layers(layers, unpacker.budget) or [],
            {name: _unpack_field(name, field, unpacker) for name, field in fields.items()},
        )
        for part, layers, fields, *_ in data
    ]
    return BuiltIn(CompiledRecords(grids, [], b"", None, has_weights="weights" in data[0][3:]))


def _unpack_field(name: str, packed: Any, unpacker: Unpacker) -> Operand:
    try:
        return Operand(unpacker.problem(packed)).checked(f"axis {name!r}")
    except RecursionError:  # the innermost level is built first, so no depth is known yet
        raise too_deep() from None
