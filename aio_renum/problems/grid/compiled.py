"""A compiled grid, and its wire forms."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...axes.axis import pack_axis, unpack_axis
from ...compilers.grids.constraints import ExpressionFilter, Formula, Predicate, rebuild
from ...compilers.grids.part import Draw, Part
from ...engine.arrangements import arranging_batch
from ...engine.compiled import BuiltIn
from ...engine.diagram import Layer, one_side
from ...engine.paths import Paths, label_dtype, pack_layers, unpack_layers
from ...engine.weights import WeightedSpace, evenly
from ...lazy import lazy
from ...order.slots import Array, Found, Space, drop_holes, no_holes
from .record_space import Labelled, SubGrid
from .view import GridView, passes_filters
from .weights import weighted_grids


class CompiledGrid(Paths):
    def __init__(
        self,
        layers: list[Layer] | None,
        parts: list[Part],
        names: list[str],
        rules: Callable[[], object],
        why_filtered: str | None = None,
        why_empty: str | None = None,
        has_weights: bool = False,
    ) -> None:
        """`rules` returns what a fingerprint knows of the constraints."""
        super().__init__(layers)
        self.parts, self._rules = parts, rules
        self.why_uncounted = self.why_holes = why_filtered
        self.why_empty, self.has_weights = why_empty, has_weights
        self.view = GridView(parts, names)
        self.content_is_slow = any(
            not axis.lattice and axis.has_floats for part in parts for axis in part.axes.values()
        )
        self._filters = [constraint for part in parts for constraint in part.filters]
        self.calls_user = any(isinstance(constraint, Predicate) for constraint in self._filters)

    @lazy
    def space(self) -> Space:
        has_holes = any(part.has_holes for part in self.parts)
        return _Filtered(self.paths, self.parts) if has_holes else self.paths

    @lazy
    def weighted(self) -> WeightedSpace:
        if not self.has_weights or not (layers := self.layers):
            return evenly(self.space)
        grids = [
            SubGrid(part, one_side(layers, number, len(part.layers)), {})
            for number, part in enumerate(self.parts)
        ]
        return weighted_grids(grids, partial(self._gather, len(layers), label_dtype(layers)))

    def _gather(self, width: int, dtype: Any, count: int, labelled: Iterable[Labelled]) -> Found:
        columns = np.zeros((width, count), dtype)
        for number, chosen, labels in labelled:
            for column, own in zip(columns, [number, *labels], strict=False):
                column[chosen] = own
        if not any(part.has_holes for part in self.parts):
            return no_holes(np.ascontiguousarray(columns.T))
        return drop_holes(passes_filters(self.parts, columns.T), columns.T)

    def content(self) -> object:
        return "grid", [pack_part(part, values=True) for part in self.parts], self._rules()

    def pack(self, values: bool) -> tuple[str, Any]:
        parts = [pack_part(part, values) for part in self.parts]
        released = (
            all(isinstance(constraint, Predicate | Formula) for constraint in self._filters)
            and not any(part.offsets for part in self.parts)
            and not any(isinstance(axis, dict) for part in parts for axis in part[0].values())
        )
        kind = "grid" if released else "grid with expressions"
        data = {"layers": pack_layers(self.layers), "parts": parts}
        return wire_kind(kind, self.parts), data | ({"weights": True} if self.has_weights else {})


def wire_kind(kind: str, parts: Sequence[Part]) -> str:
    """Return a kind that a 1.0.0 worker refuses, if it could not run the parts as we do."""
    filters = [c for part in parts for c in part.filters if isinstance(c, ExpressionFilter)]
    if any(part.draws for part in parts) or not all(c.fits_version_1_0 for c in filters):
        return f"thorough {kind.split()[0]}"
    return kind if all(isinstance(c.definition, str) for c in filters) else f"{kind}, exact floats"


def pack_part(part: Part, values: bool) -> tuple[Any, ...]:
    """Return a part as data. Its last fields are left out if they are empty, as at first."""
    tested = {name for constraint in part.filters for name in constraint.names}
    axes = {name: pack_axis(axis, values or name in tested) for name, axis in part.axes.items()}
    definitions = [constraint.definition for constraint in part.filters]
    if part.draws:
        return axes, part.layers, definitions, part.offsets, [tuple(draw) for draw in part.draws]
    return axes, part.layers, definitions, *([part.offsets] if part.offsets else [])


def unpack_part(
    packed: Any, layers: Any, definitions: Any, offsets: Any = (), draws: Any = ()
) -> Part:
    axes = {name: unpack_axis(v) for name, v in packed.items()}
    filters = [rebuild(definition, axes) for definition in definitions]
    return Part(axes, layers, filters, dict(offsets), [Draw(*draw) for draw in draws])


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    parts = [unpack_part(*part) for part in data["parts"]]
    layers = unpack_layers(data["layers"], budget)
    return BuiltIn(CompiledGrid(layers, parts, [], bytes, has_weights="weights" in data))


class _Filtered(Space):
    """A grid's slots, with holes where a constraint that could not be compiled fails."""

    def __init__(self, paths: Space, parts: Sequence[Part]) -> None:
        self._paths = paths
        self._parts = parts
        draws = (arranging_batch(d.size, len(d.indices)) for part in parts for d in part.draws)
        self.size, self.batch = paths.size, min([paths.batch, *draws])

    def locate(self, slots: Array) -> Found:
        hits, rows, _ = self._paths.locate(slots)
        kept = passes_filters(self._parts, rows)
        return Found(hits[kept], rows[kept])
