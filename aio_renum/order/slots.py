"""Slots: M places, of which each solution owns exactly one and the rest are holes.

Walking a random permutation of the slots and skipping the holes gives the solutions in an order
that is exactly as uniform as the permutation.

A batch of slots is *narrow*, a vector of int64, when M is at most NARROW. Otherwise it is *wide*:
a uint32 matrix with a column for each slot, least significant limb first.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

NARROW = 1 << 62  # Changing it changes orders.
LIMB = 32  # the bits in each row of a wide batch


class Found(NamedTuple):
    """The solutions in a batch of slots."""

    hits: Array  # which of the slots hold one, ascending
    rows: Array  # the solutions, in the problem's compact form
    rough: int = 0  # how many of them showed that an estimate was out of bounds


class Space(ABC):
    """A problem laid out in slots."""

    size: int
    # The most slots that one call should take, so that its arrays stay small.
    batch: int = 1 << 15

    @abstractmethod
    def locate(self, slots: Array) -> Found:
        """Return the solutions that own these slots."""


class Relabelled(Space):
    """Another space's slots, whose rows a function turns into others."""

    def __init__(self, space: Space, relabel: Callable[[Array], Array]) -> None:
        self._space, self._relabel = space, relabel
        self.size, self.batch = space.size, space.batch

    def locate(self, slots: Array) -> Found:
        found = self._space.locate(slots)
        return found._replace(rows=self._relabel(found.rows))


def batch_for(row_bytes: int) -> int:
    """Return a batch size for a space that needs about `row_bytes` to work on one slot."""
    return max(1, min(Space.batch, (1 << 24) // max(1, row_bytes)))


def no_holes(rows: Array) -> Found:
    return Found(np.arange(len(rows)), rows)


def drop_holes(solved: Array, rows: Array) -> Found:
    """Keep the rows where the mask `solved` is set."""
    if solved.all():
        return no_holes(np.ascontiguousarray(rows))
    hits = np.flatnonzero(solved)
    return Found(hits, rows.take(hits, axis=0))


def put_rows(target: Array, places: Array | slice, rows: Array) -> None:
    """Do `target[places] = rows`. numpy copies a row many times as fast if it is one item."""
    arrays = target, rows
    if target.dtype == rows.dtype and all(map(_is_solid, arrays)):
        target, rows = (array.view(f"V{rows[:1].nbytes}").reshape(-1) for array in arrays)
    target[places] = rows


def _is_solid(rows: Array) -> bool:
    """Say whether each row is one run of bytes, of several numbers."""
    is_compound = rows.ndim == 2 or (rows.ndim == 1 and rows.dtype.names is not None)
    first = rows[:1]
    return (
        is_compound and not rows.dtype.hasobject and first.nbytes > 0 and first.flags.c_contiguous
    )


def contiguous(rows: Array) -> Array:
    """Like `np.ascontiguousarray`, and quicker for rows that were a field of wider ones."""
    if rows.flags.c_contiguous:
        return rows
    put_rows(copy := np.empty(rows.shape, rows.dtype), slice(None), rows)
    return copy


def objects(values: Sequence[Any]) -> Array:
    """Return a vector of Python objects, even if they are sequences themselves."""
    return np.fromiter(values, dtype=object, count=len(values))


def integers(values: Sequence[int], bound: int) -> Array:
    """Return int64 if `bound` allows it, and otherwise Python ints."""
    return np.array(values, dtype=np.int64) if bound <= NARROW else objects(values)


def to_slots(values: Sequence[int], size: int) -> Array:
    """Return Python ints as a batch of slots of a space of `size`."""
    if size <= NARROW:
        return np.array(values, dtype=np.int64)
    limbs = -(-(size - 1).bit_length() // LIMB)
    packed = b"".join(value.to_bytes(4 * limbs, "little") for value in values)
    return np.frombuffer(packed, "<u4").reshape(-1, limbs).T.copy()


def to_bytes(slots: Array) -> Array:
    """Return each slot as a row of bytes, least significant first."""
    if slots.ndim == 1:
        return slots.astype("<i8").view(np.uint8).reshape(-1, 8)
    return np.ascontiguousarray(slots.T, dtype="<u4").view(np.uint8)


def to_ranks(slots: Array) -> Array:
    """Return slots as a vector to do arithmetic on: int64 if narrow, Python ints if wide."""
    if slots.ndim == 1:
        return slots
    rows = to_bytes(slots)
    packed = rows.view(f"V{rows.shape[1]}").ravel().tolist()
    return objects([int.from_bytes(row, "little") for row in packed])


def divide(ranks: Array, divisor: Any) -> tuple[Array, Array]:
    """Return quotients and remainders. Unlike `np.divmod`, this takes Python ints too."""
    quotient = ranks // divisor
    return quotient, ranks - quotient * divisor


def from_ranks(ranks: Array, size: int) -> Array:
    """Return a vector of integers as a batch of slots of a space of `size`."""
    return ranks.astype(np.int64) if size <= NARROW else to_slots(ranks.tolist(), size)


def distinct(numbers: Array) -> Array:
    """Like `np.unique`, whose first call imports numpy's masked arrays, which takes 6 ms."""
    ordered = np.sort(numbers)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def by_number(numbers: Array) -> Iterator[tuple[int, Array]]:
    """Yield each number that occurs, and where it does."""
    if numbers.itemsize > 2 and len(numbers) and numbers.min() >= 0 and numbers.max() < 1 << 16:
        numbers = numbers.astype(np.uint16)  # which numpy sorts by radix
    order = numbers.argsort(kind="stable")
    ordered = numbers.take(order)
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))[: len(order)]
    yield from zip(ordered.take(starts).tolist(), np.split(order, starts[1:]), strict=False)
