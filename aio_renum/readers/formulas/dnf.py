"""DIMACS files of terms."""

from ...engine.budget import file_budget
from ...files.dimacs import read_dimacs, read_groups
from ...files.source import PathLike
from ...problems.dnf.problem import DNF


def read_dnf(path: PathLike, *, budget: int | None = None) -> DNF:
    """Read a DIMACS file of terms, with the header `p dnf`.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        budget: The most bytes for reading the file, and for the tables. 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "both.dnf")
    ...     _ = path.write_text("p dnf 3 1\\n1 2 0\\n")
    ...     renum.count(renum.read_dnf(path))
    2
    """
    return read_terms(path, None, budget)


def read_terms(path: PathLike, variables: int | None = None, budget: int | None = None) -> DNF:
    content = read_dimacs(path, file_budget(path, budget))
    if content.projection is not None:
        cause = "a DNF cannot be projected; remove this line"
        raise content.text.error(cause, content.projection_line)
    terms, stated = read_groups(content, "dnf", "term", file_budget(content.text.name, budget))
    return DNF(terms, stated if variables is None else variables, budget=budget)
