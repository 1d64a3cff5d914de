"""Spellers, which turn columnar solutions into strips, by the rules of one place in a line."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..lazy import lazy
from ..order.slots import Array
from ..views.columnar import Bits, Columnar, Dicts, Integers, Listed, Mixed, Objects, Texts, Tuples
from ..views.utf8 import PAD
from .spelling import to_bytes, to_json
from .strips import (
    MARK,
    WIDEST,
    Aside,
    BitTables,
    Strips,
    WordTable,
    all_aside,
    byte_where,
    decimal,
    flatten,
    interleave,
    join_items,
)

# The most values, and the most bits, that are spelt from tables. Eight bits take 256 entries.
_MOST_LISTED, _MOST_BITS = 1 << 20, 1 << 13


class Speller:
    """`word` spells one value, and the strips hold exactly what it would give for each.

    Args:
        word: It leaves whole numbers as they are, and spells dicts and tuples as JSON.
        special: The printable ASCII for which `word` may change a string.
        special_first: The bytes for which it may, if they come first. PAD is the empty string.
    """

    _quote = b""  # around a string

    def __init__(
        self, word: Callable[[Any], str], special: bytes = b"", special_first: bytes = b""
    ) -> None:
        self.word, self._special = word, special
        self._is_special_first = np.zeros(256, bool)
        self._is_special_first[list(special_first)] = True
        self._word_tables: dict[object, WordTable] = {}
        self._bit_tables: dict[object, BitTables | None] = {}

    def spell(self, values: Columnar) -> Strips:
        match values:
            case Objects():
                return all_aside(self._words(values.values))
            case Listed():
                return self._listed(values)
            case Integers():
                return decimal(values.values)
            case Texts():
                return self._texts(values)
            case Mixed(groups, length):
                return interleave([(places, self.spell(own)) for places, own in groups], length)
        return self._compound(values)

    def spell_items(self, values: Tuples | Bits, separator: bytes) -> Strips:
        """Spell the items of tuples, with a separator of one byte between them."""
        if isinstance(values, Tuples):
            present = values.labels > 0
            items = values.items.columnar(values.labels[present] - 1)
            return join_items(self.spell(items), present, separator)
        if values.view not in self._bit_tables:
            self._bit_tables[values.view] = self._tables_for(values.spellings(), separator)
        if tables := self._bit_tables[values.view]:
            return tables.take(values.rows)
        tuples = values.view.solutions(values.rows)
        return all_aside([separator.join(self._words(own)) for own in tuples])

    def _compound(self, values: Dicts | Tuples | Bits) -> Strips:
        return self._json.spell(values)

    @lazy
    def _json(self) -> "JsonSpeller":
        return JsonSpeller()

    def _words(self, values: Iterable[Any]) -> list[bytes]:
        return list(map(to_bytes, map(self.word, values)))

    def _listed(self, values: Listed) -> Strips:
        view, size, indices = values
        if size > _MOST_LISTED:
            return self.spell(Objects(view.solutions(indices)))
        if view not in self._word_tables:
            self._word_tables[view] = WordTable(size)
        table, indices = self._word_tables[view], indices.astype(np.intp, copy=False)
        if len(new := table.lacking(indices)):
            table.add(new, self._words(view.solutions(new)))
        return table.take(indices)

    def _texts(self, texts: Texts) -> Strips:
        """Use the strings' own bytes, and set aside the few that `word` may change."""
        matrix, data, quote = texts.utf8, texts.utf8.tobytes(), self._quote
        suspect = self._is_special_first.take(matrix[:, 0])
        if matrix.min(initial=PAD) < ord(" ") or any(byte in data for byte in self._special):
            suspect |= (matrix < ord(" ")).any(axis=1) | _holds(matrix, self._special)
        if not len(rows := np.flatnonzero(suspect)):
            return [quote, matrix, quote]
        matrix, _ = flatten([quote, matrix, quote], len(matrix))
        matrix[rows], matrix[rows, 0] = PAD, MARK
        return [matrix, Aside(rows, self._words(texts.view.solutions(texts.rows[rows])))]

    def _tables_for(self, spellings: list[tuple[Any, Any]], separator: bytes) -> BitTables | None:
        if len(spellings) > _MOST_BITS:
            return None
        words = [
            (
                b"" if clear is None else separator + to_bytes(self.word(clear)),
                separator + to_bytes(self.word(item)),
            )
            for clear, item in spellings
        ]
        return BitTables(words) if all(len(word) <= WIDEST for _, word in words) else None


class JsonSpeller(Speller):
    def __init__(self, quote: str = '"') -> None:
        """`quote` stands for each quotation mark. Within a cell of CSV, that is doubled."""
        word = to_json if quote == '"' else lambda value: to_json(value).replace('"', quote)
        super().__init__(word, special=b'"\\')
        self._quote = quote.encode()

    def _compound(self, values: Dicts | Tuples | Bits) -> Strips:
        if not isinstance(values, Dicts):
            return [b"[", *self.spell_items(values, b","), b"]"]
        strips: Strips = []
        for key, field in values.fields.items():
            strips += [b",", to_bytes(self.word(key)) + b":", *self.spell(field)]
        return [b"{", *strips[1:], b"}"]


class CsvSpeller(Speller):
    """Spells a cell of CSV."""

    # The first bytes of a formula, of the white space that may precede one, and of an empty cell.
    _FIRST = b"=+-@ \xc2\xe1\xe2\xe3\xef" + bytes([PAD])

    def __init__(self, word: Callable[[Any], str], delimiter: bytes) -> None:
        super().__init__(word, special=b'"' + delimiter, special_first=self._FIRST)
        self._json = JsonSpeller(quote='""')

    def _compound(self, values: Dicts | Tuples | Bits) -> Strips:
        """JSON is never a formula, and needs quotes only if it holds one or a delimiter."""
        matrix, asides = flatten(self._json.spell(values), values.length)
        quoted = _holds(matrix, self._special)
        quote, delimiter = self._special
        for rows, words in asides:
            quoted[rows[[quote in word or delimiter in word for word in words]]] = True
        return [byte_where(quoted, b'"'), matrix, *asides, byte_where(quoted, b'"')]


def _holds(matrix: Array, some: bytes) -> Array:
    """Return which rows hold any of some bytes."""
    found = np.zeros(matrix.shape, bool)
    for byte in some:
        found |= matrix == byte
    return np.asarray(found.any(axis=1))
