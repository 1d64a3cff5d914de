"""The wire form of a mix."""

from typing import Any

from ..kind import Kind, Unpacker
from .problem import Mix


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Mix[Any]:
    return Mix(map(unpacker.problem, data["parts"]), shares=data["shares"])


KIND = Kind(wire_forms={"mix": _unpack})
