"""A value in a problem file, which can be read as values or as a problem."""

import datetime
import os
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ..errors import brief
from ..files.document import FORMATS, Document, format_of, parse_values
from ..files.source import PathLike, suffix_of
from ..files.structured import unknown_key
from ..problem import Problem
from . import advice
from .csv_values import Columns, read_table_rows
from .kinds import KINDS
from .listed import LISTINGS, SPANS, read_lines, read_span, read_values_text, reversed_ends
from .places import Place
from .words import MAX_LISTED

MAX_DEPTH = 32  # of problems and files, one inside the other
# These hold for all the files together.
LIMITS = {"problems": 10_000, "files": 256, "dates": 1 << 22, "log_steps": 1 << 20}
# The keys of a map that lists a table's rows, and of one that lists a column, with their types.
_ROWS_KEYS: dict[str, tuple[type, ...]] = {"file": (str,), "rows": (bool,), "skip": (int,)}
_COLUMN_KEYS: dict[str, tuple[type, ...]] = {
    "file": (str,),
    "column": (str, int),
    "weights": (str, int),
    "skip": (int,),
    "decimal": (str,),
}
_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "a map",
}


@dataclass(frozen=True, kw_only=True)
class Entry(Place):
    budget: int | None
    encoding: str | None
    depth: int = 0  # how many problems and files hold this entry
    callers: tuple[str, ...] = ()  # the files that led to this one
    used: Counter[str] = field(default_factory=Counter)  # of `LIMITS`; all entries share it

    def expect(self, *types: type) -> Any:
        """Return the value, which must have one of these types."""
        if type(self.value) in types:
            return self.value
        wanted = " or ".join(_TYPE_NAMES[kind] for kind in types)
        is_bare = str in types and isinstance(self.value, int | float | datetime.date | list)
        way_out = advice.for_text(self) if is_bare else ""
        raise self.error(f"expected {wanted}, not {brief(self.value)}{way_out}")

    def by_name(self) -> dict[str, "Entry"]:
        if self._is_only("file"):
            content = self.content()
            advice.warn_of_indentation(content, str(self.keys[-1]), ["unique", "where"])
            return content.by_name()
        if self._is_only("range", "steps", "dates"):  # log_steps came later, and may be a name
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
        self._count("files")
        folder = os.path.dirname(self.document.text.name) or os.curdir  # ./- is a file's name
        path = os.path.join(folder, self.expect(str))
        if not os.path.isfile(path) and not os.path.isdir(path):
            raise self.error(f"there is no file {path!r}; a name is relative to this file's folder")
        return path

    def inside(self, document: Document) -> "Entry":
        """Return the top of a file that this entry names."""
        callers = (*self.callers, os.path.realpath(self.document.text.name))
        if os.path.realpath(name := document.text.name) in callers:
            raise self.error(f"{name} names itself, directly or through other files")
        top = replace(self._deeper(), document=document, value=document.data)
        return replace(top, keys=(), label="", callers=callers)

    def content(self) -> "Entry":
        """Return what `{file: NAME}` holds, in JSON, TOML or YAML."""
        with self.placing():
            return self.inside(read_document(self["file"].path(), self.encoding, self.budget))

    def values(self, weighted: bool = False) -> Any:
        """Return some values. If they may be `weighted`, they may be a map to their weights."""
        with self.placing():
            if self._names_document():
                return self.content().values(weighted)
            if path := self.file():
                return read_lines(path, self.encoding, self.budget)
            if self._names_table():
                return self._table_values(weighted)
            if self._is_only(*SPANS) and not (weighted and self._weighs_log_steps()):
                ((listing, arguments),) = self.value.items()
                span = read_span(listing, arguments)
                if listing in LIMITS:
                    self._count(listing, len(span))
                if not span and (slip := reversed_ends(arguments)):
                    self.warn(slip)
                return span
        if isinstance(self.value, list) or (weighted and isinstance(self.value, dict)):
            advice.warn_of_values(self, may_be_problem=weighted)
            return self.value
        if isinstance(self.value, dict) and len(self.value) == 1:
            (key,) = self.value
            raise self[key].error(unknown_key(key, LISTINGS, "here"))
        raise self.error(
            f"expected a list or one of {', '.join(LISTINGS)}, not {brief(self.value)}"
        )

    def _table_values(self, weighted: bool) -> Any:
        types = _COLUMN_KEYS if "column" in self.value else _ROWS_KEYS
        given = {}
        for key in self.value:
            if key not in types:
                raise self[key].error(unknown_key(key, types, "in a map that reads a table"))
            given[key] = self[key].expect(*types[key])
        path, skip = self["file"].path(), given.get("skip")
        if "rows" in given:
            return read_table_rows(path, self.encoding, self.budget, skip)
        text = read_values_text(path, self.encoding, self.budget)
        columns = Columns(text, skip, given.get("decimal"))
        if "weights" not in given:
            return columns.values(str(given["column"]))
        if not weighted:
            raise self["weights"].error("these values cannot have weights; remove this key")
        return columns.weights(str(given["column"]), str(given["weights"]))

    def few_values(self, weighted: bool = False) -> Any:
        """Like `values`, for an argument that cannot stay lazy and has no budget of its own."""
        values = self.values(weighted)
        if any(True for _ in islice(values, MAX_LISTED, None)):
            raise self.error(f"it lists more than the limit of {MAX_LISTED:,} values")
        return values

    def axis(self) -> Any:
        """Return the values or the problem of an axis or a column. One value stands for itself."""
        if self._names_document():
            return self.content().axis()
        if self._names_table() and "weights" in self.value:
            return self.problem()
        if isinstance(self.value, list | None) or self._is_listing():
            return self.values(weighted=True)
        if isinstance(self.value, dict):
            return self.problem()
        advice.warn_of_text(self)
        return [self.value]

    def problem(self) -> Problem[Any]:
        self._count("problems")
        if self._names_document():
            return self.content().problem()
        if self._is_listing() or (self.keys and isinstance(self.value, list)):
            with self.placing():
                return KINDS["values"].read(self, budget=self.budget)
        kinds = [key for key in self.value if key in KINDS] if isinstance(self.value, dict) else []
        if not kinds:
            raise advice.missing_kind(self)
        kind, *others = kinds
        if others:
            raise self.error(f"{kind!r} and {others[0]!r} each name a kind; keep one, or use mix")
        arguments = self._arguments(kind)
        with self.placing(kind):
            return KINDS[kind].read(self._deeper()[kind], budget=self.budget, **arguments)

    def _arguments(self, kind: str) -> dict[str, Any]:
        """Return the values of the keys beside the one that names this map's kind."""
        options, arguments = KINDS[kind].keys, {}
        for key, value in self.value.items():
            if key != kind and key not in options:
                raise self[key].error(unknown_key(key, options, f"beside {kind!r}"))
            if key != kind and value is not None:
                arguments[key] = self[key].expect(*options[key].types)
        absent = [key for key in options if key not in arguments or key == "where"]
        if not self[kind]._names_table():
            advice.warn_of_indentation(self[kind], kind, absent)
        for key, option in options.items():
            if option.required and key not in arguments:
                raise self.error(f"{kind} needs the key {key!r} beside it")
            if isinstance(arguments.get(key), dict) and option.types[0] is not dict:
                arguments[key] = self[key].few_values()  # such as {range: [1, 5]}
        return arguments

    def _is_only(self, *keys: str) -> bool:
        """Say whether the value is a map whose only key is one of these."""
        return isinstance(self.value, dict) and any(self.value.keys() == {key} for key in keys)

    def _weighs_log_steps(self) -> bool:
        """Say whether this is `values: {log_steps: 3}`, which gives that word a weight."""
        is_number = isinstance(self.value.get("log_steps"), int | float)
        return is_number and (not self.keys or self.keys[-1] in ("values", "knapsack"))

    def _is_listing(self) -> bool:
        return self._is_only(*LISTINGS) or self._names_table()

    def _names_table(self) -> bool:
        """Say whether the value names a file, and its rows or one of its columns."""
        if not isinstance(self.value, dict) or not isinstance(self.value.get("file"), str):
            return False
        return self.value.get("rows") is True or "column" in self.value

    def _names_document(self) -> bool:
        return self._is_only("file") and suffix_of(self["file"].expect(str)) in FORMATS

    def _deeper(self) -> "Entry":
        if self.depth >= MAX_DEPTH:
            raise self.error(f"problems and files are nested deeper than the limit of {MAX_DEPTH}")
        return replace(self, depth=self.depth + 1)

    def _count(self, what: str, count: int = 1) -> None:
        self.used[what] += count
        if self.used[what] > LIMITS[what]:
            raise self.error(f"there are more than the limit of {LIMITS[what]:,} {what} in all")


def read_document(path: PathLike, encoding: str | None, budget: int | None) -> Document:
    text = read_values_text(path, encoding, budget)
    if text.suffix == ".pict":
        raise text.error("this is a PICT model; read it with 'renum grid' (read_grid)")
    if not (lines := text.lines(comments=False)):
        raise text.error("the file is empty", 1)
    return parse_values(text, format_of(text, lines[0][1], in_brackets="YAML") or "YAML")
