"""IAccess (Algorithm 4): give each solution an interval of nearly equal width.

The paper's [0, 1) is the integers of [0, total) here. Floats would run out near length 50.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ..problem import ExactProblem, FprasProblem, FptasProblem
from .ara import Word
from .oracle import (
    SCALE,
    blame,
    branch,
    check_leaf,
    count_of,
    counts_below,
    fixed_point,
    length_of,
)

# The first three constants decide orders.
# Bits of room that every live prefix keeps beyond what its leaves can need. They absorb
# alphabets that grow on the way down.
_SPARE_BITS = 128
# Bits by which the whole exceeds that room, so that reserving it hardly moves a pivot.
_PRECISION_BITS = 64
# φ* is lowered by this share, to allow for moved pivots and for rounding in an oracle's floats.
_MARGIN = Fraction(1, 1 << 30)
# A prefix's pivots are kept if one descent in 2^15 passes it and it has 8 solutions or more, until
# the kept pivots take 32 MiB. These decide no order.
_KEPT_SHARE_BITS, _KEPT_WEIGHT, _KEPT_BYTES = 15, 8 << SCALE, 1 << 25
_BINARY = FprasProblem.alphabet


class Leaf(NamedTuple):
    """The interval [low, high) of a solution's word, or of a dead prefix (None)."""

    word: Word | None
    low: int
    high: int


@dataclass(slots=True)
class Fork:
    """A prefix whose children are to be weighed."""

    prefix: list[Any]
    symbols: Sequence[Any]
    children: Sequence[Any]
    low: int
    high: int
    weight: int
    breadth: int  # the product of the alphabet sizes from the root down to the children


class _Kept:
    """How the prefixes near the root are cut. No state is kept, as a user's may be of any size.

    Each list has a place for each child of a kept prefix, and place 0 is the root. An object for
    each prefix would make the garbage collector pause for longer than the delay bound.
    """

    def __init__(self, total: int, weight: int) -> None:
        self.symbol: list[Any] = [None]
        self.low, self.high, self.weight, self.breadth = [0], [total], [weight], [1]
        self.first, self.stop = [0], [0]  # the places of its own children, once it is kept

    def path_to(self, point: int) -> list[int]:
        """Return the places below the root whose intervals hold a point."""
        path, place, low, firsts, stops = [], 0, self.low, self.first, self.stop
        while first := firsts[place]:
            path.append(place := bisect_right(low, point, first, stops[place]) - 1)
        return path

    def add(self, place: int, fork: Fork, pivots: list[int], weights: list[int]) -> int:
        """Keep the children of the prefix at `place`, and return the place of the first."""
        first, count = len(self.low), len(weights)
        self.symbol += fork.symbols
        self.low += pivots[:-1]
        self.high += pivots[1:]
        self.weight += weights
        self.breadth += [fork.breadth] * count
        self.first += [0] * count
        self.stop += [0] * count
        self.first[place], self.stop[place] = first, first + count
        return first


class Partition:
    """The partition of [0, total) that an exact or FPTAS oracle defines.

    A prefix's *weight* is its estimate in fixed point, and `weight` is the root's. Workers are
    given the master's, so that all agree.
    """

    def __init__(self, root: FprasProblem, weight: int | None = None) -> None:
        self.root = root
        self.length = length_of(root)
        # ε comes from the root's length. The shrinking d of the pseudocode breaks Lemma 3.5.
        exact_eps = Fraction(1, 8 * max(self.length, 1))
        self.eps = float(exact_eps)
        self._exact = isinstance(root, ExactProblem)
        self.weight = self._weigh_root() if weight is None else weight

        symbols = len(branch(root, ())[0]) if self.length and self.weight else 2
        self._level_bits = max(1, (symbols - 1).bit_length())
        count_bits = (self.weight >> SCALE).bit_length()
        bits = max(count_bits, self._level_bits * self.length) + count_bits
        self.total = 1 << (bits + _SPARE_BITS + _PRECISION_BITS) if self.weight else 0

        # φ*: the least width that a solution can get from an oracle that keeps within ε.
        drift = ((1 - exact_eps) / (1 + exact_eps)) ** self.length
        share = (1 - exact_eps) * drift * (1 - _MARGIN)
        self.narrowest = max(1, int(share * (self.total << SCALE) / (self.weight or 1)))

        self._kept = _Kept(self.total, self.weight)
        self._kept_width = self.total >> _KEPT_SHARE_BITS
        self._room_to_keep = _KEPT_BYTES

    def locate(self, point: int) -> Leaf:
        """Return the leaf whose interval holds `point`, with at most d·|Σ| oracle calls."""
        state, kept, place = self.root, self._kept, 0
        prefix: list[Any] = []
        for place in kept.path_to(point):
            state = state.reduce(symbol := kept.symbol[place])
            prefix.append(symbol)
        low, high = kept.low[place], kept.high[place]
        weight, breadth, keeping = kept.weight[place], kept.breadth[place], True
        while (below := self.length - len(prefix) - 1) >= 0:
            keeping = keeping and high - low >= self._kept_width and weight >= _KEPT_WEIGHT
            if not keeping and self._is_binary(state):
                known = len(prefix)
                state, low, high = self._descend_binary(point, state, prefix, low, high)
                if state is None or len(prefix) == self.length:
                    return Leaf(None if state is None else tuple(prefix), low, high)
                breadth, below = breadth << len(prefix) - known, self.length - len(prefix) - 1
            symbols, children = branch(state, prefix)
            breadth *= len(symbols)
            fork = Fork(prefix, symbols, children, low, high, weight, breadth)
            weights = self._weigh(fork)
            if not any(weights):
                return Leaf(None, low, high)
            pivots = self._cut(low, high, weights, below, prefix)
            index = bisect_right(pivots, point) - 1
            if keeping := keeping and self._has_room_for(len(symbols)):
                place = kept.add(place, fork, pivots, weights) + index
            low, high = pivots[index], pivots[index + 1]
            state, weight = children[index], weights[index]
            prefix.append(symbols[index])
        if self._exact:
            check_leaf(weight >> SCALE, prefix)
        return Leaf(tuple(prefix), low, high)

    def _is_binary(self, state: Any) -> bool:
        """Say whether a state has the default alphabet and an FPTAS, as in the paper."""
        is_plain = state.alphabet is _BINARY and type(state).estimate is FptasProblem.estimate
        return is_plain and not self._exact

    def _descend_binary(
        self, point: int, state: Any, prefix: list[Any], low: int, high: int
    ) -> tuple[Any, int, int]:
        """Go on as `locate` would while `_is_binary` holds. A state of None is a dead end.

        Most of a run's time is spent here, and this takes two thirds of the time of `locate`.
        """
        kind, weigh, left_to_go = type(state), self._weigh_pair, self.length - len(prefix)
        room = self._room(left_to_go)
        for below in range(left_to_go - 1, -1, -1):
            if type(state) is not kind or state.alphabet is not _BINARY:
                break
            zero, one = state.reduce(0), state.reduce(1)
            if type(zero) is not kind or type(one) is not kind:
                break
            left, right = weigh(zero, one, prefix, low, high)
            room >>= self._level_bits
            if left and right and below and (rest := high - low - 2 * room) >= 0:
                pivot = low + room + rest * left // (left + right)
            elif left or right:
                pivot = self._cut(low, high, [left, right], below, prefix)[1]
            else:
                return None, low, high
            if point < pivot:
                state, high = zero, pivot
                prefix.append(0)
            else:
                state, low = one, pivot
                prefix.append(1)
        return state, low, high

    def is_rough(self, width: int) -> bool:
        """Say whether a solution's width proves that some estimate was off by more than ε."""
        return self.length > 0 and not self.narrowest <= width <= 4 * self.narrowest

    def piece(self, low: int, high: int) -> Sequence[Any]:
        """Return what a worker on [low, high) must be told to find the same intervals."""
        return ()

    def forget(self, low: int, high: int) -> None:
        """Note that no point of [low, high) will be located again."""

    def _cut(
        self, low: int, high: int, shares: list[int], below: int, prefix: list[Any]
    ) -> list[int]:
        """Return where the children's intervals meet (the paper's quasi-pivots), with both ends."""
        if not below:  # a positive answer at length 0 means one solution, however rough it is
            shares = [int(share > 0) for share in shares]
        live = len(shares) - shares.count(0)
        room = self._room(below)
        if (rest := high - low - live * room) < 0:
            room, rest = divmod(high - low, live)
            if not room:
                raise blame(prefix, "the estimates above this prefix are far too small for it")
        pivots, reserved, seen, whole = [low], low, 0, sum(shares)
        for share in shares:
            if share:
                reserved += room
                seen += share
            pivots.append(high if seen == whole else reserved + rest * seen // whole)
        return pivots

    def _room(self, below: int) -> int:
        """Return the width that a live prefix is sure of, if so many symbols follow it."""
        return 1 << (self._level_bits * below + _SPARE_BITS)

    def _has_room_for(self, children: int) -> bool:
        """Say whether a prefix can be kept, and if so count what it takes."""
        if self._room_to_keep <= 0:
            return False
        self._room_to_keep -= children * (180 + self.total.bit_length() // 4)
        return True

    def _weigh_root(self) -> int:
        if isinstance(self.root, ExactProblem):
            return count_of(self.root, ()) << SCALE
        return fixed_point(self._ask(self.root, parent=None, index=0), ())

    def _weigh(self, fork: Fork) -> list[int]:
        if self._exact:
            counts = counts_below(fork.weight >> SCALE, fork.symbols, fork.children, fork.prefix)
            return [count << SCALE for count in counts]
        weights = []
        for index, child in enumerate(fork.children):
            answer = self._ask(child, fork, index)
            weights.append(fixed_point(answer, fork.prefix, fork.symbols[index]))
        return weights

    def _weigh_pair(
        self, zero: Any, one: Any, prefix: list[Any], low: int, high: int
    ) -> tuple[int, ...]:
        left = fixed_point(zero.approximate(self.eps), prefix, 0)
        return left, fixed_point(one.approximate(self.eps), prefix, 1)

    def _ask(self, state: Any, parent: Fork | None, index: int) -> Any:
        return state.approximate(self.eps)
