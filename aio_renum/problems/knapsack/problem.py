"""The Knapsack problem."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import compress
from typing import Any, Self

from ...engine.budget import budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...errors import InputError, brief, proper_fraction
from ...files.numbers import MAX_DIGITS
from ...lazy import PicklesWithoutLazy, lazy
from ...order.ara import Word
from ...order.slots import Array, Space
from ...problem import FptasProblem
from ...views.view import SubsetView, View, pack_bits
from .counting import CountByRoom, Ranker, count_packings, fptas_tables
from .space import KnapsackSpace

Number = int | float | Decimal | Fraction

MAX_ITEMS = 100_000


def exact_amount(value: Any, name: str) -> Fraction:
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

    def __init__(
        self, given: tuple[Any, ...], names: tuple[Any, ...] | None, capacity: Any, budget: int
    ) -> None:
        self.names, exact = names, []
        for index, weight in enumerate(given):
            what = f"weight {index}" if names is None else f"the weight of {brief(names[index])}"
            exact.append(exact_amount(weight, what))
            if exact[-1] < 0:
                raise InputError(f"{what} is {brief(weight)}; none may be negative")
        self.given, self.given_capacity, self.budget = given, capacity, budget
        denominator = math.lcm(*(weight.denominator for weight in exact))
        whole = [int(weight * denominator) for weight in exact]
        common = math.gcd(*whole) or 1
        self.unit = Fraction(common, denominator)
        self.weights = tuple(weight // common for weight in whole)
        self.capacity = exact_amount(capacity, "capacity") // self.unit

    @lazy
    def _tables(self) -> dict[float, list[CountByRoom]]:
        return {}

    def tables(self, eps: float) -> list[CountByRoom]:
        """Return a table within 1 ± eps for each number of items that have been decided."""
        if (tables := self._tables.get(eps)) is None:
            eps = proper_fraction("eps", eps)
            tables = self._tables[eps] = fptas_tables(self.weights, self.capacity, eps, self.budget)
        return tables


class Knapsack(BuiltIn[tuple[Any, ...]], FptasProblem):
    """The subsets of items whose weights add up to at most `capacity`.

    A solution is the ascending tuple of the chosen items' indices, or of their names. As an FPTAS
    problem, a word has a 0 or a 1 for each item.

    Args:
        weights: A list, or a dict from name to weight. Weights may be ints of any size, floats,
            Decimals or Fractions; a float counts as it is written.
        capacity: The greatest total weight.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If a weight is negative, or is not a finite number.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> renum.count(renum.Knapsack([0.1, 0.2], capacity=0.3))
    4
    """

    def __init__(
        self,
        weights: Iterable[Number] | Mapping[Any, Number],
        capacity: Number,
        *,
        budget: int | None = None,
    ) -> None:
        if isinstance(weights, str | bytes | set) or not isinstance(weights, Iterable):
            raise InputError(f"weights must be a list or a dict of numbers, not {brief(weights)}")
        names = tuple(weights) if isinstance(weights, Mapping) else None
        given = tuple(weights.values() if isinstance(weights, Mapping) else weights)
        if names and len(set(map(str, names))) < len(names):
            raise InputError("two items have names that print alike, so their columns would clash")
        if len(given) > MAX_ITEMS:
            raise InputError(f"{len(given):,} items are more than the limit of {MAX_ITEMS:,}")
        self._items = _Items(given, names, capacity, budget_argument(budget))
        self._decided = 0
        self._room = self._items.capacity

    @property
    def weights(self) -> tuple[Number, ...]:
        """The weights of the items."""
        return self._items.given[self._decided :]

    @property
    def capacity(self) -> Number:
        """The greatest total weight."""
        items = self._items
        given: Number = items.given_capacity
        if self._room == items.capacity:
            return given
        left = exact_amount(given, "capacity") - (items.capacity - self._room) * items.unit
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
        return 0 if self._room < 0 else self._items.tables(eps)[self._decided](self._room)

    def decode(self, word: Sequence[Any]) -> tuple[Any, ...]:
        names = self._items.names
        return tuple(compress(range(len(word)) if names is None else names[self._decided :], word))

    @lazy
    def compiled(self) -> Compiled:
        return _CompiledKnapsack(self, self._items, self._decided, self._room)


class _CompiledKnapsack(Compiled):
    def __init__(self, oracle: Knapsack, items: _Items, decided: int, room: int) -> None:
        self.oracle = oracle
        self._items, self._decided = items, decided
        self._weights, self._room = items.weights[decided:], room
        self._names = None if items.names is None else items.names[decided:]
        if room < 0:
            self.why_empty = "the capacity is negative"
        if type(oracle) is Knapsack:  # a subclass may estimate in its own way
            self.estimates_along = self._look_up

    def _look_up(self, eps: float, word: list[int]) -> Iterator[tuple[int, int]]:
        """Yield the estimates without and with each item. `word` grows by each choice."""
        room, tables = self._room, self._items.tables(eps)[self._decided + 1 :]
        for weight, count in zip(self._weights, tables, strict=True):
            if (after := room - weight) < 0:
                yield 1, 0
                continue
            yield count(room), count(after)
            if word[-1]:
                room = after

    @lazy
    def _paths(self) -> KnapsackSpace:
        return KnapsackSpace(self._weights, self._room, self._items.budget)

    @lazy
    def space(self) -> Space:
        return self._paths

    @lazy
    def why_holes(self) -> str | None:
        return "a large knapsack rounds its weights" if self._paths.has_holes else None

    @lazy
    def view(self) -> View:
        if self._names is not None:
            return SubsetView(self._names, list(map(str, self._names)))
        indices = range(len(self._weights))
        return SubsetView(indices, [f"item_{index}" for index in indices])

    def content(self) -> object:
        return "knapsack", self._weights, self._room, *([self._names] if self._names else [])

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
        named = (
            dict(zip(items.names, items.weights, strict=True)) if values and items.names else None
        )
        return "knapsack with names" if named else "knapsack", {
            "weights": named or items.weights,
            "capacity": items.capacity,
            "decided": self._decided,
            "used": items.capacity - self._room,
        }


def unpack(data: dict[str, Any], budget: int) -> Knapsack:
    state = Knapsack(data["weights"], data["capacity"], budget=budget)
    state._decided = data["decided"]
    state._room -= data["used"]
    return state
