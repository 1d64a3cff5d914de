"""The wire form of a set of graphs."""

from ..kind import Kind
from .problem import unpack

KIND = Kind(wire_forms={"subgraphs": lambda data, unpacker: unpack(data, unpacker.budget)})
