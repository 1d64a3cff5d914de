"""Plain data as MessagePack. `docs/protocol.md` describes the format.

A value that MessagePack lacks is an array that starts with a tag: an empty extension value.
"""

import datetime
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import msgpack
import numpy as np

from aio_renum.errors import RenumError, brief

MAX_MESSAGE = 1 << 28
MAX_VALUES = 1 << 24  # in one message; an array of numbers is one value

_DTYPES = {f"{'|' if n == 1 else '<'}{kind}{n}" for kind in "iu" for n in (1, 2, 4, 8)}
_DTYPES |= {"|b1", "<f4", "<f8"}
_MAX_FRACTION_BITS = 1 << 16  # reducing a fraction takes quadratic time


class Malformed(RenumError):
    """A message breaks the protocol."""


class NotPlain(TypeError):
    """A value is not plain data."""


def _array(dtype: str, shape: list[int], data: Any) -> Any:
    if len(shape) > 32 or not all(type(n) is int and 0 <= n <= MAX_MESSAGE for n in shape):
        raise ValueError("bad shape")
    if dtype == "object" and type(data) is list and math.prod(shape) == len(data):
        return np.fromiter(data, object, len(data)).reshape(shape)
    if dtype not in _DTYPES:
        raise ValueError(f"bad dtype {brief(dtype)}")
    return np.frombuffer(data, dtype).reshape(shape)


def _array_parts(array: Any) -> list[Any]:
    if array.dtype == object:
        return ["object", list(array.shape), array.ravel().tolist()]
    little = array.astype(array.dtype.newbyteorder("<"), copy=False)
    if little.dtype.str not in _DTYPES:
        raise NotPlain(f"an array of {array.dtype} is not plain data")
    return [little.dtype.str, list(array.shape), little.tobytes()]


def _integer(data: bytes) -> int:
    return int.from_bytes(memoryview(data), signed=True)


def _fraction(numerator: int, denominator: int) -> Fraction:
    if max(numerator.bit_length(), denominator.bit_length()) > _MAX_FRACTION_BITS:
        raise ValueError("fraction too long")
    return Fraction(numerator, denominator)


# A type's tag is its place here, from 1. With it: how to take a value apart, and to rebuild it.
_TAGGED: list[tuple[type, Callable[[Any], list[Any]], Callable[..., Any]]] = [
    (tuple, list, lambda *items: items),
    (int, lambda n: [n.to_bytes(n.bit_length() // 8 + 1, signed=True)], _integer),
    (np.ndarray, _array_parts, _array),
    (range, lambda r: [r.start, r.stop, r.step], range),
    (set, list, lambda *items: set(items)),
    (frozenset, list, lambda *items: frozenset(items)),
    (Fraction, lambda f: [f.numerator, f.denominator], _fraction),
    (Decimal, lambda d: [str(d)], lambda text: Decimal(str.strip(text))),
    (complex, lambda c: [c.real, c.imag], complex),
    (datetime.date, lambda d: [d.isoformat()], datetime.date.fromisoformat),
    (datetime.time, lambda t: [t.isoformat()], datetime.time.fromisoformat),
    (datetime.datetime, lambda t: [t.isoformat()], datetime.datetime.fromisoformat),
    (datetime.timedelta, lambda d: [d.days, d.seconds, d.microseconds], datetime.timedelta),
]
_SPLITTERS = {
    kind: (msgpack.ExtType(n, b""), split) for n, (kind, split, _) in enumerate(_TAGGED, 1)
}
_NAME_TAG = 64  # a reference to code, which only a worker's `resolve` can turn into anything


class _Tag(int):
    __slots__ = ()


def encode(message: Any, name: Callable[[Any], list[Any]] | None = None) -> bytes:
    """Return a message's bytes. `name` may describe a value that is not plain data."""

    def convert(value: Any) -> Any:
        if type(value) in _SPLITTERS:
            tag, split = _SPLITTERS[type(value)]
            return [tag, *split(value)]
        if isinstance(value, np.number | np.bool_ | np.str_) and not isinstance(
            value.item(), np.generic
        ):
            return value.item()
        if name is None:
            raise NotPlain(f"{brief(value)}, of type {type(value).__name__}, is not plain data")
        return [msgpack.ExtType(_NAME_TAG, b""), *name(value)]

    try:
        data = msgpack.packb(
            message, default=convert, strict_types=True, unicode_errors="surrogatepass"
        )
    except RenumError:
        raise
    except (ValueError, RecursionError) as error:
        raise NotPlain(f"the data is nested too deeply or is too large ({error})") from None
    if len(data) > MAX_MESSAGE:
        raise NotPlain(f"a message of {len(data):,} bytes is past the limit of {MAX_MESSAGE:,}")
    return bytes(data)


def decode(data: bytes, resolve: Callable[..., Any] | None = None) -> Any:
    """Return the message, or raise Malformed or whatever RenumError `resolve` raises."""
    values = 0

    def count(container: Any) -> Any:
        nonlocal values
        values += len(container)
        if values > MAX_VALUES:
            raise ValueError(f"more than {MAX_VALUES:,} values")
        return container

    def rebuild(items: list[Any]) -> Any:
        if not count(items) or type(items[0]) is not _Tag:
            return items
        if items[0] == _NAME_TAG and resolve:
            return resolve(*items[1:])
        return _TAGGED[items[0] - 1][2](*items[1:])

    def tag(code: int, payload: bytes) -> _Tag:
        if payload or code < 1:
            raise ValueError(f"unknown extension {code}")
        return _Tag(code)

    try:
        return msgpack.unpackb(
            data,
            list_hook=rebuild,
            object_hook=count,
            ext_hook=tag,
            strict_map_key=False,
            unicode_errors="surrogatepass",
            max_array_len=min(len(data), MAX_VALUES),
            max_map_len=min(len(data), MAX_VALUES),
        )
    except RenumError:
        raise
    except Exception as error:
        raise Malformed(f"the message cannot be decoded: {type(error).__name__}: {error}") from None
