"""Plain data as MessagePack. `docs/protocol.md` describes the format.

A value that MessagePack lacks is an array that starts with a tag: an empty extension value. A peer
is *exact* if its hello says that it reads numpy's values and time zones. The earlier build of
version 1.0.0 does not.
"""

import datetime
import math
import re
import zoneinfo
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from typing import Any

import msgpack
import numpy as np

from aio_renum.errors import RenumError, brief
from aio_renum.views.columns import structured

MAX_MESSAGE = 1 << 28  # bytes
MAX_VALUES = 1 << 24  # in one message; an array of numbers is one value

_DTYPES = {f"{'|' if n == 1 else '<'}{kind}{n}" for kind in "iu" for n in (1, 2, 4, 8)}
_DTYPES |= {"|b1", "<f4", "<f8"}
# Further types, which only an exact peer can read.
_EXACT_DTYPE = re.compile(r"<(f2|c8|c16|[mM]8(\[\w{1,12}\])?|U[1-9][0-9]{0,6})|\|S[1-9][0-9]{0,6}")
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
    if dtype == "fields" and type(data) is dict and len(shape) == 1:
        return structured(data, shape[0])
    if dtype not in _DTYPES and not _EXACT_DTYPE.fullmatch(dtype):
        raise ValueError(f"bad dtype {brief(dtype)}")
    return np.frombuffer(data, dtype).reshape(shape).copy()  # a copy can be written to


def _array_fields(array: Any) -> list[Any]:
    if array.dtype == object:
        return ["object", list(array.shape), array.ravel().tolist()]
    if array.dtype.names and array.ndim == 1:
        return ["fields", [len(array)], {name: array[name] for name in array.dtype.names}]
    little = array.astype(array.dtype.newbyteorder("<"), copy=False)
    if little.dtype.str not in _DTYPES and not _EXACT_DTYPE.fullmatch(little.dtype.str):
        raise NotPlain(f"an array of {array.dtype} is not plain data")
    return [little.dtype.str, list(array.shape), little.tobytes()]


def _integer(data: bytes) -> int:
    return int.from_bytes(memoryview(data), signed=True)


def _fraction(numerator: int, denominator: int) -> Fraction:
    if max(numerator.bit_length(), denominator.bit_length()) > _MAX_FRACTION_BITS:
        raise ValueError("fraction too long")
    return Fraction(numerator, denominator)


def _is_offset(zone: datetime.tzinfo | None) -> bool:
    """Say whether ISO 8601 holds all that there is to a time zone, which it cannot name."""
    if not isinstance(zone, datetime.timezone):
        return zone is None
    return zone.tzname(None) == datetime.timezone(zone.utcoffset(None)).tzname(None)


def _zoned_fields(moment: datetime.datetime | datetime.time) -> list[Any]:
    if isinstance(zone := moment.tzinfo, zoneinfo.ZoneInfo) and zone.key is not None:
        return [moment.replace(tzinfo=None, fold=0), zone.key, moment.fold]
    if not _is_offset(zone):
        raise NotPlain(
            f"the time zone {brief(zone)} is not plain data; use zoneinfo, or a nameless offset"
        )
    return [moment.replace(fold=0), None, moment.fold]


def _zoned(moment: Any, zone: str | None, fold: int) -> Any:
    return moment.replace(tzinfo=zoneinfo.ZoneInfo(zone) if zone else moment.tzinfo, fold=fold)


def _scalar(array: Any) -> Any:
    return array.reshape(())[()]


# Each type, how to take its values apart, and how to rebuild them. Its tag is its place, from 1.
_TAGGED: list[tuple[type, Callable[[Any], list[Any]], Callable[..., Any]]] = [
    (tuple, list, lambda *items: items),
    (int, lambda n: [n.to_bytes(n.bit_length() // 8 + 1, signed=True)], _integer),
    (np.ndarray, _array_fields, _array),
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
    (np.generic, lambda value: [np.asarray(value)], _scalar),
    (zoneinfo.ZoneInfo, _zoned_fields, _zoned),  # a time or a datetime that ISO 8601 would change
]
_SPLITTERS = {
    kind: (msgpack.ExtType(n, b""), split) for n, (kind, split, _) in enumerate(_TAGGED, 1)
}
# A peer that is not exact gets values of these types as the equal values of Python's own types.
_AS_PYTHON = (np.integer, np.float64, np.complex128, np.bool_, np.str_)
_NAME_TAG = 64  # a reference to code, which only a worker's `resolve` can turn into anything


class _Tag(int):
    __slots__ = ()


def _tagged_type(value: Any) -> type:
    if isinstance(value, np.generic) and not isinstance(value, np.void):
        return np.generic
    if type(value) in (datetime.datetime, datetime.time) and (
        value.fold or not _is_offset(value.tzinfo)
    ):
        return zoneinfo.ZoneInfo
    return object if isinstance(value, zoneinfo.ZoneInfo) else type(value)


def _needs_exact(value: Any, kind: type) -> bool:
    if kind is np.ndarray:
        return value.dtype != object and value.dtype.newbyteorder("<").str not in _DTYPES
    return kind in (np.generic, zoneinfo.ZoneInfo)


def _without_buffers(data: Any) -> Any:
    """Refuse the values in lists and dicts that MessagePack itself would turn into bytes."""
    level, seen = [data], set[int]()
    while level:
        kinds = set(map(type, level))
        if kind := next(iter(kinds & {bytearray, memoryview}), None):
            raise NotPlain(f"a {kind.__name__} is not plain data; use bytes")
        if kinds.isdisjoint((list, dict)):
            break
        fresh = {id(v): v for v in level if type(v) in (list, dict) and id(v) not in seen}
        seen.update(fresh)
        level = [*chain.from_iterable(v.values() if type(v) is dict else v for v in fresh.values())]
    return data


def encode(
    message: Any, name: Callable[[Any], list[Any]] | None = None, exact: bool = True
) -> bytes:
    """Return a message's bytes. `name` may describe a value that is not plain data.

    Unless the peer is `exact`, a value that it would read as another is refused.
    """

    def convert(value: Any) -> Any:
        kind = _tagged_type(value)
        if not exact and _needs_exact(value, kind):
            if isinstance(value, _AS_PYTHON) and not isinstance(value, np.timedelta64):
                return value.item()
            raise NotPlain(
                f"{brief(value)}, of type {type(value).__name__}, would arrive changed at a peer "
                "of an earlier version; upgrade it"
            )
        if kind in _SPLITTERS:
            tag, split = _SPLITTERS[kind]
            return [tag, *_without_buffers(split(value))]
        if name is None:
            raise NotPlain(f"{brief(value)}, of type {type(value).__name__}, is not plain data")
        return [msgpack.ExtType(_NAME_TAG, b""), *_without_buffers(name(value))]

    try:
        data = msgpack.packb(
            _without_buffers(message),
            default=convert,
            strict_types=True,
            unicode_errors="surrogatepass",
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
