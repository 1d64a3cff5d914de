"""Strings as UTF-8, with no Python object for each.

A *padded matrix* has a row of bytes for each string, filled up with PAD. No UTF-8 holds that byte,
so a string may hold NUL. A surrogate is spelt as its escape, `\\ud800`.

A row of *labels* has a string's code points plus 1, filled up with zeros.
"""

from typing import Any

import numpy as np

from ..extras import arrow
from ..order.slots import Array, contiguous
from .columns import CHUNK_BYTES

PAD = 0xFF
# The labels at which the bytes of a character change, and those bytes before and after each.
_STEPS = np.array([0, 0x80, 0x800, 0xD800, 0xE000, 0x10000]) + 1
_SIZES = np.array([0, 1, 2, 3, 6, 3, 4], np.uint8)


def padded(data: bytes | Array, lengths: Array) -> Array:
    """Return the padded matrix of strings that follow each other in `data`."""
    matrix = np.full((len(lengths), lengths.max(initial=1)), PAD, np.uint8)
    matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = np.frombuffer(data, np.uint8)
    return matrix


def unpadded(matrix: Array) -> bytes:
    data = matrix.tobytes()
    return data.translate(None, bytes([PAD])) if PAD in data else data


def padded_labels(labels: Array) -> Array:
    labels = contiguous(labels)
    return _ascii(labels) if _is_ascii(labels) else padded(*_encoded(labels))


def arrow_strings(labels: Array) -> Any:
    size = CHUNK_BYTES // (6 * labels.shape[1] or 1) or 1
    if len(labels) > size:
        starts = range(0, len(labels), size)
        return arrow.chunked_array([arrow_strings(labels[at : at + size]) for at in starts])
    data, lengths = _encoded(contiguous(labels))
    offsets = np.zeros(len(labels) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return arrow.StringArray.from_buffers(len(labels), *map(arrow.py_buffer, (offsets, data)))


def _is_ascii(labels: Array) -> bool:
    return bool(labels.size and labels.max() <= 0x80)


def _ascii(labels: Array) -> Array:
    return labels.astype(np.uint8, copy=False) - np.uint8(1)  # 0 wraps around to PAD


def _encoded(labels: Array) -> tuple[bytes, Array]:
    """Return the strings one after the other, and the length of each in bytes."""
    if not _is_ascii(labels):
        text = (labels[labels > 0] - 1).astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
        sizes = _SIZES.take(_STEPS.searchsorted(labels, "right"))
        return text.encode(errors="backslashreplace"), sizes.sum(axis=1, dtype=np.intp)
    if (is_full := labels[:, -1] > 0).all():
        return _ascii(labels).tobytes(), np.full(len(labels), labels.shape[1])
    return unpadded(_ascii(labels)), np.where(is_full, labels.shape[1], (labels > 0).argmin(axis=1))
