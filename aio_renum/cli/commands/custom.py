"""`renum custom`."""

import inspect
from argparse import Namespace
from typing import Any

from ...errors import InputError, brief
from ...problem import Problem
from ..flags import Command, Flag, import_target

_TARGET = (
    "a problem, or a function without arguments that returns one; the module may be in the "
    "current folder"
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


COMMAND = Command(
    "the solutions of a problem defined in Python",
    "examples/own_problem.py:forty -n 5",
    [Flag("target", metavar="MODULE:NAME", help=_TARGET)],
    _load,
)
