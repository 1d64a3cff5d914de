"""Values, mixes and datasets as data. They have no commands, so their options are only keys."""

from typing import Any

from ...problems.dataset.problem import Dataset
from ...problems.mix.problem import Mix
from ...problems.values import Values
from ..entries import Entry
from . import Kind, Option


def _read_values(entry: Entry, **arguments: Any) -> Values[Any]:
    return Values(entry.values(weighted=True), **arguments)


def _read_mix(entry: Entry, **arguments: Any) -> Mix[Any]:
    return Mix([part.problem() for part in entry.in_order()], **arguments)


def _read_dataset(entry: Entry, **arguments: Any) -> Dataset:
    return Dataset({name: column.axis() for name, column in entry.by_name().items()}, **arguments)


VALUES = Kind(_read_values, (Option("weights", (list, dict)),))
MIX = Kind(_read_mix, (Option("shares", (list, dict)),))
DATASET = Kind(_read_dataset, (Option("unique", (list, str)), Option("where", (list, str))))
