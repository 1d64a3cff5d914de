"""The command, the map and the wire form of a CNF formula."""

import os
from argparse import Namespace
from typing import Any

from ...errors import InputError
from ...files.source import name_of
from ...files.writing import refuse_overwrite, writing
from ...views.view import SubsetView, View
from ..entries import Entry, MapForm
from ..kind import AddArgument, Command, Kind
from ..options import Several
from .problem import CNF, COMPILERS, CompiledFeatureModel, unpack
from .projection import lists_variables
from .reader import read_formula, write_nnf


def _add_arguments(add: AddArgument) -> None:
    add(
        "file",
        help="a DIMACS file, a feature model in UVL or FeatureIDE's XML, or a circuit from c2d, "
        "dsharp or d4; - is standard input",
    )
    add(
        "--names",
        action="store_true",
        help="print the true variables by their names, as is always done for a feature model",
    )
    add(
        "--project",
        action=Several,
        fits=lists_variables,
        metavar="V",
        help="the variables to show, by name or like 1,4-9, in place of the file's",
    )
    add("--compiler", choices=COMPILERS, default="builtin", help="each gives its own order")
    add("--variables", type=int, metavar="N", help="how many there are, if the file does not say")
    add("--encoding", help="the file's encoding, if it is not UTF-8")
    add("--save-nnf", metavar="FILE", help="save the compiled circuit; add -n 0 to do only that")


def _load(options: Namespace) -> CNF:
    formula = read_formula(
        options.file,
        project=options.project,
        compiler=options.compiler,
        variables=options.variables,
        encoding=options.encoding,
        budget=options.budget,
    )
    if options.names and not formula.names:
        cause = "--names needs lines like 'c 1 FEATURE', and there are none"
        raise InputError(cause, name_of(options.file))
    if options.save_nnf:
        resuming = bool(options.checkpoint) and os.path.exists(options.checkpoint)
        if not (resuming and os.path.exists(options.save_nnf)):
            refuse_overwrite(options.save_nnf, options.force)
            with writing(options.save_nnf):
                write_nnf(formula, options.save_nnf)
    return formula


def _feature_view(formula: CNF, options: Namespace) -> View | None:
    """Return the view that shows names. A variable without a name goes by its number."""
    if not (options.names or isinstance(formula.compiled, CompiledFeatureModel)):
        return None
    names = [formula.names.get(variable, str(variable)) for variable in formula.compiled.shown]
    return SubsetView(names, names)


def _read(entry: Entry, arguments: dict[str, Any]) -> CNF:
    if not (path := entry.file()):
        return CNF([clause.expect(list) for clause in entry.in_order()], **arguments)
    if "project" in arguments:
        arguments["project"] = [str(variable) for variable in arguments["project"]]
    return read_formula(path, encoding=entry.encoding, **arguments)


KIND = Kind(
    Command(
        "cnf",
        "the models of a CNF formula or a feature model",
        _add_arguments,
        _load,
        view=_feature_view,
    ),
    {"cnf": lambda data, unpacker: unpack(data, unpacker.budget)},
    map_form=MapForm(
        "cnf", _read, {"variables": (int,), "project": (list, dict), "compiler": (str,)}
    ),
)
