"""The command line's grammar."""

import argparse
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NoReturn

from ..pipeline.methods import METHODS
from ..pipeline.settings import DEFAULT_DELTA
from ..problems.kind import AddArgument
from ..problems.options import Several, count_argument, match_argument
from ..problems.registry import COMMANDS
from .display import harmless
from .examples import example_of

_URL = re.compile(r"[a-zA-Z][\w+.-]*://")
_DESCRIPTION = "Print every solution of a problem exactly once, in uniformly random order."
_WORKER = "serve masters on other machines, over websockets"
_EPILOG = """\
`renum COMMAND --help` lists the flags. The examples' files are in a clone of the project.
Solutions go to standard output, and everything else to standard error.
Exit status: 0 done, 1 a failed run, 2 bad input, 130 interrupted."""


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Return the options. They may stand before, between or after a command's other arguments."""
    top, commands = _parsers()
    if not words:
        top.exit(2, top.format_help())
    if words[0] not in commands:
        return top.parse_args(words)
    command, rest = commands[words[0]], commands[words[0]].one_word_to_an_option(words[1:])
    options, left_over = command.parse_known_args(rest)
    if left_over:  # argparse's intermixed parsing would misread what follows a --
        options = command.parse_args(rest) if "--" in rest else command.parse_intermixed_args(rest)
    options.command = words[0]
    return options


def _parsers() -> tuple["_Parser", dict[str, "_Parser"]]:
    """Return the parser of the whole command line, and that of each command."""
    summaries = {name: command.summary for name, command in COMMANDS.items()} | {"worker": _WORKER}
    listing = "".join(
        f"\n  {name:14}{summary}\n      {example_of(name)}" for name, summary in summaries.items()
    )
    top = _Parser(prog="renum", description=f"{_DESCRIPTION}\n\ncommands:{listing}", epilog=_EPILOG)
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(
        dest="command", required=True, metavar="COMMAND", help="one of the commands above"
    )

    def add_command(name: str, description: str) -> _Parser:
        description += f"\n\nexample:\n  {example_of(name)}"
        return commands.add_parser(name, description=description)

    for name, command in COMMANDS.items():
        subparser = add_command(name, f"Print {command.summary}.")
        _add_common_options(subparser, command.default_format)
        command.add_arguments(subparser.adder(subparser.add_argument_group("the problem")))
        _add_other_options(subparser)
    worker = add_command("worker", f"{_WORKER.capitalize()}. The token comes from RENUM_TOKEN.")
    _worker(worker.add_argument)
    return top, commands.choices


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        self._several: list[Several] = []

    def adder(self, group: Any) -> AddArgument:
        """Return a group's `add_argument`, which also notes the options that take several words."""

        def add(*names: str, **options: Any) -> None:
            if isinstance(action := group.add_argument(*names, **options), Several):
                self._several.append(action)

        return add

    def error(self, message: str) -> NoReturn:
        super().error(harmless(message))

    def one_word_to_an_option(self, words: Sequence[str]) -> list[str]:
        """Repeat a `Several` option before each of its words, as argparse would take too many."""
        spread: list[str] = []
        for word in words:
            if len(spread) > 1 and "--" not in spread[-2:] and not word.startswith("-"):
                option, previous = spread[-2:]
                for action in self._several:
                    is_named = option.startswith("--") and action.option_strings[0].startswith(
                        option
                    )
                    if is_named and action.fits(previous) and action.fits(word):
                        spread.append(option)
            spread.append(word)
        return spread


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("renum", version("aio-renum"))
        parser.exit()


def _add_common_options(command: _Parser, default_format: str) -> None:
    add: AddArgument = command.add_argument
    add(
        "-n",
        "--limit",
        type=count_argument,
        metavar="N",
        help="stop after N solutions, like 1000 or 1e6, counted across resumes",
    )
    add("--seed", metavar="S", help="any text; the same seed gives the same order")
    add("--count", action="store_true", help="print the exact number of solutions instead")
    add("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add(
        "--format",
        choices=("jsonl", "text", "csv", "tsv", "parquet"),
        help=f"default: by the suffix of -o, or {default_format}",
    )
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it if it exists")
    command.set_defaults(default_format=default_format)


def _add_other_options(command: _Parser) -> None:
    add: AddArgument = command.add_argument_group("order").add_argument
    add(
        "--method",
        choices=("auto", *METHODS),
        default="auto",
        help="auto suits most uses; ara is a true shuffle, but slower",
    )
    add(
        "--lanes",
        type=int,
        metavar="M",
        help="the parts that any method but keyed divides the work into (default: one a worker)",
    )
    add(
        "--delta",
        type=float,
        default=DEFAULT_DELTA,
        metavar="P",
        help="for axa, the chance of bias",
    )
    add(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="part I, from 0, of N disjoint parts; needs --seed",
    )
    add("--budget", type=_size, metavar="SIZE", help="memory for tables, like 4G (default: 1G)")

    add = command.add_argument_group("output").add_argument
    add("--force", action="store_true", help="overwrite an existing output file")
    add(
        "--raw",
        action="store_true",
        help="leave formulas in CSV and line breaks in text as they are",
    )

    group = command.add_argument_group("workers")
    add = command.adder(group.add_mutually_exclusive_group())
    add(
        "--workers",
        action=Several,
        fits=_URL.match,
        metavar="N|URL",
        help="a number of local processes, or the URLs of `renum worker` peers",
    )
    add("--dask", metavar="ADDRESS", help="the address of a Dask scheduler")
    add = group.add_argument
    add("--alpha", type=float, metavar="A", help="pace gaps to (1+A)*3/2*t/m (default: 0.5)")
    add("--miss", type=float, metavar="P", help="the chance of a longer gap (default: 0.01)")
    add(
        "--warmup",
        type=count_argument,
        metavar="Q",
        help="solutions to queue for each lane before starting",
    )
    add("--no-pace", action="store_true", help="release each solution as soon as it is ready")


def _worker(add: Any) -> None:
    add(
        "--listen",
        type=_address,
        default="127.0.0.1:8765",
        metavar="HOST:PORT",
        help="default: 127.0.0.1:8765; port 0 picks a free one; beyond loopback it needs a token",
    )
    add(
        "--allow",
        action="extend",
        nargs="+",
        default=[],
        metavar="MODULE",
        help="a module whose functions and dataclasses masters may run",
    )
    add("--cert", metavar="FILE", help="a PEM certificate chain, to serve wss://")
    add("--key", metavar="FILE", help="the certificate's private key")
    add("--budget", type=_size, metavar="SIZE", help="memory for one job's tables (default: 1G)")


def _size(text: str) -> int:
    found = match_argument(r"(\d+(?:\.\d+)?(?:e\d\d?)?) *([kmgt]?)(?:i?b)?", text, "500M or 4G")
    return int(Decimal(found[1]) * 1024 ** " kmgt".index(found[2].lower() or " "))


def _shard(text: str) -> tuple[int, int]:
    found = match_argument(r"(\d+)/(\d+)", text, "0/4")
    return int(found[1]), int(found[2])


def _address(text: str) -> tuple[str, int]:
    found = match_argument(r"(?:\[?(.*?)\]?:)?(\d{1,5})", text, "127.0.0.1:8765")
    if int(found[2]) > 65535:
        raise argparse.ArgumentTypeError(f"there is no port {found[2]}")
    return found[1] or "127.0.0.1", int(found[2])
