"""An automaton's diagram. A label stands for a symbol with its weight, and 0 pads a short word."""

from fractions import Fraction
from typing import Any

import numpy as np

from ...engine.compiled import BuiltIn
from ...engine.diagram import Edges, Layer, prune
from ...engine.paths import Paths, PathSpace, label_dtype, pack_layers, unpack_layers
from ...engine.weights import PathWeights, WeightedSpace, evenly, in_points
from ...lazy import lazy
from ...order.slots import Array, Found, no_holes
from ...order.weights import ListedWeights
from ...views.values import TupleView


class CompiledAutomaton(Paths):
    def __init__(
        self, layers: list[Layer] | None, symbols: Any, is_padded: bool, weights: list[int] | None
    ) -> None:
        super().__init__(layers, "no path of that length ends in an accepted state")
        self._symbols, self._is_padded = symbols, is_padded
        self._weights, self.has_weights = weights, weights is not None  # of each label
        self.view = TupleView(symbols, is_padded)

    @lazy
    def weighted(self) -> WeightedSpace:
        if self._weights is None or not self.layers:
            return evenly(self.space)
        listed = ListedWeights(self._weights)
        layers = [in_points(layer, listed) for layer in self.layers]
        paths = PathWeights(layers, [listed] * len(layers))
        dtype = label_dtype(self.layers)

        def locate(points: Array) -> Found:
            return no_holes(listed.indices(np.stack(paths.labels(points), axis=1)).astype(dtype))

        return WeightedSpace(paths, Fraction(paths.total, self.count()), locate)

    def content(self) -> object:
        return "automaton", pack_layers(self.layers), self._symbols, *(self._weights or ())

    def pack(self, values: bool) -> tuple[str, Any]:
        symbols = self._symbols if values else range(len(self._symbols))
        data = {"layers": pack_layers(self.layers), "symbols": symbols, "padded": self._is_padded}
        return "automaton", data | ({"weights": self._weights} if self.has_weights else {})

    def unrank(self, rank: int) -> Array:
        """Shorter words come first, so find the length, and then the rank among its words."""
        if not self._is_padded:
            return super().unrank(rank)
        for length, count in enumerate(self._counts_by_length):
            if rank < count:
                row = self._words_of(length).row_at(rank)
                return np.pad(row, ((0, 0), (0, len(self.layers or ()) - length)))
            rank -= count
        raise IndexError(rank)

    @lazy
    def _counts_by_length(self) -> list[int]:
        counts, reaching = [], np.array([1], object)  # the words that reach each node, unpadded
        for layer in self.layers or ():
            flow, ends = reaching[layer.owner] * layer.span, layer.label == 0
            counts.append(int(flow[ends].sum()))
            reaching = np.zeros(int(layer.child.max()) + 1, object)
            np.add.at(reaching, layer.child[~ends], flow[~ends])
        return [*counts, int(reaching.sum())]

    @lazy
    def _latest_words(self) -> dict[int, PathSpace]:
        return {}  # one length's paths are kept, as the next rank is usually among them

    def _words_of(self, length: int) -> PathSpace:
        if (words := self._latest_words.get(length)) is None:
            layers, accepted = self.layers or [], np.zeros(1, np.int64)
            if length < len(layers):
                accepted = layers[length].owner[layers[length].label == 0]
            drafts = [
                Edges(*(column[layer.label > 0] for column in (layer.owner, *layer[1:])))
                for layer in layers[:length]
            ]
            self._latest_words.clear()
            words = self._latest_words[length] = PathSpace(prune(drafts, accepted))
        return words


def unpack(data: dict[str, Any], budget: int) -> BuiltIn[Any]:
    layers = unpack_layers(data["layers"], budget)
    return BuiltIn(CompiledAutomaton(layers, data["symbols"], data["padded"], data.get("weights")))
