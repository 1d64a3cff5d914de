"""Solutions that are dicts. Each *field*, a key with its values, has a view of its own."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from ..extras import arrow
from ..order.slots import Array
from .columnar import Columnar, Dicts
from .columns import structured
from .objects import dicts
from .view import View

Fields = dict[str, tuple[View, Array]]  # each key's view, and the rows for that view


class FieldsView(View, ABC):
    @abstractmethod
    def fields(self, rows: Array) -> Fields: ...

    def solutions(self, rows: Array) -> list[Any]:
        return list(self.iterate(rows))

    def iterate(self, rows: Array) -> Iterator[Any]:
        return dicts_of(self.fields(rows), len(rows))

    def columnar(self, rows: Array) -> Columnar:
        return columnar_of(self.fields(rows), len(rows))

    def to_numpy(self, rows: Array) -> Array:
        fields = self.fields(rows).items()
        return structured({key: view.to_numpy(own) for key, (view, own) in fields}, len(rows))

    def to_arrow(self, rows: Array) -> Any:
        fields = self.fields(rows).items()
        return arrow.table({key: view.to_arrow_column(own) for key, (view, own) in fields})


def dicts_of(fields: Fields, count: int) -> Iterator[Any]:
    return dicts(list(fields), [view.solutions(own) for view, own in fields.values()], count)


def columnar_of(fields: Fields, count: int) -> Dicts:
    return Dicts({key: view.columnar(own) for key, (view, own) in fields.items()}, count)
