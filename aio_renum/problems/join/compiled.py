"""The join of Arrow tables, with its keys as integer codes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...engine.compiled import BuiltIn, Compiled
from ...errors import InputError, brief
from ...extras import arrow
from ...lazy import lazy
from ...order.slots import Array, Space
from ...views.view import View
from .key_types import NULL
from .keys import Key, KeyEncoder, Matching
from .near_matches import normal_form
from .space import ROW_BYTES, JoinSpace
from .tree import JoinTree, plan_tree
from .view import JoinView, digest_column

MAX_ROWS = (1 << 30) - 1
MAX_TABLES = 1000
_QUICK_CELLS = 10_000  # that can be hashed without holding up the event loop


def compile_join(
    tables: Mapping[str, Any], on: Any, matching: Matching, budget: Budget
) -> Compiled:
    lengths = [table.num_rows for table in tables.values()]
    _check_size(lengths, budget)
    places = _column_places(tables)
    attributes = _equal_columns(on, places)
    by_table: list[dict[int, Array]] = [{} for _ in tables]
    notes = {"loose"} if matching.loose else set()
    for attribute, names in enumerate(attributes):
        encoder = KeyEncoder({name: places[name][1] for name in names}, matching)
        encoded = encoder.run()
        notes |= encoder.notes
        for name, codes in encoded.items():
            keys = by_table[places[name][0]]
            if attribute in keys:  # two columns of one table
                codes = np.where(codes == keys[attribute], codes, NULL)
            keys[attribute] = codes
    return _CompiledJoin(tables, lengths, by_table, [*attributes, *sorted(notes)])


class _CompiledJoin(Compiled):
    why_empty = "no rows have matching keys"

    def __init__(
        self,
        tables: Mapping[str, Any],
        lengths: list[int],
        keys: list[dict[int, Array]],
        conditions: list[Any],  # for fingerprints: the equal columns, and how keys were read
    ) -> None:
        self._tables, self._lengths, self._keys = tables, lengths, keys
        self._conditions = conditions
        cells = sum(table.num_rows * table.num_columns for table in tables.values())
        self.content_is_slow = cells > _QUICK_CELLS

    @lazy
    def _tree(self) -> JoinTree:
        return plan_tree(self._keys)

    @lazy
    def why_uncounted(self) -> str | None:
        return "the join is cyclic" if self._tree.checks else None

    @lazy
    def why_holes(self) -> str | None:
        return self.why_uncounted

    @lazy
    def space(self) -> Space:
        return JoinSpace(self._lengths, self._keys, self._tree)

    @lazy
    def view(self) -> View:
        return JoinView(self._tables)

    def content(self) -> object:
        distinct = {id(table): table for table in self._tables.values()}
        digests = {key: list(map(digest_column, t.columns)) for key, t in distinct.items()}
        tables = [(alias, t.column_names, digests[id(t)]) for alias, t in self._tables.items()]
        return "join", tables, self._conditions

    def pack(self, values: bool) -> tuple[str, Any]:
        tables = {alias: _to_ipc(table) for alias, table in self._tables.items()} if values else {}
        keys = [{a: codes.astype(np.int32) for a, codes in keys.items()} for keys in self._keys]
        return "join", {"lengths": self._lengths, "keys": keys, "tables": tables}


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    _check_size(data["lengths"], Budget(budget, "the index of this join", "filter the tables"))
    keys = [{a: codes.astype(np.int64) for a, codes in keys.items()} for keys in data["keys"]]
    tables = {alias: _from_ipc(table) for alias, table in data["tables"].items()}
    return BuiltIn(_CompiledJoin(tables, data["lengths"], keys, conditions=[]))


def _check_size(lengths: list[int], budget: Budget) -> None:
    if not 0 < len(lengths) <= MAX_TABLES:
        raise InputError(f"a join takes from 1 to {MAX_TABLES:,} tables, not {len(lengths):,}")
    if not 0 <= min(lengths) <= max(lengths) <= MAX_ROWS:
        raise InputError(f"a table has more than the limit of {MAX_ROWS:,} rows")
    budget.spend(sum(lengths) * ROW_BYTES)


def _column_places(tables: Mapping[str, Any]) -> dict[str, tuple[int, Key]]:
    """Return for each "alias.column" the number of its table, and the column."""
    places = {}
    for place, (alias, table) in enumerate(tables.items()):
        for field, column in zip(table.schema, table.columns, strict=True):
            if (full := f"{alias}.{field.name}") in places:
                raise InputError(f"two columns are called {full!r}; rename one")
            places[full] = place, Key(column, field.metadata or {})
    return places


def _equal_columns(on: Any, columns: Mapping[str, Any]) -> list[list[str]]:
    """Return the sets of columns that `on` makes equal, in an order that ignores its own."""
    if isinstance(on, str | Mapping) or not isinstance(on, Iterable):
        raise InputError(f"on must be a list of pairs, [('a.x', 'b.y')], not {brief(on)}")
    groups: list[set[str]] = []
    for pair in on:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"on must hold pairs, like ('a.x', 'b.y'), not {brief(pair)}")
        pair = [_column_called(name, columns) for name in pair]
        joined = set(pair).union(*(group for group in groups if not group.isdisjoint(pair)))
        groups = [*(group for group in groups if group.isdisjoint(pair)), joined]
    return sorted(map(sorted, groups))


def _column_called(name: Any, columns: Mapping[str, Any]) -> str:
    """Return the column of this name, or the only one that differs from it just in case."""
    if isinstance(name, str) and name in columns:
        return name
    alike = [column for column in columns if normal_form(column) == normal_form(str(name))]
    if isinstance(name, str) and len(alike) == 1:
        return alike[0]
    of_its_table = [c for c in columns if c.startswith(str(name).partition(".")[0] + ".")]
    known = ", ".join(alike or of_its_table or columns)
    raise InputError(f"there is no column {brief(name)}; there are {known}")


def _to_ipc(table: Any) -> bytes:
    sink = arrow.BufferOutputStream()
    with arrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _from_ipc(data: bytes) -> Any:
    table = arrow.ipc.open_stream(data).read_all()
    table.validate(full=True)
    return table
