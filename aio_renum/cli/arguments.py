"""The command line's grammar."""

import argparse
import re
from decimal import Decimal
from typing import Any

from ..pipeline.settings import DEFAULT_DELTA, METHODS
from ..problems.cnf.problem import COMPILERS
from ..problems.knapsack.reader import parse_number

_DESCRIPTION = "Print every solution of a problem exactly once, in uniformly random order."
_EPILOG = """\
examples:
  renum knapsack items.csv --capacity 12 -n 5
  renum regex '[A-Z]{3}-[0-9]{4}' -n 1000 --seed 7
  renum grid model.pict --format csv -o cases.csv
  renum join a=routes.csv b=routes.csv --on a.dst=b.src -n 100
  renum cnf features.dimacs --names --checkpoint run.json -o configs.jsonl

Solutions go to standard output, and everything else to standard error.
Exit status: 0 done, 1 a failed run, 2 bad input, 130 interrupted."""


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="renum",
        description=_DESCRIPTION,
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (summary, add_arguments) in _PROBLEMS.items():
        command = commands.add_parser(name, help=summary, description=f"Print {summary}.")
        add_arguments(command.add_argument)
        _add_run_options(command, default_format="text" if name == "regex" else "jsonl")
    summary = "serve masters on other machines, over websockets"
    description = f"{summary.capitalize()}. The token comes from RENUM_TOKEN."
    _worker(commands.add_parser("worker", help=summary, description=description).add_argument)
    return top


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print("renum", version("aio-renum"))
        parser.exit()


def _knapsack(add: Any) -> None:
    add(
        "file",
        help="JSON, CSV with a weight column, or a format of Burkardt (its _w file), Pisinger, "
        "Jooken or Coursera; - is standard input",
    )
    add("--capacity", type=_number, metavar="C", help="the capacity, in place of the file's")
    add("--instance", type=int, metavar="K", help="which instance of a Pisinger set, from 1")


def _regex(add: Any) -> None:
    add("pattern", help="a Python regular expression; put -- before one that starts with -")
    add("--max-length", type=int, metavar="N", help="the longest string; needed with * or +")
    add("--alphabet", metavar="CHARS", help="what . and negations match (default: printable ASCII)")
    add("--flags", type=_regex_flags, default=0, help="letters from imsx, or names like IGNORECASE")


def _grid(add: Any) -> None:
    add("file", help="axes in JSON or TOML, or a PICT model; - is standard input")
    add(
        "--where",
        action="append",
        default=[],
        metavar="MODULE:NAME",
        help="a function of axes that must hold; may be repeated",
    )
    add("--encoding", help="the file's encoding, if it is not UTF-8 or marked")


def _join(add: Any) -> None:
    add("tables", nargs="+", metavar="ALIAS=FILE", help="a CSV or Parquet file, and its name")
    add(
        "--on",
        type=_equality,
        action="extend",
        nargs="+",
        default=[],
        metavar="A.X=B.Y",
        help="two columns that must be equal; may be repeated",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether CSV files name their columns; if not, they are column_1, column_2, ...",
    )
    add(
        "--null",
        action="append",
        default=[],
        metavar="MARK",
        help="another mark for NULL, like \\N",
    )
    add(
        "--delimiter",
        type=lambda text: text.replace("\\t", "\t"),
        metavar="CHAR",
        help="the delimiter of CSV files (default: detected)",
    )
    add("--encoding", help="the encoding of CSV files, if it is not UTF-8 or marked")


def _cnf(add: Any) -> None:
    add("file", help="a DIMACS file, or a circuit from c2d, dsharp or d4; - is standard input")
    add("--names", action="store_true", help="print the selected features by their names")
    add(
        "--project",
        type=_variables,
        action="extend",
        nargs="+",
        metavar="V",
        help="the variables to show, like 1,4-9, in place of the file's",
    )
    add("--compiler", choices=COMPILERS, default="builtin", help="each gives its own order")
    add("--variables", type=int, metavar="N", help="how many there are, if the file does not say")
    add("--save-nnf", metavar="FILE", help="save the compiled circuit; add -n 0 to do only that")


def _dnf(add: Any) -> None:
    add("file", help="a DIMACS file with the header 'p dnf'; - is standard input")
    add("--variables", type=int, metavar="N", help="how many there are, if the file does not say")


def _custom(add: Any) -> None:
    add(
        "target",
        metavar="MODULE:NAME",
        help="a problem, or a function without arguments that returns one; the module may be in "
        "the current folder",
    )


_PROBLEMS = {
    "knapsack": ("the packings of a knapsack", _knapsack),
    "regex": ("the strings that a regular expression matches", _regex),
    "grid": ("the points of a grid of parameters", _grid),
    "join": ("the rows of a join of tables", _join),
    "cnf": ("the models of a CNF formula", _cnf),
    "dnf": ("the models of a DNF formula", _dnf),
    "custom": ("the solutions of a problem defined in Python", _custom),
}


def _add_run_options(command: argparse.ArgumentParser, default_format: str) -> None:
    add = command.add_argument_group("order").add_argument
    add(
        "-n",
        "--limit",
        type=int,
        metavar="N",
        help="stop after N solutions, counted across resumes",
    )
    add("--seed", metavar="S", help="any text; the same seed gives the same order")
    add("--count", action="store_true", help="print the exact number of solutions instead")
    add("--method", choices=("auto", *METHODS), default="auto", help="keyed is the fast one")
    add(
        "--lanes", type=int, metavar="M", help="for ara, aia and axa (default: one for each worker)"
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
    add(
        "--format",
        choices=("jsonl", "text", "csv", "parquet"),
        help=f"default: by the suffix of -o, or {default_format}",
    )
    add("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add("--force", action="store_true", help="overwrite an existing output file")
    add(
        "--raw",
        action="store_true",
        help="leave formulas in CSV and line breaks in text as they are",
    )
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it if it exists")
    command.set_defaults(default_format=default_format)

    group = command.add_argument_group("workers")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--workers",
        action="extend",
        nargs="+",
        metavar="N|URL",
        help="a number of local processes, or the URLs of `renum worker` peers",
    )
    add("--dask", metavar="ADDRESS", help="the address of a Dask scheduler")
    add = group.add_argument
    add("--alpha", type=float, metavar="A", help="pace gaps to (1+A)*3/2*t/m (default: 0.5)")
    add("--miss", type=float, metavar="P", help="the chance of a longer gap (default: 0.01)")
    add("--warmup", type=int, metavar="Q", help="solutions to queue for each lane before starting")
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


def _match(pattern: str, text: str, example: str) -> re.Match[str]:
    if not (found := re.fullmatch(pattern, text.strip(), re.IGNORECASE | re.ASCII)):
        raise argparse.ArgumentTypeError(f"expected something like {example}, not {text!r}")
    return found


def _number(text: str) -> Any:
    if (number := parse_number(text.strip())) is None:
        raise argparse.ArgumentTypeError(f"expected a number like 12 or 0.5, not {text!r}")
    return number


def _size(text: str) -> int:
    found = _match(r"(\d+(?:\.\d+)?) *([kmgt]?)(?:i?b)?", text, "500M or 4G")
    return int(Decimal(found[1]) * 1024 ** " kmgt".index(found[2].lower() or " "))


def _shard(text: str) -> tuple[int, int]:
    found = _match(r"(\d+)/(\d+)", text, "0/4")
    return int(found[1]), int(found[2])


def _equality(text: str) -> tuple[str, str]:
    found = _match(r"([^=]+?) *==? *([^=]+)", text, "a.dst=b.src")
    return found[1], found[2]


def _address(text: str) -> tuple[str, int]:
    found = _match(r"(?:\[?(.*?)\]?:)?(\d{1,5})", text, "127.0.0.1:8765")
    if int(found[2]) > 65535:
        raise argparse.ArgumentTypeError(f"there is no port {found[2]}")
    return found[1] or "127.0.0.1", int(found[2])


def _variables(text: str) -> list[int]:
    spans = [_match(r"(\d{1,7})(?:-(\d{1,7}))?", part, "1,4-9") for part in re.split("[, ]+", text)]
    return [v for span in spans for v in range(int(span[1]), int(span[2] or span[1]) + 1)]


def _regex_flags(text: str) -> int:
    if text.isdecimal():
        return int(text)
    flags, known = 0, re.RegexFlag.__members__
    for word in re.split(r"[|, ]+", text.upper().replace("RE.", "")):
        for name in [word] if word in known else word:
            if name not in known:
                raise argparse.ArgumentTypeError(f"expected letters from imsx, not {text!r}")
            flags |= known[name]
    return flags
