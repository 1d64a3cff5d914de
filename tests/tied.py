"""Datasets with keys of several columns, with constraints, and without an end."""

import datetime
import warnings

from oracles import is_third

from aio_renum import Dataset, Grid, Regex, Values

DAYS = [datetime.date(2024, 2, 1) + datetime.timedelta(n) for n in range(60)]
COLUMNS = {
    "order": range(1000),
    "ordered": DAYS,
    "shop": Regex("[A-Z]{2}"),
    "line": range(1, 6),
    "plan": Values({"free": 9, "pro": 1}),
    "shipped": DAYS,
    "seats": range(1, 21),
}
SOON = "0 <= shipped - ordered <= 5"


def order_lines(**changes):
    arguments = {"unique": [("order", "line")], "where": SOON} | changes
    return Dataset(COLUMNS, **arguments)


def has_few_seats(plan, seats):
    return plan != "free" or seats <= 3


def filtered(**arguments):
    """The function spans too many combinations to be compiled."""
    with warnings.catch_warnings(action="ignore"):
        columns = {"a": range(3000), "n": range(10**6), "b": range(3000)}
        return Dataset(columns, where=is_third, **arguments)


def filtered_grid(**axes):
    with warnings.catch_warnings(action="ignore"):
        return Grid({"a": range(3000), "b": range(3000), **axes}, where=is_third)


DATASETS = {
    "a key of two columns and a constraint": order_lines,
    "a constraint within a key": lambda: order_lines(where="line <= order % 5"),
    "a key with a problem": lambda: order_lines(unique=[("shop", "line")], where="seats != 13"),
    "tied columns with weights": lambda: order_lines(where=[has_few_seats, SOON]),
    "a key with a filter": lambda: filtered(unique=[("a", "b")]),
    "tied columns with a filter": lambda: filtered(unique="n"),
    "a dataset without an end": lambda: Dataset(COLUMNS),
}
