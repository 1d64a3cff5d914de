"""Where each variable's bit is kept while a batch of models is made.

A node's variables may be numbered far apart, and each word that it touches costs a pass over the
rows. So a large circuit works with related variables side by side, and sorts the bits at the end.
"""

import numpy as np

from ...compilers.boolean.circuit import Circuit
from ...compilers.boolean.literals import ascending_members, mask_of
from ...order.slots import Array

# Sorting pays from so many words in a row, and so many nodes for each word. No order depends on it.
_WIDE, _NODES_A_WORD = 4, 32
_PIECE_BYTES = 1 << 17  # of rows that are sorted together, so that they stay in the cache
_LOWEST_BITS = np.uint64(0x0101010101010101)


class BitLayout:
    def __init__(self, circuit: Circuit, counts: list[int]) -> None:
        variables = circuit.variables
        self.width = max(1, -(-len(variables) // 64))  # in words
        self.columns = np.zeros(max(variables, default=0) + 1, np.int32)  # of each variable
        self._sources: Array | None = None  # the column of each bit of a finished row
        if self.width < _WIDE or len(circuit.nodes) < _NODES_A_WORD * self.width:
            self.columns[variables] = np.arange(len(variables))
            return
        self.columns[_by_first_use(circuit, counts)] = np.arange(len(variables))
        self._sources = np.arange(64 * self.width)
        self._sources[: len(variables)] = self.columns[variables]

    def rows(self, words: Array) -> Array:
        """Return a row of packed bits for each model, given a column of words for each."""
        if self._sources is None:
            return words.T.astype("<u8", order="C").view(np.uint8)
        rows = np.empty((words.shape[1], 8 * self.width), np.uint8)
        step = max(8, _PIECE_BYTES // (8 * self.width) & -8)
        for start in range(0, len(rows), step):
            piece = words[:, start : start + step]
            rows[start : start + step] = _sorted(piece, self._sources)[:, : piece.shape[1]].T
        return rows


def _by_first_use(circuit: Circuit, counts: list[int]) -> list[int]:
    """Return the variables in the order in which a walk sets them, likelier branches first."""
    nodes, scopes, everything = circuit.nodes, circuit.scopes, mask_of(circuit.variables)
    variables, unset, seen = [], everything, set()
    pending = [(circuit.root, everything)]
    while pending:
        number, scope = pending.pop()
        node = nodes[number]
        if fresh := (scope & ~scopes[number] | node.true) & unset:
            variables += ascending_members(fresh)
            unset ^= fresh
        if number in seen:
            continue
        seen.add(number)
        if node.is_or:
            own = scopes[number]
            rarest = sorted(node.children, key=lambda c: counts[c] << (own ^ scopes[c]).bit_count())
            pending += [(child, own) for child in rarest]
        else:
            pending += [(child, 0) for child in reversed(node.children)]
    return variables + ascending_members(unset)


def _sorted(words: Array, sources: Array) -> Array:
    """Return a column of bytes for each column of words, with the bits that `sources` names.

    One word holds the same byte of eight rows, so each operation moves eight bits.
    """
    width, count = words.shape
    planes = np.zeros((width, 8, count + -count % 8), np.uint8)
    as_bytes = np.ascontiguousarray(words, "<u8").view(np.uint8).reshape(width, count, 8)
    planes[:, :, :count] = as_bytes.transpose(0, 2, 1)
    packed = planes.reshape(8 * width, -1).view(np.uint64)
    result = np.zeros_like(packed)
    for bit in reversed(range(8)):
        moved = packed.take(sources[bit::8] >> 3, axis=0)
        moved >>= (sources[bit::8, None] & 7).astype(np.uint64)
        moved &= _LOWEST_BITS
        result += result
        result |= moved
    return result.view(np.uint8)
