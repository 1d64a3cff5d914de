"""Turns key columns that must be equal into integer codes, or refuses their types by name.

Columns of one kind are compared by Arrow. Where they spell or type one thing differently, each
distinct cell is read in Python instead.
"""

import json
import re
import uuid
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ...errors import brief, warn
from ...extras import arrow, compute
from ...files.cells import PADDED, PLAIN_INTEGER
from ...files.numbers import ambiguous_mark, is_number, proven_marks, read_number
from ...order.slots import Array
from .dates import DAY, Moment, are_spelt_alike, read_dates, spelling_of
from .key_types import NULL, SAMPLE, advice_on, codes_of, family_of, mismatch, unify
from .near_matches import (
    NULL_WORDS,
    loose_groups,
    odd_spaces_matter,
    warn_of_near_matches,
    warn_of_null_words,
)

_NUMBERS = {"integer", "float", "decimal"}
_MOMENTS = {"date", "timestamp", "instant"}
_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


class Matching(NamedTuple):
    loose: bool = False
    dayfirst: bool | None = None


class Key(NamedTuple):
    """A column that the join compares, with the metadata of its Arrow field."""

    cells: Any
    metadata: Mapping[bytes, bytes]


class KeyEncoder:
    """Gives each cell of some columns a code, so that equal keys share one. NaN counts as NULL."""

    def __init__(self, keys: Mapping[str, Key], matching: Matching) -> None:
        self.notes: set[str] = set()  # what a fingerprint must know of how the keys were read
        self._keys, self._matching = keys, matching
        self._columns = {name: self._plain(key.cells) for name, key in keys.items()}
        self._families = {name: family_of(column.type) for name, column in self._columns.items()}

    def run(self) -> dict[str, Array]:
        if any(column.null_count == len(column) for column in self._columns.values()):
            return {name: np.full(len(column), NULL) for name, column in self._columns.items()}
        families = set(self._families.values())
        try:
            if self._holds_dates():
                return self._by_meaning(self._moments())
            if families == {"text"} or (families == {"integer", "text"} and self._is_plain()):
                return self._by_text()
            self._warn_of_padding()
            is_mixed = "text" in families or {"float", "decimal"} <= families
            if is_mixed and families - {"text"} <= _NUMBERS:
                return self._by_meaning(self._numbers())
            return self._split(codes_of(self._chained(unify(self._columns))))
        except arrow.ArrowException as error:
            raise mismatch(self._columns, f"they cannot be compared exactly ({error})") from None

    def _plain(self, column: Any) -> Any:
        """Return a column without an extension type or NaN. A UUID beside text becomes text."""
        has_text = any(family_of(key.cells.type) == "text" for key in self._keys.values())
        if has_text and getattr(column.type, "extension_name", None) == "arrow.uuid":
            cells = column.cast(column.type.storage_type).to_pylist()
            texts = [cell and str(uuid.UUID(bytes=cell)) for cell in cells]
            return arrow.chunked_array([texts], "string")
        if isinstance(column.type, arrow.BaseExtensionType):
            return column.cast(column.type.storage_type)
        if arrow.types.is_floating(column.type):
            return compute.if_else(compute.is_nan(column), None, column)
        return column

    def _chained(self, columns: Sequence[Any]) -> Any:
        chunks = [chunk for column in columns for chunk in column.chunks]
        return arrow.chunked_array(chunks, columns[0].type)

    def _split(self, codes: Array) -> dict[str, Array]:
        ends = np.cumsum([len(column) for column in self._columns.values()])
        return dict(zip(self._columns, np.split(codes, ends[:-1]), strict=True))

    def _of_family(self, *families: str) -> list[str]:
        return [name for name, family in self._families.items() if family in families]

    def _distinct(self, name: str) -> Any:
        return compute.unique(self._columns[name]).drop_null()

    def _by_meaning(self, meanings: Mapping[str, Sequence[object]]) -> dict[str, Array]:
        """Return the codes, given what each column's distinct cells mean. None joins nothing."""
        numbers: dict[object, int] = {None: NULL}
        codes = {}
        for name, column in self._columns.items():
            own = [numbers.setdefault(meaning, len(numbers) - 1) for meaning in meanings[name]]
            which = compute.index_in(column, self._distinct(name), skip_nulls=True)
            codes[name] = np.array([*own, NULL])[np.asarray(which.fill_null(len(own)))]
        return codes

    # Text

    def _is_plain(self) -> bool:
        """Say whether the text holds integers as they print, and no number spelt another way."""
        for name in self._of_family("text"):
            plain = compute.match_substring_regex(self._columns[name], PLAIN_INTEGER)
            others = compute.unique(self._columns[name].filter(compute.invert(plain)))
            if not compute.any(plain).as_py() or any(map(is_number, others.to_pylist())):
                return False
        return True

    def _by_text(self) -> dict[str, Array]:
        same = len({column.type for column in self._columns.values()}) == 1
        columns = [c if same else c.cast(arrow.large_string()) for c in self._columns.values()]
        encoded = self._chained(columns).dictionary_encode()
        texts = encoded.chunks[-1].dictionary
        indices = arrow.chunked_array([chunk.indices for chunk in encoded.chunks])
        codes = self._split(np.asarray(indices.fill_null(NULL)).astype(np.int64))
        present = {name: np.zeros(len(texts) + 1, bool) for name in codes}
        for name, own in codes.items():
            present[name][own] = True
        present = {name: flags[:-1] for name, flags in present.items()}
        warn_of_null_words(texts, present)
        if not self._matching.loose and np.all(list(present.values())):
            return codes
        if (groups := loose_groups(texts)) is None:
            return codes
        if self._matching.loose:
            if odd_spaces_matter(texts, groups, present):
                self.notes.add("odd spaces")
            return {name: np.append(groups, NULL)[own] for name, own in codes.items()}
        warn_of_near_matches(texts, groups, present)
        return codes

    # Numbers

    def _numbers(self) -> dict[str, list[Decimal | None]]:
        meanings: dict[str, list[Decimal | None]] = {}
        for name in self._of_family(*_NUMBERS):
            if self._families[name] == "float" and self._columns[name].type != arrow.float64():
                raise mismatch(self._columns, "floats of different widths round differently")
            meanings[name] = [Decimal(str(cell)) for cell in self._distinct(name).to_pylist()]
        known = {number for numbers in meanings.values() for number in numbers}
        for name in self._of_family("text"):
            meanings[name] = self._read_numbers(name, known)
            self.notes.add("numbers")
        return meanings

    def _read_numbers(self, name: str, known: set[Decimal | None]) -> list[Decimal | None]:
        """Return the numbers that a column of text spells. `known` has those of the other side."""
        words = [word.strip() for word in self._distinct(name).to_pylist()]
        for word in words:
            if re.fullmatch(r"[-+]?0[0-9]+(\.[0-9]*)?", word):
                raise mismatch(self._columns, f"{name} holds {brief(word)}, which stays text")
        decimal, grouping = proven_marks(words)
        marks = decimal | {"." if mark == "," else "," for mark in grouping}
        doubtful = [word for word in words if ambiguous_mark(word)]
        if not marks:  # the other side may rule out one of the two readings
            marks = {m for m in ".," if any(read_number(word, m) in known for word in doubtful)}
        if len(marks) > 1:
            example = next(word for word in (*doubtful, *words) if "," in word or "." in word)
            cause = f"{brief(example)}, whose mark could stand for thousands or decimals"
            advice = "give decimal= to read_table (--decimal), or drop the marks"
            raise mismatch(self._columns, f"{name} holds {cause}", advice)
        numbers = [read_number(word, min(marks, default=".")) for word in words]
        if all(number is None for number in numbers):
            raise mismatch(self._columns, f"{name} holds no number", advice_on(words))
        numeric = [word for word, number in zip(words, numbers, strict=True) if number is not None]
        if len({len(word.partition(".")[2]) for word in numeric if "." in word}) > 1:
            self._warn_if_padded(name, numeric)
        return numbers

    def _warn_of_padding(self) -> None:
        for name, key in self._keys.items():
            if PADDED in key.metadata and self._families[name] == "float":
                self._warn_if_padded(name, json.loads(key.metadata[PADDED]))

    def _warn_if_padded(self, name: str, words: Sequence[str]) -> None:
        """Warn where 3.10 would join 3.1. The `words` of the column differ in their decimals."""
        padded = [word for word in words if re.fullmatch(r"-?[0-9]+\.0*[1-9][0-9]*0", word)]
        for other in self._of_family("float"):
            if other == name:
                continue
            theirs = json.loads(self._keys[other].metadata.get(PADDED, "[]"))
            numbers = arrow.array(map(float, padded), "float64")
            found = compute.is_in(numbers, self._distinct(other).cast("float64")).to_pylist()
            for word, matches in zip(padded, found, strict=True):
                if matches and word not in theirs:
                    warn(
                        f"{word} of {name} joins {float(word)} of {other}, as they are one number; "
                        "if they are versions or codes, give both columns as text"
                    )
                    return

    # Dates

    def _holds_dates(self) -> bool:
        """Say whether the columns are dates that they spell or type differently."""
        families = set(self._families.values())
        has_one_type = len(families) == 1 and "text" not in families
        if has_one_type or not families <= {*_MOMENTS, "text", "integer"}:
            return False
        samples = []
        for name in self._of_family("text", "integer"):
            column = self._columns[name]
            cells = column.take(np.arange(0, len(column), -(-len(column) // SAMPLE))).drop_null()
            words = {str(cell) for cell in (cells or column.drop_null()[:SAMPLE]).to_pylist()}
            words.difference_update(NULL_WORDS)
            samples.append(list(filter(None, map(spelling_of, words))))
            if 2 * len(samples[-1]) <= len(words):
                return False
        if families & _MOMENTS:
            return True
        first, *others = self._columns.values()
        return not are_spelt_alike(samples) and not all(other.equals(first) for other in others)

    def _moments(self) -> dict[str, list[object]]:
        moments = {name: self._read_moments(name) for name in self._columns}
        known = {name: [m for m in own if isinstance(m, Moment)] for name, own in moments.items()}
        zoned = {moment.offset is not None for own in known.values() for moment in own}
        has_times = any(moment.nanoseconds % DAY for own in known.values() for moment in own)
        by_clock = len(zoned) > 1  # if only some have a time zone, whole days match without it
        if by_clock and (has_times or not self._of_family("date", "text", "integer")):
            raise mismatch(self._columns, "only one has a time zone")
        for name in self._of_family("timestamp") if self._of_family("date") else ():
            if all(moment.nanoseconds % DAY for moment in known[name]):
                raise mismatch(self._columns, f"{name} has times of day, so it equals no date")
        self.notes.add(f"dates, dayfirst {self._matching.dayfirst}")

        def meaning(moment: object) -> object:
            if not isinstance(moment, Moment):
                return moment
            return moment.nanoseconds - (0 if by_clock else moment.offset or 0)

        return {name: list(map(meaning, own)) for name, own in moments.items()}

    def _read_moments(self, name: str) -> list[object]:
        """Return what each distinct cell stands for. Text that is no date stands for itself."""
        distinct, family = self._distinct(name), self._families[name]
        if family == "date":
            return [Moment(n * 10**6) for n in distinct.cast("date64").cast("int64").to_pylist()]
        if family in _MOMENTS:
            unit, offset = _NANOSECONDS[distinct.type.unit], 0 if family == "instant" else None
            return [Moment(n * unit, offset) for n in distinct.cast("int64").to_pylist()]
        words = list(map(str, distinct.to_pylist()))
        moments = read_dates(name, list(map(spelling_of, words)), self._matching.dayfirst)
        if strays := [word for word, moment in zip(words, moments, strict=True) if moment is None]:
            warn(
                f"{name} holds dates, and also {brief(strays[0])}, which joins only the same text; "
                "if it stands for a missing value, give it as null= to read_table (--null)"
            )
        return [moment or word for word, moment in zip(words, moments, strict=True)]
