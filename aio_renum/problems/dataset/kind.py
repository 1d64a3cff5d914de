"""The wire form of a dataset."""

from typing import Any

from ..kind import Kind, Unpacker
from .problem import Dataset


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Dataset:
    columns = {name: unpacker.problem(column) for name, column in data["columns"].items()}
    return Dataset(columns, unique=data["unique"])


KIND = Kind(wire_forms={"dataset": _unpack})
