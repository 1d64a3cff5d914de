"""A compiled grid, and its wire forms."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...axes.axis import pack_axis, unpack_axis
from ...compilers.grids.constraints import ExpressionFilter, Formula, Predicate, rebuild
from ...compilers.grids.plan import Draw, Layout, Plan, passes_filters
from ...engine.arrangements import arranging_batch
from ...engine.compiled import BuiltIn
from ...engine.diagram import Layer, one_side
from ...engine.paths import Paths, label_dtype, pack_layers, unpack_layers
from ...engine.weights import WeightedSpace, evenly
from ...lazy import lazy
from ...order.slots import Array, Found, Space, drop_holes, no_holes
from .record_space import Labelled
from .view import GridView
from .weights import weighted_grids


class Description(NamedTuple):
    """What a compiled grid knows besides its diagram."""

    has_weights: bool
    names: Sequence[str] = ()  # of the axes that solutions show
    rules: Callable[[], object] | None = None  # see `GridPlan`
    why_filtered: str | None = None

    def content(self) -> object:
        return self.rules() if self.rules else b""

    @classmethod
    def on_worker(cls, layouts: Iterable[Layout], has_weights: bool) -> "Description":
        has_holes = any(layout.has_holes for layout in layouts)
        return cls(has_weights, why_filtered="a constraint became a filter" if has_holes else None)


class CompiledGrid(Paths):
    holes_are_constraints = True

    def __init__(
        self, layers: list[Layer] | None, layouts: list[Layout], about: Description
    ) -> None:
        super().__init__(layers)
        self._layouts, self._about, self.has_weights = layouts, about, about.has_weights
        self.why_uncounted = self.why_holes = about.why_filtered
        self._has_holes = any(layout.has_holes for layout in layouts)
        self.view = GridView(layouts, about.names)
        self.content_is_slow = any(map(lists_floats, layouts))
        self._filters = [constraint for layout in layouts for constraint in layout.filters]
        self.calls_user = any(isinstance(constraint, Predicate) for constraint in self._filters)

    @lazy
    def space(self) -> Space:
        return _Filtered(self.paths, self._layouts) if self._has_holes else self.paths

    @lazy
    def weighted(self) -> WeightedSpace:
        if not self.has_weights or not (layers := self.layers):
            return evenly(self.space)
        plans = [
            Plan(layout, one_side(layers, number, len(layout.decides)))
            for number, layout in enumerate(self._layouts)
        ]
        return weighted_grids(plans, partial(self._gather, len(layers), label_dtype(layers)))

    def _gather(self, width: int, dtype: Any, count: int, labelled: Iterable[Labelled]) -> Found:
        columns = np.zeros((width, count), dtype)
        for number, chosen, labels in labelled:
            for column, own in zip(columns, [number, *labels], strict=False):
                column[chosen] = own
        if not self._has_holes:
            return no_holes(np.ascontiguousarray(columns.T))
        return drop_holes(passes_filters(self._layouts, columns.T), columns.T)

    def content(self) -> object:
        packed = [pack_layout(layout, values=True) for layout in self._layouts]
        return "grid", packed, self._about.content()

    def pack(self, values: bool) -> tuple[str, Any]:
        packed = [pack_layout(layout, values) for layout in self._layouts]
        is_plain = (
            all(isinstance(constraint, Predicate | Formula) for constraint in self._filters)
            and not any(layout.offsets for layout in self._layouts)
            and not any(isinstance(axis, dict) for axes, *_ in packed for axis in axes.values())
        )
        overflows = not self.has_weights and self.paths.overflows_version_1_1
        kind = wire_kind("grid" if is_plain else "grid with expressions", self._layouts, overflows)
        data = {"layers": pack_layers(self.layers), "parts": packed}
        return kind, data | ({"weights": True} if self.has_weights else {})


def lists_floats(layout: Layout) -> bool:
    """A fingerprint is then slow, as it compares how each version reads them."""
    return any(not axis.lattice and axis.has_floats for axis in layout.axes.values())


def wire_kind(kind: str, layouts: Sequence[Layout], overflows: bool) -> str:
    """Return `kind`, or a kind that an earlier version refuses if it would run the grid wrongly.

    `overflows` says that the descent of version 1.1.0 would. Weights take another descent.
    """
    filters = [c for layout in layouts for c in layout.filters if isinstance(c, ExpressionFilter)]
    if any(c.reads_dates for c in filters):
        return f"{kind.split()[0]} with dates"
    if overflows:
        return f"{kind.split()[0]} with wide labels"
    if any(layout.draws for layout in layouts) or not all(c.fits_version_1_0 for c in filters):
        return f"thorough {kind.split()[0]}"
    return kind if all(isinstance(c.definition, str) for c in filters) else f"{kind}, exact floats"


def pack_layout(layout: Layout, values: bool) -> tuple[Any, ...]:
    """Return a layout as data. Protocol 1 omits empty trailing fields."""
    axes, decides, filters, offsets, draws = layout
    tested = {name for constraint in filters for name in constraint.names}
    packed = {name: pack_axis(axis, values or name in tested) for name, axis in axes.items()}
    trailing = [offsets, [*map(tuple, draws)]] if draws else [offsets] if offsets else []
    return packed, decides, [constraint.definition for constraint in filters], *trailing


def unpack_layout(
    packed: Any, decides: Any, definitions: Any, offsets: Any = (), draws: Any = ()
) -> Layout:
    axes = {name: unpack_axis(v) for name, v in packed.items()}
    filters = [rebuild(definition, axes) for definition in definitions]
    return Layout(axes, decides, filters, dict(offsets), [Draw(*draw) for draw in draws])


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    layouts = [unpack_layout(*layout) for layout in data["parts"]]
    layers = unpack_layers(data["layers"], budget)
    about = Description.on_worker(layouts, has_weights="weights" in data)
    return BuiltIn(CompiledGrid(layers, layouts, about))


class _Filtered(Space):
    """A grid's slots, with holes where a constraint that could not be compiled fails."""

    def __init__(self, paths: Space, layouts: Sequence[Layout]) -> None:
        self._paths, self._layouts = paths, layouts
        draws = [draw for layout in layouts for draw in layout.draws]
        self.size = paths.size
        self.batch = min([paths.batch, *(arranging_batch(d.size, len(d.indices)) for d in draws)])

    def locate(self, slots: Array) -> Found:
        hits, rows, _ = self._paths.locate(slots)
        kept = passes_filters(self._layouts, rows)
        return Found(hits[kept], rows[kept])
