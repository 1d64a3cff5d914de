"""Helpers for the arguments of a kind's command."""

import argparse
import importlib
import os
import re
import sys
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..errors import InputError


def match_argument(pattern: str, text: str, example: str) -> re.Match[str]:
    if not (found := re.fullmatch(pattern, text.strip(), re.IGNORECASE | re.ASCII)):
        raise argparse.ArgumentTypeError(f"expected something like {example}, not {text!r}")
    return found


def search_current_folder() -> None:
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())


def import_target(target: str) -> Any:
    """Return what MODULE:NAME or FILE.py:NAME refers to."""
    module, _, name = target.rpartition(":")
    if not module or not name or (module.startswith(".") and not module.endswith(".py")):
        raise InputError(f"expected MODULE:NAME, not {target!r}")
    search_current_folder()
    if module.endswith(".py"):
        sys.path.insert(0, str(Path(module).resolve().parent))
        module = Path(module).stem
    try:
        loaded = importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"cannot import {module}: {error}") from None
    try:
        return attrgetter(name)(loaded)
    except AttributeError:
        raise InputError(f"the module {module} has no {name!r}") from None
