"""A running digest of a sequence of trials, by which a replay is known to be the same.

Each trial has a *mark*, a number below a Mersenne prime. The digest is the polynomial with those
coefficients. Marks and digests go into checkpoints and to workers, so their formulas never change.
"""

from functools import cache
from operator import lshift

import numpy as np

from .slots import Array

MODULUS = (1 << 61) - 1
_MULTIPLIER = 0x1F3D5B79A1C3E5F7
_LIMB_BITS = 21  # the products of three limbs of this width add up within a word
_SHIFTS = np.arange(0, 63, _LIMB_BITS)[:, None]
_PRODUCT_SHIFTS = (_SHIFTS + _SHIFTS.T).ravel().tolist()
_STRETCH = 1 << 10  # Marks that numpy sums in one go. It changes no digest.


def mark(low: int, width: int) -> int:
    """Return the mark of the trial that banned `width` from `low`."""
    return (low * _MULTIPLIER + width) % MODULUS


def slot_marks(slots: Array) -> Array:
    """Return `mark(slot, 1)` for each of some narrow slots, without leaving 64 bits."""
    high, low = (half.astype(np.uint64) for half in np.divmod(slots % MODULUS, 1 << 31))
    times_high, times_low = divmod(_MULTIPLIER, 1 << 31)
    middle = high * times_low + low * times_high
    # 2^61 is 1 under this modulus, so whatever passes it comes round to the bottom.
    wrapped = 2 * high * times_high + (middle >> 30) + ((middle & (1 << 30) - 1) << 31)
    marks: Array = ((wrapped + low * times_low + 1) % MODULUS).astype(np.int64)
    return marks


def extend_digest(digest: int, marks: Array) -> int:
    """Return the digest of a sequence of trials after some more."""
    if len(marks) < 128:
        for value in marks.tolist():
            digest = (digest * _MULTIPLIER + value + 1) % MODULUS
        return digest
    terms = np.pad(marks + 1, (-len(marks) % _STRETCH, 0))  # leading zeros add nothing
    sums = np.einsum("isk,jk->sij", _limbs(terms).reshape(3, -1, _STRETCH), _powers())
    added, leap = 0, pow(_MULTIPLIER, _STRETCH, MODULUS)
    for products in sums.reshape(len(sums), -1).tolist():
        added = (added * leap + sum(map(lshift, products, _PRODUCT_SHIFTS))) % MODULUS
    return (digest * pow(_MULTIPLIER, len(marks), MODULUS) + added) % MODULUS


def _limbs(values: Array) -> Array:
    limbs: Array = values >> _SHIFTS & ((1 << _LIMB_BITS) - 1)
    return limbs


@cache
def _powers() -> Array:
    """Return the limbs of the multiplier's powers, down to the zeroth."""
    powers = [1]
    while len(powers) < _STRETCH:
        powers.append(powers[-1] * _MULTIPLIER % MODULUS)
    return _limbs(np.array(powers[::-1]))
