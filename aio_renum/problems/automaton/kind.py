"""The wire form of an automaton. The command reaches one through `renum custom`."""

from ..kind import Kind
from .compiled import unpack

KIND = Kind(wire_forms={"automaton": lambda data, unpacker: unpack(data, unpacker.budget)})
