"""The join of Arrow tables. `formats.join.Join` is its public face, for any kind of table."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np

from ...engine.budget import Budget, budget_argument
from ...engine.compiled import Source, lazy
from ...engine.views import View
from ...errors import InputError, brief, require
from ...order.slots import Array, Space
from .keys import NULL, encode
from .space import ROW_BYTES, JoinSpace
from .tree import JoinTree, plan_tree
from .view import JoinView, digest_column

MAX_ROWS = (1 << 30) - 1
MAX_TABLES = 1000


class ArrowJoin(Source[dict[str, Any]]):
    def __init__(
        self, tables: Mapping[str, Any], on: Iterable[tuple[str, str]], budget: int | None
    ) -> None:
        self._tables = dict(tables)
        self._lengths = [table.num_rows for table in tables.values()]
        _check_size(self._lengths, budget_argument(budget))
        places = _column_places(self._tables)
        self._attributes = _equal_columns(on, places)
        self._keys: list[dict[int, Array]] = [{} for _ in tables]
        for attribute, names in enumerate(self._attributes):
            for name, codes in encode({name: places[name][1] for name in names}).items():
                keys = self._keys[places[name][0]]
                if attribute in keys:  # two columns of one table
                    codes = np.where(codes == keys[attribute], codes, NULL)
                keys[attribute] = codes

    def __repr__(self) -> str:
        return f"<Join of {brief(list(self._tables))}>"

    @lazy
    def _tree(self) -> JoinTree:
        return plan_tree(self._keys)

    def _why_uncounted(self) -> str | None:
        return "the join is cyclic" if self._tree.checks else None

    def _lay_out(self) -> Space:
        return JoinSpace(self._lengths, self._keys, self._tree)

    def _make_view(self) -> View:
        return JoinView(self._tables)

    def _content(self) -> object:
        distinct = {id(table): table for table in self._tables.values()}
        digests = {key: list(map(digest_column, t.columns)) for key, t in distinct.items()}
        tables = [(alias, t.column_names, digests[id(t)]) for alias, t in self._tables.items()]
        return "join", tables, self._attributes

    def _pack(self, values: bool) -> dict[str, Any]:
        tables = {alias: _to_ipc(table) for alias, table in self._tables.items()} if values else {}
        keys = [{a: codes.astype(np.int32) for a, codes in keys.items()} for keys in self._keys]
        return {"lengths": self._lengths, "keys": keys, "tables": tables}

    @classmethod
    def _unpack(cls, data: dict[str, Any], budget: int) -> Self:
        join = object.__new__(cls)
        join._lengths = data["lengths"]
        _check_size(join._lengths, budget)
        join._keys = [{a: c.astype(np.int64) for a, c in keys.items()} for keys in data["keys"]]
        join._tables = {alias: _from_ipc(table) for alias, table in data["tables"].items()}
        return join


def _check_size(lengths: list[int], budget: int) -> None:
    if not 0 < len(lengths) <= MAX_TABLES:
        raise InputError(f"a join takes from 1 to {MAX_TABLES:,} tables, not {len(lengths):,}")
    if not 0 <= min(lengths) <= max(lengths) <= MAX_ROWS:
        raise InputError(f"a table has more than the limit of {MAX_ROWS:,} rows")
    Budget(budget, "the index of this join", "filter the tables").spend(sum(lengths) * ROW_BYTES)


def _column_places(tables: Mapping[str, Any]) -> dict[str, tuple[int, Any]]:
    places = {}
    for place, (alias, table) in enumerate(tables.items()):
        for name, column in zip(table.column_names, table.columns, strict=True):
            if (full := f"{alias}.{name}") in places:
                raise InputError(f"two columns are called {full!r}; rename one")
            places[full] = place, column
    return places


def _equal_columns(on: Any, columns: Mapping[str, Any]) -> list[list[str]]:
    """Return the groups of columns that `on` makes equal, however it spells that."""
    if isinstance(on, str | Mapping) or not isinstance(on, Iterable):
        raise InputError(f"on must be a list of pairs, [('a.x', 'b.y')], not {brief(on)}")
    groups: list[set[str]] = []
    for pair in on:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"on must hold pairs, like ('a.x', 'b.y'), not {brief(pair)}")
        for name in pair:
            if not isinstance(name, str) or name not in columns:
                alias = str(name).partition(".")[0] + "."
                near = [column for column in columns if column.startswith(alias)] or columns
                raise InputError(f"there is no column {brief(name)}; there are {', '.join(near)}")
        joined = set(pair).union(*(group for group in groups if not group.isdisjoint(pair)))
        groups = [*(group for group in groups if group.isdisjoint(pair)), joined]
    return sorted(map(sorted, groups))


def _to_ipc(table: Any) -> bytes:
    arrow = require("pyarrow", "tables")
    sink = arrow.BufferOutputStream()
    with arrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _from_ipc(data: bytes) -> Any:
    table = require("pyarrow", "tables").ipc.open_stream(data).read_all()
    table.validate(full=True)
    return table
