"""A circuit's slots: one rank for each model, and no holes.

A batch walks the circuit once from the root. Each node handles together all the ranks that reach
it: an OR cuts them into ranges, and an AND splits each into digits. A node with few models is
looked up in a table instead. A variable that a branch does not mention is *free*.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ...activity import stop_point
from ...compilers.boolean.circuit import Circuit
from ...compilers.boolean.literals import array_of_mask, ascending_members, mask_of
from ...order.slots import Array, Found, Space, batch_for, no_holes
from .layout import BitLayout
from .ranks import from_ints, from_slots, shortened, split, subtract, to_ints

_FREE_BITS = 8  # free variables that one table sets
_MANY_FREE = 512  # free variables, past which a rank's bits are copied to them all at once
# A table lists at most so many models of so many variables, and all together take so many bytes.
_TABLE_MODELS, _TABLE_VARIABLES, _TABLE_BYTES = 1 << 9, 1 << 9, 1 << 24
_LONG_BITS = 1 << 11  # a longer rank is halved before it is cut into words

Arrivals = dict[int, list[tuple[Array, Array]]]  # for each node, some rows and their ranks there


class Listing(NamedTuple):
    """A table of a few assignments, as the bits that each sets in the words of a row."""

    size: int
    words: dict[int, Array]  # only those in which some assignment sets a bit

    @classmethod
    def of_free(cls, columns: Sequence[int]) -> "Listing":
        """Return every assignment of some columns. The first varies fastest."""
        ranks, words = np.arange(1 << len(columns), dtype=np.uint64), dict[int, Array]()
        for place, column in enumerate(columns):
            bits = (ranks >> place & 1) << (column & 63)
            words[column >> 6] = bits | words.get(column >> 6, 0)
        return cls(len(ranks), words)

    @classmethod
    def joined(cls, tables: Sequence["Listing"]) -> "Listing":
        """Return the assignments of one table after those of another."""
        size, start, words = sum(table.size for table in tables), 0, dict[int, Array]()
        for table in tables:
            for word, bits in table.words.items():
                if word not in words:
                    words[word] = np.zeros(size, np.uint64)
                words[word][start : start + table.size] = bits
            start += table.size
        return cls(size, words)

    def times(self, slower: "Listing") -> "Listing":
        """Return each of these assignments together with each of another table's."""
        words = {word: bits.repeat(self.size) for word, bits in slower.words.items()}
        for word, bits in self.words.items():
            if word not in words:
                words[word] = np.zeros(self.size * slower.size, np.uint64)
            words[word].reshape(slower.size, self.size)[...] |= bits
        return Listing(self.size * slower.size, words)

    @property
    def nbytes(self) -> int:
        return len(self.words) * (200 + 8 * self.size)


class _Digit(NamedTuple):
    """A digit of a rank. It picks a model of a table or a node, or has a low and a high half."""

    size: int
    target: "Listing | int | tuple[_Digit, _Digit]"


class _Branch(NamedTuple):
    size: int
    fixed: dict[int, Any]  # the bits that all its models have, by word
    many_free: Array | None  # the columns that take the lowest bits of a rank
    digits: list[_Digit]  # one for the rest of the rank, or none if there is no more to choose


class CircuitSpace(Space):
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._counts = circuit.counts()
        self._layout = BitLayout(circuit, self._counts)
        self._columns, self._width = self._layout.columns, self._layout.width
        self._free_tables: dict[tuple[int, ...], Listing] = {}
        self._tables: dict[int, Listing] = {}
        self._room = _TABLE_BYTES
        self._branches: dict[int, list[_Branch]] = {}
        self._top = self._branch(mask_of(circuit.variables), circuit.root)
        self.size = self._top.size
        self.batch = batch_for(16 * self._width)

    def locate(self, slots: Array) -> Found:
        ranks, root = from_slots(slots, self.size), self._circuit.root
        out = np.zeros((self._width, slots.shape[-1]), np.uint64)
        arrivals: Arrivals = defaultdict(list)
        _spread(self._top, np.arange(slots.shape[-1]), ranks, out, arrivals)
        for node in range(root, 1, -1):
            if arrived := arrivals.pop(node, None):
                stop_point()
                rows, ranks = arrived[0]
                if len(arrived) > 1:
                    rows, ranks = (np.concatenate(same, -1) for same in zip(*arrived, strict=True))
                *branches, last = self._branches_of(node)
                for branch in branches:
                    beyond, inside = subtract(ranks, branch.size)
                    here, rest = inside.nonzero()[0], (~inside).nonzero()[0]
                    _spread(branch, rows.take(here), ranks.take(here, -1), out, arrivals)
                    rows, ranks = rows.take(rest), beyond.take(rest, -1)
                _spread(last, rows, ranks, out, arrivals)
        return no_holes(self._layout.rows(out))

    def _branches_of(self, node: int) -> list[_Branch]:
        """Return a node's branches. They are made when it is first reached."""
        if node not in self._branches:
            scope = self._circuit.scopes[node]
            self._branches[node] = [self._branch(scope, case) for case in self._cases(node)]
        return self._branches[node]

    def _cases(self, node: int) -> tuple[int, ...]:
        """Return an OR's children, whose models follow each other. An AND is its own only case."""
        return self._circuit.nodes[node].children if self._circuit.nodes[node].is_or else (node,)

    def _factors(self, case: int) -> tuple[int, ...]:
        """Return an AND's children, whose models multiply. An OR is its own only factor."""
        return (case,) if self._circuit.nodes[case].is_or else self._circuit.nodes[case].children

    def _branch(self, scope: int, case: int) -> _Branch:
        """Return the models of `case` over a `scope` that may be wider than its own."""
        free = scope & ~self._circuit.scopes[case]
        many_free = self._columns[array_of_mask(free)] if free.bit_count() > _MANY_FREE else None
        targets: list[Listing | int] = [*self._free(free)] if many_free is None else []
        targets += [self._table(factor) or factor for factor in self._factors(case)]
        digits: list[_Digit] = []
        for target in targets:
            last = digits[-1].target if digits else None
            if (
                isinstance(target, Listing)
                and isinstance(last, Listing)
                and last.size * target.size <= _TABLE_MODELS
                and self._room > 0
            ):
                digits.pop()
                target = self._kept(last.times(target))
            size = target.size if isinstance(target, Listing) else self._counts[target]
            digits.append(_Digit(size, target))
        size = self._counts[case] << free.bit_count()
        return _Branch(size, self._fixed(case), many_free, [_nested(digits)] if digits else [])

    def _table(self, root: int) -> Listing | None:
        """Return a node's models, if they are few and there is room."""
        is_small = self._counts[root] <= _TABLE_MODELS
        is_small = is_small and self._circuit.scopes[root].bit_count() <= _TABLE_VARIABLES
        pending = [root] if is_small else []
        while pending and self._room > 0:
            cases = self._cases(pending[-1])
            factors = (factor for case in cases for factor in self._factors(case))
            if unseen := [factor for factor in factors if factor not in self._tables]:
                pending += unseen
            elif (node := pending.pop()) not in self._tables:
                listed = [self._listed(self._circuit.scopes[node], case) for case in cases]
                self._tables[node] = self._kept(Listing.joined(listed))
        return self._tables.get(root)

    def _listed(self, scope: int, case: int) -> Listing:
        """Like `_branch`, for a case whose factors all have their tables."""
        fixed = {word: np.array([bits]) for word, bits in self._fixed(case).items()}
        free = self._free(scope & ~self._circuit.scopes[case])
        factors = map(self._tables.__getitem__, self._factors(case))
        return reduce(Listing.times, [*free, *factors], Listing(1, fixed))

    def _kept(self, table: Listing) -> Listing:
        self._room -= table.nbytes
        return table

    def _fixed(self, case: int) -> dict[int, Any]:
        words: dict[int, int] = defaultdict(int)
        for column in self._columns_of(self._circuit.nodes[case].true):
            words[column >> 6] |= 1 << (column & 63)
        return {word: np.uint64(bits) for word, bits in words.items()}

    def _free(self, variables: int) -> Iterator[Listing]:
        columns = self._columns_of(variables)
        for start in range(0, len(columns), _FREE_BITS):
            some = tuple(columns[start : start + _FREE_BITS])
            if some not in self._free_tables:
                self._free_tables[some] = Listing.of_free(some)
            yield self._free_tables[some]

    def _columns_of(self, variables: int) -> list[int]:
        """Return the columns of a mask's variables, from the lowest variable."""
        return self._columns[ascending_members(variables)].tolist() if variables else []


def _nested(digits: list[_Digit]) -> _Digit:
    """Nest digits into one, so that most divisions cut a word off a rank, or cut up a word."""
    if len(digits) == 1:
        return digits[0]
    bits = list(accumulate(math.log2(max(1, digit.size)) for digit in digits))
    middle = bisect_left(bits, 61.9 if 62 < bits[-1] <= _LONG_BITS else bits[-1] / 2)
    middle = min(max(1, middle), len(digits) - 1)
    low, high = _nested(digits[:middle]), _nested(digits[middle:])
    return _Digit(low.size * high.size, (low, high))


def _spread(branch: _Branch, rows: Array, ranks: Array, out: Array, arrivals: Arrivals) -> None:
    """Set the bits that a branch decides, and send the rest of each rank on to its nodes."""
    if not len(rows):
        return
    ranks = shortened(ranks, branch.size)
    if branch.many_free is not None:
        rest = _copy_low_bits(to_ints(ranks), branch.many_free, out, rows)
        ranks = from_ints(rest, branch.size >> len(branch.many_free))
    words, pending = dict(branch.fixed), [(digit, ranks) for digit in branch.digits]
    while pending:
        (_, target), ranks = pending.pop()
        if isinstance(target, Listing):
            for word, bits in target.words.items():
                words[word] = words[word] | bits.take(ranks) if word in words else bits.take(ranks)
        elif isinstance(target, int):
            arrivals[target].append((rows, ranks))
        else:
            low, high = target
            pending += zip((high, low), split(ranks, high.size, low.size), strict=True)
    for word, bits in words.items():
        np.add.at(out[word], rows, bits)  # no bit is set twice, and this beats |= on a selection


def _copy_low_bits(ranks: list[int], columns: Array, out: Array, rows: Array) -> list[int]:
    """Set some columns to the lowest bits of each rank, and return the rest of the ranks."""
    count, size = len(columns), -(-len(columns) // 8)
    low = b"".join((rank & (1 << count) - 1).to_bytes(size, "little") for rank in ranks)
    packed = np.frombuffer(low, np.uint8).reshape(len(ranks), size)
    bits = np.zeros((len(ranks), 64 * len(out)), np.uint8)
    bits[:, columns] = np.unpackbits(packed, axis=1, count=count, bitorder="little")
    out[:, rows] |= np.packbits(bits, axis=1, bitorder="little").view("<u8").T
    return [rank >> count for rank in ranks]
