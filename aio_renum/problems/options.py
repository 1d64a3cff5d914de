"""Helpers for the arguments of a kind's command."""

import argparse
import contextlib
import importlib
import os
import re
import sys
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.numbers import ambiguous_mark, read_number

MAX_LISTED = 1 << 20

_RANGE = re.compile(r"(-?[0-9]{1,999})\.\.(-?[0-9]{1,999})(?::(-?[0-9]{1,999}))?")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999}|(?=\.[0-9]))(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_WORDS = {"True": True, "true": True, "False": False, "false": False, "None": None, "null": None}


class Several(argparse.Action):
    """An option that takes a word, and then as many more as `fits` accepts. It may be repeated."""

    def __init__(self, *arguments: Any, fits: Callable[[str], object], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fits = fits

    def __call__(self, _: Any, options: argparse.Namespace, value: Any, name: Any = None) -> None:
        setattr(options, self.dest, [*(getattr(options, self.dest) or ()), value])


def count_argument(text: str) -> int:
    """Return a whole number that is written as 1000, 1_000, 1,000 or 1e3."""
    with contextlib.suppress(ValueError):
        return int(text)
    number = None if ambiguous_mark(text) == "." else read_number(text.strip())
    if number is None or number != int(number):
        raise argparse.ArgumentTypeError(f"expected a whole number like 1000 or 1e6, not {text!r}")
    return int(number)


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


def parse_range(word: str) -> range | None:
    """Return the integers of `a..b` or `a..b:step`, with both ends, or None for another word."""
    if not (found := _RANGE.fullmatch(word)):
        return None
    low, high, step = int(found[1]), int(found[2]), int(found[3] or 1)
    if not step:
        raise InputError(f"the step of {word} must not be 0")
    return range(low, high + (1 if step > 0 else -1), step)


def spell_range(span: range) -> str:
    """Return the word that `parse_range` reads as this range, which must not be empty."""
    return f"{span[0]}..{span[-1]}" + ("" if span.step == 1 else f":{span.step}")


def parse_value(word: str) -> Any:
    """Return a number, a truth value or None if the word is one, and else its text.

    Quotes make any word text, and so does a leading zero, as in 007.
    """
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1]
    if found := _NUMBER.fullmatch(word):
        return float(word) if found[1] or found[2] else int(word)
    return _WORDS.get(word, word)
