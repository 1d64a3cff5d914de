"""Runs of what version 1.1.0 added, whose checkpoints and output `golden/` keeps.

To pin a new case, add it here and run this file with that version installed.
"""

import contextlib
import hashlib
import itertools
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pinned
from pinned import add_missing, observe_run
from pinned_grammars import LISTS, PATHS, lists, paths
from weighted import SKEWED, accounts, moves

import aio_renum as renum
from aio_renum.cli import main

GOLDEN = pinned.GOLDEN.with_name("version_1_1.json")
GOLDEN_COMMANDS = pinned.GOLDEN.with_name("version_1_1_commands.json")
LENGTH = 40

FILES = {
    "lists.lark": LISTS,
    "paths.abnf": PATHS,
    "names.txt": 'Ada\nBjörk, Jr.\n=1+1\nsay "hi"\na\tb\n李\n',
    "shop.yaml": """
dataset:
  id: {regex: '[A-Z]{2}\\d{6}'}
  name: {file: names.txt}
  plan: {values: {free: 90, pro: 10}}
  score: {steps: [-1, 1, 0.25]}
  joined: {dates: [2020-01-01, 2025-12-31]}
  note: [null, true, 7, 'two\n\n    lines']
  home: {grid: {floor: {range: [0, 9]}, door: [a, b]}}
  tags: {combinations: [x, y, z], k: 2}
unique: [id]
""",
    "tuning.toml": """
where = ["rate * layers <= 3"]
[grid]
kind = { values = { adam = 3, sgd = 1 } }
layers = { range = [1, 9] }
rate = { steps = [0.1, 1, 0.1] }
""",
    "tea.uvl": "features\n Tea\n  alternative\n   Green\n   Black\n  optional\n"
    + "".join(f"   Extra{number}\n" for number in range(6))
    + "constraints\n Extra1 => Black\n",
}


@contextlib.contextmanager
def among_the_files():
    """Enter a new folder that holds FILES."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_bytes(text.encode())
        yield


def read(reader, name):
    with among_the_files():
        return reader(name)


def shuffled_seats(**fields):
    seats = {f"x{number}": range(number % 2, 40) for number in range(9)}
    return renum.Grid(seats | fields, where=f"distinct({', '.join(seats)})", compiler="thorough")


def narrow_floats(**fields):
    axes = {"rate": np.linspace(0, 1, 11, dtype="f4"), "a": range(10**12), "b": range(10**12)}
    return renum.Grid(axes | fields, where="a * b % 3 < rate * 3")


def not_short(text):
    return len(text) > 1


SLOTS = {"keyed": {}, "keyed, split": {"shard": (1, 3)}, "ara": {}, "ara, split": {"lanes": 3}}
WEIGHTED = {"weighted": {}, "weighted, split": {"lanes": 3}}
KEYED = {name: SLOTS[name] for name in ("keyed", "keyed, split")}
# Each name has what makes a problem, and the options of its runs, whose names start with a method.
PROBLEMS = {
    "values": (lambda: renum.Values([*range(50), "é", None, 0.5]), SLOTS | WEIGHTED),
    "weighted values": (lambda: renum.Values({n: 1 / n for n in range(1, 60)}), WEIGHTED),
    "dataset": (accounts, KEYED),
    "dataset with steps": (lambda: accounts().map(str).filter(not_short), KEYED),
    "dataset from a file": (lambda: read(renum.read_problem, "shop.yaml"), KEYED),
    "weighted grid from a file": (lambda: read(renum.read_problem, "tuning.toml"), WEIGHTED),
    "lark": (lists, SLOTS | WEIGHTED),
    "abnf": (paths, SLOTS),
    "feature model": (lambda: read(renum.read_feature_model, "tea.uvl"), SLOTS | WEIGHTED),
    "thorough grid": (shuffled_seats, SLOTS | WEIGHTED),
    "thorough records": (lambda: shuffled_seats(tag=renum.Regex("[ab]")), SLOTS),
    "bits": (lambda: renum.Grid({"v": range(2**64)}, where="bit_count(v) == 3"), SLOTS),
    "projection": (
        lambda: renum.Grid(dict.fromkeys("abh", range(30)), where="a + b <= h", project=["b", "a"]),
        SLOTS,
    ),
    "narrow floats": (narrow_floats, KEYED),
    "narrow floats in records": (lambda: narrow_floats(tag=renum.Regex("[ab]")), KEYED),
    "weighted records": (lambda: renum.Grid({"n": SKEWED, "text": paths().by_length()}), WEIGHTED),
    "weighted mix": (
        lambda: renum.Mix([SKEWED.map(str), renum.Regex("[a-z]{1,2}").filter(not_short)]),
        WEIGHTED,
    ),
    "weighted automaton": (lambda: renum.Automaton("", moves, 12), WEIGHTED),
    **{
        name: (lambda name=name: pinned.problem_for(name), WEIGHTED)
        for name in ("knapsack of 10", "dnf", "join", "anagrams", "combinations", "exact", "shares")
    },
}
CASES = {
    f"{name}, {run}": (name, {"method": run.split(",")[0], **options})
    for name, (_, runs) in PROBLEMS.items()
    for run, options in runs.items()
}


def build(name):
    with warnings.catch_warnings(action="ignore"):  # that a constraint became a filter
        return PROBLEMS[name][0]()


def observe(case):
    name, options = CASES[case]
    return observe_run(build(name), LENGTH, **options)


ARGUMENTS = {
    "dataset": ["run", "shop.yaml"],
    "shard": ["run", "shop.yaml", "--shard", "1/3"],
    "raw": ["run", "shop.yaml", "--raw"],
    "weights": ["run", "tuning.toml", "--lanes", "2"],
    "lark": ["grammar", "lists.lark", "--depth", "3", "--max-length", "20"],
    "abnf": ["grammar", "paths.abnf", "--depth", "3", "--max-length", "9", "--method", "ara"],
    "features": ["cnf", "tea.uvl", "--names"],
    "bits": ["grid", "a=0..2**32-1", "n=1..9", "--where", "a & 0xFF < n"],
    "projection": ["grid", "a=0..99", "h=0..99", "--where", "a < h", "--project", "a"],
}
# A case's name is that of its output, and its format is the suffix.
COMMANDS = {
    f"{name}.{suffix}": [*arguments, "--seed", "golden", "--format", suffix]
    for (name, arguments), suffix in itertools.product(
        ARGUMENTS.items(), ("csv", "tsv", "jsonl", "text")
    )
    if (name, suffix) not in [("dataset", "text"), ("shard", "text")]  # their cells hold tabs
}


def run_command(case, limit):
    """Run a case up to a limit, and return a digest of its output. It resumes if it can."""
    assert main([*COMMANDS[case], "-o", case, "--checkpoint", "place.json", "-n", str(limit)]) == 0
    return hashlib.sha256(Path(case).read_bytes()).hexdigest()[:16]


def record_command(case):
    with among_the_files():
        run_command(case, 2)
        stopped = {name: Path(name).read_bytes().decode() for name in (case, "place.json")}
        return {"files": stopped, "whole": run_command(case, LENGTH)}


if __name__ == "__main__":
    add_missing(GOLDEN, CASES, observe)
    add_missing(GOLDEN_COMMANDS, COMMANDS, record_command)
