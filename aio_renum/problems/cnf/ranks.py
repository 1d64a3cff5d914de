"""Arithmetic on a batch of ranks of any length, several times faster than with Python's ints.

Ranks that fit a word are a vector of int64. Longer ones are a matrix of int64 with a column for
each rank and a row for each *limb* of 48 bits, the lowest first.
"""

from collections.abc import Iterable

import numpy as np

from ...order.slots import NARROW, Array, divide, to_bytes

_BYTES = 6  # of a limb; few enough that a float can guess a limb of a quotient
_BITS = 8 * _BYTES
_MASK = (1 << _BITS) - 1
_HALF = _BITS // 2
_MOST_LIMBS = 64  # past which a batch is small, and Python divides by a long number as quickly


def from_slots(slots: Array, size: int) -> Array:
    return slots if slots.ndim == 1 else _from_bytes(to_bytes(slots), size)


def from_ints(ranks: Iterable[int], size: int) -> Array:
    if size <= NARROW:
        return np.fromiter(ranks, np.int64)
    length = _BYTES * _limbs(size)
    packed = b"".join([rank.to_bytes(length, "little") for rank in ranks])
    return _from_bytes(np.frombuffer(packed, np.uint8).reshape(-1, length), size)


def to_ints(ranks: Array) -> list[int]:
    """Return long ranks as Python's ints."""
    limbs = np.ascontiguousarray(ranks.T, "<i8").view(f"V{_BYTES},V{8 - _BYTES}")["f0"]
    rows = np.ascontiguousarray(limbs).view(f"V{_BYTES * len(ranks)}").ravel().tolist()
    return [int.from_bytes(row, "little") for row in rows]


def shortened(ranks: Array, size: int) -> Array:
    """Return ranks that are known to be below `size` without the limbs that they do not need."""
    if ranks.ndim == 1:
        return ranks
    return ranks[0] | ranks[1] << _BITS if size <= NARROW else ranks[: _limbs(size)]


def subtract(ranks: Array, amount: int) -> tuple[Array, Array]:
    """Return each rank less `amount`, and which of them were too small for that."""
    if ranks.ndim == 1:
        return ranks - amount, ranks < amount
    limbs = [[amount >> _BITS * limb & _MASK] for limb in range(len(ranks) - 1)]
    difference = _carried(ranks - np.array([*limbs, [amount >> _BITS * len(limbs)]]))
    return difference, difference[-1] < 0


def split(ranks: Array, high: int, low: int) -> tuple[Array, Array]:
    """Return the quotients and remainders by `low` of ranks below `high * low`."""
    if ranks.ndim == 1:
        return divide(ranks, low)
    if low > NARROW and len(ranks) <= _MOST_LIMBS:
        quotient, rest = _divide_by_limbs(ranks, low)
        return shortened(quotient, high), shortened(rest, low)
    if low > NARROW:
        quotients, rests = zip(*(divmod(rank, low) for rank in to_ints(ranks)), strict=True)
        return from_ints(quotients, high), from_ints(rests, low)
    # Long division. Each limb of the quotient is guessed in floats, and may be off by one. The
    # remainder is then still below 2^63 in size, so it comes out exactly although its terms wrap.
    quotient, rest = np.empty_like(ranks), np.zeros_like(ranks[0])
    for limb, guess in zip(ranks[::-1], quotient[::-1], strict=True):
        guess[:] = (rest * float(1 << _BITS) + limb) * (1 / low)
        rest = (rest << _BITS) + limb - guess * low
    excess, rest = divide(rest, low)
    quotient[0] += excess
    return shortened(_carried(quotient), high), rest


def _divide_by_limbs(ranks: Array, divisor: int) -> tuple[Array, Array]:
    """Long division in half limbs, whose products add up within a word. Carries wait to the end.

    Each guess errs on the low side, so only the last remainder needs correcting.
    """
    base, size = 1 << _HALF, -(-divisor.bit_length() // _HALF)
    digits = np.array([[divisor >> _HALF * place & base - 1] for place in range(size)])
    scale = (1 << _HALF * (size - 1)) / divisor
    rest, quotient = np.zeros((2, 2 * len(ranks) + 2, ranks.shape[1]), np.int64)
    rest[:-2:2], rest[1:-2:2] = ranks & base - 1, ranks >> _HALF
    for top in range(2 * len(ranks), size - 2, -1):
        rest[top] += rest[top + 1] << _HALF
        rest[top + 1] = 0
        leading = rest[top] + (rest[top - 1] + rest[top - 2] / base) / base
        place = top + 1 - size
        quotient[place] = np.floor(leading * scale - 0.01)
        rest[place : top + 1] -= digits * quotient[place]
    rest, quotient = _joined(rest[: size + 2 - size % 2]), _joined(quotient)
    less, is_short = subtract(rest, divisor)
    quotient[0] += ~is_short
    return _carried(quotient), np.where(is_short, rest, less)


def _joined(halves: Array) -> Array:
    """Return half limbs of any size and sign as limbs."""
    low, high = halves[::2], halves[1::2]
    limbs = low + ((high & (1 << _HALF) - 1) << _HALF)
    limbs[1:] += high[:-1] >> _HALF
    limbs[-1] += high[-1] >> _HALF << _BITS
    return _carried(limbs)


def _carried(ranks: Array) -> Array:
    """Bring each limb but the highest back into its range, in place."""
    while (carries := ranks[:-1] >> _BITS).any():
        ranks[:-1] &= _MASK
        ranks[1:] += carries
    return ranks


def _from_bytes(rows: Array, size: int) -> Array:
    limbs = _limbs(size)
    padded = np.zeros((len(rows), _BYTES * limbs + 8), np.uint8)
    padded[:, : rows.shape[1]] = rows
    words = np.ndarray((limbs, len(rows)), "<i8", padded, strides=(_BYTES, padded.shape[1]))
    ranks: Array = np.ascontiguousarray(words) & _MASK
    return ranks


def _limbs(size: int) -> int:
    return -(-(size - 1).bit_length() // _BITS)
