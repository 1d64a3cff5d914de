"""The wire form of some values."""

from typing import Any

from ...compilers.constraints.axes import unpack_axis
from ...compilers.constraints.axis_problem import CompiledAxis
from ...engine.compiled import BuiltIn
from ..kind import Kind, Unpacker


def _unpack(data: Any, unpacker: Unpacker) -> BuiltIn[Any]:
    return BuiltIn(CompiledAxis(unpack_axis(data)))


KIND = Kind(wire_forms={"values": _unpack})
