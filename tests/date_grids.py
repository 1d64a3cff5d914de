"""Grids with dates that version 1.1.0 got wrong, beside those that it got right.

`golden/date_grids.json` has what that version gave. To add a case, run this file with it.
"""

import hashlib
from datetime import UTC, date, datetime, timedelta
from functools import partial

import numpy as np
import pinned
from pinned import add_missing, observe_run

import aio_renum as renum
from aio_renum_transports.websocket import codec

GOLDEN = pinned.GOLDEN.with_name("date_grids.json")


def days(first, count, step=1):
    return [date.fromisoformat(first) + timedelta(step * n) for n in range(count)]


DAYS = days("2024-12-01", 40)
HOURS = [datetime(2024, 12, 24) + timedelta(hours=n) for n in range(40)]
PAIR, ARRAY = dict.fromkeys("ab", DAYS), np.array(DAYS, "M8[D]")
WIDE = {"a": DAYS, "x": range(2**40), "y": range(2**40)}
HARD = "x * y % 7 != 1"  # which no compiler can compile


def grid(axes, where, compiler):
    return renum.Grid(axes, where=where, compiler=compiler)


def each_compiler(cases):
    return {
        f"{name}, {compiler}": partial(grid, *case, compiler)
        for name, case in cases.items()
        for compiler in ("auto", "quick", "thorough")
    }


CORRECTED = each_compiler(
    {
        "an exception": (PAIR, "a != '2024-12-25'"),
        "a list": ({"a": ARRAY, "n": range(3)}, "a not in ['2024-12-25', '2030-01-01']"),
        "a time": ({"a": HOURS, "n": range(3)}, "a != '2024-12-25'"),
        "an axis of text": ({"a": DAYS, "b": ["2024-12-25", "never"]}, "distinct(a, b)"),
    }
) | {
    "a record": lambda: grid({"a": DAYS, "r": renum.Regex("a|b")}, "a != '2024-12-25'", "auto"),
    "a map": lambda: grid(PAIR, "a != '2024-12-25'", "quick").map(str),
}
UNCHANGED = each_compiler(
    {
        "equal": (PAIR | {"n": range(2)}, "a == b"),
        "a chain": (dict.fromkeys("cab", DAYS), "a < b <= c"),
        "distinct": (dict.fromkeys("abc", DAYS[:9]), "distinct(a, b, c)"),
        "extremes": (dict.fromkeys("abc", DAYS[:9]), "max(a, b) < c"),
        "a sum of tests": (dict.fromkeys("abc", days("2024-01-01", 260)), "(a == b) + (b < c) > 1"),
        "numpy's days": ({"a": ARRAY, "b": DAYS}, "a < b"),
        "numpy's units": ({"a": ARRAY, "b": np.array(HOURS, "M8[ns]")}, "a <= b"),
        "times": (dict.fromkeys("ab", HOURS), "a >= b"),
        "zones": ({"a": HOURS, "b": [t.replace(tzinfo=UTC) for t in HOURS]}, "a != b"),
        "other text": ({"a": [*DAYS, "never"], "n": range(3)}, "a not in ['never', '25/12/2024']"),
        "none": ({"a": DAYS, "b": [None, *DAYS]}, "b == None or a < b"),
        "a number": ({"a": [*DAYS, 7], "n": range(3)}, "a != 10 - 2 - 1"),
        "a date that the axis lacks": (PAIR, "a != '2030-01-01' and a < b"),
        "a date that decides nothing": (PAIR, "a != '2024-12-25' or b != None"),
        "text alone": ({"a": DAYS, "b": [*map(str, DAYS)]}, "a != None and b < '2024-12-25'"),
        "a subtraction": ({"a": DAYS, "n": range(2000)}, "a != None and n != 2024-12-25"),
        "a filter": (WIDE, f"a == None or {HARD}"),
    }
)


def observe(problem):
    """Return its order and its checkpoint, and a digest of what a worker gets."""
    wire = hashlib.sha256(codec.encode(problem.compiled.pack(True))).hexdigest()[:16]
    return observe_run(problem, 20) | {"wire": wire}


def record(case):
    return observe(UNCHANGED[case]()) if case in UNCHANGED else observe_run(CORRECTED[case](), 20)


if __name__ == "__main__":
    add_missing(GOLDEN, CORRECTED | UNCHANGED, record)
