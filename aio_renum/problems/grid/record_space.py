"""The slots of a grid in which some axes are problems.

The grid is compiled with one value in place of each such *field*. That layer is then widened to the
field's slots, so the whole is still one diagram. A row holds the grid's row and each field's own.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...compilers.grids.plan import Plan
from ...engine.diagram import count_paths, side_by_side
from ...engine.nesting import RowUnion
from ...engine.paths import PathSpace, label_dtype
from ...order.slots import (
    LIMB,
    NARROW,
    Array,
    Found,
    Space,
    batch_for,
    by_number,
    drop_holes,
    to_ranks,
)

# A field's slot is cut into digits that the fast descent can take. Their widths decide orders.
_TOP_BITS, _DIGIT_BITS = 21, 16

# The number of a sub-grid, which of some points are its own, and their labels in each layer.
Labelled = tuple[int, Array, list[Array]]


class FieldRows:
    """Where each field's row stands. Fields of one name in different sub-grids share a place."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._holders: dict[str, list[int]] = {}  # the sub-grids that have each field
        for number, plan in enumerate(plans):
            for name in plan.fields:
                self._holders.setdefault(name, []).append(number)
        self._keys = {name: str(index) for index, name in enumerate(self._holders)}
        self._unions = {
            name: RowUnion([plans[number].fields[name].no_rows for number in numbers])
            for name, numbers in self._holders.items()
        }
        self.dtypes = [(self._keys[name], union.dtype) for name, union in self._unions.items()]

    def rows_of(self, rows: Array, number: int, name: str) -> Array:
        return self._unions[name].rows_of(rows[self._keys[name]], self._holders[name].index(number))


class RecordSpace(Space):
    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = plans
        sizes = [{name: field.size for name, field in plan.fields.items()} for plan in plans]
        self._live = [number for number, own in enumerate(sizes) if all(own.values())]
        total = sum(
            count_paths(p.layers) * math.prod(s.values()) for p, s in zip(plans, sizes, strict=True)
        )
        self._spans = [
            {name: [size] if total <= NARROW else _spans_of(size) for name, size in own.items()}
            for own in sizes
        ]
        diagrams = [plans[number].widened(self._spans[number]) for number in self._live]
        self._paths = PathSpace(side_by_side(diagrams) if diagrams else None)
        self._field_rows = FieldRows(plans)
        width = 1 + max(len(plan.layers) for plan in plans)
        plain = label_dtype([layer for plan in plans for layer in plan.layers], len(plans))
        self._dtype = np.dtype([("point", plain, (width,)), *self._field_rows.dtypes])
        spaces = [field.compiled.space for plan in plans for field in plan.fields.values()]
        self.size = self._paths.size
        self.overflows_version_1_1 = self._paths.overflows_version_1_1
        self.batch = min(
            batch_for(self._dtype.itemsize), self._paths.batch, *(s.batch for s in spaces)
        )

    def locate(self, slots: Array) -> Found:
        hits, labels, rough = self._paths.locate(slots)
        rows, solved = np.zeros(len(hits), self._dtype), np.zeros(len(hits), bool)
        for index, chosen in by_number(labels[:, 0]):
            number = self._live[int(index)]
            digits = self._fill_points(rows["point"], number, chosen, labels[chosen])
            alive = self._passing(rows, number, chosen)
            for name, field in self._plans[number].fields.items():
                inside, own = _slots_of(digits[name][alive], self._spans[number][name], field.size)
                found = field.locate(own)
                alive, rough = alive[inside][found.hits], rough + found.rough
                self._field_rows.rows_of(rows, number, name)[chosen[alive]] = found.rows
            solved[chosen[alive]] = True
        kept, rows, _ = drop_holes(solved, rows)
        return Found(hits[kept], rows, rough)

    def gather(self, count: int, labelled: Iterable[Labelled]) -> Found:
        """Return the rows for some labels. A field's label is a point in that field's weights."""
        rows, solved, rough = np.zeros(count, self._dtype), np.zeros(count, bool), 0
        for number, chosen, labels in labelled:
            layout, _, fields, _ = self._plans[number]
            columns = dict(zip(layout.decides, labels, strict=True))
            rows["point"][chosen, 0] = number
            for place, (name, column) in enumerate(columns.items(), start=1):
                rows["point"][chosen, place] = 0 if name in fields else column
            alive = self._passing(rows, number, chosen)
            for name, field in fields.items():
                found = field.weighted.locate(columns[name][alive])
                alive, rough = alive[found.hits], rough + found.rough
                self._field_rows.rows_of(rows, number, name)[chosen[alive]] = found.rows
            solved[chosen[alive]] = True
        return drop_holes(solved, rows)._replace(rough=rough)

    def _passing(self, rows: Array, number: int, chosen: Array) -> Array:
        layout = self._plans[number].layout
        return layout.passing(rows["point"][chosen]) if layout.has_holes else np.arange(len(chosen))

    def _fill_points(
        self, points: Array, number: int, chosen: Array, labels: Array
    ) -> dict[str, Array]:
        """Copy the plain axes' labels into the grid's rows, and return each field's digits."""
        points[chosen, 0], digits, column = number, {}, 1
        for place, name in enumerate(self._plans[number].layout.decides, start=1):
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
