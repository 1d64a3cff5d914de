"""The type of a column of text, in Arrow. It is numeric only if reading it so loses nothing.

A column arrives in pieces, and each is converted at once, so that its text need not be kept. Plain
numbers are recognised from their bytes, and only the odd ones meet a regular expression.
"""

import contextlib
import json
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..extras import arrow, compute
from ..order.slots import Array

PLAIN_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_DECIMAL = r"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+][0-9]{1,2})?$"
_TOO_PRECISE = r"^-?[0.]*[1-9](\.?[0-9]){16}[0-9.]*[1-9]"  # more than 17 significant digits
_THOUSANDS = r"^-?([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3})$"
# The key of a field's metadata that lists numbers such as 3.10, if others have fewer decimals.
PADDED = b"aio-renum: padded"
_MOST_PADDED = 100  # numbers in that list
_MINUS, _ZERO = b"-0"


class Marks(NamedTuple):
    nulls: Sequence[str] = ("",)
    decimal: str | None = "."  # the decimal mark, or None if it may be either


class _Bytes:
    """The bytes of an array of text, with the place of each cell that is not NULL."""

    def __init__(self, cells: Any) -> None:
        _, offsets, data = cells.buffers()
        bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
        self.data = np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]]
        self.starts, self.lengths = bounds[:-1] - bounds[0], np.diff(bounds)

    def at(self, index: Array | int) -> Array:
        """Return one byte of each cell. Past a cell's end it is another cell's."""
        codes: Array = self.data.take(self.starts + index, mode="clip")
        return codes

    @property
    def last(self) -> Array:
        return self.at(self.lengths - 1)


def _is_digit(codes: Array) -> Array:
    digits: Array = codes - np.uint8(_ZERO) < 10
    return digits


def _count_matches(cells: Any, pattern: str) -> int:
    return int(compute.match_substring_regex(cells, pattern).true_count)


def _trimmed(cells: Any) -> Any:
    """Strip the cells of spaces, unless they all start and end with visible ASCII."""
    spelt = _Bytes(cells)
    if not len(spelt.data) or (np.append(spelt.at(0), spelt.last) - np.uint8(33) < 95).all():
        return cells
    return compute.utf8_trim_whitespace(cells)


def is_blank(cells: Any) -> Array:
    blank: Array = _Bytes(_trimmed(cells)).lengths == 0
    return blank


class Column:
    """Collects a column's pieces, as numbers while it can.

    If the column turns out to be text after all, `finish` returns None. Its pieces must then be
    given again, to a column with `keeps_text`.
    """

    def __init__(self, given: Marks, keeps_text: bool = False) -> None:
        self._nulls = given.nulls
        self._is_text = keeps_text
        self._needs_text = self.could_be_thousands = False
        self._pieces: list[Any] = []
        self._kept = 0  # the bytes of the pieces
        self._spellings: list[Array] = []  # for each number, what tells its spellings apart
        self._mark: str | None = given.decimal
        self._has_clear_mark = given.decimal is not None
        self._has_long_integer = False
        self._decimals: set[int] = set()  # how many decimals the first numbers have
        self._padded: set[str] = set()

    def add(self, cells: Any) -> int:
        """Add a piece, and return the bytes that are kept for it."""
        if self._needs_text:
            return 0
        bare = _trimmed(cells)
        absent = _Bytes(bare).lengths == 0
        if len(self._nulls) > 1:
            marks = arrow.array(self._nulls, bare.type)
            absent = compute.is_in(bare, marks).to_numpy(zero_copy_only=False)
        has_nulls, numbers = absent.any(), None
        if not self._is_text:
            numbers = self._numbers(bare.filter(~absent) if has_nulls else bare)
        if numbers is not None:
            piece = arrow.array(numbers)
            if has_nulls:
                piece = piece.take(arrow.array(np.cumsum(~absent) - 1, mask=absent))
        elif self._pieces and not self._is_text:
            self._needs_text, self._pieces, self._spellings, self._kept = True, [], [], 0
            return 0
        else:
            self._is_text, piece = True, cells
            if has_nulls:
                piece = cells.take(arrow.array(np.arange(len(cells)), mask=absent))
        self._pieces.append(piece)
        size = int(piece.nbytes)
        self._kept += size
        return size if self._is_text else size + 2 * len(cells)  # with their spellings

    @property
    def finishing_bytes(self) -> int:
        """The memory that `finish` takes for a moment: one copy, and for floats one to compare."""
        has_floats = self._pieces and self._pieces[-1].type == arrow.float64()
        return self._kept * (2 if has_floats else 1)

    def finish(self) -> Any | None:
        pieces, self._pieces = self._pieces, []
        if self._needs_text:
            return None
        if self._is_text or all(piece.null_count == len(piece) for piece in pieces):
            pieces = [piece.cast(arrow.string()) for piece in pieces]
            return arrow.chunked_array(pieces, arrow.string()).combine_chunks()
        if all(piece.type == arrow.int64() for piece in pieces):
            return arrow.concat_arrays(pieces)
        self.could_be_thousands = self._mark == "." and not self._has_clear_mark
        if self._has_long_integer or (self._mark and not self._has_clear_mark):
            return None
        floats = arrow.concat_arrays([piece.cast(arrow.float64()) for piece in pieces])
        del pieces
        return None if self._merges(np.asarray(floats.drop_null())) else floats

    @property
    def metadata(self) -> dict[bytes, str] | None:
        uneven = self._padded and len(self._decimals) > 1
        return {PADDED: json.dumps(sorted(self._padded))} if uneven else None

    def _numbers(self, cells: Any) -> Array | None:
        """Return the cells as integers or floats, or None if one of them is no plain number."""
        if not len(cells):
            return np.zeros(0, np.int64)
        spelt = _Bytes(cells)
        signs = (spelt.at(0) == _MINUS).astype(np.int32)
        if not (spelt.lengths.all() and _is_digit(first := spelt.at(signs)).all()):
            return None
        others = len(spelt.data) - np.count_nonzero(_is_digit(spelt.data)) - np.count_nonzero(signs)
        digits = spelt.lengths - signs
        if ((first == _ZERO) & (digits > 1) & _is_digit(spelt.at(signs + 1))).any():
            return None
        numbers = None
        with contextlib.suppress(arrow.ArrowInvalid):  # too long for 64 bits, or no number
            if others or ((first == _ZERO) & (signs > 0)).any():
                numbers = self._floats(cells, spelt, digits, first == _ZERO)
            else:
                numbers = np.asarray(cells.cast(arrow.int64()))
                self._has_long_integer |= bool(digits.max() > 15)
        if numbers is not None:
            # Equal floats that agree in length and in their last two bytes are spelt alike.
            before_last = spelt.at(spelt.lengths - 2) * (spelt.lengths > 1)
            self._spellings.append(
                spelt.lengths.astype(np.uint16) << 8 | (spelt.last & 15) << 4 | before_last & 15
            )
        return numbers

    def _floats(self, cells: Any, spelt: _Bytes, digits: Array, is_small: Array) -> Array | None:
        marks = [mark for mark in ".," if (spelt.data == ord(mark)).any()]
        self._mark = self._mark or next(iter(marks), None)
        if any(mark != self._mark for mark in marks):
            return None
        if marks == [","]:
            spelt = _Bytes(cells := compute.replace_substring(cells, ",", "."))
        floats = np.asarray(cells.cast(arrow.float64()))
        last, sizes = spelt.last, np.abs(floats)
        zeros = np.where(is_small, 1 + (sizes < 0.1) + (sizes < 0.01), 0)  # leading, at least
        odd = (digits - zeros > 18) | (sizes >= 1e14) | ~_is_digit(last)
        odd[spelt.starts.searchsorted(np.flatnonzero(spelt.data > ord("9")), "right") - 1] = True
        if odd.any() and _count_matches(cells.filter(odd), _DECIMAL) < odd.sum():
            return None
        if odd.any() and _count_matches(cells.filter(odd), _TOO_PRECISE):
            return None
        if not self._has_clear_mark and marks:
            self._has_clear_mark = _count_matches(cells, _THOUSANDS) < len(cells)
        if not self._decimals and marks:
            self._note_padding(cells[:4096].to_pylist())
        return floats

    def _note_padding(self, words: list[str]) -> None:
        fractions = {word: word.partition(".")[2] for word in words}
        self._decimals = {len(fraction) for fraction in fractions.values() if fraction.isdigit()}
        padded = (w for w, f in fractions.items() if f.isdigit() and int(f[-99:]) and w[-1] == "0")
        self._padded = set(islice(padded, _MOST_PADDED))

    def _merges(self, floats: Array) -> bool:
        """Say whether different cells are one float, as the versions 1.1 and 1.10 would be."""

        def distinct(keys: Array) -> int:
            keys.sort()
            return int(np.count_nonzero(keys[1:] != keys[:-1]))

        if (values := distinct(floats.view(np.uint64).copy())) == len(floats) - 1:
            return False
        keys = np.concatenate(self._spellings).astype(np.uint64)
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys += floats.view(np.uint64)
        return distinct(keys) > values
