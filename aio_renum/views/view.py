"""Views turn rows, the compact form in which solutions are found and sent, into what users see."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..extras import arrow
from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array, objects
from .columnar import Bits, Columnar, Objects
from .columns import arrow_array, key_names, plain_array, types_of
from .objects import joined_tuples, ragged_tuples, tuples


class View(PicklesWithoutLazy):
    """The view of rows that are Python objects already."""

    names: Sequence[str] = ()  # the columns, if they are known beforehand
    solution_bytes = 0  # the most bytes of text in one solution, if the view knows of long texts
    long_form: "View | None" = None  # a `LongForm`, if in a table a solution takes several rows

    def solutions(self, rows: Array) -> list[Any]:
        solutions: list[Any] = rows.tolist()
        return solutions

    def iterate(self, rows: Array) -> Iterator[Any]:
        """Return the same solutions. A view may make each only when it is asked for.

        An interrupt may end the iterator early, as it does a generator, but must not make it skip.
        """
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

    def columnar(self, rows: Array) -> Columnar:
        """Return the solutions in the form from which lines are spelt."""
        return Objects(self.solutions(rows))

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


class BitsView(View, ABC):
    """The view of rows of packed bits, least significant first. Rows may end in padding."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def solutions(self, rows: Array) -> list[Any]:
        return list(self.iterate(rows))

    @abstractmethod
    def iterate(self, rows: Array) -> Iterator[Any]: ...

    def to_numpy(self, rows: Array) -> Array:
        return np.unpackbits(rows, axis=1, count=len(self.names), bitorder="little").view(bool)

    def to_arrow(self, rows: Array) -> Any:
        columns = np.ascontiguousarray(self.to_numpy(rows).T)
        return arrow.table(dict(zip(self.names, columns, strict=True)))

    def columnar(self, rows: Array) -> Columnar:
        return Bits(self, rows, self.spellings, len(rows))

    def legend(self) -> object:
        return self.spellings()

    @abstractmethod
    def spellings(self) -> list[tuple[Any, Any]]:
        """Return what each bit adds to a solution when clear and when set. None adds nothing."""


class SubsetView(BitsView):
    """A solution is the tuple of the items whose bits are set."""

    _TABLE_BITS = 12  # items in each table, which holds all their subsets as tuples

    def __init__(self, items: Sequence[Any], names: Sequence[str]) -> None:
        super().__init__(names)
        self._items = objects(items)
        self._tables: list[Array] = []

    def spellings(self) -> list[tuple[Any, Any]]:
        return [(None, item) for item in self._items]

    def iterate(self, rows: Array) -> Iterator[Any]:
        if 0 < len(self._items) <= 5 * self._TABLE_BITS and (self._tables or len(rows) >= 256):
            return self._from_tables(rows)
        bits = self.to_numpy(rows)
        chosen = self._items.take(np.flatnonzero(bits) % max(1, bits.shape[1])).tolist()
        return ragged_tuples(chosen, np.count_nonzero(bits, axis=1))

    def _from_tables(self, rows: Array) -> Iterator[Any]:
        if not self._tables:
            starts = range(0, len(self._items), self._TABLE_BITS)
            choices = [((), (item,)) for item in self._items]
            self._tables = [_products(choices[at : at + self._TABLE_BITS]) for at in starts]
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

    _TABULATED = range(200, 2049)  # variables, for a table that pays and still fits the cache

    def __init__(self, variables: Sequence[int]) -> None:
        super().__init__([f"x{variable}" for variable in variables])
        self.variables = variables
        self._literals = (np.array(variables, np.int64)[:, None] * [-1, 1]).ravel().astype(object)

    def spellings(self) -> list[tuple[Any, Any]]:
        return [(-variable, variable) for variable in self.variables]

    def iterate(self, rows: Array) -> Iterator[Any]:
        if len(self.variables) in self._TABULATED and len(rows) >= 256:
            starts = np.arange(0, len(self._table), 256)
            pieces = self._table.take(rows[:, : len(starts)] + starts).tolist()
            return joined_tuples(pieces, len(starts))
        places = np.arange(0, len(self._literals), 2, dtype=np.min_scalar_type(len(self._literals)))
        return tuples(self._literals.take, self.to_numpy(rows).view(np.uint8) + places)

    @lazy
    def _table(self) -> Array:
        """The literals of each byte of a row, as a tuple for each of its values."""
        choices = [((clear,), (literal,)) for clear, literal in self._literals.reshape(-1, 2)]
        return np.concatenate([_products(choices[at : at + 8]) for at in range(0, len(choices), 8)])


def pack_bits(bits: Any, width: int) -> Array:
    """Return the rows of a BitsView for a matrix, or a list of words, of `width` columns."""
    matrix = np.asarray(bits, dtype=np.uint8).reshape(len(bits), width)
    return np.packbits(matrix, axis=1, bitorder="little")


def _products(choices: Sequence[tuple[Any, Any]]) -> Array:
    """Return a tuple for each value of some bits. Each bit chooses one of two tuples to add."""
    products: list[tuple[Any, ...]] = [()]
    for pair in choices:
        products = [product + chosen for chosen in pair for product in products]
    return objects(products)
