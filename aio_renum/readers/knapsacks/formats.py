"""Knapsack files. The format is detected from the content; `docs/files.md` lists them."""

import contextlib
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...engine.budget import file_budget
from ...errors import InputError, brief, whole_number
from ...files.csv_table import TableOptions
from ...files.document import FORMATS, format_of, parse
from ...files.numbers import ambiguous_mark, decimal_argument, parse_number
from ...files.source import PathLike, Source, suffix_of
from ...files.structured import line_of_key, unknown_key
from ...files.table import table_format
from ...files.text import Text, read_text, text_of
from ...problems.knapsack.problem import Knapsack, Number
from .tables import Instance, has_header, items_of_table, items_of_text

_BURKARDT = re.compile(r"(.*)_([wcps])((?:\.[^.]*){0,2})", re.IGNORECASE)
_YAML_LINE = re.compile(r"---|%YAML.*|- .*|[^:]+:( .*)?")
_COPIES = 24  # times its size that a file takes as Python's objects
_LINE_BYTES = 300  # of a line that is split into words

Line = tuple[int, list[str]]


def read_knapsack(
    path: PathLike,
    *,
    instance: int | None = None,
    capacity: Number | None = None,
    names: bool = False,
    column: str | None = None,
    decimal: str | None = None,
    skip: int | None = None,
    encoding: str | None = None,
    budget: int | None = None,
) -> Knapsack:
    """Read a knapsack.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        instance: Which one of a set, from 1.
        capacity: In place of the file's.
        names: Whether solutions hold the items' names, if the file has any, in place of indices.
        column: The column or key of the weights, if it is not called `weight`.
        decimal: A table's decimal mark, "." or ",". By default what the weights show.
        skip: How many lines stand above the items. By default those that look like a title.
        encoding: By default what the file marks, or UTF-8, or else a guess.
        budget: The most bytes for reading the file, and for the tables. 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "bag.yaml")
    ...     _ = path.write_text("{weights: [4, 2, 3], capacity: 5}")
    ...     renum.count(renum.read_knapsack(path))
    5
    """
    source = Source(path, file_budget(path, budget))
    options = TableOptions(encoding=encoding, decimal=decimal_argument(decimal), skip=skip)
    kind, top = table_format(source), None
    if kind in ("Parquet", "Feather") or (kind == "JSON Lines" and not _is_one_object(source)):
        found = items_of_table(source, column, options)
    else:
        text = text_of(source, encoding, quiet=not names)
        source.allowance.afford(_COPIES * len(text.content))
        text.afford(_LINE_BYTES)
        found, top = _parse(text, instance, capacity is not None, column, options)
    capacity = found.capacity if capacity is None else capacity
    if capacity is None:
        cause = "the file gives no capacity; pass capacity= (--capacity)"
        raise InputError(cause, source.name, top)
    try:
        return Knapsack(_by_name(found) if names else found.weights, capacity, budget=budget)
    except InputError as error:
        raise InputError(str(error), source.name) from None


def _is_one_object(source: Source) -> bool:
    """Say whether JSON on one line is a whole knapsack, and not the only row of a table."""
    return not re.search(rb"\}\s*[\r\n]\s*\{", source.head(1 << 16).replace(b"\0", b"")) and (
        suffix_of(source.name) not in (".jsonl", ".ndjson") or b"[" in source.head(1 << 16)
    )


def _parse(
    text: Text, instance: int | None, has_capacity: bool, column: str | None, options: TableOptions
) -> tuple[Instance, int]:
    """Return the instance in a text, and the first line that is not blank or a comment."""
    skip = whole_number("skip", options.skip or 0)
    lines = [(n, line.split()) for n, line in text.lines() if n > skip and line[0] != "#"]
    if not lines:
        raise text.error("the file is empty", 1)
    top, first = lines[0]
    if len(lines) > 2 and [words[0] for _, words in lines[1:3]] == ["n", "c"]:
        return _pisinger_set(text, lines, instance), top
    if instance is not None and whole_number("instance", instance, least=1) > 1:
        raise text.error(f"there is no instance {instance}: the file holds only one")
    is_table = has_header(text)
    if form := _form(text, [" ".join(words) for _, words in lines], is_table):
        return _structured(text, form, column or "weight"), top
    is_lone_line = len(lines) == 1 and column is None and not is_table
    if is_lone_line and (words := _row_of_weights(first, options.decimal)):
        return Instance([_amount(text, top, word) for word in words]), top
    if column is None and all(parse_number(word) is not None for word in first):
        has_commas = options.decimal == "," and any("," in words[0] for _, words in lines)
        if not has_commas:
            return _columns(text, lines, has_capacity), top
    return items_of_text(text, column, options), top


def _form(text: Text, lines: list[str], is_table: bool) -> str | None:
    """Return "JSON", "TOML" or "YAML" if the text is one of them."""
    form = format_of(text, lines[0])
    # A table's title may hold an =, or start as a comment in JSON does.
    if form and text.suffix not in FORMATS and (form == "TOML" or lines[0].startswith("/")):
        with contextlib.suppress(InputError):
            return None if is_table else parse(text, form).form
    elif form:
        return form
    return "YAML" if not is_table and all(map(_YAML_LINE.fullmatch, lines)) else None


def _row_of_weights(words: list[str], decimal: str | None) -> list[str] | None:
    """Return the numbers of a lone line such as 4,2,3. Two between spaces are 'n capacity'."""
    line = " ".join(words)
    if decimal == "," and (";" in line or line.count(",") < 2):
        cells = line.replace(",", ".").replace(";", " ").split() if "." not in line else []
    else:
        cells = [] if ambiguous_mark(line) else re.sub("[,;]", " ", line).split()
    is_row = len(cells) > 2 or len(cells) > len(words) or (len(cells) == 2 and cells != words)
    return cells if is_row and all(parse_number(cell) is not None for cell in cells) else None


def _by_name(found: Instance) -> dict[Any, Number]:
    if found.names is None or (found.names and all(name is None for name in found.names)):
        raise InputError("the file has no names for its items; leave out names= (--names)")
    weights: dict[Any, Number] = {}
    for number, (name, weight) in enumerate(zip(found.names, found.weights, strict=True), start=1):
        if not isinstance(name, str | int) or name == "" or name in weights:
            raise InputError(f"item {number} is called {brief(name)}; each needs a name of its own")
        weights[name] = weight
    return weights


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
        cause = f"line {header} promises {brief(count)} items, but they end after {len(weights)}"
        raise text.error(cause, lines[-1][0] if lines else header)
    return weights


def _columns(text: Text, lines: list[Line], has_capacity: bool) -> Instance:
    (top, head), *rest = lines
    if len(head) == 2:  # Pisinger's and Coursera's
        count = _item_count(text, top, head[0])
        weights = _items(text, rest, count, "profit weight", top)
        extra = rest[count:]
        if len(extra) == 1 and len(extra[0][1]) == count and set(extra[0][1]) <= {"0", "1"}:
            extra = []  # the best packing
        if extra:
            raise text.error(f"there are more than the {count} items of line {top}", extra[0][0])
        return Instance(weights, _amount(text, top, head[1], "capacity"))
    if len(head) == 1 and rest and len(rest[0][1]) == 3:  # Jooken's
        count = _item_count(text, top, head[0])
        weights = _items(text, rest, count, "id profit weight", top)
        if len(rest) != count + 1 or len(rest[-1][1]) != 1:
            line = rest[min(count, len(rest) - 1)][0]
            raise text.error(f"after {count} items, the capacity must end the file", line)
        return Instance(weights, _amount(text, rest[-1][0], rest[-1][1][0], "capacity"))
    if len(head) != 1:
        raise text.error("expected 'n capacity', 'n', or one weight a line", top)
    weights = _items(text, lines, len(lines), "weight", top)
    return Instance(weights, _burkardt_capacity(text, has_capacity))


def _burkardt_capacity(text: Text, has_capacity: bool) -> Number | None:
    """Return the capacity from NAME_c, if the file is NAME_w of one of Burkardt's sets."""
    path = Path(text.name)
    if not (named := _BURKARDT.fullmatch(path.name)):
        return None
    stem, letter, suffix = named[1], named[2], named[3] or ""
    weights, capacity = (f"{stem}_{p if letter.islower() else p.upper()}{suffix}" for p in "wc")
    if letter not in "wW" and path.with_name(weights).exists():
        raise text.error(f"this is not the weights file of its set; give {weights}", 1)
    if has_capacity or letter not in "wW":
        return None
    if not path.with_name(capacity).exists():
        cause = f"the capacity belongs in {capacity}, which is missing"
        raise text.error(f"{cause}; or pass --capacity", 1)
    other = read_text(path.with_name(capacity), file_budget(path, None), quiet=True)
    line, word = (other.lines() or [(1, "")])[-1]
    if len(other.lines()) > 1:
        raise other.error("expected only the capacity", line)
    return _amount(other, line, word, "capacity")


def _pisinger_set(text: Text, lines: list[Line], instance: int | None) -> Instance:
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
    return Instance(_items(text, rows, count, "id profit weight chosen", top), capacity)


def _with_listed_items(text: Text, data: Any, field: str) -> dict[Any, Any]:
    """Return a file's data with its items under the key "weights" or "items"."""
    if not isinstance(data, dict):
        return {"weights": data}
    if "weights" in data or "items" in data:
        return data
    items = {name: item for name, item in data.items() if str(name).lower() != "capacity"}
    for key in data:
        if isinstance(data[key], list) or (key not in items and key != "capacity"):
            cause = unknown_key(key, ["weights", "items", "capacity"], "in a knapsack")
            raise text.error(cause, line_of_key(text, str(key)))
    listed = [items] if field in items else items or None
    return {"items": listed, "capacity": data.get("capacity")}


def _structured(text: Text, form: str, field: str) -> Instance:
    data = _with_listed_items(text, parse(text, form, Decimal).data, field)
    key = "weights" if "weights" in data else "items"
    names = None
    if isinstance(data.get(key), dict):
        names, data[key] = list(data[key]), list(data[key].values())
    line = line_of_key(text, key)
    if not isinstance(data.get(key), list):
        raise text.error('expected {"weights": [...], "capacity": ...}', line)

    def amount(value: Any, line: int, what: str) -> Number:
        if type(value) in (int, Decimal) and Decimal(value).is_finite() and value >= 0:
            number: Number = value
            return number
        return _amount(text, line, value if isinstance(value, str) else brief(value), what)

    listed = (item.get(field) if isinstance(item, dict) else item for item in data[key])
    weights = [amount(weight, line, f"weight of item {at}") for at, weight in enumerate(listed)]
    names = names or [item.get("name") if isinstance(item, dict) else None for item in data[key]]
    if (capacity := data.get("capacity")) is not None:
        capacity = amount(capacity, line_of_key(text, "capacity"), "capacity")
    return Instance(weights, capacity, names)
