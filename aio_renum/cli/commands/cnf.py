"""`renum cnf`."""

import os
from argparse import Namespace

from ...errors import InputError
from ...files.source import name_of
from ...files.writing import refuse_overwrite, writing
from ...problems.cnf.problem import CNF, CompiledFeatureModel
from ...readers.formulas.formats import read_formula, write_nnf
from ...readers.formulas.projection import lists_variables
from ...readers.kinds import formulas
from ...views.view import SubsetView, View
from ..flags import ENCODING, Command, Flag, Several, arguments_of, flags_of

_FILE = (
    "a DIMACS file, a feature model in UVL or FeatureIDE's XML, or a circuit from c2d, dsharp or "
    "d4; - is standard input"
)
_NAMES = "print the true variables by their names, as is always done for a feature model"


def _load(options: Namespace) -> CNF:
    arguments = arguments_of(formulas.CNF, options)
    formula = read_formula(options.file, encoding=options.encoding, **arguments)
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


COMMAND = Command(
    "the models of a CNF formula or a feature model",
    "examples/laptop.cnf --names -n 5",
    [
        Flag("file", help=_FILE),
        Flag("--names", action="store_true", help=_NAMES),
        *flags_of(formulas.CNF, project={"action": Several, "fits": lists_variables}),
        ENCODING,
        Flag("--save-nnf", metavar="FILE", help="save the circuit; add -n 0 to do only that"),
    ],
    _load,
    view=_feature_view,
)
