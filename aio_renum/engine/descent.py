"""The batched descent of a layered diagram: the hot loop of knapsacks, regexes and grids.

Counts below 2^61 are exact, so slots are lexicographic ranks. A larger count is rounded up to
`mantissa · 2^(32·scale)`, with a mantissa of at least 30 bits. A descent then keeps only a slot's
leading bits, its *word*, and shifts in the next 32, a *limb*, whenever the scale drops. Where that
takes the word past the next node's mantissa, the slot is a hole.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..activity import stop_point
from ..order.slots import LIMB, NARROW, Array, to_ranks
from .diagram import ExactDescent, Layer, count_paths

# Rounding wastes up to labels/2^30 of a node's slots, so a node with more labels than _MAX_SPAN
# makes the descent exact. Changing either constant changes orders.
_MAX_SPAN, _MANTISSA_FLOOR = 1 << 21, 1 << 30
_MOST_DIGITS = 256  # labels that a layer of one node may list in a table; it decides no order


class Descent:
    """Turns slots into the labels along their paths, in O(1) array operations a layer."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._exact: ExactDescent | None = None
        self._levels: list[_Level] = []
        rounded = all(_most_labels(layer) <= _MAX_SPAN for layer in layers)
        if not rounded and count_paths(layers) > NARROW:
            self._exact = ExactDescent(layers)
            self.size = self._exact.size
            return
        mantissa, scale = np.ones(1, np.int64), np.zeros(1, np.int64)
        for layer in reversed(layers):
            stop_point()
            self._levels.append(level := _Level(layer, mantissa, scale, rounded))
            mantissa, scale = level.mantissa, level.scale
        self._levels.reverse()
        self._scale = int(scale[0])
        self.size = int(mantissa[0]) << (LIMB * self._scale)

    def suffix(self, length: int) -> "Descent":
        """Return the descent of the last layers, from the first node there."""
        assert self._exact is None
        descent = Descent([])
        if length:
            descent._levels = self._levels[-length:]
            descent._scale = descent._levels[0].root_scale
            descent.size = int(descent._levels[0].mantissa[0]) << (LIMB * descent._scale)
        return descent

    @property
    def overflows_version_1_1(self) -> bool:
        """Whether all edges of a layer start at one label past 2**63, and some span several.

        Versions up to 1.1.0 raise OverflowError on such a layer.
        """
        spanning = (level for level in self._levels if level.unit is not None)
        return any(len(level.label) == 1 and int(level.label[0]) >= 1 << 63 for level in spanning)

    def labels(self, slots: Array, solved: Array) -> Iterator[Array]:
        """Yield each layer's labels, and clear the mask `solved` at the holes."""
        if self._exact:
            yield from self._exact.labels(to_ranks(slots))
            return
        word, limbs = _split(slots, self._scale)
        node: Any = 0
        for level in self._levels:
            label, node = level.descend(node, word, limbs, solved)
            yield label

    def suffix_labels(self, groups: Sequence[tuple[int, Array]], solved: Array) -> Iterator[Array]:
        """Descend many suffixes at once, given as lengths and their slots, longest first.

        A group joins at the first node of its own layer. Each layer's labels are those of the
        slots that have joined by then.
        """
        assert self._exact is None
        levels = self._levels[len(self._levels) - groups[0][0] :]
        most_limbs = max((level.root_scale for level in levels), default=0)
        limbs = np.empty((most_limbs, len(solved)), np.uint32)
        waiting, word = deque(groups), np.zeros(0, np.int64)
        node: Any = 0
        for length, level in zip(range(len(levels), 0, -1), levels, strict=True):
            while waiting and waiting[0][0] == length:
                joining, own = _split(waiting.popleft()[1], level.root_scale)
                limbs[: len(own), len(word) : len(word) + len(joining)] = own
                if isinstance(node, np.ndarray) or node:  # or else all are at node 0 already
                    node = np.append(np.broadcast_to(node, word.shape), np.zeros_like(joining))
                word = np.concatenate((word, joining))
            label, node = level.descend(node, word, limbs[:, : len(word)], solved)
            yield label


def _split(slots: Array, scale: int) -> tuple[Array, Array]:
    """Split slots into the root's word and the limbs that are still to be shifted in."""
    if slots.ndim == 1:
        return slots >> (LIMB * scale), slots[None][:scale].astype(np.uint32)
    word = slots[-1].astype(np.int64)
    for limb in slots[scale:-1][::-1]:
        word = word << LIMB | limb
    return word, slots[:scale]


class _Level:
    """One layer's tables, from the counts of its children. Equal entries are kept only once."""

    def __init__(self, layer: Layer, mantissa: Array, scale: Array, rounded: bool) -> None:
        self._below = mantissa, scale
        first, owner = layer.first[:-1], layer.owner
        span = layer.span.astype(np.int64)
        unit, child_scale = mantissa.take(layer.child), scale.take(layer.child)
        self.scale = np.maximum.reduceat(child_scale, first)
        if rounded:
            unit = _round_up(unit, self.scale.take(owner) - child_scale)
            grown = np.add.reduceat(_round_up(unit, 1) * span, first) >= _MANTISSA_FLOOR
            unit = _round_up(unit, grown.take(owner))
            self.scale += grown
        width = unit * span
        self.mantissa: Array = np.add.reduceat(width, first)
        self.root_scale = int(self.scale[0])

        drop = self.scale.take(owner) - child_scale
        self.drop = _squeeze(drop.astype(np.int32)) if drop.any() else None
        self.unit = _squeeze(unit) if span.max() > 1 else None
        self.child = _squeeze(layer.child)
        # A free binary digit needs no division, and often leads each node to one of its number.
        self._is_binary = span.max() == 2
        self._keeps_number = np.array_equal(layer.child, np.arange(len(layer.child)))
        self.label = _squeeze(layer.label)
        self.start: Array | None = None
        self._digits: Array | None = None
        if len(first) == len(self.child) == 1 < len(unit) and _most_labels(layer) <= _MOST_DIGITS:
            # One node's edges all lead to one child, as in `[0-9a-f]`. Its labels are then the
            # digits of a radix, which a division finds with no search.
            self.unit, self._digits, self._is_binary = unit[:1], _all_labels(layer), False
        elif len(layer.child) > len(first):
            running = width.cumsum()  # the sum may wrap, but differences within a node are right
            self._end = running - (running - width).take(first).take(owner)
            self.start = self._end - width
            self._build_guide(np.diff(layer.first), owner, self.start)

    def _build_guide(self, degree: Array, owner: Array, start: Array) -> None:
        """Cut each node's range into equal buckets, and note the edge at which each starts."""
        buckets = degree * (2 if len(owner) > 1 << 13 else 8)
        self._shift = np.maximum(0, _bit_length(self.mantissa - 1) - _bit_length(buckets - 1))
        self._base = np.append(0, (((self.mantissa - 1) >> self._shift) + 1).cumsum()[:-1])
        shift = self._shift.take(owner)
        starts_in = ((self._end - 1) >> shift) - ((start - 1) >> shift)
        edges = np.arange(len(owner), dtype=np.int32)
        self._guide = np.append(np.repeat(edges, starts_in), edges[-1])

    def descend(self, node: Any, word: Array, limbs: Array, solved: Array) -> tuple[Array, Any]:
        """Return the label and child of each word's edge, and make the word count from there."""
        edge = self._find(node, word)
        if self.start is not None:
            word -= self.start.take(edge)
        label = np.asarray(_pick(self.label, edge), self.label.dtype)  # even one label may be wide
        if self.unit is not None:
            unit = _pick(self.unit, edge)
            offset = (word >= unit).astype(np.int64) if self._is_binary else word // unit
            word -= offset * unit
            label = offset + label if self._digits is None else self._digits.take(offset)
        child = edge if self._keeps_number and len(self.child) > 1 else _pick(self.child, edge)
        if self.drop is not None:
            self._shift_in(_pick(self.drop, edge), child, word, limbs, solved)
        return label if label.ndim else np.broadcast_to(label, word.shape), child

    def _find(self, node: Any, word: Array) -> Any:
        """Return the edge of each node whose range holds the word."""
        if self.start is None:
            return node
        bucket = word >> _pick(self._shift, node)
        if len(self._base) > 1:
            bucket += self._base.take(node)
        edge = self._guide.take(bucket).astype(np.intp)
        edge += word >= self._end.take(edge)
        beyond = np.flatnonzero(word >= self._end.take(edge))
        if len(beyond):
            edge[beyond] = self._search(word[beyond], edge[beyond] + 1, bucket[beyond])
        return edge

    def _search(self, word: Array, low: Array, bucket: Array) -> Array:
        """Bisect within a bucket that holds several edges."""
        high = self._guide.take(bucket + 1).astype(np.intp)
        # After a node's last bucket comes the next node's first edge, which starts at 0.
        assert self.start is not None
        high -= self.start.take(high) == 0
        for _ in range(int((high - low).max()).bit_length()):
            middle = (low + high) >> 1
            after = word >= self._end.take(middle)
            low = np.where(after, middle + 1, low)
            high = np.where(after, high, middle)
        return low

    def _shift_in(self, drop: Any, child: Any, word: Array, limbs: Array, solved: Array) -> None:
        """Give each word the limbs by which its scale drops along its edge."""
        if np.ndim(child) == np.ndim(drop) == 0 and drop == 1:
            # All words take the same limb, which spares picking one for each.
            word <<= LIMB
            word |= limbs[self._below[1][child]]
            holes = np.flatnonzero(word >= self._below[0][child])
            solved[holes], word[holes] = False, 0
            return
        drop = np.broadcast_to(drop, word.shape)
        rows = np.flatnonzero(drop)
        child = np.broadcast_to(child, word.shape).take(rows)
        mantissa, scale = (table.take(child) for table in self._below)
        grown, left = word.take(rows), drop.take(rows)
        while (active := left > 0).any():
            left = left - active
            # A word that would overflow is past every mantissa, and stays so.
            longer = np.minimum(grown, _MANTISSA_FLOOR) << LIMB | limbs[scale + left, rows]
            grown = np.where(active, longer, grown)
        holes = grown >= mantissa
        solved[rows[holes]] = False
        word[rows] = np.where(holes, 0, grown)


def _most_labels(layer: Layer) -> int:
    """Return the most labels that one node has."""
    spans = np.broadcast_to(layer.span, layer.child.shape)
    if spans.max() > _MAX_SPAN:
        return int(spans.max())
    return int(np.add.reduceat(spans.astype(np.int64), layer.first[:-1]).max())


def _all_labels(layer: Layer) -> Array:
    """Return every label of a small layer, as uint8 if they fit."""
    span = np.broadcast_to(layer.span, layer.label.shape).astype(np.int64)
    labels: Array = (layer.label - span.cumsum() + span).repeat(span) + np.arange(span.sum())
    return labels.astype(np.uint8) if labels.max() < 256 else labels


def _round_up(mantissa: Array, limbs: Any) -> Array:
    """Divide by 2^(32·limbs), rounding up."""
    rounded: Array = ((mantissa - 1) >> np.minimum(limbs * LIMB, 63)) + 1
    return rounded


def _bit_length(values: Array) -> Array:
    """Return bit lengths, or one more just below a large power of two, which does no harm here."""
    return np.frexp(values.astype(np.float64))[1].astype(np.int64)


def _squeeze(table: Array) -> Array:
    return table[:1].copy() if (table == table[0]).all() else table


def _pick(table: Array, index: Any) -> Any:
    return table[0] if len(table) == 1 else table.take(index)
