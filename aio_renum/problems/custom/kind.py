"""The command and the wire form of a problem that is defined in Python."""

import inspect
from argparse import Namespace
from typing import Any

from ...errors import InputError, brief
from ...problem import FprasProblem, Problem
from ..kind import AddArgument, Command, Kind, Unpacker
from ..options import import_target


def _add_arguments(add: AddArgument) -> None:
    add(
        "target",
        metavar="MODULE:NAME",
        help="a problem, or a function without arguments that returns one; the module may be in "
        "the current folder",
    )


def _load(options: Namespace) -> Problem[Any]:
    found = import_target(options.target)
    if callable(found) and not isinstance(found, Problem):
        try:
            inspect.signature(found).bind()
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{options.target} cannot be called without arguments: {error}"
            ) from None
        found = found()
    if not isinstance(found, Problem):
        raise InputError(f"{options.target} gives {brief(found)}, which is not a problem")
    return found


def _unpack(data: Any, unpacker: Unpacker) -> Problem[Any]:
    if not isinstance(data, FprasProblem):
        raise TypeError("the problem is not one")
    return data


_SUMMARY = "the solutions of a problem defined in Python"
KIND = Kind(Command("custom", _SUMMARY, _add_arguments, _load), {"custom": _unpack})
