"""A compiled pattern, the same by length, and their wire forms."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...compilers.regular.dfa import Moves
from ...compilers.regular.diagrams import unroll, unroll_backward
from ...engine.budget import Budget
from ...engine.compiled import BuiltIn
from ...engine.diagram import Layer, exact_counts
from ...engine.nesting import Operand
from ...engine.paths import Paths, PathSpace
from ...errors import InputError
from ...lazy import PicklesWithoutLazy, lazy
from ...order.slots import Array, objects
from ...views.columns import arrow_array, arrow_table
from ...views.view import View
from ..mix import MAX_ROUND, CompiledMix, Mix


def budget_of(limit: int) -> Budget:
    return Budget(
        limit, "the automaton of this pattern", "simplify the pattern or lower max_length"
    )


class CompiledRegex(Paths):
    def __init__(
        self,
        moves: Moves,
        lengths: range,
        arguments: dict[str, Any],
        travels_as_text: bool,
        budget: Budget,
        explain_empty: Callable[[], str | None] = lambda: None,
    ) -> None:
        """A pattern that every worker reads alike `travels_as_text`, in its `arguments`."""
        layers = unroll(moves, lengths, budget)
        super().__init__(layers, explain_empty() if layers is None else None)
        self.moves, self.lengths, self.limit = moves, lengths, budget.limit
        self._arguments, self._travels_as_text = arguments, travels_as_text

    @lazy
    def view(self) -> View:
        return TextView(_holds_nul(self.layers or ()))

    def content(self) -> object:
        return "regex", self._arguments

    def pack(self, values: bool) -> tuple[str, Any]:
        if self._travels_as_text:
            return "regex", self._arguments
        return "regex automaton", _pack_moves(self.moves, self.lengths)


def _holds_nul(layers: Sequence[Layer]) -> bool:
    return any(((layer.label <= 1) & (layer.label + layer.span > 1)).any() for layer in layers)


def _pack_moves(moves: Moves, lengths: range) -> dict[str, Any]:
    """An automaton travels as it is, so a worker's version of Unicode does not matter."""
    table = np.array([move for row in moves for move in row], np.int32)
    return {
        "moves": table,
        "degrees": np.array([len(row) for row in moves], np.int32),
        "lengths": lengths,
    }


def unpack_moves(data: dict[str, Any]) -> tuple[Moves, range]:
    moves, lengths = data["moves"], data["lengths"]
    if moves[:, 2].min() < 1 or moves.min() < 0 or not isinstance(lengths, range):
        raise ValueError("the automaton is malformed")
    rows = np.split(moves, data["degrees"].cumsum()[:-1])
    return [list(map(tuple, row.tolist())) for row in rows], lengths


class ByLength(Mix[str]):
    """A mix with one part for each length. The parts share one diagram."""

    def __init__(
        self,
        moves: Moves,
        lengths: range,
        content: object,
        limit: int,
        why_empty: str | None = None,
    ) -> None:
        layers, found = unroll_backward(moves, lengths, budget_of(limit))
        if len(found) > MAX_ROUND:
            raise InputError(f"the pattern has more than the limit of {MAX_ROUND:,} lengths")
        shared = _Lengths(layers)
        parts = [Operand(BuiltIn(_OneLength(shared, length))) for length in found]
        self._parts = len(parts)
        self.compiled = _CompiledByLength(parts, _pack_moves(moves, lengths), content, why_empty)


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
        self.view = TextView(_holds_nul(layers))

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


class TextView(View):
    names = ("solution",)

    def __init__(self, holds_nul: bool) -> None:
        self._holds_nul = holds_nul  # numpy's strings would lose those at the end

    def solutions(self, rows: Array) -> list[Any]:
        strings: list[str] = self._strings(rows).tolist()
        if self._holds_nul:
            lengths = np.count_nonzero(rows, axis=1).tolist()
            return [text.ljust(size, "\0") for text, size in zip(strings, lengths, strict=True)]
        return strings

    def to_numpy(self, rows: Array) -> Array:
        return objects(self.solutions(rows)) if self._holds_nul else self._strings(rows)

    def to_arrow(self, rows: Array) -> Any:
        return arrow_table({"solution": arrow_array(self.solutions(rows), as_text=True)})

    def has_columns(self, rows: Array) -> bool:
        return False

    @staticmethod
    def _strings(rows: Array) -> Array:
        if not rows.shape[1]:
            return np.zeros(len(rows), "U1")
        codes: Array = (rows - (rows > 0)).astype(np.uint32, order="C")
        return codes.view(f"U{rows.shape[1]}").ravel()
