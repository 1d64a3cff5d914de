"""Knapsack files. The format is detected from the content; `docs/problems.md` lists them."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, brief, whole_number
from ...files.delimited import detect_layout, rows_of
from ...files.structured import line_of_key, parse_json
from ...files.text import PathLike, Text, read_text
from .problem import MAX_DIGITS, Knapsack, Number

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_WEIGHT_COLUMNS = re.compile(r"(?i)weights?"), re.compile(r"(?i)(.*[ _-])?weights?([ _(\[-].*)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[,.][0-9]{3}")
_BURKARDT = re.compile(r"(.*)_([wcps])(\.[^.]*)?", re.IGNORECASE)

Line = tuple[int, list[str]]


class _Instance(NamedTuple):
    weights: list[Number]
    capacity: Number | None


def read_knapsack(
    path: PathLike,
    *,
    instance: int | None = None,
    capacity: Number | None = None,
    budget: int | None = None,
) -> Knapsack:
    """Read a knapsack. `instance` picks one of a set, from 1. `capacity` overrides the file's."""
    text = read_text(path, quiet=True)
    lines = [(n, line.split()) for n, line in text.lines() if not line.startswith("#")]
    if not lines:
        raise text.error("the file is empty", 1)
    if len(lines) > 2 and [words[0] for _, words in lines[1:3]] == ["n", "c"]:
        found = _pisinger_set(text, lines, instance)
    elif instance is not None and whole_number("instance", instance, least=1) > 1:
        raise text.error(f"there is no instance {instance}: the file holds only one")
    elif lines[0][1][0].startswith(("{", "[")) or text.name.lower().endswith(".json"):
        found = _json(text)
    elif all(_NUMBER.fullmatch(word) for word in lines[0][1]):
        found = _columns(text, lines, capacity is not None)
    else:
        found = _csv(text)
    capacity = found.capacity if capacity is None else capacity
    if capacity is None:
        raise text.error("the file gives no capacity; pass capacity= (--capacity)", lines[0][0])
    try:
        return Knapsack(found.weights, capacity, budget=budget)
    except InputError as error:
        raise text.error(str(error)) from None


def parse_number(word: str) -> Number | None:
    """Return a number exactly as it is written, or None."""
    if len(word) > MAX_DIGITS or not _NUMBER.fullmatch(word):
        return None
    number = Decimal(word)
    return int(number) if word.lstrip("+-").isdigit() else number


def _amount(text: Text, line: int, word: str, what: str = "weight") -> Number:
    number = parse_number(word)
    if number is None or number < 0:
        raise text.error(f"the {what} must be a number of 0 or more, not {brief(word)}", line)
    return number


def _item_count(text: Text, line: int, word: str) -> int:
    count = parse_number(word)
    if not isinstance(count, int) or count < 0:
        raise text.error(f"the number of items must be a whole number, not {brief(word)}", line)
    return count


def _items(text: Text, lines: Sequence[Line], count: int, shape: str, header: int) -> list[Number]:
    """Return the weights on the first `count` lines, whose columns `shape` names."""
    columns, weights = shape.split(), []
    for line, words in lines[:count]:
        if len(words) != len(columns):
            raise text.error(f"expected '{shape}', found {brief(' '.join(words))}", line)
        if odd := next((word for word in words if parse_number(word) is None), None):
            raise text.error(f"expected '{shape}', and {brief(odd)} is not a number", line)
        weights.append(_amount(text, line, words[columns.index("weight")]))
    if len(weights) < count:
        raise text.error(
            f"line {header} promises {brief(count)} items, but they end after {len(weights)}",
            lines[-1][0] if lines else header,
        )
    return weights


def _columns(text: Text, lines: list[Line], has_capacity: bool) -> _Instance:
    (top, head), *rest = lines
    if len(head) == 2:  # Pisinger's and Coursera's
        count = _item_count(text, top, head[0])
        weights = _items(text, rest, count, "profit weight", top)
        extra = rest[count:]
        if len(extra) == 1 and len(extra[0][1]) == count and set(extra[0][1]) <= {"0", "1"}:
            extra = []  # the best packing
        if extra:
            raise text.error(f"there are more than the {count} items of line {top}", extra[0][0])
        return _Instance(weights, _amount(text, top, head[1], "capacity"))
    if len(head) == 1 and rest and len(rest[0][1]) == 3:  # Jooken's
        count = _item_count(text, top, head[0])
        weights = _items(text, rest, count, "id profit weight", top)
        if len(rest) != count + 1 or len(rest[-1][1]) != 1:
            line = rest[min(count, len(rest) - 1)][0]
            raise text.error(f"after {count} items, the capacity must end the file", line)
        return _Instance(weights, _amount(text, rest[-1][0], rest[-1][1][0], "capacity"))
    if len(head) != 1:
        raise text.error("expected 'n capacity', 'n', or one weight a line", top)
    weights = _items(text, lines, len(lines), "weight", top)
    return _Instance(weights, _burkardt_capacity(text, has_capacity))


def _burkardt_capacity(text: Text, has_capacity: bool) -> Number | None:
    path = Path(text.name)
    named = _BURKARDT.fullmatch(path.name)
    if not named:
        return None
    stem, part, suffix = named[1], named[2], named[3] or ""
    weights, capacity = (f"{stem}_{p if part.islower() else p.upper()}{suffix}" for p in "wc")
    if part not in "wW" and path.with_name(weights).exists():
        raise text.error(f"this is not the weights file of its set; give {weights}", 1)
    if has_capacity or part not in "wW":
        return None
    if not path.with_name(capacity).exists():
        raise text.error(
            f"the capacity belongs in {capacity}, which is missing; or pass --capacity", 1
        )
    other = read_text(path.with_name(capacity), quiet=True)
    line, word = (other.lines() or [(1, "")])[-1]
    if len(other.lines()) > 1:
        raise other.error("expected only the capacity", line)
    return _amount(other, line, word, "capacity")


def _pisinger_set(text: Text, lines: list[Line], instance: int | None) -> _Instance:
    starts = [index for index, (_, words) in enumerate(lines) if words[0] == "n"]
    if instance is None and len(starts) > 1:
        choose = f"choose one with instance= (--instance), from 1 to {len(starts)}"
        raise text.error(f"the file holds {len(starts)} instances; {choose}", lines[starts[1]][0])
    number = 1 if instance is None else whole_number("instance", instance, least=1)
    if number > len(starts):
        raise text.error(f"there is no instance {number}: the file holds {len(starts)}")
    (top, size), *body = lines[starts[number - 1] :]
    if not body or body[0][1][0] != "c":
        raise text.error("expected 'c capacity' after this line", top)
    capacity = _amount(text, body[0][0], " ".join(body[0][1][1:]), "capacity")
    rows = []
    for line, words in body[1:]:
        if words[0].startswith("--"):
            break
        if words[0] not in ("z", "time"):
            rows.append((line, re.split("[,;]", "".join(words))))
    count = _item_count(text, top, " ".join(size[1:]))
    if len(rows) > count:
        raise text.error(f"there are more than the {count} items of line {top}", rows[count][0])
    return _Instance(_items(text, rows, count, "id profit weight chosen", top), capacity)


def _json(text: Text) -> _Instance:
    data = parse_json(text, Decimal)
    data = data if isinstance(data, dict) else {"weights": data}
    key = "weights" if "weights" in data else "items"
    if not isinstance(data.get(key), list):
        raise text.error('expected {"weights": [...], "capacity": ...}', line_of_key(text, key))
    line = line_of_key(text, key)

    def amount(value: Any, line: int, what: str) -> Number:
        if isinstance(value, int | Decimal) and not isinstance(value, bool) and value >= 0:
            return value
        return _amount(text, line, value if isinstance(value, str) else brief(value), what)

    listed = (item.get("weight") if isinstance(item, dict) else item for item in data[key])
    weights = [amount(weight, line, f"weight of item {at}") for at, weight in enumerate(listed)]
    if data.get("capacity") is None:
        return _Instance(weights, None)
    return _Instance(weights, amount(data["capacity"], line_of_key(text, "capacity"), "capacity"))


def _csv(text: Text) -> _Instance:
    layout = detect_layout(text)
    rows = list(rows_of(text, layout.delimiter, layout.spaced, layout.first.line))
    index, column = _weight_column(text, rows)
    names = rows[index][1]
    column_cells = []
    for line, cells in rows[index + 1 :]:
        if len(cells) <= column or any(map(str.strip, cells[len(names) :])):
            raise text.error(f"the row has {len(cells)} cells, and the header {len(names)}", line)
        column_cells.append((line, cells[column].strip()))
    # A mark is surely decimal if some number has it where no thousands mark could be.
    clear = {
        m for _, cell in column_cells if not _GROUPED.fullmatch(cell) for m in ",." if m in cell
    }
    if layout.delimiter != ";" and "," not in clear:
        clear.add(".")
    weights = []
    for line, cell in column_cells:
        if _GROUPED.fullmatch(cell) and cell[-4] not in clear:
            cause = f"the {cell[-4]!r} in {cell} could mark thousands or decimals"
            raise text.error(f"{cause}; drop it, or add a 0 at the end", line)
        weights.append(_amount(text, line, re.sub(r"^([0-9]+),([0-9]+)$", r"\1.\2", cell)))
    return _Instance(weights, None)


def _weight_column(text: Text, rows: Sequence[Line]) -> tuple[int, int]:
    """Return the header's row and the weights' column. A title may stand above a lone column."""
    for pattern in _WEIGHT_COLUMNS:
        for index, (line, cells) in enumerate(rows[:20]):
            columns = [at for at, cell in enumerate(cells) if pattern.fullmatch(cell.strip())]
            if len(columns) > 1:
                raise text.error(f"{[cells[at] for at in columns]} could each be the weight", line)
            if columns:
                return index, columns[0]
    line, cells = rows[0]
    cause = f"a CSV file needs a column called 'weight', and this line has {brief(cells)}"
    raise text.error(f"this is no known knapsack format; {cause}", line)
