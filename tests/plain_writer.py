"""The line formats, written plainly, one solution at a time. The command must give these bytes."""

import base64
import csv
import datetime
import io
import json
import math
import re
from decimal import Decimal


class Refused(Exception):
    """The format cannot hold a solution. The argument is a piece of the command's message."""


def as_json(value):
    if isinstance(value, dict):
        pairs = (f"{as_json(as_cell(key))}:{as_json(item)}" for key, item in value.items())
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(as_json, value)) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return "null" if math.isnan(value) else "1e999" if value > 0 else "-1e999"
    if type(value) is int:
        return str(Decimal(value))
    is_native = value is None or isinstance(value, str | float | bool)
    return json.dumps(value if is_native else as_cell(value), ensure_ascii=False)


def as_cell(value):
    if value is None:
        return ""
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat()
    return as_json(value) if isinstance(value, int | list | tuple | dict) else str(value)


def text_line(solution, raw, between):
    cells = []
    if isinstance(solution, dict):
        line = "\t".join(cells := [as_cell(value) for value in solution.values()])
    elif isinstance(solution, list | tuple):
        line = between.join(map(as_cell, solution))
    else:
        line = as_cell(solution)
    if not raw and ("\n" in line or "\r" in line or any("\t" in cell for cell in cells)):
        raise Refused("holds a line break or a tab")
    return line


def is_formula(value):
    cell = as_cell(value)
    if isinstance(value, int | float | Decimal) or re.fullmatch(
        r"-[0-9]+([.,][0-9]+)*([eE][-+]?[0-9]+)?", cell
    ):
        return False
    return cell.startswith(tuple("\t\r\n")) or cell.lstrip().startswith(tuple("=+-@＝＋－＠"))


def csv_lines(solutions, columns, delimiter, raw, formulas):
    records = [own if isinstance(own, dict) else {"solution": own} for own in solutions]
    columns = columns or list(records[0])
    if any(key not in columns for record in records for key in record):
        raise Refused("CSV has no column for it")
    for row in [columns, *([record.get(key) for key in columns] for record in records)]:
        guards = [not raw and is_formula(value) for value in row]
        formulas += [as_cell(value) for value, guard in zip(row, guards, strict=True) if guard]
        cells = ["'" * guard + as_cell(value) for value, guard in zip(row, guards, strict=True)]
        csv.writer(line := io.StringIO(), delimiter=delimiter).writerow(cells)
        yield line.getvalue().removesuffix("\r\n")


def write(solutions, form, raw=False, columns=None, between=" "):
    """Return the file, and the cells that got an apostrophe. By default, the first dict's keys
    are the columns."""
    formulas = []
    if form == "jsonl":
        lines = map(as_json, solutions)
    elif form == "text":
        lines = (text_line(solution, raw, between) for solution in solutions)
    else:
        lines = csv_lines(solutions, columns, "," if form == "csv" else "\t", raw, formulas)
    return "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"), formulas
