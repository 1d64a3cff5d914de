"""The Knapsack problem."""

import math
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, Self

from ...engine.budget import budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...engine.lazy import PicklesWithoutLazy, lazy
from ...engine.views import SubsetView, View, pack_bits
from ...errors import InputError, brief, proper_fraction
from ...order.ara import Word
from ...order.slots import Array, Space
from ...problem import FptasProblem
from .counting import Ranker, count_packings, fptas_tables
from .space import KnapsackSpace
from .steps import Steps

Number = int | float | Decimal | Fraction

MAX_ITEMS = 100_000
MAX_DIGITS = 10_000


def exact_number(value: Any, name: str) -> Fraction:
    """Return a number as it was written: the float 0.1 is one tenth."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        written = Decimal(str(value)) if isinstance(value, numbers.Real | Decimal) else None
    except InvalidOperation:
        written = None
    if written is None or not written.is_finite():
        raise InputError(f"{name} must be a finite number, not {brief(value)}")
    if max(written.adjusted(), -int(written.as_tuple().exponent)) > MAX_DIGITS:
        raise InputError(f"{name} has more than the limit of {MAX_DIGITS:,} digits")
    return Fraction(written)


class _Items(PicklesWithoutLazy):
    """What all the states of one knapsack share, in a unit that makes every weight whole."""

    def __init__(self, given: tuple[Any, ...], capacity: Any, budget: int) -> None:
        exact = [exact_number(weight, f"weight {index}") for index, weight in enumerate(given)]
        for index, weight in enumerate(exact):
            if weight < 0:
                raise InputError(f"weight {index} is {brief(given[index])}; none may be negative")
        self.given, self.given_capacity, self.budget = given, capacity, budget
        denominator = math.lcm(*(weight.denominator for weight in exact))
        whole = [int(weight * denominator) for weight in exact]
        common = math.gcd(*whole) or 1
        self.unit = Fraction(common, denominator)
        self.weights = tuple(weight // common for weight in whole)
        self.capacity = exact_number(capacity, "capacity") // self.unit

    @lazy
    def approximations(self) -> dict[float, list[Steps]]:
        return {}


class Knapsack(BuiltIn[tuple[int, ...]], FptasProblem):
    """The subsets of items whose weights add up to at most `capacity`.

    A solution is the ascending tuple of the chosen items' indices. Weights may be ints of any
    size, floats, Decimals or Fractions; a float counts as it is written. As an FPTAS problem, a
    word has a 0 or a 1 for each item.

    >>> import aio_renum as renum
    >>> renum.count(renum.Knapsack([0.1, 0.2], capacity=0.3))
    4
    """

    def __init__(
        self, weights: Iterable[Number], capacity: Number, *, budget: int | None = None
    ) -> None:
        if isinstance(weights, str | bytes | set | dict) or not isinstance(weights, Iterable):
            raise InputError(f"weights must be a list of numbers, not {brief(weights)}")
        given = tuple(weights)
        if len(given) > MAX_ITEMS:
            raise InputError(f"{len(given):,} items are more than the limit of {MAX_ITEMS:,}")
        self._items = _Items(given, capacity, budget_argument(budget))
        self._decided = 0
        self._room = self._items.capacity

    @property
    def weights(self) -> tuple[Number, ...]:
        return self._items.given[self._decided :]

    @property
    def capacity(self) -> Number:
        items = self._items
        given: Number = items.given_capacity
        if self._room == items.capacity:
            return given
        left = exact_number(given, "capacity") - (items.capacity - self._room) * items.unit
        return int(left) if left.denominator == 1 else left

    def __repr__(self) -> str:
        return f"Knapsack({brief(list(self.weights))}, capacity={brief(self.capacity)})"

    def length(self) -> int:
        return len(self._items.weights) - self._decided

    def reduce(self, symbol: Any) -> Self:
        child = object.__new__(type(self))
        child._items = self._items
        child._decided = self._decided + 1
        child._room = self._room - self._items.weights[self._decided] if symbol else self._room
        return child

    def approximate(self, eps: float) -> int:
        """Return the count within 1 ± eps. The first call for an eps builds every state's table."""
        if self._room < 0:
            return 0
        items = self._items
        tables = items.approximations.get(eps)
        if tables is None:
            eps = proper_fraction("eps", eps)
            tables = fptas_tables(items.weights, items.capacity, eps, items.budget)
            items.approximations[eps] = tables
        return tables[self._decided].at(self._room)

    def decode(self, word: Sequence[Any]) -> tuple[int, ...]:
        return tuple(index for index, chosen in enumerate(word) if chosen)

    @lazy
    def compiled(self) -> Compiled:
        return _CompiledKnapsack(self, self._items, self._decided, self._room)


class _CompiledKnapsack(Compiled):
    def __init__(self, oracle: Knapsack, items: _Items, decided: int, room: int) -> None:
        self.oracle = oracle
        self._items, self._decided = items, decided
        self._weights, self._room = items.weights[decided:], room
        if room < 0:
            self.why_empty = "the capacity is negative"

    @lazy
    def space(self) -> Space:
        return KnapsackSpace(self._weights, self._room, self._items.budget)

    @lazy
    def view(self) -> View:
        indices = range(len(self._weights))
        return SubsetView(indices, [f"item_{index}" for index in indices])

    def content(self) -> object:
        return "knapsack", self._weights, self._room

    def rows(self, words: Sequence[Word]) -> Array:
        return pack_bits(words, len(self._weights))

    @lazy
    def _packings(self) -> int:
        return count_packings(self._weights, self._room, self._items.budget)

    @lazy
    def _ranker(self) -> Ranker:
        return Ranker(self._weights, self._room, self._items.budget)

    def count(self) -> int:
        return self._packings

    def unrank(self, rank: int) -> Array:
        return self.rows([self._ranker.word(rank)])

    def pack(self, values: bool) -> tuple[str, Any]:
        items = self._items
        return "knapsack", {
            "weights": items.weights,
            "capacity": items.capacity,
            "decided": self._decided,
            "used": items.capacity - self._room,
        }


def unpack(data: dict[str, Any], budget: int) -> Knapsack:
    state = Knapsack(data["weights"], data["capacity"], budget=budget)
    state._decided = data["decided"]
    state._room -= data["used"]
    return state
