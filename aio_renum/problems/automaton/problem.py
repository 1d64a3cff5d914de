"""The Automaton problem: the paper's self-reducible problem, counted by merging equal states."""

from array import array
from collections.abc import Callable, Hashable, Iterable
from itertools import repeat
from typing import Any

import numpy as np

from ...activity import progress, stop_point
from ...engine.budget import Budget, budget_argument, own_bytes
from ...engine.compiled import BuiltIn
from ...engine.diagram import EDGE_BYTES, Edges, Layer, prune
from ...engine.identity import Numbering, is_hashable
from ...engine.steps import is_true
from ...engine.weights import afford_weights, read_weight
from ...errors import BudgetExceeded, InputError, brief, whole_numbers
from ...order.weights import Exact, whole_ratios
from ...problem import is_async
from .compiled import CompiledAutomaton

MAX_LENGTH = 100_000
# The budget's charges. A state's, beyond its own size, is given back once its layer is built.
_STATE_BYTES, _LAYER_BYTES, _LABEL_BYTES = 300, 4000, 200
_USE_TUPLES = "use tuples and frozensets in place of lists and sets"
_ENDED = object()  # the state after a word that is shorter than the longest

Moves = Callable[[int, Any], Iterable[tuple[Any, Hashable] | tuple[Any, Hashable, Any]]]


class Automaton(BuiltIn[tuple[Any, ...]]):
    """The tuples of symbols along the paths of `length` moves that end in an accepted state.

    `unrank` follows the order of `moves`, with shorter words first. A move may have a weight as
    its third item, and weighs 1 without. A word then weighs the product of its moves' weights.

    Args:
        start: The first state. States are hashable, and equal ones are merged.
        moves: Takes a position and a state, and yields pairs of a symbol and the state after it. It
            is called now, once for each position and state.
        length: The number of moves in a word, or a range of such numbers.
        accept: Says whether a word may end in a state; by default it may in any.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If a state is not hashable, or a symbol comes twice from one state.
        BudgetExceeded: If the states do not fit the budget.

    >>> import aio_renum as renum
    >>> def moves(position, total):
    ...     return [(face, total + face) for face in range(1, 7)]
    >>> renum.count(renum.Automaton(0, moves, 3, accept=lambda total: total == 10))
    27
    """

    def __init__(
        self,
        start: Hashable,
        moves: Moves,
        length: int | range,
        *,
        accept: Callable[[Any], object] | None = None,
        budget: int | None = None,
    ) -> None:
        for name, function in (("moves", moves), ("accept", bool if accept is None else accept)):
            if not callable(function) or is_async(function):
                raise InputError(f"{name} must be a plain function, not {brief(function)}")
        self._lengths = whole_numbers("length", length, most=MAX_LENGTH)
        allowance = Budget(budget_argument(budget), "this automaton")
        explorer = _Explorer(moves, accept, allowance)
        layers, weights = explorer.run(start, self._lengths), None
        if explorer.has_weights:
            weights = whole_ratios([1, *(weight for _, weight in explorer.labels)])
            afford_weights(layers or (), repeat(sum(weights)), allowance)
        symbols = [explorer.symbols.values[number] for number, _ in explorer.labels]
        is_padded = len(self._lengths) > 1
        self.compiled = CompiledAutomaton(layers, symbols, is_padded, weights)

    def __repr__(self) -> str:
        lengths = self._lengths
        return f"<Automaton of length {lengths[0] if len(lengths) == 1 else lengths}>"


class _Explorer:
    """Visits the states position by position."""

    def __init__(
        self, moves: Moves, accept: Callable[[Any], object] | None, budget: Budget
    ) -> None:
        self.symbols = Numbering(budget)
        self.labels: dict[tuple[int, Exact], int] = {}  # by a symbol's number and a weight
        self.has_weights = False
        self._open_bytes = 0  # of the states whose moves are being followed
        self._moves, self._accept, self._budget = moves, accept, budget

    def run(self, start: Hashable, lengths: range) -> list[Layer] | None:
        if not lengths:
            return None
        if not is_hashable(start):
            raise InputError(f"the start {brief(start)} is not hashable; {_USE_TUPLES}")
        states, drafts = [start], []
        for position in range(lengths[-1]):
            progress("building", position, lengths[-1])
            edges, states = self._layer(position, states, position in lengths)
            drafts.append(edges)
            if not states:
                return None
        accepted = [number for number, state in enumerate(states) if self._accepts(state)]
        return prune(drafts, np.array(accepted, np.int64))

    def _accepts(self, state: Any) -> bool:
        return state is _ENDED or self._accept is None or is_true(self._accept(state), "accept")

    def _layer(self, position: int, states: list[Any], may_end: bool) -> tuple[Edges, list[Any]]:
        numbers: dict[Any, int] = {}
        edges, size = array("q"), 0  # for each edge, its node, child and label
        try:
            for node, state in enumerate(states):
                stop_point()
                for label, after in self._moves_from(position, state):
                    try:
                        child = numbers.get(after)
                    except TypeError:
                        cause = f"gave the state {brief(after)}, which is not hashable"
                        raise _fault(position, state, f"{cause}; {_USE_TUPLES}") from None
                    if child is None:
                        child = numbers[after] = len(numbers)
                        size += (own := own_bytes(after))
                        self._budget.spend(_STATE_BYTES + own)
                    edges.extend((node, child, label))
                    self._budget.spend(2 * EDGE_BYTES)
                # Padding is a node's last edge, so that it is never merged with the label 1.
                if state is _ENDED or (may_end and self._accepts(state)):
                    edges.extend((node, numbers.setdefault(_ENDED, len(numbers)), 0))
                    self._budget.spend(2 * EDGE_BYTES)
            self._budget.spend(_LAYER_BYTES)
        except BudgetExceeded as error:
            raise BudgetExceeded(
                f"{error}. It had {len(numbers):,} states at position {position + 1}, after "
                f"{len(states):,} at position {position}, and {len(self.symbols.values):,} "
                "symbols; the usual cause is a state that holds more than later moves depend on"
            ) from None
        # The numbers go now. The new states themselves stay until the next layer is built.
        self._budget.give_back(
            _STATE_BYTES * (len(numbers) - (_ENDED in numbers)) + self._open_bytes
        )
        self._open_bytes = size
        node_column, child_column, labels = np.array(edges, np.int64).reshape(-1, 3).T
        return Edges(node_column, child_column, labels, np.ones_like(labels)), list(numbers)

    def _moves_from(self, position: int, state: Any) -> Iterable[tuple[int, Any]]:
        """Yield the label of each move's symbol, and the state after it."""
        moves, used = () if state is _ENDED else self._moves(position, state), set()
        if not isinstance(moves, Iterable) or isinstance(moves, set | frozenset | dict):
            cause = f"returned {brief(moves)}, not pairs of a symbol and a state in a fixed order"
            raise _fault(position, state, cause)
        for move in moves:
            if not isinstance(move, tuple | list) or len(move) not in (2, 3):
                cause = f"gave {brief(move)}, not a symbol and a state, or those and a weight"
                raise _fault(position, state, cause)
            try:
                weight = 1 if len(move) == 2 else read_weight(move[2])
            except ValueError as fault:
                raise _fault(position, state, f"gave {brief(move[0])} {fault}") from None
            self.has_weights |= len(move) == 3
            if (number := self.symbols.number(move[0])) in used:
                raise _fault(position, state, f"gave the symbol {brief(move[0])} twice")
            used.add(number)
            if not weight:
                continue
            if (label := self.labels.get((number, weight))) is None:
                self._budget.spend(_LABEL_BYTES)
                label = self.labels[number, weight] = len(self.labels) + 1
            yield label, move[1]


def _fault(position: int, state: Any, cause: str) -> InputError:
    return InputError(f"moves({position}, {brief(state)}) {cause}")
