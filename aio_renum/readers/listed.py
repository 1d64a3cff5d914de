"""The ways in which a file may stand for a list of values."""

import datetime
import os
from typing import Any

from ..axes.log_scale import log_steps
from ..axes.steps import Steps
from ..engine.budget import file_budget
from ..errors import InputError, brief
from ..files.numbers import inclusive_range, parse_number
from ..files.slips import text_among_numbers
from ..files.source import PathLike
from ..files.text import Text, read_text
from .words import MAX_LISTED, as_written

SPANS = {  # the spelling of the arguments of each, and how many there may be
    "range": ("[start, stop] or [start, stop, step]", (1, 2, 3)),
    "steps": ("[low, high, step]", (3,)),
    "log_steps": ("[low, high] or [low, high, count]", (2, 3)),
    "dates": ("[first, last] or [first, last, days]", (2, 3)),
}
LISTINGS = (*SPANS, "file")  # the keys of the maps that stand for a list
_COPIES = 16  # bytes of Python's objects for each character of a file of values


def read_values_text(path: PathLike, encoding: str | None, budget: int | None) -> Text:
    """Read a file of values, if the budget has room for them as objects."""
    allowance = file_budget(path, budget)
    text = read_text(path, allowance, encoding)
    allowance.afford(_COPIES * len(text.content))
    return text


def read_lines(path: PathLike, encoding: str | None, budget: int | None) -> list[Any]:
    """Read a file with one value a line."""
    text = read_values_text(path, encoding, budget)
    lines = text.lines()
    if not 0 < len(lines) <= MAX_LISTED:
        raise text.error(f"expected from 1 to {MAX_LISTED:,} items, one a line, not {len(lines):,}")
    values = [as_written(line) for _, line in lines]
    if slip := _table_slip(text, [line for _, line in lines[:100]]):
        text.warn(slip, lines[0][0])
    elif slip := text_among_numbers(values):
        text.warn(f"{slip}; for one type, list them in JSON or YAML, and quote all or none")
    return values


def _table_slip(text: Text, lines: list[str]) -> str | None:
    """Say what goes wrong if the first lines of a file of values look like those of a table."""
    (top, *rest), is_csv = lines, text.suffix in (".csv", ".tsv")
    whole = f"each line is read whole, so {brief(top)} is one value"
    name = os.path.basename(text.name)
    for mark in (mark for mark in ",;\t|" if mark in top):
        if is_csv or _has_header(top.split(mark), [line.split(mark) for line in rest]):
            return (
                f"{whole}; for a column write {{file: {name}, column: {top.split(mark)[0]}}} in a "
                "problem file, or for the rows use rows: true (permutations --table)"
                + "; if whole lines are meant, give the file the suffix .txt"
                * is_csv
            )
    stem = name.lower().partition(".")[0]
    is_name = len(top) > 1 and stem in (top.lower(), f"{top.lower()}s")
    if is_csv and rest and (is_name or _has_header([top], [[line] for line in rest])):
        return f"{whole}; if it is a header, remove it or write {{file: {name}, column: {top}}}"
    return None


def _has_header(top: list[str], rows: list[list[str]]) -> bool:
    """Say whether some column has numbers below a word."""
    if not rows or any(len(row) != len(top) for row in rows):
        return False
    numeric = [[parse_number(cell.strip()) is not None for cell in row] for row in (top, *rows)]
    return any(not first and all(below) for first, *below in zip(*numeric, strict=True))


def read_span(listing: str, arguments: Any) -> range | Steps | list[Any]:
    """Return the values of a map such as `{range: [1, 5]}`, given its key and its value."""
    spelling, lengths = SPANS[listing]
    if not isinstance(arguments, list) or len(arguments) not in lengths:
        raise InputError(f"{listing} takes {spelling}, not {brief(arguments)}")
    if listing == "steps":
        return Steps(*arguments)
    if listing != "range":
        return days_between(*arguments) if listing == "dates" else log_steps(*arguments)
    if not all(isinstance(number, int) for number in arguments):
        raise InputError(
            f"a range takes whole numbers, not {brief(arguments)}; for decimals write "
            '{"steps": [low, high, step]}, which includes both ends'
        )
    if arguments[2:] == [0]:
        raise InputError("the step of a range must not be 0")
    return range(*arguments)


def days_between(first: object, last: object, step: object = 1) -> list[datetime.date]:
    """Return the days from `first` to `last`, which are dates or ISO text."""
    if type(step) is not int:
        raise InputError(f"the step of dates is a whole number of days, not {brief(step)}")
    days = inclusive_range(_day_number(first), _day_number(last), step)
    if len(days) > MAX_LISTED:
        raise InputError(f"it has more than the limit of {MAX_LISTED:,} days")
    return list(map(datetime.date.fromordinal, days))


def _day_number(day: object) -> int:
    try:
        return datetime.date.fromisoformat(str(day)).toordinal()
    except ValueError as error:
        raise InputError(f"{brief(day)} is no date like 2024-12-31 ({error})") from None


def reversed_ends(arguments: list[Any]) -> str | None:
    """Say why a span that has no values is empty, if its ends are in the wrong order."""
    if len(arguments) < 2 or arguments[0] == arguments[1]:
        return None
    is_falling = len(arguments) > 2 and str(arguments[2]).startswith("-")
    return (
        f"there are no values from {arguments[0]} {'down' if is_falling else 'up'} to "
        f"{arguments[1]}; swap the ends, or give a {'positive' if is_falling else 'negative'} step"
    )
