"""Boolean formulas as data."""

from typing import Any

from ...problems import dnf
from ...problems.cnf import problem as cnf
from ..entries import Entry
from ..formulas.formats import read_formula, read_terms
from . import Kind, Option

_VARIABLES = Option("variables", (int,), "how many there are, if the file does not say", "N")
_PROJECT = "the variables to show, by name or like 1,4-9, in place of the file's"


def _read_cnf(entry: Entry, **arguments: Any) -> cnf.CNF:
    if not (path := entry.file()):
        return cnf.CNF([clause.expect(list) for clause in entry.in_order()], **arguments)
    if "project" in arguments:
        arguments["project"] = [str(variable) for variable in arguments["project"]]
    return read_formula(path, encoding=entry.encoding, **arguments)


def _read_dnf(entry: Entry, **arguments: Any) -> dnf.DNF:
    if path := entry.file():
        return read_terms(path, **arguments)
    return dnf.DNF([term.expect(list) for term in entry.in_order()], **arguments)


CNF = Kind(
    _read_cnf,
    (
        Option("project", (list, dict), _PROJECT, "V"),
        Option("compiler", (str,), "each gives its own order", choices=cnf.COMPILERS),
        _VARIABLES,
    ),
)
DNF = Kind(_read_dnf, (_VARIABLES,))
