"""Keyed permutations of [0, M), for any M: the whole state of a `keyed` run is one position.

They are pseudorandom, and not for secrets.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from .bits import expand
from .slots import LIMB, NARROW, Array, to_ranks

Permutation = Callable[[Array], Array]

# A Feistel network over a few bits is visibly biased, so up to this many slots are truly shuffled.
# Changing any constant here but _FEW_POSITIONS changes orders.
SHUFFLE_LIMIT = 1 << 14
# The top digit is reduced from a 32-bit hash, which stays nearly uniform up to this width.
_TOP_BITS = 24
_SWEEPS = 4  # how often the rounds go through all the digits
# Networks that have fewer positions than this are quicker if they run together.
_FEW_POSITIONS = 2048

_U32 = np.uint32
_MULTIPLIERS = _U32(0x9E3779B1), _U32(0x85EBCA6B)


def keyed_permutation(size: int, key: bytes) -> Permutation:
    """Return the function from int64 positions to slots."""
    if size > SHUFFLE_LIMIT:
        return Feistel(size, key)
    return np.frombuffer(expand(key, 8 * size), "<u8").argsort(kind="stable").take


def permute_each(permutations: Sequence[Permutation], positions: Sequence[Array]) -> list[Array]:
    """Return the slots that each permutation gives for its own positions."""
    alike = {
        number: network
        for number, network in enumerate(permutations)
        if isinstance(network, Feistel)
        and len(network.keys) == _SWEEPS
        and len(positions[number]) < _FEW_POSITIONS
    }
    numbers = sorted(alike, key=lambda number: -len(alike[number].shifts))
    slots = {}
    if len(numbers) > 2:
        together = _together([alike[n] for n in numbers], [positions[n] for n in numbers])
        slots = dict(zip(numbers, together, strict=True))
    return [
        slots[number] if number in slots else permute(own)
        for number, (permute, own) in enumerate(zip(permutations, positions, strict=True))
    ]


class Feistel:
    """A Feistel network over a domain that is barely larger than M.

    A number is a top digit of any radix and some low bits, so that few results fall past M.
    Those few are enciphered again (cycle walking). Each round changes one digit by a function of
    others, so the whole is a bijection at any width. A slot costs O(log M).
    """

    def __init__(self, size: int, key: bytes) -> None:
        bits = (size - 1).bit_length()
        self._size = size
        self.low_bits = bits - min(_TOP_BITS, (bits + 1) // 2)
        self.radix = _U32(((size - 1) >> self.low_bits) + 1)
        self._limbs = -(-bits // LIMB)
        # By how many bits each limb of the low bits falls short of a whole one.
        starts = range(0, self.low_bits, LIMB)
        self.shifts = np.array([max(0, start + LIMB - self.low_bits) for start in starts], _U32)
        sweeps = _SWEEPS if bits > 20 else 6  # narrow digits collide more often, so they mix slower
        keys = np.frombuffer(expand(key, 4 * sweeps * (len(self.shifts) + 1)), "<u4")
        self.keys = keys.reshape(sweeps, -1)

    def __call__(self, positions: Array) -> Array:
        top, low = _split(positions, self.low_bits, len(self.shifts))
        _encipher(top, low, self.radix, self.shifts, self.keys)
        return self.walk_in(top, low)

    def walk_in(self, top: Array, low: Array) -> Array:
        """Return enciphered digits as slots, enciphering again those that fall past M."""
        slots = self._join(top, low)
        outside = self._outside(top, slots)
        while len(outside):
            again_top, again_low = top[outside], low[:, outside]
            _encipher(again_top, again_low, self.radix, self.shifts, self.keys)
            top[outside], low[:, outside] = again_top, again_low
            slots[..., outside] = again = self._join(again_top, again_low)
            outside = outside[self._outside(again_top, again)]
        return slots

    def _join(self, top: Array, low: Array) -> Array:
        if self._size <= NARROW:
            slots = top.astype(np.int64) << self.low_bits
            slots |= low[0]
            if len(low) > 1:
                slots |= low[1].astype(np.int64) << LIMB
            return slots
        limbs = np.zeros((self._limbs + 1, len(top)), _U32)
        limbs[: len(low)] = low
        index, shift = divmod(self.low_bits, LIMB)
        shifted = top.astype(np.int64) << shift
        limbs[index] |= shifted.astype(_U32)
        limbs[index + 1] = shifted >> LIMB
        return limbs[:-1]

    def _outside(self, top: Array, slots: Array) -> Array:
        suspects: Array = (top == self.radix - 1).nonzero()[0]
        if len(suspects):
            suspects = suspects[to_ranks(slots[..., suspects]) >= self._size]
        return suspects


def _together(networks: Sequence[Feistel], positions: Sequence[Array]) -> list[Array]:
    """Run networks of equally many sweeps, the widest first, with a key for each position.

    A round on a few positions costs only the calls to numpy, and this shares those.
    """
    counts = np.array([len(own) for own in positions])
    widths = np.array([len(network.shifts) for network in networks])
    keys = np.zeros((_SWEEPS, widths[0] + 1, len(networks)), _U32)
    shifts = np.zeros((widths[0], len(networks)), _U32)
    for number, (network, width) in enumerate(zip(networks, widths.tolist(), strict=True)):
        keys[:, : width + 1, number], shifts[:width, number] = network.keys, network.shifts
    # How many positions each network brings to each round. The first round is the top digit's.
    rounds = [counts[widths >= limbs] for limbs in range(widths[0] + 1)]

    def spread(table: Array, rounds: list[Array]) -> Iterable[Array]:
        return (row[: len(own)].repeat(own) for row, own in zip(table, rounds, strict=True))

    low_bits = np.repeat([network.low_bits for network in networks], counts)
    top, low = _split(np.concatenate(positions), low_bits, widths[0])
    _encipher(
        top,
        [limb[: own.sum()] for limb, own in zip(low, rounds[1:], strict=True)],
        np.repeat([network.radix for network in networks], counts),
        list(spread(shifts, rounds[1:])),
        (spread(sweep, rounds) for sweep in keys),
    )
    bounds = pairwise([0, *accumulate(counts.tolist())])
    return [
        network.walk_in(top[start:stop], low[: len(network.shifts), start:stop])
        for network, (start, stop) in zip(networks, bounds, strict=True)
    ]


def _split(positions: Array, low_bits: Any, limbs: int) -> tuple[Array, Array]:
    """Return the top digits, and the limbs of the low bits."""
    low_bits = np.minimum(low_bits, 63)
    top = positions >> low_bits
    rest = positions - (top << low_bits)
    low = np.zeros((limbs, len(positions)), _U32)
    low[0], low[1:2] = rest, rest >> LIMB
    return top.astype(_U32), low


def _encipher(
    top: Array, low: Iterable[Array], radix: Any, shifts: Iterable[Any], sweeps: Iterable[Any]
) -> None:
    """Run the rounds in place. A limb may be short, if only the first numbers have it."""
    for keys in map(iter, sweeps):
        state = _mix(top ^ next(keys))
        for index, (limb, shift, key) in enumerate(zip(low, shifts, keys, strict=True)):
            own = state[: len(limb)]
            limb ^= own >> shift
            # The first hash saw the top digit, which must not feed its own update.
            _mix(np.bitwise_xor(own + limb if index else limb, key, out=own))
        state >>= _U32(1)
        state += top
        np.subtract(state, state // radix * radix, out=top)


def _mix(x: Array) -> Array:
    """Scramble 32-bit words in place."""
    x *= _MULTIPLIERS[0]
    x ^= x >> _U32(15)
    x *= _MULTIPLIERS[1]
    x ^= x >> _U32(16)
    return x
