"""The command, the map and the wire forms of a grid."""

import os
import re
from argparse import Namespace
from decimal import Decimal
from itertools import islice
from typing import Any

from ...compilers.constraints.decimals import Steps
from ...compilers.constraints.expressions.syntax import has_colon
from ...errors import InputError
from ...files.slips import meant_range
from ...problem import Problem
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind, Unpacker
from ..options import MAX_LISTED, Several, import_target, parse_range, parse_value, spell_range
from ..word_slips import warn_of_axis, warn_of_empty_range
from . import records
from .choice import COMPILERS
from .compiled import unpack
from .problem import Grid
from .ranges import lone_range
from .reader import grid_from

_DECIMAL = r"(-?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)"
_STEPS = re.compile(rf"{_DECIMAL}\.\.{_DECIMAL}(?::{_DECIMAL})?")
_VALUE = re.compile(r"""(?:^|,)\s*("[^"]*"|'[^']*'|[^,]*?)\s*(?=,|$)""")


def _add_arguments(add: AddArgument) -> None:
    add(
        "axes",
        nargs="+",
        metavar="FILE|NAME=VALUES",
        help="axes such as x=0..255, opt=sgd,adam, lr=0..1:0.01, a=0x00..0xFF, n=0..2**32-1 or "
        "day=2024-01-01..2024-12-31, with both ends included; the first may be a file in JSON, "
        "TOML, YAML or PICT's format; - is standard input",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="CONSTRAINT",
        help="an expression that must hold, like 'x + y == 100', or a function as MODULE:NAME; may "
        "be repeated",
    )
    add(
        "--project",
        action=Several,
        fits=lambda word: "=" not in word and not word.startswith("-") and not os.path.isfile(word),
        metavar="NAME",
        help="the axes to show, like x,y; each combination of their values comes once",
    )
    add(
        "--compiler",
        choices=COMPILERS,
        default="auto",
        help="thorough compiles far more constraints than quick, in another order; auto takes it "
        "where quick would stall",
    )
    add("--weights", action="store_true", help="use the weights of a PICT model")
    add("--encoding", help="the file's encoding, if it is not UTF-8 or marked")


def _load(options: Namespace) -> Problem[Any]:
    where = [import_target(given) if has_colon(given) else given for given in options.where]
    first, *others = options.axes
    has_file = "=" not in first or (not others and os.path.exists(first))
    project = options.project and [
        name for word in options.project for name in _VALUE.findall(word)
    ]
    axes: dict[str, Any] = {}
    for argument in others if has_file else options.axes:
        name, equals, values = argument.partition("=")
        if not name or not equals:
            raise InputError(f"expected one file, or axes like x=0..9 opt=a,b, not {argument!r}")
        if name in axes:
            raise InputError(f"the axis {name!r} is given twice")
        axes[name] = _values(name, values)
    compiler, budget = options.compiler, options.budget
    if has_file:
        return grid_from(
            first, axes, where, project, compiler, options.weights, options.encoding, budget
        )
    if options.weights:
        raise InputError("--weights uses the weights of a PICT model, and no file is given")
    return Grid(axes, where=where, project=project, compiler=compiler, budget=budget)


def _values(name: str, text: str) -> Any:
    words = _VALUE.findall(text) if text else []
    parts: list[Any] = [_span(name, word) for word in words]
    if len(words) == 1 and parts[0] is None:
        parts = [lone_range(name, words[0])]
    for word, part in zip(words, parts, strict=True):
        warn_of_empty_range(word, part)
    if len(parts) == 1 and parts[0] is not None:
        return parts[0]
    warn_of_axis(name, text, words, [w for w, p in zip(words, parts, strict=True) if p is None])
    values: list[Any] = []
    for word, part in zip(words, parts, strict=True):
        values += [parse_value(word)] if part is None else islice(part, MAX_LISTED + 1)
        if len(values) > MAX_LISTED:
            raise InputError(f"axis {name!r} lists more than the limit of {MAX_LISTED:,} values")
    return values


def _span(name: str, word: str) -> range | Steps | None:
    if (whole := parse_range(word)) is not None or not (found := _STEPS.fullmatch(word)):
        return whole
    if found[3] is None and (span := meant_range(word)):
        raise InputError(f"axis {name!r}: a range has two dots, as in {spell_range(span)}")
    if found[3] is None:
        raise InputError(f"axis {name!r}: decimals need a step, as in {word}:0.01")
    return Steps(*map(Decimal, found.groups()))


def _unpack(data: dict[str, Any], unpacker: Unpacker) -> Problem[Any]:
    return unpack(data, unpacker.budget)


def _read(entry: Entry, arguments: dict[str, Any]) -> Problem[Any]:
    if path := entry.file():
        return grid_from(path, {}, encoding=entry.encoding, named_by=entry, **arguments)
    if arguments.pop("weights", False):
        raise entry.error("'weights' is for a PICT file; write an axis as {values: {a: 9, b: 1}}")
    grids = entry.in_order() if isinstance(entry.value, list) else [entry]
    axes = [{name: axis.axis() for name, axis in grid.by_name().items()} for grid in grids]
    return Grid(axes, **arguments)


KIND = Kind(
    Command("grid", "the points of a grid of parameters", _add_arguments, _load),
    {
        "grid": _unpack,
        "grid with expressions": _unpack,
        "grid with expressions, exact floats": _unpack,
        "thorough grid": _unpack,
        "thorough records": records.unpack,
        "records": records.unpack,
        "records, exact floats": records.unpack,
    },
    map_form=MapForm(
        "grid",
        _read,
        {"where": (list, str), "project": (list, str), "compiler": (str,), "weights": (bool,)},
    ),
)
