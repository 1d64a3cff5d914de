"""The strings of a regex or a grammar, as a mix of their lengths."""

from typing import Any

from ..compilers.regular.dfa import Moves
from ..compilers.regular.diagrams import unroll_backward
from ..compilers.regular.strings import TextView, pack_moves
from ..engine.budget import Budget
from ..engine.compiled import BuiltIn
from ..engine.diagram import Layer, exact_counts
from ..engine.nesting import Operand
from ..engine.paths import Paths, PathSpace
from ..errors import InputError
from ..lazy import PicklesWithoutLazy, lazy
from .mix import MAX_ROUND, CompiledMix, Mix


class ByLength(Mix[str]):
    """A mix with one part for each length. The parts share one diagram."""

    def __init__(
        self,
        moves: Moves,
        lengths: range,
        content: object,
        budget: Budget,
        why_empty: str | None = None,
    ) -> None:
        layers, found = unroll_backward(moves, lengths, budget)
        if len(found) > MAX_ROUND:
            raise InputError(f"the strings have more than the limit of {MAX_ROUND:,} lengths")
        shared = _Lengths(layers)
        parts = [Operand(BuiltIn(_OneLength(shared, length))) for length in found]
        self._parts = len(parts)
        self.compiled = _CompiledByLength(parts, pack_moves(moves, lengths), content, why_empty)


class _CompiledByLength(CompiledMix):
    def __init__(
        self, parts: list[Operand], packed: dict[str, Any], content: object, why_empty: str | None
    ) -> None:
        super().__init__(parts, [1] * len(parts))
        self._packed, self._content, self.why_empty = packed, content, why_empty

    def content(self) -> object:
        return "by length", self._content

    def pack(self, values: bool) -> tuple[str, Any]:
        return "regex by length", self._packed


class _Lengths(PicklesWithoutLazy):
    def __init__(self, layers: list[Layer]) -> None:
        self._layers = layers
        self.view = TextView(layers)

    @lazy
    def paths(self) -> PathSpace:
        return PathSpace(self._layers)

    @lazy
    def counts(self) -> list[int]:
        return [int(counts[0]) for counts in exact_counts(self._layers)]


class _OneLength(Paths):
    def __init__(self, shared: _Lengths, length: int) -> None:
        self._shared, self._length = shared, length
        self.view = shared.view

    @lazy
    def paths(self) -> PathSpace:
        return self._shared.paths.suffix(self._length)

    def count(self) -> int:
        return self._shared.counts[self._length]

    def content(self) -> object:
        return self._length

    def pack(self, values: bool) -> tuple[str, Any]:
        raise NotImplementedError("it travels with the other lengths")
