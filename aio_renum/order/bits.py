"""All randomness, derived from hashlib so that no library version can change an order."""

import hashlib

import numpy as np

from .slots import NARROW, Array, integers, objects

_CHUNK = 1024  # Bytes that `RandomBits` makes at a time. Changing it changes orders.
_FEW = 24  # Draws, below which a loop is faster than numpy. It decides no order.


def derive(*items: bytes | str | int) -> bytes:
    """Return a 32-byte key that depends on every item."""
    hasher = hashlib.blake2b(digest_size=32)
    for item in items:
        text = hex(item) if isinstance(item, int) else item
        data = text.encode(errors="surrogatepass") if isinstance(text, str) else text
        hasher.update(len(data).to_bytes(8) + data)
    return hasher.digest()


def expand(key: bytes, size: int) -> bytes:
    """Return `size` pseudorandom bytes."""
    return hashlib.shake_128(key).digest(size)


def points_below(key: bytes, bound: int, tries: int) -> Array:
    """Return uniform integers in [0, bound). Each try gives one, with a chance of at least 1/2."""
    bits = max(1, (bound - 1).bit_length())
    if bound <= NARROW:
        words = np.frombuffer(expand(key, 8 * tries), "<u8")
        tried = (words >> np.uint64(64 - bits)).astype(np.int64)
    else:
        size = -(-bits // 8)
        pieces = np.frombuffer(expand(key, size * tries), f"V{size}").tolist()
        tried = objects([int.from_bytes(piece) >> -bits % 8 for piece in pieces])
    below: Array = tried[tried < bound]
    return below


class RandomBits:
    """A reproducible source of uniform integers of any size."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._chunks = 0
        self._buffer = b""
        self._used = 0

    def below(self, bound: int) -> int:
        """Return an exactly uniform integer in [0, bound), by rejection."""
        bits = (bound - 1).bit_length()
        size = (bits + 7) // 8
        while True:
            if self._used + size > len(self._buffer):
                self._refill(size)
            start = self._used
            self._used += size
            value = int.from_bytes(self._buffer[start : self._used]) >> (-bits % 8)
            if value < bound:
                return value

    def below_each(self, bound: int, count: int) -> Array:
        """Return what `below` would give for `bound`, `bound - 1` and so on, `count` times."""
        pieces, now = [integers([], bound)], bound
        while missing := count - (bound - now):
            bits = (now - 1).bit_length()
            # At least these tries are needed, and each of them takes the same number of bits.
            tries = min(missing, now - (1 << bits >> 1))
            if tries < _FEW or now > NARROW:
                stop = now - max(1, tries)
                pieces.append(integers([*map(self.below, range(now, stop, -1))], bound))
                now = stop
                continue
            tried = self._integers(bits, tries)
            accepted = tried <= now - tries
            earlier, late = accepted.cumsum(), 0
            # A try near the bound is accepted only if few enough were accepted before it.
            for at in np.flatnonzero(~accepted & (tried < now)).tolist():
                if tried[at] < now - earlier[at] - late:
                    accepted[at], late = True, late + 1
            pieces.append(tried[accepted])
            now -= len(pieces[-1])
        return np.concatenate(pieces)

    def _integers(self, bits: int, count: int) -> Array:
        """Return the next `count` tries of so many bits."""
        size, pieces = (bits + 7) // 8, []
        wanted = size * count
        while wanted:
            if self._used + size > len(self._buffer):
                self._refill(size)
            length = min(wanted, (len(self._buffer) - self._used) // size * size)
            pieces.append(self._buffer[self._used : self._used + length])
            self._used += length
            wanted -= length
        words = np.ndarray(count, ">u8", b"".join([*pieces, bytes(8)]), strides=size)
        tries: Array = words >> np.uint64(64 - bits)
        return tries.astype(np.int64)

    def _refill(self, size: int) -> None:
        self._buffer = expand(self._key + self._chunks.to_bytes(8), max(size, _CHUNK))
        self._chunks += 1
        self._used = 0
