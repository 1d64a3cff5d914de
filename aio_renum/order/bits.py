"""All randomness, derived from hashlib so that no library version can change an order."""

import hashlib

_CHUNK = 1024


def derive(*parts: bytes | str | int) -> bytes:
    """Return a 32-byte key that depends on every part."""
    hasher = hashlib.blake2b(digest_size=32)
    for part in parts:
        if isinstance(part, int):
            part = hex(part)
        if isinstance(part, str):
            part = part.encode(errors="surrogatepass")
        hasher.update(len(part).to_bytes(8) + part)
    return hasher.digest()


def expand(key: bytes, size: int) -> bytes:
    """Return `size` pseudorandom bytes."""
    return hashlib.shake_128(key).digest(size)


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
                self._buffer = expand(self._key + self._chunks.to_bytes(8), max(size, _CHUNK))
                self._chunks += 1
                self._used = 0
            start = self._used
            self._used += size
            value = int.from_bytes(self._buffer[start : self._used]) >> (-bits % 8)
            if value < bound:
                return value
