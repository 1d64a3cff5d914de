"""Consecutive solutions, kept compact until they are asked for."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from ..order.slots import Array
from .views import View

T = TypeVar("T")


class Batch(Generic[T]):
    """Some consecutive solutions of a stream. Iterating gives them as Python objects."""

    def __init__(self, rows: Array, view: View) -> None:
        self.rows = rows
        self.view = view

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[T]:
        return self.view.iterate(self.rows)

    def __repr__(self) -> str:
        return f"<Batch of {len(self):,} solutions>"

    def to_numpy(self) -> Array:
        """Return an array with a row for each solution."""
        return self.view.to_numpy(self.rows)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each solution. This needs the extra `tables`."""
        return self.view.to_arrow(self.rows)
