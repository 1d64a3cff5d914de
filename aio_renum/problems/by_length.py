"""The strings of a regex or a grammar, as a mix of their lengths."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..compilers.regular.dfa import Moves
from ..compilers.regular.diagrams import unroll_backward
from ..compilers.regular.strings import Strings, TextView, pack_moves
from ..engine.budget import Budget
from ..engine.compiled import BuiltIn
from ..engine.diagram import Layer, exact_counts
from ..engine.nesting import Part
from ..engine.paths import Paths, PathSpace
from ..errors import InputError
from ..lazy import PicklesWithoutLazy, lazy
from ..order.slots import Array, Found, Space, drop_holes, put_rows
from ..views.columnar import Columnar
from ..views.view import ColumnView, View
from .mix.compiled import CompiledMix, MixSpace
from .mix.problem import MAX_ROUND, Mix


class ByLength(Mix[str]):
    """A mix with one part for each length. The parts share one diagram."""

    def __init__(self, moves: Moves, lengths: range, budget: Budget, content: object) -> None:
        layers, found = unroll_backward(moves, lengths, budget)
        if len(found) > MAX_ROUND:
            raise InputError(f"the strings have more than the limit of {MAX_ROUND:,} lengths")
        self._parts, packed = len(found), pack_moves(moves, lengths)
        self.compiled = _CompiledByLength(_Lengths(layers, found), packed, content)

    @staticmethod
    def of(strings: Strings, budget: Budget) -> "ByLength":
        mix = ByLength(strings.moves, strings.lengths, budget, strings.content())
        mix.compiled.why_empty = strings.why_empty
        mix.compiled.has_surrogates = strings.has_surrogates
        return mix


class _CompiledByLength(CompiledMix):
    """Finds and spells all lengths at once, as calls to numpy for each would take most time."""

    def __init__(self, shared: "_Lengths", packed: dict[str, Any], content: object) -> None:
        self._shared, self._packed, self._content = shared, packed, content
        self._each_length = [Part(BuiltIn(_OneLength(shared, n))) for n in shared.lengths]
        super().__init__(self._each_length, [1] * len(shared.lengths))

    def _build_space(self) -> Space:
        return _AllLengths(self._each_length, self._shared)

    @lazy
    def view(self) -> View:
        return _AllLengthsView(self._shared.view)

    def content(self) -> object:
        return "by length", self._content

    def pack(self, values: bool) -> tuple[str, Any]:
        return "regex by length", self._packed


class _Lengths(PicklesWithoutLazy):
    """The diagram that all lengths share."""

    def __init__(self, layers: list[Layer], lengths: list[int]) -> None:
        self._layers, self.lengths = layers, lengths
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


class _AllLengths(MixSpace):
    def __init__(self, parts: Sequence[Part], shared: _Lengths) -> None:
        super().__init__(parts)
        self._shared, self._no_rows = shared, super().gather(0, ()).rows

    def gather(self, count: int, shares: Iterable[tuple[int, Array, Array]]) -> Found:
        rows, solved = np.zeros(count, self._no_rows.dtype), np.zeros(count, bool)
        if longest_first := sorted(shares, key=lambda share: -share[0]):
            numbers, places, slots = zip(*longest_first, strict=True)
            groups = [(self._shared.lengths[n], own) for n, own in zip(numbers, slots, strict=True)]
            chosen = np.concatenate(places)
            solved[chosen], labels = self._shared.paths.locate_suffixes(groups)
            rows["part"][chosen] = np.repeat(numbers, list(map(len, places)))
            put_rows(_labels(rows)[:, : labels.shape[1]], chosen, labels)
        return drop_holes(solved, rows)


class _AllLengthsView(ColumnView):
    names = ()  # like any mix, it gets the header of a CSV file from its first solution

    def __init__(self, text: TextView) -> None:
        self._text = text

    def solutions(self, rows: Array) -> list[Any]:
        return self._text.solutions(_labels(rows))

    def to_numpy(self, rows: Array) -> Array:
        return self._text.to_numpy(_labels(rows))

    def to_arrow_column(self, rows: Array) -> Any:
        return self._text.to_arrow_column(_labels(rows))

    def columnar(self, rows: Array) -> Columnar:
        return self._text.columnar(_labels(rows))


def _labels(rows: Array) -> Array:
    """Return the one field that all lengths share in a mix's rows. Zeros pad the shorter ones."""
    held = rows["row"]
    return held[held.dtype.names[0]] if held.dtype.names else np.zeros((0, 0), np.uint8)
