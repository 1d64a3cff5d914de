"""Views turn rows, the compact form in which solutions are found and sent, into what users see."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..extras import arrow
from ..lazy import PicklesWithoutLazy
from ..order.slots import Array, objects
from .columns import arrow_array, key_names, plain_array, types_of


class View(PicklesWithoutLazy):
    """The view of rows that are Python objects already."""

    names: Sequence[str] = ()  # the columns, if they are known beforehand
    solution_bytes = 0  # the most bytes of text in one solution, if the view knows of long texts
    long_form: "View | None" = None  # a `LongForm`, if in a table a solution takes several rows

    def solutions(self, rows: Array) -> list[Any]:
        solutions: list[Any] = rows.tolist()
        return solutions

    def iterate(self, rows: Array) -> Iterator[Any]:
        """Return the same solutions. A view may make each only when it is asked for."""
        return iter(self.solutions(rows))

    def to_numpy(self, rows: Array) -> Array:
        """Return a plain array if the solutions have a plain shape, and else the objects."""
        values = rows.tolist()
        if types_of(values) <= {tuple, list} and len(set(map(len, values))) == 1:
            flat = plain_array([item for value in values for item in value])
            return rows if flat.dtype == object else flat.reshape(len(values), len(values[0]))
        return plain_array(values)

    def to_arrow(self, rows: Array) -> Any:
        """Return a column for each key of dict solutions, and else one called `solution`."""
        values = rows.tolist()
        if types_of(values) != {dict}:
            return arrow.table({"solution": arrow_array(values)})
        names = key_names(key for value in values for key in value)
        return arrow.table(
            {name: arrow_array([value.get(key) for value in values]) for key, name in names.items()}
        )

    def to_arrow_column(self, rows: Array) -> Any:
        """Return the solutions as one column, a struct if they have columns of their own."""
        table = self.to_arrow(rows)
        if table.column_names == ["solution"] and not self.has_columns(rows):
            return table.column(0)
        if not table.num_columns:
            return arrow.nulls(len(rows))
        columns = [column.combine_chunks() for column in table.columns]
        return arrow.StructArray.from_arrays(columns, table.column_names)

    def has_columns(self, rows: Array) -> bool:
        """Say whether Arrow's columns are the solutions' keys or bits, and not whole solutions."""
        return bool(self.names) or (rows.ndim == 1 and types_of(rows.tolist()) == {dict})

    def legend(self) -> object:
        """Return what the cells of `to_numpy` stand for, where its dtype does not say so."""
        return None


class ColumnView(View, ABC):
    """The view of solutions that fill one column, such as strings."""

    names: Sequence[str] = ("solution",)

    @abstractmethod
    def to_arrow_column(self, rows: Array) -> Any: ...

    def to_arrow(self, rows: Array) -> Any:
        return arrow.table({"solution": self.to_arrow_column(rows)})

    def has_columns(self, rows: Array) -> bool:
        return False


class EmptyView(View):
    """The view of an empty batch. Its columns have names, but no shape and no types."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def to_numpy(self, rows: Array) -> Array:
        return objects([])

    def to_arrow(self, rows: Array) -> Any:
        return arrow.table({name: [] for name in self.names or ["solution"]})


class BitsView(View):
    """The view of rows of packed bits, least significant first. Rows may end in padding."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def to_numpy(self, rows: Array) -> Array:
        return np.unpackbits(rows, axis=1, count=len(self.names), bitorder="little").view(bool)

    def to_arrow(self, rows: Array) -> Any:
        columns = np.ascontiguousarray(self.to_numpy(rows).T)
        return arrow.table(dict(zip(self.names, columns, strict=True)))

    def legend(self) -> object:
        return self.spellings()

    def spellings(self) -> list[tuple[Any, Any]]:
        """Return what each bit adds to a solution when clear and when set. None adds nothing."""
        raise NotImplementedError


class SubsetView(BitsView):
    """A solution is the tuple of the items whose bits are set."""

    _TABLE_BITS = 12  # items in each table, which holds all their subsets as tuples

    def __init__(self, items: Sequence[Any], names: Sequence[str]) -> None:
        super().__init__(names)
        self._items = objects(items)
        self._tables: list[Array] = []

    def spellings(self) -> list[tuple[Any, Any]]:
        return [(None, item) for item in self._items]

    def solutions(self, rows: Array) -> list[Any]:
        return list(self.iterate(rows))

    def iterate(self, rows: Array) -> Iterator[Any]:
        # Tuples that are made one by one reuse their memory, and never wake the collector.
        if 0 < len(self._items) <= 5 * self._TABLE_BITS and (self._tables or len(rows) >= 256):
            return self._from_tables(rows)
        bits = self.to_numpy(rows)
        chosen = tuple(self._items.take(np.flatnonzero(bits) % max(1, bits.shape[1])).tolist())
        ends = np.count_nonzero(bits, axis=1).cumsum().tolist()
        return map(chosen.__getitem__, map(slice, [0, *ends], ends))

    def _from_tables(self, rows: Array) -> Iterator[Any]:
        if not self._tables:
            starts = range(0, len(self._items), self._TABLE_BITS)
            self._tables = [_subsets(self._items[at : at + self._TABLE_BITS]) for at in starts]
        if rows.shape[1] not in (4, 8):
            rows = np.pad(rows, ((0, 0), (0, 8 - rows.shape[1])))
        words = np.ascontiguousarray(rows).view(f"<i{rows.shape[1]}").ravel().astype(np.intp)
        pieces = (
            iter(table.take(words >> (self._TABLE_BITS * index) & (len(table) - 1)).tolist())
            for index, table in enumerate(self._tables)
        )
        return reduce(lambda heads, tails: map(operator.add, heads, tails), pieces)


class AssignmentView(BitsView):
    """A solution is a tuple with a signed literal for each variable."""

    def __init__(self, variables: Sequence[int]) -> None:
        super().__init__([f"x{variable}" for variable in variables])
        self.variables = variables
        self._literals = (np.array(variables, np.int64)[:, None] * [-1, 1]).ravel().astype(object)

    def spellings(self) -> list[tuple[Any, Any]]:
        return [(-variable, variable) for variable in self.variables]

    def solutions(self, rows: Array) -> list[Any]:
        places = self.to_numpy(rows) + np.arange(0, len(self._literals), 2)
        return list(map(tuple, self._literals.take(places).tolist()))


def pack_bits(bits: Any, width: int) -> Array:
    """Return the rows of a BitsView for a matrix, or a list of words, of `width` columns."""
    matrix = np.asarray(bits, dtype=np.uint8).reshape(len(bits), width)
    return np.packbits(matrix, axis=1, bitorder="little")


def _subsets(items: Array) -> Array:
    subsets: list[tuple[Any, ...]] = [()]
    for item in items:
        single = (item,)
        subsets += [subset + single for subset in subsets]
    return objects(subsets)
