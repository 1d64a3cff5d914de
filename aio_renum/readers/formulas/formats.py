"""DIMACS files of clauses or terms, feature models and compiled circuits."""

import re
from collections.abc import Sequence

from ...compilers.boolean.circuit import Circuit, NotDnnf
from ...compilers.boolean.nnf import format_nnf, parse_nnf
from ...engine.budget import Budget, budget_argument, file_budget
from ...errors import InputError, brief, warn, whole_number
from ...files.dimacs import MAX_VARIABLES, Dimacs, dimacs_of, read_clauses, read_dimacs
from ...files.source import PathLike, Source, suffix_of
from ...files.text import marked_encoding, text_of
from ...files.writing import replace_text
from ...problem import Problem
from ...problems.cnf.problem import CNF, configurations_of, formula_of
from ...problems.dnf import DNF
from .featureide import declared_encoding, parse_featureide
from .projection import listed_variables
from .uvl import parse_uvl

_COPIES = 24  # times its size that a circuit's file takes as Python's objects
_FEATURE_MODEL = re.compile(r"\s*(<|//|/\*|(namespace|include|imports|features)\b)")
_DIMACS = re.compile(r"\s*([cCpP]\s|-?[0-9]|nnf\s|[oatf] [0-9])")


def read_cnf(path: PathLike, *, compiler: str = "builtin", budget: int | None = None) -> CNF:
    """Read a DIMACS CNF file, with its `c ind` or `c p show` projection and its feature names.

    A feature model is read too, as by `read_feature_model`, and compiled by `compiler`.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        compiler: "builtin" or "d4", as for `CNF`.
        budget: The most bytes for reading the file, and for the tables. 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "either.cnf")
    ...     _ = path.write_text("p cnf 2 1\\n1 2 0\\n")
    ...     renum.count(renum.read_cnf(path))
    3
    """
    source = _source(path, budget)
    if _is_feature_model(source, encoding=None):
        return _feature_model_from(source, budget, compiler)
    content = dimacs_of(text_of(source, quiet=True), source.allowance)
    return _cnf_from(content, budget, compiler)


def read_feature_model(
    path: PathLike, *, encoding: str | None = None, budget: int | None = None
) -> CNF:
    """Read a feature model in UVL or FeatureIDE's XML, whose solutions are its configurations.

    The result has one variable for each feature, in the file's order, and its `names` maps each
    variable to its feature's name.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        encoding: The file's encoding, if it is not UTF-8 and the file does not say.
        budget: The bytes that reading and compiling may take. The default is 1 GiB.

    Raises:
        InputError: The file cannot be read or is malformed, or it has imports, typed features,
            arithmetic, feature cardinalities or a DTD, or it is SXFM.
        BudgetExceeded: The model is too large. It is compiled when it is first needed, and may be
            refused then.

    >>> import pathlib, tempfile
    >>> import aio_renum as renum
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tea.uvl")
    ...     _ = path.write_text("features\\n Tea\\n  alternative\\n   Green\\n   Black\\n")
    ...     tea = renum.read_feature_model(path)
    >>> sorted([tea.names[v] for v in model if v > 0] for model in renum.iterate(tea))
    [['Tea', 'Black'], ['Tea', 'Green']]
    """
    source = _source(path, budget)
    if _DIMACS.match(_start_of(source, encoding)):
        raise InputError("this looks like DIMACS; read it with read_cnf", source.name)
    return _feature_model_from(source, budget, "builtin", encoding)


def read_formula(
    path: PathLike,
    *,
    project: Sequence[str] | None = None,
    compiler: str = "builtin",
    variables: int | None = None,
    encoding: str | None = None,
    budget: int | None = None,
) -> CNF:
    """Read a formula, a circuit or a feature model, whichever the file holds.

    `project` has the words of `--project`: names, numbers and spans like `4-9`.
    """
    source = _source(path, budget)
    if _is_feature_model(source, encoding):
        if variables is not None:
            cause = "a feature model has one variable for each feature; leave out --variables"
            raise InputError(cause, source.name)
        return _feature_model_from(source, budget, compiler, encoding, project)
    content = dimacs_of(text_of(source, encoding, quiet=True), source.allowance)
    if content.is_circuit and project is not None:
        raise content.text.error("a circuit cannot be projected; give --project with its formula")
    if content.is_circuit:
        return _circuit_from(content, variables, budget)
    shown = None if project is None else listed_variables(project, content.names, source.name)
    return _cnf_from(content, budget, compiler, variables, shown)


def read_nnf(path: PathLike, *, variables: int | None = None, budget: int | None = None) -> CNF:
    """Read a decision-DNNF from c2d, dsharp, d4 or `write_nnf`.

    d4's files do not say how many variables there are. Without `variables`, the highest in the
    circuit is taken, with a warning.

    Args:
        path: The file, which may be compressed. `-` is standard input.
        variables: How many there are, in place of what the file says.
        budget: The most bytes for reading the file, and for the tables. 1 GiB by default.

    Raises:
        InputError: The file cannot be read or is malformed, or an argument is wrong.
        BudgetExceeded: The file, or what is built from it, does not fit the budget.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "first.nnf")
    ...     _ = path.write_text("nnf 1 0 2\\nL 1\\n")
    ...     renum.count(renum.read_nnf(path))
    2
    """
    return _circuit_from(read_dimacs(path, file_budget(path, budget)), variables, budget)


def write_nnf(problem: Problem[tuple[int, ...]], path: PathLike) -> None:
    """Save a CNF's circuit in c2d's format. Read back, it has the same orders and checkpoints.

    Args:
        problem: A `CNF`. It is compiled now if it has not been, under its own `budget`.
        path: The file to write. One that exists is replaced.

    Raises:
        InputError: The problem is not a `CNF`.
        BudgetExceeded: The circuit does not fit the budget.
        OSError: The file cannot be written.

    >>> import aio_renum as renum, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "either.nnf")
    ...     renum.write_nnf(renum.CNF([[1, 2]]), path)
    ...     renum.count(renum.read_nnf(path))
    3
    """
    if not isinstance(problem, CNF):
        raise InputError(f"only a CNF has a circuit to save, not {brief(problem)}")
    compiled = problem.compiled
    lines = list(format_nnf(compiled.circuit, compiled.variables))
    comments = [f"c {variable} {name}" for variable, name in problem.names.items()]
    if len(compiled.shown) < compiled.variables:
        comments.append(" ".join(map(str, ["c p show", *compiled.shown, 0])))
    replace_text(path, "\n".join([*comments, *lines, ""]))


def _source(path: PathLike, budget: int | None) -> Source:
    return Source(path, file_budget(path, budget), takes_xml=True)


def _start_of(source: Source, encoding: str | None) -> str:
    """Return enough of a file's text to tell its format by."""
    start = source.head(1 << 16)
    try:
        text = start.decode(encoding or marked_encoding(start) or "latin-1", errors="replace")
    except (LookupError, ValueError):
        return ""  # `text_of` will report what is wrong with the encoding
    return text.lstrip("\ufeff")


def _is_feature_model(source: Source, encoding: str | None) -> bool:
    """Go by the content, and by the suffix only if that says nothing."""
    start = _start_of(source, encoding)
    is_named_so = suffix_of(source.name) in (".uvl", ".xml")
    return bool(_FEATURE_MODEL.match(start)) or (is_named_so and not _DIMACS.match(start))


def _feature_model_from(
    source: Source,
    budget: int | None,
    compiler: str,
    encoding: str | None = None,
    project: Sequence[str] | None = None,
) -> CNF:
    if not encoding and not marked_encoding(source.head(4096)):
        encoding = declared_encoding(_start_of(source, encoding=None))
    text, allowance = text_of(source, encoding), file_budget(source.name, budget)
    allowance.spend(3 * len(text.content))
    parse = parse_featureide if re.match(r"\s*<", text.content) else parse_uvl
    model, names = parse(text, allowance)
    shown = None if project is None else listed_variables(project, names, source.name)
    return configurations_of(model, names, shown, compiler, budget)


def _cnf_from(
    content: Dimacs,
    budget: int | None,
    compiler: str,
    variables: int | None = None,
    project: list[int] | None = None,
) -> CNF:
    clauses, stated = read_clauses(content, "cnf", "clause", file_budget(content.text.name, budget))
    variables = stated if variables is None else variables
    project = content.shown(variables) if project is None else project
    formula = CNF(clauses, variables, project=project, compiler=compiler, budget=budget)
    formula.names = content.names
    return formula


def _circuit_from(content: Dimacs, variables: int | None, budget: int | None) -> CNF:
    text = content.text
    circuit = Circuit(Budget(budget_argument(budget), "this circuit"))
    file_budget(text.name, budget).afford(_COPIES * sum(len(piece) for _, piece in content.pieces))
    root, stated = parse_nnf(list(content.lines()), text.name, circuit)
    highest = max(0, circuit.scopes[root].bit_length() - 1)
    if variables is not None:
        variables = whole_number("variables", variables, most=MAX_VARIABLES)
    elif (variables := stated) is None:
        variables = highest
        warn(
            f"{text.name}: the file does not say how many variables there are, so {highest} is "
            "taken; if the formula has free ones after that, give variables= (--variables)"
        )
    if highest > variables:
        raise text.error(f"the circuit has variable {highest}, past the {variables} given")
    shown = content.shown(variables)
    try:
        circuit.finish(root, range(1, variables + 1) if shown is None else shown)
    except NotDnnf as error:
        raise text.error(str(error), content.projection_line) from None
    formula = formula_of(circuit, variables)
    formula.names = content.names
    return formula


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
    return read_terms(path, budget=budget)


def read_terms(path: PathLike, variables: int | None = None, budget: int | None = None) -> DNF:
    content = read_dimacs(path, file_budget(path, budget))
    if content.projection is not None:
        cause = "a DNF cannot be projected; remove this line"
        raise content.text.error(cause, content.projection_line)
    terms, stated = read_clauses(content, "dnf", "term", file_budget(content.text.name, budget))
    return DNF(terms, stated if variables is None else variables, budget=budget)
