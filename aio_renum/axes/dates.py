"""The date or the time that a value stands for. These rules decide solutions."""

import datetime
import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

DATE, TIME, ZONED_TIME = "date", "time", "time with a zone"
DATE_TYPES = (datetime.date, np.datetime64)
EPOCH = datetime.date(1970, 1, 1).toordinal()
DATE_ADVICE = 'a date compares with text such as "2024-12-25", a time with "2024-12-25T09:30"'

_DAY = 86_400  # seconds
_UNITS_IN_DAY = {"D": 1, "h": 24, "m": 1440} | {
    unit: _DAY * 1000**n for n, unit in enumerate(["s", "ms", "us", "ns", "ps", "fs", "as"])
}
# What `fromisoformat` accepts differs between versions of Python, and it drops nanoseconds.
_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:([T ](?:[01]\d|2[0-3])(?::\d\d){0,2})"
    r"((?<=:\d\d:\d\d)\.\d{1,18})?(Z|[+-]\d\d(?::?\d\d)?)?)?"
)


class Moment(NamedTuple):
    kind: str  # DATE, TIME or ZONED_TIME
    days: Fraction | int  # since 1970 began, by its own calendar and clock
    offset: Fraction | int = 0  # the part of a day by which its zone is ahead of UTC


def moment_of(value: Any) -> Moment | None:
    """Return what a date, a time or ISO text stands for, or None for any other value."""
    if isinstance(value, str):
        return _of_text(value)
    if not isinstance(value, DATE_TYPES) or value != value:  # NaT differs from itself
        return None
    if isinstance(value, np.datetime64):
        unit, count = np.datetime_data(value.dtype)
        if unit not in _UNITS_IN_DAY:
            return None
        days = Fraction(int(value.astype(np.int64)) * count, _UNITS_IN_DAY[unit])
        return Moment(DATE if unit == "D" else TIME, days)
    if not isinstance(value, datetime.datetime):
        return Moment(DATE, value.toordinal() - EPOCH)
    minutes = ((value.toordinal() - EPOCH) * 24 + value.hour) * 60 + value.minute
    nanoseconds = value.microsecond * 1000 + getattr(value, "nanosecond", 0)  # pandas has those
    days = Fraction((minutes * 60 + value.second) * 10**9 + nanoseconds, _UNITS_IN_DAY["ns"])
    if (offset := value.utcoffset()) is None:
        return Moment(TIME, days)
    return Moment(ZONED_TIME, days, Fraction(int(offset.total_seconds()), _DAY))


def _of_text(text: str) -> Moment | None:
    if not (found := _ISO.fullmatch(text)):
        return None
    day, clock, decimals, zone = found.groups("")
    try:
        value = (datetime.datetime if clock else datetime.date).fromisoformat(day + clock + zone)
    except ValueError:
        return None
    moment = moment_of(value)
    return moment and moment._replace(days=moment.days + Fraction(decimals or 0) / _DAY)


def day_lattice(values: Iterable[Any]) -> tuple[Fraction, Fraction] | None:
    """Return the first number of days and the step, if the values are evenly spaced dates."""
    plain = [v.item() if isinstance(v, np.datetime64) and v.dtype == "M8[D]" else v for v in values]
    if any(type(value) is not datetime.date for value in plain):
        return None
    steps = {(after - before).days for before, after in pairwise(plain)}
    start = Fraction(plain[0].toordinal() - EPOCH)
    return (start, Fraction(*steps)) if len(steps) == 1 and 0 not in steps else None


def attribute_of(moment: Moment, name: str) -> int:
    """The calendar repeats every 146,097 days, so this holds beyond Python's years too."""
    cycles, days = divmod(moment.days // 1, 146_097)
    if name == "hour":
        return int(moment.days % 1 * 24)
    date = datetime.date.fromordinal(EPOCH + days)
    year = date.year + 400 * cycles
    return {"year": year, "month": date.month, "day": date.day, "weekday": date.weekday()}[name]
