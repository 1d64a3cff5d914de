"""Keyed permutations of [0, M), for any M: the whole state of a `keyed` run is one position.

They are pseudorandom, and not for secrets.
"""

from collections.abc import Callable

import numpy as np

from .bits import expand
from .slots import LIMB, NARROW, Array, to_ranks

Permutation = Callable[[Array], Array]

# A Feistel network over a few bits is visibly biased, so up to here the slots are truly shuffled.
SHUFFLE_LIMIT = 1 << 14
# The top digit is reduced from a 32-bit hash, which stays nearly uniform up to this width.
_TOP_BITS = 24

_U32 = np.uint32
_MULTIPLIERS = _U32(0x9E3779B1), _U32(0x85EBCA6B)


def keyed_permutation(size: int, key: bytes) -> Permutation:
    """Return the function from int64 positions to slots."""
    if size > SHUFFLE_LIMIT:
        return Feistel(size, key)
    return np.frombuffer(expand(key, 8 * size), "<u8").argsort(kind="stable").take


class Feistel:
    """A Feistel network over a domain that is barely larger than M.

    A number is a top digit of any radix and some low bits, so that few results fall past M.
    Those are enciphered again (cycle walking). Each round changes one digit by a function of
    others, so the whole is a bijection at any width. A slot costs O(log M).
    """

    def __init__(self, size: int, key: bytes) -> None:
        bits = (size - 1).bit_length()
        self._size = size
        self._low_bits = bits - min(_TOP_BITS, (bits + 1) // 2)
        self._radix = ((size - 1) >> self._low_bits) + 1
        self._limbs = -(-bits // LIMB)
        self._widths = [min(LIMB, self._low_bits - at) for at in range(0, self._low_bits, LIMB)]
        sweeps = 4 if bits > 20 else 6  # narrow digits collide more often, so they mix slower
        keys = np.frombuffer(expand(key, 4 * sweeps * (len(self._widths) + 1)), "<u4")
        self._keys = keys.reshape(sweeps, -1)

    def __call__(self, positions: Array) -> Array:
        top, low = self._split(positions)
        self._encipher(top, low)
        slots = self._join(top, low)
        outside = self._outside(top, slots)
        while len(outside):
            again_top, again_low = top[outside], low[:, outside]
            self._encipher(again_top, again_low)
            top[outside], low[:, outside] = again_top, again_low
            slots[..., outside] = again = self._join(again_top, again_low)
            outside = outside[self._outside(again_top, again)]
        return slots

    def _encipher(self, top: Array, low: Array) -> None:
        radix = _U32(self._radix)
        for keys in self._keys:
            state = _mix(top ^ keys[0])
            for index, (limb, width) in enumerate(zip(low, self._widths, strict=True)):
                limb ^= state >> _U32(LIMB - width)
                # The first hash saw the top digit, which must not feed its own update.
                state = _mix((state + limb if index else limb) ^ keys[index + 1])
            state >>= _U32(1)
            state += top
            np.subtract(state, state // radix * radix, out=top)

    def _split(self, positions: Array) -> tuple[Array, Array]:
        low = np.zeros((len(self._widths), len(positions)), _U32)
        for index, width in enumerate(self._widths[:2]):
            low[index] = (positions >> (LIMB * index)) & ((1 << width) - 1)
        return (positions >> min(self._low_bits, 63)).astype(_U32), low

    def _join(self, top: Array, low: Array) -> Array:
        if self._size <= NARROW:
            slots = top.astype(np.int64) << self._low_bits
            slots |= low[0]
            if len(low) > 1:
                slots |= low[1].astype(np.int64) << LIMB
            return slots
        limbs = np.zeros((self._limbs + 1, len(top)), _U32)
        limbs[: len(low)] = low
        index, shift = divmod(self._low_bits, LIMB)
        shifted = top.astype(np.int64) << shift
        limbs[index] |= shifted.astype(_U32)
        limbs[index + 1] = shifted >> LIMB
        return limbs[:-1]

    def _outside(self, top: Array, slots: Array) -> Array:
        suspects = np.flatnonzero(top == self._radix - 1)
        outside: Array = suspects[to_ranks(slots[..., suspects]) >= self._size]
        return outside


def _mix(x: Array) -> Array:
    """Scramble 32-bit words in place."""
    x *= _MULTIPLIERS[0]
    x ^= x >> _U32(15)
    x *= _MULTIPLIERS[1]
    x ^= x >> _U32(16)
    return x
