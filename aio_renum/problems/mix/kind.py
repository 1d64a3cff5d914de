"""The map and the wire form of a mix."""

from typing import Any

from ...engine.nesting import too_deep
from ..entries import Entry, MapForm
from ..kind import Kind, Unpacker
from .problem import Mix


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Mix[Any]:
    try:
        return Mix(map(unpacker.problem, data["parts"]), shares=data["shares"])
    except RecursionError:  # the innermost level is built first, so no depth is known yet
        raise too_deep() from None


def _read(entry: Entry, arguments: dict[str, Any]) -> Mix[Any]:
    return Mix([part.problem() for part in entry.in_order()], **arguments)


KIND = Kind(
    wire_forms={"mix": _unpack},
    map_form=MapForm("mix", _read, {"shares": (list, dict)}),
)
