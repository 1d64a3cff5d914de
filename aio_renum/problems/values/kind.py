"""The map and the wire form of some values."""

from typing import Any

from ...compilers.constraints.axes import unpack_axis
from ...compilers.constraints.axis_problem import CompiledAxis
from ...engine.compiled import BuiltIn
from ..entries import Entry, MapForm
from ..kind import Kind, Unpacker
from .problem import Values


def _unpack(data: Any, unpacker: Unpacker) -> BuiltIn[Any]:
    return BuiltIn(CompiledAxis(unpack_axis(data)))


def _read(entry: Entry, arguments: dict[str, Any]) -> Values[Any]:
    return Values(entry.values(weighted=True), **arguments)


KIND = Kind(
    wire_forms={"values": _unpack},
    map_form=MapForm("values", _read, {"weights": (list, dict)}),
)
