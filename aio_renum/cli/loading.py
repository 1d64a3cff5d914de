"""From a command's arguments to its problem."""

import importlib
import inspect
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..engine.views import SubsetView, View
from ..errors import InputError, brief, warn
from ..files.table import read_table
from ..problem import Problem
from ..problems.cnf import CNF
from ..problems.cnf.reader import circuit_from, cnf_from, dnf_from, read_dimacs, write_nnf
from ..problems.grid.reader import read_grid
from ..problems.join.reader import Join
from ..problems.knapsack.reader import read_knapsack
from ..problems.regex import Regex
from .files import refuse_overwrite, writing


def load_problem(options: Namespace) -> Problem[Any]:
    return _LOADERS[options.command](options)


def feature_view(formula: Any) -> View:
    """Return the view for `--names`. A variable without a name goes by its number."""
    names = [formula.names.get(variable, str(variable)) for variable in formula._shown]
    return SubsetView(names, names)


def search_current_folder() -> None:
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())


def _knapsack(options: Namespace) -> Problem[Any]:
    return read_knapsack(
        options.file, instance=options.instance, capacity=options.capacity, budget=options.budget
    )


def _regex(options: Namespace) -> Problem[Any]:
    return Regex(
        options.pattern,
        flags=options.flags,
        max_length=options.max_length,
        alphabet=options.alphabet,
        budget=options.budget,
    )


def _grid(options: Namespace) -> Problem[Any]:
    where = list(map(_import, options.where))
    return read_grid(options.file, where=where, encoding=options.encoding, budget=options.budget)


def _join(options: Namespace) -> Problem[Any]:
    paths: dict[str, str] = {}
    for given in options.tables:
        alias, _, path = given.partition("=") if "=" in given else (Path(given).stem, "", given)
        if alias in paths:
            raise InputError(
                f"two tables are called {alias!r}; name each, as in a=one.csv b=two.csv"
            )
        paths[alias] = path
    keywords = {
        name: getattr(options, name) for name in ("header", "null", "delimiter", "encoding")
    }
    tables = {
        path: read_table(
            path if path == "-" else os.path.expanduser(path), **keywords, budget=options.budget
        )
        for path in dict.fromkeys(paths.values())
    }
    if len(paths) > 1 and not options.on:
        warn("without --on, every row is paired with every other")
    return Join(
        {alias: tables[path] for alias, path in paths.items()}, options.on, budget=options.budget
    )


def _cnf(options: Namespace) -> CNF:
    content = read_dimacs(options.file)
    project = options.project and [variable for group in options.project for variable in group]
    if content.is_circuit and project:
        raise content.text.error("a circuit cannot be projected; give --project with its formula")
    if options.names and not content.names:
        raise content.text.error("--names needs lines like 'c 1 FEATURE', and there are none")
    if content.is_circuit:
        formula = circuit_from(content, options.variables, options.budget)
    else:
        formula = cnf_from(content, options.variables, project, options.compiler, options.budget)
    if options.save_nnf:
        resuming = bool(options.checkpoint) and os.path.exists(options.checkpoint)
        if not (resuming and os.path.exists(options.save_nnf)):
            refuse_overwrite(Path(options.save_nnf), options.force)
            with writing(options.save_nnf):
                write_nnf(formula, options.save_nnf)
    return formula


def _dnf(options: Namespace) -> Problem[Any]:
    return dnf_from(read_dimacs(options.file), options.variables, options.budget)


def _custom(options: Namespace) -> Problem[Any]:
    found = _import(options.target)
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


def _import(target: str) -> Any:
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


_LOADERS: dict[str, Callable[[Namespace], Problem[Any]]] = {
    "knapsack": _knapsack,
    "regex": _regex,
    "grid": _grid,
    "join": _join,
    "cnf": _cnf,
    "dnf": _dnf,
    "custom": _custom,
}
