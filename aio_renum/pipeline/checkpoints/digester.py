"""Digests of any values, for fingerprints.

They read data, never code: a class or a function counts by its name. What is hashed, and how,
belongs to the checkpoint format, so a digester can follow each version of the rules. Rules 1 and 2
serve only the checkpoints of aio-renum 1.0.0, in formats 1 and 2.

1. Values that keep their state in C, such as numpy's dates, are invisible. A built-in problem that
   a user's object holds counts by its private tables, which cannot be read again today.
2. Such values and such problems count by their content.
3. A session, a pool or a connection is left out, as its state changes with each use. The parts
   of a problem are read however deep they lie. A `Batch` counts by its solutions.

Up to aio-renum 1.1.0 a `Batch` counted by its private tables, which cannot be read again today.
"""

import dataclasses
import datetime
import enum
import functools
import hashlib
import math
import numbers
import operator
import pathlib
import re
import types
import uuid
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ...activity import stop_point
from ...engine.compiled import BuiltIn, Compiled
from ...problem import Problem, Step
from ...views.batch import Batch

VERSION = 3

_MAX_DEPTH = 64  # Levels of a value that are read. Changing it changes fingerprints.
_PRINTED = (numbers.Number, datetime.date, datetime.time, datetime.timedelta, uuid.UUID, enum.Enum)
_MACHINERY = {"_io", "_thread", "asyncio", "concurrent", "logging", "queue", "threading"}
# An async context manager is a connection. A plain one is so only if it comes from these packages.
_CLIENTS = {"httpx", "psycopg", "pymongo", "redis", "requests", "socket", "sqlalchemy", "urllib3"}
_NAMED = (type, types.FunctionType, types.BuiltinFunctionType)
_GETTERS = (operator.itemgetter, operator.attrgetter, operator.methodcaller, slice)
_QUICK_VALUES = 5000  # that can be read without holding up an event loop
_BYTES_PER_VALUE = 1000  # of a text or an array, which take as long to read as one value


class TooSlow(Exception):
    """A digester that is to work quickly would hold up the event loop."""


class Digester:
    def __init__(self, version: int, quickly: bool) -> None:
        """If it is to work `quickly`, it raises TooSlow before it would hold up an event loop."""
        self.is_comparable = True  # False once it has met what its rules can no longer read
        self.has_met_batch = False
        self._version = version
        self._allowance = _QUICK_VALUES if quickly else math.inf
        self._seen: dict[int, tuple[Any, bytes]] = {}  # holding the value keeps its id in use
        self._depth = 0
        self._deferred: list[Compiled] = []  # parts that lie too deep for the stack

    def forget_values(self) -> None:
        self._seen.clear()
        self.has_met_batch = False

    def content(self, compiled: Compiled) -> object:
        self._charge(_QUICK_VALUES + 1 if compiled.content_is_slow else 0)
        return compiled.content()

    def digest(self, value: Any) -> bytes:
        digest = self._digest(value)
        while self._deferred:
            digest = self._digest((digest, self.content(self._deferred.pop())))
        return digest

    def _digest(self, value: Any) -> bytes:
        if self._allowance < math.inf:
            self._charge(_effort(value))
        if self._version > 1 and isinstance(value, np.datetime64 | np.timedelta64):
            value = np.asarray(value)
        if (atom := _atom(value)) is not None:
            return len(atom).to_bytes(8) + atom
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            stop_point()
            hasher = hashlib.blake2b(digest_size=16)
            if self._depth < _MAX_DEPTH:
                self._depth += 1
                for piece in self._pieces(value):
                    hasher.update(piece)
                self._depth -= 1
            self._seen[id(value)] = value, hasher.digest()
        return self._seen[id(value)][1]

    def _charge(self, values: int) -> None:
        self._allowance -= values
        if self._allowance < 0:
            raise TooSlow

    def _pieces(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            little = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
            yield f"array {little.dtype.str} {value.shape}".encode()
            yield little.reshape(-1).view(np.uint8)
        elif isinstance(value, Set):
            yield from sorted(map(self._digest, value))
        elif isinstance(value, Compiled) and self._version > 2 and self._depth > _MAX_DEPTH // 2:
            self._deferred.append(value)
        elif isinstance(value, Compiled):  # a part of another problem
            yield self._digest(self.content(value))
        elif isinstance(value, BuiltIn):
            self.is_comparable = self._version > 1
            yield self._digest(self.content(value.compiled))
        elif isinstance(value, Batch):
            self.has_met_batch = True
            self._charge(len(value))
            yield self._digest(("batch", *value))
        elif self._version > 2 and _is_connection(value):
            yield b"connection"
        elif self._version > 1 and (recipe := _recipe(value)):
            yield from map(self._digest, recipe)
        else:
            yield from map(self._digest, _fields(value))


def _effort(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return 1 + (value.size if value.dtype.hasobject else value.nbytes // _BYTES_PER_VALUE)
    if isinstance(value, str | bytes | bytearray):
        return 1 + len(value) // _BYTES_PER_VALUE
    is_container = isinstance(value, Mapping | Sequence | Set)
    return 1 + len(value) if is_container and not isinstance(value, range) else 1


def _is_connection(value: Any) -> bool:
    packages = [kind.__module__.partition(".")[0] for kind in type(value).__mro__]
    if packages[0] in _MACHINERY or isinstance(value, Problem) or dataclasses.is_dataclass(value):
        return False
    is_client = hasattr(type(value), "__exit__") or hasattr(type(value), "dispose")
    return hasattr(type(value), "__aexit__") or (is_client and not _CLIENTS.isdisjoint(packages))


def _recipe(value: Any) -> tuple[Any, ...] | None:
    """Return what `pickle` would rebuild a value from, if it keeps its state out of sight.

    Only what cannot change counts, so a counter or a generator does not enter a fingerprint.
    """
    kind = type(value)
    if isinstance(value, np.void):
        return "record", str(value.dtype), value.tolist()
    if isinstance(value, np.ufunc):
        return "ufunc", value.__name__
    by_value = isinstance(value, Hashable) and kind.__hash__ is not object.__hash__  # type: ignore[comparison-overlap]
    if not (by_value or isinstance(value, (*_GETTERS, datetime.tzinfo))):
        return None
    if isinstance(value, Sequence | Mapping | re.Pattern | types.MethodType) or _attributes(value):
        return None
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # it cannot be pickled
        return None
    return None if isinstance(reduced, str) else (kind.__name__, *reduced[1:3])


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


def _fields(value: Any) -> Sequence[Any]:
    if isinstance(value, Step):  # its concurrency may change between runs
        return "sequence", value.kind, value.function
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
        return ("machinery",)  # a lock, a logger or a file says nothing of the solutions
    return type(value).__name__, *_attributes(value)


def _attributes(value: Any) -> list[tuple[str, Any]]:
    """Return an object's state, without what is plainly a cache."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.compare]
    else:
        state = object.__getstate__(value)
        dicts: Any = state if isinstance(state, tuple) else (state,)
        names = sorted(name for own in dicts for name in own or ())
    kept = []
    for name in names:
        cached = isinstance(getattr(type(value), name, None), functools.cached_property)
        item = getattr(value, name, None)
        if not cached and not (name.startswith("_") and isinstance(item, dict)):
            kept.append((name, item))
    return kept
