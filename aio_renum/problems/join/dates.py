"""Dates and times as people spell them, for keys whose two sides differ."""

import calendar
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from ...errors import InputError, brief

_MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
_MONTHS += ["september", "october", "november", "december"]
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY, _NAME = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<name>[a-z]{3,9})\.?"
_TIME = (
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(form + _TIME, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<other>\d\d?)(?P=mark)(?P<year>\d{4})",
        r"(?P<one>\d\d?)/(?P<other>\d\d?)/(?P<year>\d\d)",
        r"(?P<one>\d\d)(?P<mark>[-.])(?P<other>\d\d)(?P=mark)(?P<year>\d\d)",
        rf"{_WEEKDAY}{_DAY}[- /]?{_NAME},?[- /]?(?P<year>\d{{4}}|\d\d)",
        rf"{_WEEKDAY}{_NAME}[- ]{_DAY},?[- ](?P<year>\d{{4}})",
    )
]
DAY = 86_400 * 10**9  # nanoseconds


class Moment(NamedTuple):
    nanoseconds: int  # since 1970, on the clock of its own place
    offset: int | None = None  # of that clock from UTC, if it is known


class Spelt(NamedTuple):
    """A text that looks like a date."""

    text: str
    form: int  # its index in `_FORMS`
    fields: dict[str, str]  # `one` and `other` are a day and a month in an unknown order

    @property
    def dayfirst(self) -> bool | None:
        """Whether the day comes before the month, if this date shows it."""
        one, other = (int(self.fields.get(name, 0)) for name in ("one", "other"))
        return None if (one > 12) == (other > 12) else one > 12

    @property
    def habits(self) -> set[tuple[str, object]]:
        """How this date is spelt, as pairs of a trait and its value, such as ("padded day", 2)."""
        shape = re.sub(r"\d+", "0", re.sub(r"(?<=\d)(st|nd|rd|th)|[ap](?=m\b)", "", self.text))
        shape = re.sub(r"(?<=[A-Za-z]{3})[A-Za-z]+", "", shape)  # "January" has the shape of "Jan"
        shape = re.sub(r"[a-z]", "a", re.sub(r"[A-Z]", "A", shape))
        habits: set[tuple[str, object]] = {("shape", (self.form, shape, len(self.fields["year"])))}
        for name in ("day", "month", "one", "other", "hour"):
            if int(self.fields.get(name, 10)) < 10:
                habits.add((f"padded {name}", len(self.fields[name])))
        if (name := self.fields.get("name", "may").lower()) != "may":
            habits.add(("whole names", name in _MONTHS))
        habits.add(("fraction", len(self.fields.get("fraction", ""))))
        return habits | ({("dayfirst", self.dayfirst)} if self.dayfirst is not None else set())

    def moment(self, dayfirst: bool | None) -> Moment | None:
        """Return the moment that the text stands for, or None if there is no such day or time."""
        fields = self.fields
        numbers = {name: int(text) for name, text in fields.items() if text.isdigit()}
        year, hour = numbers["year"], numbers.get("hour", 0)
        if len(fields["year"]) == 2:
            year += 2000 if year < 69 else 1900
        if "one" in fields:
            day, month = (numbers["one"], numbers["other"])[:: 1 if dayfirst else -1]
        else:
            named = _MONTH_NUMBERS.get(fields.get("name", "").lower(), 0)
            day, month = numbers["day"], numbers.get("month", named)
        if "half" in fields:
            hour = hour % 12 + 12 * (fields["half"].lower() == "pm")
        minute, second = numbers.get("minute", 0), numbers.get("second", 0)
        try:
            seconds = calendar.timegm(datetime(year, month, day, hour, minute, second).timetuple())
        except ValueError:
            return None
        fraction = int(fields.get("fraction", "").ljust(9, "0"))
        return Moment(seconds * 10**9 + fraction, _offset(fields.get("zone")))


def _offset(zone: str | None) -> int | None:
    if zone is None or zone[0] not in "+-":
        return None if zone is None else 0
    minutes = int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0)
    return (minutes if zone[0] == "+" else -minutes) * 60 * 10**9


def spelling_of(text: str) -> Spelt | None:
    bare = " ".join(text.split())
    for number, form in enumerate(_FORMS):
        if found := form.fullmatch(bare):
            spelt = Spelt(bare, number, {name: v for name, v in found.groupdict().items() if v})
            return spelt if spelt.moment(spelt.dayfirst) else None
    return None


def are_spelt_alike(columns: Iterable[Sequence[Spelt]]) -> bool:
    """Say whether each date has one spelling in all the columns, so that text can be the key."""
    habits = {habit for column in columns for spelt in column for habit in spelt.habits}
    return len(habits) == len(dict(habits))


def read_dates(
    name: str, column: Sequence[Spelt | None], dayfirst: bool | None
) -> list[Moment | None]:
    """Return a column's moments. Its own dates say whether the day is first, or else `dayfirst`."""
    dates = [spelt for spelt in column if spelt and "one" in spelt.fields]
    shown = {spelt.dayfirst: spelt.text for spelt in dates if spelt.dayfirst is not None}
    if len(shown) > 1:
        raise InputError(
            f"{name} has the day first in {shown[True]!r}, and the month in {shown[False]!r}; "
            "spell them one way"
        )
    dayfirst = next(iter(shown), dayfirst)
    for spelt in dates if dayfirst is None else ():
        if int(spelt.fields["one"]) != int(spelt.fields["other"]):
            raise InputError(
                f"{name} holds {brief(spelt.text)}, and nothing in it tells day from month; give "
                "dayfirst=True or False (--dayfirst or --no-dayfirst)"
            )
    return [spelt and spelt.moment(dayfirst) for spelt in column]
