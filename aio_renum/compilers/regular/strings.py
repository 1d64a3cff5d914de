"""What an automaton's strings compile to, with their view, their wire form and their arguments."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ...engine.budget import Budget
from ...engine.diagram import Layer
from ...engine.paths import Paths
from ...errors import BudgetExceeded, InputError, brief, whole_number
from ...lazy import lazy
from ...order.slots import Array, objects
from ...views.columnar import Columnar, Texts
from ...views.utf8 import arrow_strings, padded_labels
from ...views.view import ColumnView, View
from .dfa import START, Moves, longest_length, reads_surrogates, shortest_length
from .diagrams import unroll

_EXPLAINING_BUDGET = 1 << 25  # for finding out why there are no strings; it decides no order
_WHY_NONE = {  # by the word for one string
    "match": "the pattern matches no string",
    "sentence": "override, alphabet or printable rules out a token of every sentence",
}


class Strings(Paths):
    """The strings of some lengths that an automaton accepts."""

    def __init__(self, moves: Moves, lengths: range, budget: Budget) -> None:
        super().__init__(unroll(moves, lengths, budget), None)
        self.moves, self.lengths, self.limit = moves, lengths, budget.limit
        self.has_surrogates = reads_surrogates(moves)

    @lazy
    def view(self) -> View:
        return TextView(self.layers or ())

    def pack(self, values: bool) -> tuple[str, Any]:
        return "regex automaton", pack_moves(self.moves, self.lengths)


def pack_moves(moves: Moves, lengths: range) -> dict[str, Any]:
    """An automaton travels as it is, so a worker's version of Unicode does not matter."""
    table = np.array([move for row in moves for move in row], np.int32)
    degrees = np.array([len(row) for row in moves], np.int32)
    return {"moves": table, "degrees": degrees, "lengths": lengths}


def unpack_moves(data: dict[str, Any]) -> tuple[Moves, range]:
    moves, lengths = data["moves"], data["lengths"]
    if moves[:, 2].min() < 1 or moves.min() < 0 or not isinstance(lengths, range):
        raise ValueError("the automaton is malformed")
    rows = np.split(moves, data["degrees"].cumsum()[:-1])
    return [list(map(tuple, row.tolist())) for row in rows], lengths


class TextView(ColumnView):
    """A label is a character's code point plus 1, and 0 pads a short string."""

    def __init__(self, layers: Sequence[Layer]) -> None:
        # numpy's strings would lose the NULs at their end.
        self._holds_nul = any(
            ((layer.label <= 1) & (layer.label + layer.span > 1)).any() for layer in layers
        )

    def solutions(self, rows: Array) -> list[Any]:
        strings: list[str] = self._strings(rows).tolist()
        if self._holds_nul:
            lengths = np.count_nonzero(rows, axis=1).tolist()
            return [text.ljust(size, "\0") for text, size in zip(strings, lengths, strict=True)]
        return strings

    def to_numpy(self, rows: Array) -> Array:
        return objects(self.solutions(rows)) if self._holds_nul else self._strings(rows)

    def to_arrow_column(self, rows: Array) -> Any:
        return arrow_strings(rows)

    def columnar(self, rows: Array) -> Columnar:
        return Texts(padded_labels(rows), self, rows)

    @staticmethod
    def _strings(rows: Array) -> Array:
        if not rows.shape[1]:
            return np.zeros(len(rows), "U1")
        codes: Array = (rows - (rows > 0)).astype(np.uint32, order="C")
        return codes.view(f"U{rows.shape[1]}").ravel()


def length_arguments(min_length: Any, max_length: Any) -> tuple[int, int | None]:
    most = None if max_length is None else whole_number("max_length", max_length)
    least = whole_number("min_length", min_length)
    if most is not None and least > most:
        raise InputError(f"min_length is {brief(least)}, which is more than max_length")
    return least, most


def letters_of(alphabet: Any) -> str:
    """Return the argument `alphabet` as sorted, distinct characters."""
    letters = list(alphabet) if isinstance(alphabet, Iterable) else [alphabet]
    for letter in letters:
        if not isinstance(letter, str) or len(letter) != 1:
            raise InputError(f"alphabet must hold single characters, not {brief(letter)}")
    return "".join(sorted(set(letters)))


def lengths_of(moves: Moves, min_length: int, max_length: int | None) -> range | None:
    """Return the lengths that an automaton's strings may have, or None if there is no last."""
    longest = longest_length(moves) if moves[START] else 0
    limits = [limit for limit in (longest, max_length) if limit is not None]
    return range(min_length, min(limits) + 1) if limits else None


def why_no_length_fits(
    build: Callable[[Budget], Moves], noun: str, min_length: int, max_length: int | None
) -> str | None:
    """Explain an empty problem, if `build` can quickly make its automaton for all lengths."""
    try:
        moves = build(Budget(_EXPLAINING_BUDGET, ""))
    except BudgetExceeded:
        return None
    if (shortest := shortest_length(moves)) is None:
        return _WHY_NONE[noun]
    if max_length is not None and shortest > max_length:
        return f"the shortest {noun} has {shortest:,} characters, and max_length is {max_length:,}"
    if (longest := longest_length(moves)) is not None and longest < min_length:
        return f"the longest {noun} has {longest:,} characters, and min_length is {min_length:,}"
    return f"no {noun} has a length within min_length and max_length"
