"""What a command is made of: its flags, and the readers of their words."""

import argparse
import contextlib
import importlib
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from decimal import Decimal
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..files.numbers import ambiguous_mark, read_number
from ..problem import Problem
from ..readers.kinds import Kind
from ..views.view import View


class Flag:
    """The arguments of argparse's `add_argument`, and the version that added them.

    An abbreviation that fits several flags means the oldest, so a new flag breaks no script.
    """

    def __init__(self, *names: str, since: tuple[int, int] = (1, 0), **settings: Any) -> None:
        self.names, self.since, self.settings = names, since, settings


class Command(NamedTuple):
    """A subcommand that prints a problem's solutions. It also gets the flags that all share."""

    summary: str  # it completes "Print ..."
    example: str  # its arguments; one that names a file runs in a clone of the project
    flags: Sequence[Flag]
    load: Callable[[Namespace], Problem[Any]]
    default_format: str = "jsonl"
    # Another way to print the problem's rows, if the options ask for one.
    view: Callable[[Any, Namespace], View | None] = lambda problem, options: None
    reports_hit_rate: bool = False  # after a run of a problem without an exact count


ENCODING = Flag("--encoding", help="the file's encoding, if it is not UTF-8 or marked")
ITEM_FLAGS = (
    Flag("words", nargs="*", metavar="ITEM", help="the items; 1..49 stands for those numbers"),
    Flag("--items", metavar="FILE", help="a file with one item a line; - is standard input"),
    ENCODING,
    Flag("--columns", action="store_true", help="give each place a column", since=(1, 1)),
)


def flags_of(kind: Kind, **special: dict[str, Any]) -> list[Flag]:
    """Return a flag for each of a kind's options. `special` has more settings for some of them."""
    flags = []
    for option in kind.options:
        settings: dict[str, Any] = {"help": option.help, "required": option.required}
        if option.types[0] is bool:
            settings["action"] = "store_true"
        else:
            reader = int if option.types[0] is int else str
            settings |= {"type": reader, "metavar": option.metavar, "choices": option.choices}
        settings |= special.get(option.name, {})
        if settings.get("action") == "append":
            settings["help"] += "; may be repeated"
        name = f"-{option.name}" if len(option.name) == 1 else f"--{option.name}"
        flags.append(Flag(name.replace("_", "-"), since=option.since, **settings))
    return flags


def arguments_of(kind: Kind, options: Namespace) -> dict[str, Any]:
    """Return the budget and those of a kind's options that were given, by name."""
    given = {option.name: getattr(options, option.name) for option in kind.options}
    given["budget"] = options.budget
    return {name: value for name, value in given.items() if value is not None}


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


def size_argument(text: str) -> int:
    found = match_argument(r"(\d+(?:\.\d+)?(?:e\d\d?)?) *([kmgt]?)(?:i?b)?", text, "500M or 4G")
    return int(Decimal(found[1]) * 1024 ** " kmgt".index(found[2].lower() or " "))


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
