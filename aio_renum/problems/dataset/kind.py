"""The map and the wire form of a dataset."""

from typing import Any

from ..entries import Entry, MapForm
from ..kind import Kind, Unpacker
from .problem import Dataset


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Dataset:
    columns = {name: unpacker.problem(column) for name, column in data["columns"].items()}
    return Dataset(columns, unique=data["unique"])


def _read(entry: Entry, arguments: dict[str, Any]) -> Dataset:
    return Dataset({name: own.axis() for name, own in entry.by_name().items()}, **arguments)


KIND = Kind(
    wire_forms={"dataset": _unpack},
    map_form=MapForm("dataset", _read, {"unique": (list, str)}, ("unique",)),
)
