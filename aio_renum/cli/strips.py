"""Lines that are put together from strips of bytes, with no Python object for a line.

A *strip* holds the same piece of every line: either a constant, or a padded matrix with a row for
each line. Strips are laid side by side, and dropping the padding leaves the lines.

A word that is long, or that had to be spelt on its own, is set *aside*. The matrix has only a mark
in its place, so one long value makes no other row wide.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..order.slots import Array, distinct, objects, put_rows
from ..views.utf8 import PAD, padded, unpadded

MARK = 0xFE  # like PAD, it is in no UTF-8
WIDEST = 128  # bytes of the longest word that a table holds
_CHUNK_BYTES = 1 << 23  # of words that were set aside, in one write


class Aside(NamedTuple):
    """Words for the marks in an earlier strip. Within a row, they have the order of the marks."""

    rows: Array
    words: list[bytes]


Strips = list[bytes | Array | Aside]


def all_aside(words: list[bytes]) -> Strips:
    return [bytes([MARK]), Aside(np.arange(len(words)), words)]


def flatten(strips: Strips, count: int) -> tuple[Array, list[Aside]]:
    """Return `count` rows of strips as one matrix, and the words that it lacks."""
    asides, matrices, template = [], [], bytearray()
    for strip in strips:
        if isinstance(strip, Aside):
            asides.append(strip)
        elif isinstance(strip, bytes):
            template += strip
        else:
            matrices.append((len(template), strip))
            template += bytes(strip.shape[1])
    template = template or bytearray([PAD])
    whole = np.frombuffer(template * count, np.uint8).reshape(count, len(template))
    for start, matrix in matrices:
        put_rows(whole[:, start : start + matrix.shape[1]], slice(None), matrix)
    return whole, asides


def interleave(groups: Iterable[tuple[Array, Strips]], count: int) -> Strips:
    """Return `count` rows, of which each group fills some. A row that none fills is empty."""
    flat = [(places, *flatten(strips, len(places))) for places, strips in groups]
    whole = np.full((count, max((own.shape[1] for _, own, _ in flat), default=1)), PAD, np.uint8)
    strips: Strips = [whole]
    for places, matrix, asides in flat:
        put_rows(whole[:, : matrix.shape[1]], places, matrix)
        strips += [Aside(places[rows], words) for rows, words in asides]
    return strips


def join_items(items: Strips, present: Array, separator: bytes) -> Strips:
    """Return a row for each row of the mask `present`. `items` has a row for each of its Trues."""
    (count, most), places = present.shape, np.flatnonzero(present)
    if not len(places):
        return []
    strips = [separator, *items]
    if len(places) < present.size:
        strips = interleave([(places, strips)], present.size)
    matrix, asides = flatten(strips, present.size)
    matrix[np.arange(count) * most + present.argmax(axis=1), 0] = PAD  # the first separator
    return [matrix.reshape(count, -1), *(Aside(rows // most, words) for rows, words in asides)]


def to_chunks(strips: Strips, count: int) -> Iterator[bytes]:
    """Yield the bytes of all the rows. Each chunk ends between two characters."""
    matrix, asides = flatten(strips, count)
    if not (words := list(chain.from_iterable(aside.words for aside in asides))):
        yield unpadded(matrix)
        return
    order = np.concatenate([aside.rows for aside in asides]).argsort(kind="stable")
    pieces = [b""] * (2 * len(words) + 1)
    pieces[::2] = unpadded(matrix).split(bytes([MARK]))
    pieces[1::2] = objects(words).take(order).tolist()
    step = 2 * (_CHUNK_BYTES // (max(map(len, words)) + 1) + 1)
    for start in range(0, len(pieces), step):
        yield b"".join(pieces[start : start + step])


def decimal(numbers: Array) -> Strips:
    """Spell int64, four digits at a time."""
    rest, strips = np.abs(numbers).view(np.uint64), Strips()  # unsigned, for -2^63
    leading = 20_000  # the table has "0" for a number that is 0, and nothing for a higher group
    while not strips or rest.any():
        higher = rest // 10_000
        group = (rest - higher * 10_000).view(np.int64)
        strips.append(_digits().take(group + (higher == 0) * leading, axis=0))
        rest, leading = higher, 10_000
    if numbers.min(initial=0) < 0:
        strips.append(byte_where(numbers < 0, b"-"))
    return strips[::-1]


@cache
def _digits() -> Array:
    """Return 0 to 9,999 three times: with leading zeros, with none at all, and as usual."""
    numbers, powers = np.arange(10_000)[:, None], np.array([1000, 100, 10, 1])
    full = numbers // powers % 10 + ord("0")
    table = np.concatenate([full, *[np.where(numbers < powers, PAD, full)] * 2]).astype(np.uint8)
    table[20_000, -1] = ord("0")
    return table


def byte_where(mask: Array, byte: bytes) -> Array:
    return np.where(mask, np.uint8(byte[0]), np.uint8(PAD))[:, None]


def _matrix_of(words: Sequence[bytes]) -> Array:
    return padded(b"".join(words), np.fromiter(map(len, words), np.intp, len(words)))


class WordTable:
    """The words of some values, by their indices. It is filled as the values occur."""

    def __init__(self, size: int) -> None:
        self._matrix = np.full((size, 1), PAD, np.uint8)
        self._is_known, self._unknown = np.zeros(size, bool), size
        self._long: dict[int, bytes] = {}

    def lacking(self, indices: Array) -> Array:
        return distinct(indices[~self._is_known.take(indices)]) if self._unknown else indices[:0]

    def add(self, indices: Array, words: list[bytes]) -> None:
        self._long |= {
            i: w for i, w in zip(indices.tolist(), words, strict=True) if len(w) > WIDEST
        }
        new = _matrix_of([bytes([MARK]) if len(word) > WIDEST else word for word in words])
        if (wider := new.shape[1] - self._matrix.shape[1]) > 0:
            self._matrix = flatten([self._matrix, bytes([PAD] * wider)], len(self._matrix))[0]
        self._matrix[indices, : new.shape[1]] = new
        self._is_known[indices] = True
        self._unknown -= len(indices)

    def take(self, indices: Array) -> Strips:
        matrix = self._matrix.take(indices, axis=0)
        if not self._long:
            return [matrix]
        rows = np.flatnonzero(matrix[:, 0] == MARK)
        return [matrix, Aside(rows, [self._long[index] for index in indices[rows].tolist()])]


class BitTables:
    """Spells packed bits a byte at a time, from a table for each byte."""

    def __init__(self, words: Sequence[tuple[bytes, bytes]]) -> None:
        """Each bit has a word for clear and one for set. A word starts with a separator, if any."""
        self._tables = []
        for start in range(0, len(words), 8):
            table = [b""]
            for pair in words[start : start + 8]:
                table = [text + word for word in pair for text in table]
            self._tables.append(_matrix_of(table))
        self._starts = np.cumsum([0, *(table.shape[1] for table in self._tables)])
        self._spells_clear = any(clear for clear, _ in words)

    def take(self, rows: Array) -> Strips:
        if not self._tables:
            return []
        rows = rows[:, : len(self._tables)]
        taken = [table.take(own, axis=0) for table, own in zip(self._tables, rows.T, strict=True)]
        matrix, _ = flatten([*taken], len(rows))
        first = 0 if self._spells_clear else (rows != 0).argmax(axis=1)
        matrix[np.arange(len(rows)), self._starts[first]] = PAD  # the first separator
        return [matrix]
