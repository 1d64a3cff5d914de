"""The exact values of the operators on dates. A date is a symbol, and tables give its numbers."""

import datetime
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from ..axes.dates import DATE, DATE_TYPES, EPOCH, TIME, ZONED_TIME, attribute_of, moment_of
from ..engine.budget import Budget
from ..errors import brief
from ..order.slots import Array
from .exact import (
    NUMBER,
    Arithmetic,
    Rationals,
    choose,
    distinct_tags,
    first_fault,
    is_array,
    of_fractions,
    select,
)
from .operators import ATTRIBUTES, ON_DATES

# The *kinds* of value that the rules for dates tell apart, besides the three of a `Moment`.
NUMERIC, TEXT, NONE, OTHER = "number", "other text", "None", "other"
ISO = {DATE: "ISO date", TIME: "ISO time", ZONED_TIME: "ISO time with a zone"}


def _both_ways(*pairs: tuple[str, str]) -> set[tuple[str, str]]:
    return {*pairs, *(pair[::-1] for pair in pairs)}


WITH_TEXT = _both_ways(*ISO.items(), (TIME, ISO[DATE]))
# The kinds that compare by their instants. Two times with zones are left to Python.
COMPARABLE = WITH_TEXT | {(DATE, DATE), (TIME, TIME)}
CLASHING = _both_ways((ZONED_TIME, ISO[DATE]), (ZONED_TIME, ISO[TIME]), (TIME, ISO[ZONED_TIME]))

_CLASH = (
    "a time that has a zone cannot be compared with one that has none; give neither a zone, or "
    'both, as in "2024-12-25T00:00+01:00"'
)
_BAD_SUM = "the types do not fit: write a date plus or minus a whole number, or minus a date"
_NEEDS = {"hour": "a time", "days": "the difference of two dates"}


class DateArithmetic(Arithmetic):
    def __init__(self, budget: Budget | None = None) -> None:
        super().__init__(budget)
        self._kinds = [NUMERIC]  # by tag
        self._tables: dict[str, tuple[Rationals, Array]] = {}  # by operator; see `_look_up`

    def own_tag_of(self, symbol: Any) -> int:
        """Like `tag_of`, but equal times differ if their attributes may, as in two zones."""
        moment = moment_of(symbol) if isinstance(symbol, DATE_TYPES) else None
        return self.tag_of(symbol, key=moment and (type(symbol), moment))

    def kinds(self, tag: Any) -> tuple[list[str], Array]:
        """Return the distinct kinds of some tags, and which of them stands at each place."""
        self._kinds += map(_kind_of, self._symbols[len(self._kinds) :])
        (tags, which), found = distinct_tags(tag), dict[str, int]()
        numbers = np.array([found.setdefault(self._kinds[tag], len(found)) for tag in tags])
        return list(found), numbers[which]

    def apply(self, op: str, a: Rationals, b: Rationals | None = None, *, column: int) -> Rationals:
        if op not in ON_DATES:
            return super().apply(op, a, b, column=column)
        if b is None:
            result = self._of_one(op, a, column)
        else:
            self._afford(a, b)
            result = (self._dated if op == "dated" else self._beside)(a, b, column)
        faults = first_fault(a, b)
        return result._replace(tag=select(faults < NUMBER, faults, result.tag))

    def _of_one(self, op: str, a: Rationals, column: int) -> Rationals:
        numbers, has_number = self._look_up(op, a.tag)
        if np.all(has_number) or op == "is date":
            return numbers
        if op not in ATTRIBUTES:
            return choose(has_number, numbers, a)
        refusals = _mapped(partial(self._lacks, op, column), select(has_number, NUMBER, a.tag))
        return numbers._replace(tag=select(has_number, NUMBER, refusals))

    def _lacks(self, attribute: str, column: int, tag: int) -> int:
        symbol, needs = self._symbols[tag], _NEEDS.get(attribute, "a date or a time")
        shown = "the text " * isinstance(symbol, str) + brief(symbol) if tag else "a number"
        return self._refusal(column, f".{attribute} needs {needs}, not {shown}")

    def _look_up(self, op: str, tag: Any) -> tuple[Rationals, Any]:
        """Return the number that an operator gives each tag, or else 0, and where it gives one."""
        if not is_array(tag):
            number = _number_of(op, self._symbols[max(tag, NUMBER)])
            return Rationals(*(number or 0).as_integer_ratio()), number is not None
        if op not in self._tables or len(self._tables[op][1]) <= tag.max(initial=NUMBER):
            numbers = [_number_of(op, symbol) for symbol in self._symbols]
            table = of_fractions([Fraction(number or 0) for number in numbers], tags=())
            self._tables[op] = table, np.array([number is not None for number in numbers])
        (table, has_number), tag = self._tables[op], np.maximum(tag, NUMBER)
        return table.take(tag), has_number[tag]

    def _beside(self, a: Rationals, b: Rationals, column: int) -> Rationals:
        (lefts, at_left), (rights, at_right) = self.kinds(a.tag), self.kinds(b.tag)

        def are(pairs: set[tuple[str, str]]) -> Any:
            table = np.array([[(left, right) in pairs for right in rights] for left in lefts])
            return table[at_left, at_right] if table.any() != table.all() else bool(table.all())

        shared = _mapped(lambda tag: tag and self.tag_of(self._symbols[tag]), a.tag)
        result = choose(are(COMPARABLE), self._look_up("instant", a.tag)[0], a._replace(tag=shared))
        return result._replace(tag=select(are(CLASHING), self._refusal(column, _CLASH), result.tag))

    def _dated(self, days: Rationals, dates: Rationals, column: int) -> Rationals:
        top, bottom, _ = days.canonical()
        is_date = (dates.numerator == 1) & (top % bottom == 0) & (days.tag == NUMBER)
        ordinal = top // bottom + EPOCH
        fits = (ordinal >= 1) & (ordinal <= datetime.date.max.toordinal())
        ordinal = Rationals(select(is_date & fits, ordinal, 1)).canonical().numerator
        tag = _mapped(lambda day: self.own_tag_of(datetime.date.fromordinal(day)), ordinal)
        tag = select(fits, tag, self._refusal(column, "a date is outside the years 1 to 9999"))
        tag = select(is_date, tag, self._refusal(column, _BAD_SUM))
        return days._replace(tag=select(dates.numerator == 0, days.tag, tag))


def _mapped(function: Callable[[int], int], numbers: Any) -> Any:
    """Call a function once for each distinct number. A negative one counts as 0."""
    found, which = distinct_tags(numbers)
    return np.array([*map(function, found)])[which] if is_array(numbers) else function(found[0])


def _kind_of(symbol: Any) -> str:
    moment = moment_of(symbol)
    if isinstance(symbol, str):
        return ISO[moment.kind] if moment else TEXT
    return moment.kind if moment else NONE if symbol is None else OTHER


def _number_of(op: str, symbol: Any) -> Fraction | int | None:
    if not (moment := moment_of(symbol)) or op == "instant":
        return moment and moment.days - moment.offset
    if isinstance(symbol, str) or op == "days" or (op, moment.kind) == ("hour", DATE):
        return None
    if op in ATTRIBUTES:
        return attribute_of(moment, op)
    return None if moment.kind != DATE else 1 if op == "is date" else moment.days
