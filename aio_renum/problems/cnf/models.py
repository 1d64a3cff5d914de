"""A circuit's slots: one rank for each model, and no holes.

A batch walks the circuit once from the root. Each node handles together all the ranks that reach
it: an OR cuts them into ranges, and an AND splits each into digits. Ranks are Python ints only
while they are too long for a word.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...activity import stop_point
from ...engine.boolean.circuit import Circuit
from ...engine.boolean.literals import array_of_mask, ascending_members, mask_of
from ...order.slots import NARROW, Array, Found, Space, batch_for, divide, no_holes, to_ranks

_FREE_BITS = 8  # free variables are set from tables of this many
_MANY_FREE = 512  # past so many, a rank's bits are copied to them all at once


class _Free(NamedTuple):
    """Free variables within one word of a row, and the bits that each digit sets there."""

    word: int
    bits: Array


class _Product(NamedTuple):
    """Bits to set, and the digits of a rank, lowest first, in groups that fit a word."""

    words: list[int]
    bits: Array
    many_free: Array | None  # the columns that take the lowest bits of a rank
    groups: list[tuple[int, list[tuple[int, int | _Free]]]]


class CircuitSpace(Space):
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._counts = circuit.counts()
        self._columns = np.zeros(max(circuit.variables, default=0) + 1, np.int32)
        self._columns[circuit.variables] = np.arange(len(circuit.variables))
        self._width = max(1, -(-len(circuit.variables) // 64))
        self._tables: dict[tuple[int, ...], Array] = {}
        self._plans: dict[int, list[tuple[int, _Product]]] = {}
        self.size, self._top = self._branch(mask_of(circuit.variables), circuit.root)
        self.batch = batch_for(32 * self._width)

    def locate(self, slots: Array) -> Found:
        ranks = to_ranks(slots)
        out = np.zeros((self._width, len(ranks)), np.uint64)
        arrivals: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
        self._spread(self._top, np.arange(len(ranks)), ranks, out, arrivals)
        for node in range(self._circuit.root, 1, -1):
            if parcels := arrivals.pop(node, None):
                stop_point()
                rows, ranks = (
                    parcels[0]
                    if len(parcels) == 1
                    else map(np.concatenate, zip(*parcels, strict=True))
                )
                *branches, (_, last) = self._plans.get(node) or self._plan(node)
                for count, product in branches:
                    inside = ranks < count
                    here, rest = inside.nonzero()[0], (~inside).nonzero()[0]
                    self._spread(product, rows.take(here), ranks.take(here), out, arrivals)
                    rows, ranks = rows.take(rest), ranks.take(rest) - count
                self._spread(last, rows, ranks, out, arrivals)
        return no_holes(out.T.astype("<u8", order="C").view(np.uint8))

    @staticmethod
    def _spread(
        product: _Product,
        rows: Array,
        ranks: Array,
        out: Array,
        arrivals: dict[int, list[tuple[Array, Array]]],
    ) -> None:
        if not len(rows):
            return
        for word, bits in zip(product.words, product.bits, strict=True):
            out[word][rows] |= bits
        if product.many_free is not None:
            ranks = _copy_low_bits(ranks, product.many_free, out, rows)
        for group in product.groups:
            size, factors = group
            part = ranks
            if group is not product.groups[-1]:
                ranks, part = divide(ranks, size)
            if size <= NARROW:
                part = part.astype(np.int64, copy=False)
            for factor in factors:
                count, target = factor
                digit = part
                if factor is not factors[-1]:
                    part, digit = divide(part, count)
                if isinstance(target, _Free):
                    out[target.word][rows] |= target.bits.take(digit)
                else:
                    arrivals[target].append((rows, digit))

    def _plan(self, node: int) -> list[tuple[int, _Product]]:
        """Return a node's branches with their counts. They are made when first reached."""
        is_or, children, *_ = self._circuit.nodes[node]
        scope = self._circuit.scopes[node]
        self._plans[node] = plan = [self._branch(scope, c) for c in (children if is_or else [node])]
        return plan

    def _branch(self, scope: int, node: int) -> tuple[int, _Product]:
        """Return the models of `node` over a `scope` that may be wider than its own."""
        is_or, children, true_mask, _ = self._circuit.nodes[node]
        free, many_free = scope & ~self._circuit.scopes[node], None
        factors: list[tuple[int, int | _Free]] = []
        if free.bit_count() > _MANY_FREE:
            many_free = self._columns.take(array_of_mask(free))
        else:
            factors += [(len(part.bits), part) for part in self._free(free)]
        factors += [(self._counts[child], child) for child in ([node] if is_or else children)]
        groups: list[tuple[int, list[tuple[int, int | _Free]]]] = []
        for factor in factors:
            if groups and groups[-1][0] * factor[0] <= NARROW:
                groups[-1] = groups[-1][0] * factor[0], [*groups[-1][1], factor]
            else:
                groups.append((factor[0], [factor]))
        true = self._by_word(true_mask)
        bits = np.array([mask_of(places) for places in true.values()], np.uint64)
        return self._counts[node] << free.bit_count(), _Product(list(true), bits, many_free, groups)

    def _free(self, variables: int) -> Iterable[_Free]:
        for word, places in self._by_word(variables).items():
            for start in range(0, len(places), _FREE_BITS):
                part = tuple(places[start : start + _FREE_BITS])
                if part not in self._tables:
                    bits = [0]
                    for place in part:
                        bits += [value | 1 << place for value in bits]
                    self._tables[part] = np.array(bits, np.uint64)
                yield _Free(word, self._tables[part])

    def _by_word(self, variables: int) -> dict[int, list[int]]:
        places = defaultdict(list)
        for column in self._columns[ascending_members(variables)].tolist():
            places[column >> 6].append(column & 63)
        return places


def _copy_low_bits(ranks: Array, columns: Array, out: Array, rows: Array) -> Array:
    """Set some columns to the lowest bits of each rank, and return the rest of the ranks."""
    count, size = len(columns), -(-len(columns) // 8)
    low = b"".join((rank & (1 << count) - 1).to_bytes(size, "little") for rank in ranks)
    packed = np.frombuffer(low, np.uint8).reshape(len(ranks), size)
    bits = np.zeros((len(ranks), 64 * len(out)), np.uint8)
    bits[:, columns] = np.unpackbits(packed, axis=1, count=count, bitorder="little")
    out[:, rows] |= np.packbits(bits, axis=1, bitorder="little").view("<u8").T
    return ranks >> count
