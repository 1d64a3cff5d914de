"""`renum dnf`."""

from ...readers.formulas.formats import read_terms
from ...readers.kinds.formulas import DNF
from ..flags import Command, Flag, arguments_of, flags_of

COMMAND = Command(
    "the models of a DNF formula",
    "examples/alarm.dnf -n 5",
    [Flag("file", help="DIMACS with the header 'p dnf'; - is standard input"), *flags_of(DNF)],
    lambda options: read_terms(options.file, **arguments_of(DNF, options)),
)
