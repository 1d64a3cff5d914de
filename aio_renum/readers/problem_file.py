"""Problem files. Each `Kind` says how its own map is read."""

from typing import Any

from ..files.source import PathLike
from ..problem import Problem
from .entries import Entry, read_document


def read_problem(
    path: PathLike, *, encoding: str | None = None, budget: int | None = None
) -> Problem[Any]:
    """Read a problem from JSON, TOML or YAML. The file never names or runs code.

    A problem is a map. One key names its kind and holds the constructor's first argument, and the
    other keys are its other arguments.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        encoding: That of the file and of those that it names, if it is not UTF-8 or marked.
        budget: The bytes for reading each file, and for each problem's tables. 1 GiB by default.

    Raises:
        InputError: The file is wrong or past a limit. The error gives the path of keys.
        BudgetExceeded: A file or a problem does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lottery.yaml")
    ...     _ = path.write_text("{combinations: {range: [1, 50]}, k: 6}")
    ...     renum.count(renum.read_problem(path))
    13983816
    """
    document = read_document(path, encoding, budget)
    return Entry(document, document.data, budget=budget, encoding=encoding).problem()
