"""The command line's grammar, and the flags that all commands share."""

import argparse
import re
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from ..pipeline.methods import METHODS
from ..pipeline.settings import DEFAULT_DELTA
from .commands import COMMANDS, command_called, worker
from .display import harmless
from .flags import Flag, Several, count_argument, match_argument, size_argument
from .output import FORMATS

_URL = re.compile(r"[a-zA-Z][\w+.-]*://")
_DESCRIPTION = "Print every solution of a problem exactly once, in uniformly random order."
_EPILOG = """\
`renum COMMAND --help` lists the flags. The examples' files are in a clone of the project.
Solutions go to standard output, and everything else to standard error.
Exit status: 0 done, 1 a failed run, 2 bad input, 130 interrupted."""
_LIMIT = "stop after N solutions, like 1000 or 1e6, counted across resumes"
_METHOD = "auto suits most uses; ara is a true shuffle, but slower"
_LANES = "the lanes that any method but keyed divides the work into (default: one a worker)"
_WORKERS = "a number of local processes, or the URLs of `renum worker` peers"


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    """Return the options. They may stand before, between or after a command's other arguments."""
    if not words or words[0] not in (*COMMANDS, "worker"):
        _explain(words)
    parser = _worker_parser() if words[0] == "worker" else _parser_of(words[0])
    rest = parser.one_word_to_an_option(parser.unabbreviated(words[1:]))
    options, left_over = parser.parse_known_args(rest)
    if left_over:  # argparse's intermixed parsing would misread what follows a --
        options = parser.parse_args(rest) if "--" in rest else parser.parse_intermixed_args(rest)
    options.command = words[0]
    return options


def _explain(words: Sequence[str]) -> NoReturn:
    """Answer a line that starts with no command: with the help, the version or an error."""
    commands = {name: command_called(name)[:2] for name in COMMANDS}
    commands["worker"] = worker.SUMMARY, worker.EXAMPLE
    listing = "".join(
        f"\n  {name:14}{summary}\n      renum {name} {example}"
        for name, (summary, example) in commands.items()
    )
    top = _Parser("renum", f"{_DESCRIPTION}\n\ncommands:{listing}", _EPILOG)
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    top.add_argument("command", choices=commands, metavar="COMMAND", help="one of those above")
    if words:
        top.parse_args(words)
    top.exit(2, top.format_help())


class _Parser(argparse.ArgumentParser):
    def __init__(self, name: str, description: str, epilog: str | None = None) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(name, description=description, epilog=epilog, formatter_class=layout)
        self._several: list[Several] = []
        self._versions = {"--help": (1, 0)}  # that added each flag

    def add(self, group: Any, flags: Iterable[Flag]) -> None:
        for flag in flags:
            action = group.add_argument(*flag.names, **flag.settings)
            self._versions |= dict.fromkeys(action.option_strings, flag.since)
            if isinstance(action, Several):
                self._several.append(action)

    def error(self, message: str) -> NoReturn:
        super().error(harmless(message))

    def unabbreviated(self, words: Sequence[str]) -> list[str]:
        """Spell out each abbreviation that fits several flags, of which one is the oldest."""
        spelt = list(words)
        for place, word in enumerate(words):
            if word == "--":
                break
            start, equals, value = word.partition("=")
            fitting = {name: v for name, v in self._versions.items() if name.startswith(start)}
            oldest = [name for name in fitting if fitting[name] == min(fitting.values())]
            if start.startswith("--") and start not in fitting and len(oldest) == 1:
                spelt[place] = oldest[0] + equals + value
        return spelt

    def one_word_to_an_option(self, words: Sequence[str]) -> list[str]:
        """Repeat a `Several` option before each of its words, as argparse would take too many."""
        spread: list[str] = []
        for word in words:
            if len(spread) > 1 and "--" not in spread[-2:] and not word.startswith("-"):
                option, previous = spread[-2:]
                for action in self._several:
                    is_named = option in action.option_strings
                    if is_named and action.fits(previous) and action.fits(word):
                        spread.append(option)
            spread.append(word)
        return spread


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("renum", version("aio-renum"))
        parser.exit()


def _described(name: str, description: str, example: str) -> _Parser:
    return _Parser(f"renum {name}", f"{description}\n\nexample:\n  renum {name} {example}")


def _worker_parser() -> _Parser:
    description = f"{worker.SUMMARY.capitalize()}. The token comes from RENUM_TOKEN."
    parser = _described("worker", description, worker.EXAMPLE)
    parser.add(parser, worker.FLAGS)
    return parser


def _parser_of(name: str) -> _Parser:
    command = command_called(name)
    parser = _described(name, f"Print {command.summary}.", command.example)
    parser.set_defaults(default_format=command.default_format)
    parser.add(parser, _common_flags(command.default_format))
    parser.add(parser.add_argument_group("the problem"), command.flags)
    parser.add(parser.add_argument_group("order"), _ORDER_FLAGS)
    parser.add(parser.add_argument_group("output"), _OUTPUT_FLAGS)
    workers = parser.add_argument_group("workers")
    parser.add(workers.add_mutually_exclusive_group(), _WORKER_FLAGS)
    parser.add(workers, _PACING_FLAGS)
    return parser


def _common_flags(default_format: str) -> list[Flag]:
    return [
        Flag("-n", "--limit", type=count_argument, metavar="N", help=_LIMIT),
        Flag("--seed", metavar="S", help="any text; the same seed gives the same order"),
        Flag("--count", action="store_true", help="print the exact number of solutions instead"),
        Flag("-o", "--output", metavar="FILE", help="write here, not to standard output"),
        Flag(
            "--format",
            choices=FORMATS,
            help=f"default: by the suffix of -o, or {default_format}",
        ),
        Flag("--checkpoint", metavar="FILE", help="save progress here, and resume if it exists"),
    ]


def _shard(text: str) -> tuple[int, int]:
    found = match_argument(r"(\d+)/(\d+)", text, "0/4")
    return int(found[1]), int(found[2])


_ORDER_FLAGS = (
    Flag("--method", choices=("auto", *METHODS), default="auto", help=_METHOD),
    Flag("--lanes", type=int, metavar="M", help=_LANES),
    Flag("--delta", type=float, default=DEFAULT_DELTA, metavar="P", help="axa's chance of bias"),
    Flag("--shard", type=_shard, metavar="I/N", help="shard I, from 0, of N; needs --seed"),
    Flag("--budget", type=size_argument, metavar="SIZE", help="memory for tables (default: 1G)"),
)
_OUTPUT_FLAGS = (
    Flag("--force", action="store_true", help="overwrite an existing output file"),
    Flag("--raw", action="store_true", help="keep formulas in CSV, and line breaks in text"),
)
_WORKER_FLAGS = (
    Flag("--workers", action=Several, fits=_URL.match, metavar="N|URL", help=_WORKERS),
    Flag("--dask", metavar="ADDRESS", help="the address of a Dask scheduler"),
)
_PACING_FLAGS = (
    Flag("--alpha", type=float, metavar="A", help="pace gaps to (1+A)*3/2*t/m (default: 0.5)"),
    Flag("--miss", type=float, metavar="P", help="the chance of a longer gap (default: 0.01)"),
    Flag("--warmup", type=count_argument, metavar="Q", help="each lane's solutions to queue first"),
    Flag("--no-pace", action="store_true", help="print each solution as soon as it is ready"),
)
