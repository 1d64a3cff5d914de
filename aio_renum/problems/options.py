"""Helpers for the arguments of a kind's command."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..errors import InputError

MAX_LISTED = 1 << 20

_RANGE = re.compile(r"(-?[0-9]{1,999})\.\.(-?[0-9]{1,999})(?::(-?[0-9]{1,999}))?")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999}|(?=\.[0-9]))(\.[0-9]+)?([eE][-+]?[0-9]{1,2})?")
_WORDS = {"True": True, "true": True, "False": False, "false": False, "None": None, "null": None}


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


def parse_value(word: str) -> Any:
    """Return a number, a truth value or None if the word is one, and else its text.

    Quotes make any word text, and so does a leading zero, as in 007.
    """
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        return word[1:-1]
    if found := _NUMBER.fullmatch(word):
        return float(word) if found[1] or found[2] else int(word)
    return _WORDS.get(word, word)


def parse_items(words: Sequence[str]) -> Sequence[Any]:
    """Return the items that some words name. A lone `a..b` stays lazy."""
    spans = list(map(parse_range, words))
    if len(spans) == 1 and spans[0] is not None:
        return spans[0]
    items: list[Any] = []
    for word, span in zip(words, spans, strict=True):
        items += [_as_written(word)] if span is None else span[: MAX_LISTED + 1]
        if len(items) > MAX_LISTED:
            raise InputError(f"the items are more than the limit of {MAX_LISTED:,} in a list")
    return items


def _as_written(word: str) -> Any:
    """Return a number if it prints just as the word, so that 1.10 stays apart from 1.1."""
    value = parse_value(word)
    return value if type(value) in (int, float) and str(value) == word else word
