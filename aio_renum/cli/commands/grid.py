"""`renum grid`."""

import os
from argparse import Namespace
from typing import Any

from ...errors import InputError
from ...expressions.syntax import has_colon
from ...problems.grid.problem import Grid
from ...readers.grids.grid_file import grid_from
from ...readers.kinds.grid import GRID
from ..axes import axis_values, log_scale, split_words
from ..flags import ENCODING, Command, Flag, Several, arguments_of, flags_of, import_target

_AXES = (
    "axes such as x=0..255, opt=sgd,adam, lr=0..1:0.01, a=0x00..0xFF, n=0..2**32-1 or "
    "day=2024-01-01..2024-12-31, with both ends included; the first may be a file in JSON, TOML, "
    "YAML or PICT's format; - is standard input"
)


def _load(options: Namespace) -> Grid:
    arguments = arguments_of(GRID, options)
    arguments["where"] = [import_target(c) if has_colon(c) else c for c in options.where or ()]
    if options.project:
        arguments["project"] = [name for word in options.project for name in split_words(word)]
    words = options.axes
    if not words and not options.log_steps:
        raise InputError("give a file, or axes like x=0..9 opt=a,b")
    if words and ("=" not in words[0] or (len(words) == 1 and os.path.exists(words[0]))):
        axes = _axes(words[1:], options.log_steps)
        return grid_from(words[0], axes, encoding=options.encoding, **arguments)
    axes = _axes(words, options.log_steps)
    if arguments.pop("weights"):
        raise InputError("--weights uses the weights of a PICT model, and no file is given")
    return Grid(axes, **arguments)


def _axes(words: list[str], log_scales: list[str]) -> dict[str, Any]:
    axes: dict[str, Any] = {}
    for place, word in enumerate([*words, *log_scales]):
        name, equals, values = word.partition("=")
        if not name or not equals:
            raise InputError(f"expected one file, or axes like x=0..9 opt=a,b, not {word!r}")
        if name in axes:
            raise InputError(f"the axis {name!r} is given twice")
        axes[name] = (axis_values if place < len(words) else log_scale)(name, values)
    return axes


def _lists_names(word: str) -> bool:
    return "=" not in word and not word.startswith("-") and not os.path.isfile(word)


COMMAND = Command(
    "the points of a grid of parameters",
    "x=0..255 y=0..255 --where 'x + y == 100' -n 5",
    [
        Flag("axes", nargs="*", metavar="FILE|NAME=VALUES", help=_AXES),
        Flag(
            "--log-steps",
            action="append",
            default=[],
            metavar="NAME=LOW..HIGH",
            help="an axis on a log scale, of 100 values, or of 7 with :7; may be repeated",
            since=(1, 2),
        ),
        *flags_of(
            GRID, where={"action": "append"}, project={"action": Several, "fits": _lists_names}
        ),
        ENCODING,
    ],
    _load,
)
