"""The ways in which a file may stand for a list of values."""

import datetime
import os
from collections.abc import Callable
from typing import Any

from ..axes.steps import Steps
from ..engine.budget import file_budget
from ..errors import InputError, brief, warn
from ..files.numbers import parse_number
from ..files.slips import text_among_numbers
from ..files.source import PathLike
from ..files.text import Text, read_text
from .words import MAX_LISTED, parse_value

_COPIES = 16  # of a file of items, as Python's objects


def read_lines(path: PathLike, encoding: str | None, budget: int | None) -> list[Any]:
    """Read a file with one item a line."""
    allowance = file_budget(path, budget)
    text = read_text(path, allowance, encoding)
    allowance.afford(_COPIES * len(text.content))
    lines = text.lines()
    if not 0 < len(lines) <= MAX_LISTED:
        raise text.error(f"expected from 1 to {MAX_LISTED:,} items, one a line, not {len(lines):,}")
    values = [as_written(line) for _, line in lines]
    if slip := _table_slip(text, [line for _, line in lines[:100]]):
        warn(f"{text.name}:{lines[0][0]}: {slip}")
    elif slip := text_among_numbers(values):
        warn(
            f"{text.name}: {slip}; for one type, list them in JSON or YAML, with quotes around "
            "all or none"
        )
    return values


def _table_slip(text: Text, lines: list[str]) -> str | None:
    """Say what goes wrong if the first lines of a file of values look like those of a table."""
    (top, *rest), is_csv = lines, text.suffix in (".csv", ".tsv")
    whole = f"each line is read whole, so {brief(top)} is one value; keep one column in the file"
    for mark in (mark for mark in ",;\t|" if mark in top):
        if _has_header(top.split(mark), [line.split(mark) for line in rest]):
            return f"{whole}, without a header"
        if is_csv:
            return f"{whole}, or give it the suffix .txt if whole lines are meant"
    is_name = len(top) > 1 and os.path.basename(text.name).lower().startswith(
        (f"{top.lower()}.", f"{top.lower()}s.")
    )
    if is_csv and rest and (is_name or _has_header([top], [[line] for line in rest])):
        return f"each line is read whole as a value, even {brief(top)}; remove it if it is a header"
    return None


def _has_header(top: list[str], rows: list[list[str]]) -> bool:
    """Say whether some column has numbers below a word."""
    if not rows or any(len(row) != len(top) for row in rows):
        return False
    numeric = [[parse_number(cell.strip()) is not None for cell in row] for row in (top, *rows)]
    return any(not first and all(below) for first, *below in zip(*numeric, strict=True))


def as_written(word: str) -> Any:
    """Return a number if it prints just as the word, so that 1.10 stays apart from 1.1."""
    value = parse_value(word)
    return value if type(value) in (int, float) and str(value) == word else word


def read_range(arguments: Any) -> range:
    if isinstance(arguments, list) and any(isinstance(number, float) for number in arguments):
        raise InputError(
            'a range takes whole numbers; for decimals write {"steps": [low, high, step]}, '
            "which includes both ends"
        )
    _check(arguments, "range", "[start, stop] or [start, stop, step]", (1, 2, 3))
    if not all(isinstance(number, int) for number in arguments):
        raise InputError(f"a range takes whole numbers, not {brief(arguments)}")
    if arguments[2:] == [0]:
        raise InputError("the step of a range must not be 0")
    return range(*arguments)


def reversed_ends(arguments: list[Any]) -> str | None:
    """Say why a span that has no values is empty, if its ends are in the wrong order."""
    if len(arguments) < 2 or arguments[0] == arguments[1]:
        return None
    is_falling = len(arguments) > 2 and str(arguments[2]).startswith("-")
    return (
        f"there are no values from {arguments[0]} {'down' if is_falling else 'up'} to "
        f"{arguments[1]}; swap the ends, or give a {'positive' if is_falling else 'negative'} step"
    )


def _read_steps(arguments: Any) -> Steps:
    _check(arguments, "steps", "[low, high, step]", (3,))
    return Steps(*arguments)


def _read_dates(arguments: Any) -> list[datetime.date]:
    _check(arguments, "dates", "[first, last] or [first, last, days]", (2, 3))
    first, last = map(_day_number, arguments[:2])
    step = arguments[2] if arguments[2:] else 1
    if type(step) is not int or not step:
        raise InputError(f"the step of dates is a whole number of days but 0, not {brief(step)}")
    days = range(first, last + (1 if step > 0 else -1), step)
    if len(days) > MAX_LISTED:
        raise InputError(f"the dates are more than the limit of {MAX_LISTED:,} days")
    return list(map(datetime.date.fromordinal, days))


def _day_number(day: Any) -> int:
    try:
        return datetime.date.fromisoformat(str(day)).toordinal()
    except ValueError:
        raise InputError(f"expected a date like 2024-12-31, not {brief(day)}") from None


def _check(arguments: Any, name: str, spelling: str, lengths: tuple[int, ...]) -> None:
    if not isinstance(arguments, list) or len(arguments) not in lengths:
        raise InputError(f"{name} takes {spelling}, not {brief(arguments)}")


SPANS: dict[str, Callable[[Any], Any]] = {
    "range": read_range,
    "steps": _read_steps,
    "dates": _read_dates,
}
LISTINGS = (*SPANS, "file")  # the keys of the maps that stand for a list
