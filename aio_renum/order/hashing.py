"""Random numbers that are functions of a position, so that any of them can be made on its own."""

import numpy as np

from .bits import expand
from .slots import LIMB, NARROW, Array, to_ranks

_U64 = np.uint64


def seed_of(key: bytes) -> Array:
    return np.frombuffer(expand(key, 8), "<u8")


def hashed(seeds: Array, numbers: Array) -> Array:
    """Return output number n of the generator SplitMix64, for each n and its seed."""
    mixed: Array = seeds + (numbers.astype(_U64) + _U64(1)) * _U64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> _U64(30)
    mixed *= _U64(0xBF58476D1CE4E5B9)
    mixed ^= mixed >> _U64(27)
    mixed *= _U64(0x94D049BB133111EB)
    mixed ^= mixed >> _U64(31)
    return mixed


def uniform_slots(seeds: Array, size: int) -> Array:
    """Return a slot below `size` for each seed. One that falls beyond is drawn again."""
    bits = max(1, (size - 1).bit_length())
    if size <= NARROW:
        slots: Array = (seeds >> _U64(64 - bits)).view(np.int64)
        outside = np.flatnonzero(slots >= size)
    else:
        limbs = -(-bits // LIMB)
        slots = hashed(seeds, np.arange(1, limbs + 1)[:, None]).astype(np.uint32)
        slots[-1] >>= np.uint32(-bits % LIMB)
        suspects = np.flatnonzero(slots[-1] >= (size - 1) >> LIMB * (limbs - 1))
        outside = suspects[to_ranks(slots[:, suspects]) >= size]
    if len(outside):
        slots[..., outside] = uniform_slots(hashed(seeds[outside], np.zeros(1, np.int64)), size)
    return slots
