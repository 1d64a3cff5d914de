"""The one list of kinds, which the command, problem files and the wire read."""

from importlib import import_module

from .kind import Kind
from .problem_file import RUN

# Each has a module `kind` with its KIND. The command's help lists them in this order.
_FOLDERS = (
    "knapsack",
    "regex",
    "grammar",
    "grid",
    "join",
    "cnf",
    "dnf",
    "combinations",
    "permutations",
    "subgraphs",
    "mix",
    "values",
    "dataset",
    "automaton",
    "custom",
)

_KINDS: list[Kind] = [import_module(f".{folder}.kind", __package__).KIND for folder in _FOLDERS]

COMMANDS = {kind.command.name: kind.command for kind in _KINDS if kind.command} | {"run": RUN}
MAP_FORMS = {kind.map_form.name: kind.map_form for kind in _KINDS if kind.map_form}
WIRE_FORMS = {name: unpack for kind in _KINDS for name, unpack in kind.wire_forms.items()}
