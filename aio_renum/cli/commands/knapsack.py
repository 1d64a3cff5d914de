"""`renum knapsack`."""

from argparse import ArgumentTypeError, Namespace
from typing import Any

from ...files.numbers import parse_number
from ...problem import Problem
from ...readers.kinds.knapsack import KNAPSACK
from ...readers.knapsacks.formats import read_knapsack
from ..flags import ENCODING, Command, Flag, arguments_of, flags_of

_FILE = (
    "JSON, TOML, YAML, a table with a weight column, a list of weights, or a format of Burkardt "
    "(its _w file), Pisinger, Jooken or Coursera; - is standard input"
)


def _number(text: str) -> Any:
    if (number := parse_number(text.strip())) is None:
        raise ArgumentTypeError(f"expected a number like 12 or 0.5, not {text!r}")
    return number


def _load(options: Namespace) -> Problem[Any]:
    return read_knapsack(options.file, encoding=options.encoding, **arguments_of(KNAPSACK, options))


COMMAND = Command(
    "the packings of a knapsack",
    "examples/picnic.csv --capacity 5 --names -n 5",
    [Flag("file", help=_FILE), *flags_of(KNAPSACK, capacity={"type": _number}), ENCODING],
    _load,
)
