"""Consecutive solutions, kept compact until they are asked for."""

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from ..engine.views import View
from ..order.slots import Array

T = TypeVar("T")


class Batch(Generic[T]):
    """Some consecutive solutions of a stream. Iterating gives them as Python objects."""

    def __init__(self, rows: Array, view: View) -> None:
        self._rows = rows
        self._view = view

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[T]:
        return self._view.iterate(self._rows)

    def __repr__(self) -> str:
        return f"<Batch of {len(self):,} solutions>"

    def to_numpy(self) -> Array:
        """Return an array with a row for each solution."""
        return self._view.to_numpy(self._rows)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each solution. This needs the extra `tables`."""
        return self._view.to_arrow(self._rows)
