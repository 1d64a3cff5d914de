"""A compiled grid in which some axes are problems, and its wire form."""

import math
from typing import Any

import numpy as np

from ...compilers.grids.constraints import Predicate
from ...compilers.grids.plan import Plan
from ...engine.compiled import BuiltIn, Purpose
from ...engine.diagram import count_paths
from ...engine.nesting import Nested, Part, too_deep
from ...engine.paths import PathSpace, pack_layers, unpack_layers
from ...engine.weights import WeightedSpace, evenly
from ...engine.wire import Unpacker, pack_problem
from ...lazy import lazy
from ...order.slots import Space
from ...views.view import View
from .compiled import Description, lists_floats, pack_layout, unpack_layout, wire_kind
from .record_space import RecordSpace
from .record_view import RecordView
from .weights import weighted_grids


class CompiledRecords(Nested):
    why_empty = "an axis that is a problem has no solution"
    space: RecordSpace

    def __init__(self, plans: list[Plan], about: Description) -> None:
        self._plans, self._about = plans, about
        self._fields = [field for plan in plans for field in plan.fields.items()]
        # Conditional grids that give one name to one problem share its place in a row.
        places = {(name, id(f.compiled)): 1 + f.extent.fields for name, f in self._fields}
        roles = [(f"axis {name!r}", field) for name, field in self._fields]
        super().__init__(roles, sum(places.values()), about.why_filtered)
        self.content_is_slow = any(lists_floats(plan.layout) for plan in plans)
        self.has_weights |= about.has_weights
        filters = (constraint for plan in plans for constraint in plan.layout.filters)
        self.calls_user |= any(isinstance(constraint, Predicate) for constraint in filters)

    def _build_space(self) -> Space:
        return RecordSpace(self._plans)

    def _with_twins(self, purpose: Purpose) -> "CompiledRecords":
        plans = [
            plan._replace(fields={name: field.twin(purpose) for name, field in plan.fields.items()})
            for plan in self._plans
        ]
        twin = CompiledRecords(plans, self._about)
        twin.why_rare = twin.why_rare or self.why_rare
        return twin

    @lazy
    def weighted(self) -> WeightedSpace:
        if not self.has_weights or not self.space.size:
            return evenly(self.space)
        return weighted_grids(self._plans, self.space.gather)

    @lazy
    def view(self) -> View:
        return RecordView(self._plans, self._about.names)

    @lazy
    def _counts(self) -> list[dict[str, int]]:
        return [{n: f.compiled.count() for n, f in plan.fields.items()} for plan in self._plans]

    @lazy
    def _ranked(self) -> list[PathSpace]:
        """Each sub-grid's diagram, in which a field's label is the rank of its solution."""
        spans = ({name: [count] for name, count in own.items()} for own in self._counts)
        return [
            PathSpace(None if [0] in own.values() else plan.widened(own))
            for plan, own in zip(self._plans, spans, strict=True)
        ]

    def count(self) -> int:
        pairs = zip(self._plans, self._counts, strict=True)
        return sum(count_paths(plan.layers) * math.prod(counts.values()) for plan, counts in pairs)

    def solution_at(self, rank: int) -> Any:
        for (layout, _, fields, _), paths in zip(self._plans, self._ranked, strict=True):
            if rank < paths.count:
                indices = layout.indices(np.pad(paths.row_at(rank), ((0, 0), (1, 0))))
                return {
                    name: fields[name].solution_at(int(indices[name][0]))
                    if name in fields
                    else axis.take_list(indices[name])[0]
                    for name, axis in layout.axes.items()
                }
            rank -= paths.count
        raise IndexError(rank)

    def content(self) -> object:
        layouts = [pack_layout(plan.layout, values=True) for plan in self._plans]
        fields = [(name, field.content()) for name, field in self._fields]
        return "records", layouts, fields, self._about.content()

    def pack(self, values: bool) -> tuple[str, Any]:
        self.check_sendable()
        overflows = not self.has_weights and self.space.overflows_version_1_1
        return wire_kind("records", [plan.layout for plan in self._plans], overflows), [
            [
                pack_layout(layout, values),
                pack_layers(layers),
                {name: pack_problem(field.problem, values) for name, field in fields.items()},
                *(["weights"] if self.has_weights else []),
            ]
            for layout, layers, fields, _ in self._plans
        ]


def unpack(data: list[Any], unpacker: Unpacker) -> BuiltIn[Any]:
    plans = [
        Plan(
            unpack_layout(*layout),
            unpack_layers(layers, unpacker.budget) or [],
            {name: _unpack_field(name, field, unpacker) for name, field in fields.items()},
        )
        for layout, layers, fields, *_ in data
    ]
    layouts = (plan.layout for plan in plans)
    about = Description.on_worker(layouts, has_weights="weights" in data[0][3:])
    return BuiltIn(CompiledRecords(plans, about))


def _unpack_field(name: str, packed: Any, unpacker: Unpacker) -> Part:
    try:
        return Part(unpacker.problem(packed)).checked(f"axis {name!r}")
    except RecursionError:  # the innermost level is built first, so no depth is known yet
        raise too_deep() from None
