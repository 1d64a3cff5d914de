"""A digest of a problem's content, so that a checkpoint is not resumed on another problem.

It reads data, never code: a class or a function counts by its name. What is hashed, and how, is
part of the checkpoint format.
"""

import dataclasses
import datetime
import enum
import functools
import hashlib
import numbers
import pathlib
import re
import types
import uuid
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..engine.custom import compiled_of
from ..problem import Problem, unwrap

_MAX_DEPTH = 64
_PRINTED = (numbers.Number, datetime.date, datetime.time, datetime.timedelta, uuid.UUID, enum.Enum)
_MACHINERY = {"_io", "_thread", "asyncio", "concurrent", "logging", "queue", "threading"}
_NAMED = (type, types.FunctionType, types.BuiltinFunctionType)


class Fingerprint:
    """A user's objects may change as they are used, so they are read at once.

    A built-in is read only when a checkpoint needs it, as that may compile it or hash its tables.
    """

    def __init__(self, problem: Problem[Any]) -> None:
        self._source = compiled_of(problem)
        self._steps = _Digester().digest(unwrap(problem)[1])
        self._text = self._read() if self._source.calls_user else None

    def __str__(self) -> str:
        self._text = self._text or self._read()
        return self._text

    def _read(self) -> str:
        return _Digester().digest((self._source.content(), self._steps)).hex()


class _Digester:
    def __init__(self) -> None:
        self._seen: dict[int, tuple[Any, bytes]] = {}  # holding the value keeps its id in use
        self._depth = 0

    def digest(self, value: Any) -> bytes:
        if (atom := _atom(value)) is not None:
            return len(atom).to_bytes(8) + atom
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            hasher = hashlib.blake2b(digest_size=16)
            if self._depth < _MAX_DEPTH:
                self._depth += 1
                for piece in self._pieces(value):
                    hasher.update(piece)
                self._depth -= 1
            self._seen[id(value)] = value, hasher.digest()
        return self._seen[id(value)][1]

    def _pieces(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            little = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
            yield f"array {little.dtype.str} {value.shape}".encode()
            yield little.reshape(-1).view(np.uint8)
        elif isinstance(value, Set):
            yield from sorted(map(self.digest, value))
        else:
            yield from map(self.digest, _parts(value))


def _atom(value: Any) -> bytes | None:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is None or isinstance(value, bool):
        return repr(value).encode()
    if isinstance(value, int):
        return b"int " + hex(value).encode()
    if isinstance(value, str):
        return b"str " + value.encode(errors="surrogatepass")
    if isinstance(value, bytes | bytearray):
        return b"bytes " + value
    if isinstance(value, (*_PRINTED, pathlib.PurePath)):
        return b"value " + str(value).encode(errors="surrogatepass")
    if isinstance(value, _NAMED):
        return b"name " + value.__name__.encode()
    if isinstance(value, types.ModuleType):
        return b"module"
    return None


def _parts(value: Any) -> Sequence[Any]:
    if isinstance(value, range):
        return "range", value.start, value.stop, value.step
    if isinstance(value, np.ndarray):
        return "objects", value.tolist()
    if isinstance(value, re.Pattern):
        return "pattern", value.pattern, value.flags
    if isinstance(value, functools.partial):
        return "partial", value.func, value.args, value.keywords
    if isinstance(value, types.MethodType):
        return "method", value.__func__, value.__self__
    if isinstance(value, Mapping):
        return "mapping", *value.items()
    if isinstance(value, Sequence) and not isinstance(value, Problem):
        return "sequence", *value
    package = type(value).__module__.partition(".")[0]
    if package in _MACHINERY:
        return ("machinery",)  # a lock, a logger or a connection is no part of a problem
    return type(value).__name__, *_attributes(value)


def _attributes(value: Any) -> list[tuple[str, Any]]:
    """Return an object's state, without what is plainly a cache."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare]
    else:
        state = object.__getstate__(value)
        parts: Any = state if isinstance(state, tuple) else (state,)
        names = sorted(name for part in parts for name in part or ())
    kept = []
    for name in names:
        cached = isinstance(getattr(type(value), name, None), functools.cached_property)
        item = getattr(value, name, None)
        if not cached and not (name.startswith("_") and isinstance(item, dict)):
            kept.append((name, item))
    return kept
