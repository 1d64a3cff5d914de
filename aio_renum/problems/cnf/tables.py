"""A few assignments, listed as the bits that each sets in the words of a row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...order.slots import Array


class Listing(NamedTuple):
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
