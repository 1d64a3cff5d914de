"""A value in a problem file, which knows its place and can be read as values or as a problem."""

import contextlib
import datetime
import os
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ..engine.budget import file_budget
from ..errors import InputError, brief, nearest, warn
from ..files.document import Document, read_document
from ..files.source import PathLike, suffix_of
from ..files.structured import FORMATS, TOML_START
from ..files.text import Text, read_text
from ..problem import Problem
from . import advice
from .kinds import KINDS
from .listed import SPANS, read_lines, reversed_ends
from .words import MAX_LISTED

MAX_DEPTH = 32  # of problems and files, one inside the other
LIMITS = {"problems": 10_000, "files": 256, "dates": 1 << 22}  # for all the files together
_COPIES = 16  # of a file, as Python's objects
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a map",
}


class _PlacedError(InputError):
    """It names its path of keys already."""


@dataclass(frozen=True)
class Entry:
    value: Any
    document: Document
    budget: int | None
    encoding: str | None
    keys: tuple[Any, ...] = ()
    label: str = ""  # what errors call the value, in place of its path of keys
    depth: int = 0
    callers: tuple[str, ...] = ()  # the files that led to this one
    used: Counter[str] = field(default_factory=Counter)  # of `LIMITS`; all entries share it

    def __getitem__(self, key: Any) -> "Entry":
        return replace(self, value=self.value[key], keys=(*self.keys, key), label="")

    @property
    def text(self) -> Text:
        return self.document.text

    def error(self, cause: str) -> InputError:
        path = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in self.keys)
        message = f"{self.label or path.removeprefix('.')}: {cause}" if path else cause
        return _PlacedError(message, self.text.name, self.document.line_of(self.keys))

    def warn(self, slip: str | None) -> None:
        if slip:
            warn(f"{self.text.name}:{self.document.line_of(self.keys)}: {slip}")

    def warn_of_indentation(self, kind: str, options: Collection[str]) -> None:
        """Warn of each option that seems to stand inside this entry, a `kind`'s first argument."""
        has_grids = isinstance(self.value, list) and kind in ("grid", "axes")
        for names in self.in_order() if has_grids else [self]:
            for key in dict.fromkeys([*options, "weights", "shares"]):
                if isinstance(names.value, dict) and key in names.value:
                    slip = advice.on_indentation(self.document, names.value, key, kind, options)
                    names[key].warn(slip)

    def expect(self, *types: type) -> Any:
        """Return the value, which must have one of these types."""
        if type(self.value) in types:
            return self.value
        wanted = " or ".join(_TYPE_NAMES[kind] for kind in types)
        is_bare = str in types and isinstance(self.value, int | float | datetime.date | list)
        way_out = "; put it in quotes" if is_bare else ""
        if is_bare and self.keys[-1:] == ("regex",) and isinstance(self.value, list):
            way_out = advice.on_list_of_patterns(self.document, self.keys, self.value) or way_out
        raise self.error(f"expected {wanted}, not {brief(self.value)}{way_out}")

    def by_name(self) -> dict[str, "Entry"]:
        if self._is_only("file"):
            content = self.content()
            content.warn_of_indentation(str(self.keys[-1]), ["unique"])
            return content.by_name()
        if self._is_only(*SPANS):
            raise self.error(f"expected a map of names, but {brief(self.value)} lists values")
        return {name: self[name] for name in self.expect(dict)}

    def in_order(self) -> list["Entry"]:
        if self._is_only("file"):
            return self.content().in_order()
        return [self[index] for index in range(len(self.expect(list)))]

    def file(self) -> str | None:
        """Return the path that `{file: NAME}` stands for, or None for any other value."""
        return self["file"].path() if self._is_only("file") else None

    def path(self) -> str:
        """Return the path that this text names, from the folder of its own file."""
        self._use("files")
        folder = os.path.dirname(self.text.name) or os.curdir  # so that - is no standard input
        path = os.path.join(folder, self.expect(str))
        if not os.path.isfile(path) and not os.path.isdir(path):
            raise self.error(f"there is no file {path!r}; a name is relative to this file's folder")
        return path

    def inside(self, document: Document) -> "Entry":
        """Return the top of a file that this entry names."""
        callers, name = (*self.callers, os.path.realpath(self.text.name)), document.text.name
        if os.path.realpath(name) in callers:
            raise self.error(f"{name} names itself, directly or through other files")
        top = replace(self._deeper(), value=document.data, document=document)
        return replace(top, keys=(), label="", callers=callers)

    def content(self) -> "Entry":
        """Return what `{file: NAME}` holds, in JSON, TOML or YAML."""
        with self._placing():
            return self.inside(read_data(self["file"].path(), self.encoding, self.budget))

    def values(self, weighted: bool = False) -> Any:
        """Return some values. If they may be `weighted`, they may be a map to their weights."""
        with self._placing():
            if self._names_data():
                return self.content().values(weighted)
            if path := self.file():
                return read_lines(path, self.encoding, self.budget)
            if self._is_only(*SPANS):
                ((name, arguments),) = self.value.items()
                span = SPANS[name](arguments)
                self._use("dates", len(span) if name == "dates" else 0)
                self.warn(None if span else reversed_ends(arguments))
                return span
        if isinstance(self.value, list):
            self.warn(advice.on_maps_in_list(self.document, self.value, mix=weighted))
            self.warn(advice.on_text(self.document, self.keys, self.value))
            return self.value
        if weighted and isinstance(self.value, dict):
            self.warn(advice.on_weights(self.document, self.value))
            return self.value
        if isinstance(self.value, dict) and len(self.value) == 1:
            raise self._unknown(next(iter(self.value)), [*SPANS, "file"])
        raise self.error(
            f"expected a list, or range, steps, dates or file, not {brief(self.value)}"
        )

    def few_values(self, weighted: bool = False) -> Any:
        """Like `values`, for an argument that cannot stay lazy and has no budget of its own."""
        values = self.values(weighted)
        if any(True for _ in islice(values, MAX_LISTED, None)):
            raise self.error(f"it lists more than the limit of {MAX_LISTED:,} values")
        return values

    def axis(self) -> Any:
        """Return the values or the problem of an axis or a column. One value stands for itself."""
        if self._names_data():
            return self.content().axis()
        if isinstance(self.value, list):
            return self.values(weighted=True)
        if not isinstance(self.value, dict | None):
            self.warn(advice.on_text(self.document, self.keys, self.value))
            return [self.value]
        return self.values() if self.value is None or self._is_listing() else self.problem()

    def problem(self) -> Problem[Any]:
        self._use("problems")
        if self._names_data():
            return self.content().problem()
        if self._is_listing() or (self.keys and isinstance(self.value, list)):
            with self._placing():
                return KINDS["values"].read(self, budget=self.budget)
        name = self._kind_name()
        arguments = self._arguments(name)
        first = self._deeper()[name]
        with first._placing(), self.placing_options(beside=name):
            return KINDS[name].read(first, budget=self.budget, **arguments)

    def _arguments(self, kind: str) -> dict[str, Any]:
        """Return the values of the keys beside the one that names this map's kind."""
        options = KINDS[kind].keys
        for key in self.value:
            if key != kind and key not in options:
                raise self._unknown(key, options, f"beside {kind!r}")
        self._warn_of_slips(kind)
        arguments = {
            key: self[key].expect(*options[key].types)
            for key, value in self.value.items()
            if key != kind and value is not None
        }
        for key, option in options.items():
            if option.required and key not in arguments:
                raise self.error(f"{kind} needs the key {key!r} beside it")
            if isinstance(arguments.get(key), dict) and option.types[0] is not dict:
                arguments[key] = self[key].few_values()  # such as {range: [1, 5]}
        return arguments

    @contextlib.contextmanager
    def placing_options(self, beside: str) -> Iterator[None]:
        """Give a refusal the place of the option that it is about, if that is one of this map's."""
        try:
            yield
        except InputError as error:
            options = {key: value for key, value in self.value.items() if key != beside}
            keys = advice.blamed_option(options, str(error))
            if not keys or isinstance(error, _PlacedError | ImportError):
                raise
            raise replace(self, keys=(*self.keys, *keys), label="").error(str(error)) from None

    def _warn_of_slips(self, kind: str) -> None:
        first = self[kind]
        options = [key for key in KINDS[kind].keys if key == "where" or key not in self.value]
        first.warn_of_indentation(kind, options)
        if kind in ("combinations", "permutations") and isinstance(first.value, str):
            first.warn(advice.on_text(self.document, first.keys, first.value))

    def _kind_name(self) -> str:
        if slip := advice.on_missing_kind(self.document, self.keys, self.value):
            raise self.error(slip)
        if not isinstance(self.value, dict) or not self.value:
            raise self.error(
                f"expected a map with one of the keys {', '.join(KINDS)}, not {brief(self.value)}"
            )
        kinds = [key for key in self.value if key in KINDS]
        if len(kinds) > 1:
            raise self.error(
                f"{kinds[0]!r} and {kinds[1]!r} each name a kind; keep one, or use mix"
            )
        if not kinds:
            if spans := [key for key in self.value if key in (*SPANS, "file")]:
                raise self.error(f"{spans[0]!r} must be the only key of its map")
            taken = {key for kind in KINDS.values() for key in kind.keys}
            key = next((key for key in self.value if key not in taken), next(iter(self.value)))
            raise self._unknown(key, [*KINDS, *SPANS, "file"], "as a kind of problem")
        return str(kinds[0])

    def _unknown(self, key: Any, known: Collection[str], place: str = "here") -> InputError:
        near = nearest(key, known)
        way_out = f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(known)}"
        return self[key].error(f"the key {brief(key)} is unknown {place}; {way_out}")

    def _is_only(self, *keys: str) -> bool:
        return (
            isinstance(self.value, dict) and len(self.value) == 1 and next(iter(self.value)) in keys
        )

    def _is_listing(self) -> bool:
        return self._is_only("file", *SPANS)

    def _names_data(self) -> bool:
        return self._is_only("file") and suffix_of(self["file"].expect(str)) in FORMATS

    def _deeper(self) -> "Entry":
        if self.depth >= MAX_DEPTH:
            raise self.error(f"problems and files are nested deeper than the limit of {MAX_DEPTH}")
        return replace(self, depth=self.depth + 1)

    def _use(self, what: str, count: int = 1) -> None:
        self.used[what] += count
        if self.used[what] > LIMITS[what]:
            raise self.error(f"there are more than the limit of {LIMITS[what]:,} {what} in all")

    @contextlib.contextmanager
    def _placing(self) -> Iterator[None]:
        """Give this place to a refusal. A constructor may meet data of any shape in a file."""
        try:
            yield
        except _PlacedError:
            raise
        except InputError as error:
            if isinstance(error, ImportError):
                raise
            raise self.error(str(error)) from None
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise self.error(f"its arguments do not have the right shape: {error}") from error


def read_data(path: PathLike, encoding: str | None, budget: int | None) -> Document:
    """Read JSON, TOML or YAML. The suffix says which, or else the first line."""
    allowance = file_budget(path, budget)
    text = read_text(path, allowance, encoding)
    allowance.afford(_COPIES * len(text.content))
    first = next((line for _, line in text.lines() if not line.startswith("#")), "")
    if not first:
        raise text.error("the file is empty", 1)
    return read_document(
        text, FORMATS.get(text.suffix) or ("TOML" if TOML_START.match(first) else "YAML")
    )
