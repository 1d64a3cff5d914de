"""DIMACS formulas, and compiled circuits."""

from pathlib import Path

from ...compilers.boolean.circuit import Circuit, NotDnnf
from ...engine.budget import Budget, budget_argument, file_budget
from ...errors import InputError, brief, warn, whole_number
from ...files.dimacs import MAX_VARIABLES, Content, read_dimacs, read_groups
from ...files.source import PathLike
from ...files.writing import replace_text
from ...problem import Problem
from .nnf import format_nnf, parse_nnf
from .problem import CNF, formula_of

_COPIES = 24  # of a circuit's file, as Python's objects


def read_cnf(path: PathLike, *, compiler: str = "builtin", budget: int | None = None) -> CNF:
    """Read a DIMACS CNF file, with its `c ind` or `c p show` projection and its feature names."""
    return cnf_from(read_dimacs(path, file_budget(path, budget)), None, None, compiler, budget)


def read_nnf(path: PathLike, *, variables: int | None = None, budget: int | None = None) -> CNF:
    """Read a decision-DNNF from c2d, dsharp, d4 or `write_nnf`.

    d4's files do not say how many variables there are. Without `variables`, the highest in the
    circuit is taken, with a warning.
    """
    return circuit_from(read_dimacs(path, file_budget(path, budget)), variables, budget)


def write_nnf(problem: Problem[tuple[int, ...]], path: PathLike) -> None:
    """Save a CNF's circuit in c2d's format. Read back, it has the same orders and checkpoints."""
    if not isinstance(problem, CNF):
        raise InputError(f"only a CNF has a circuit to save, not {brief(problem)}")
    compiled = problem.compiled
    lines = list(format_nnf(compiled.circuit, compiled.variables))
    comments = [f"c {variable} {name}" for variable, name in problem.names.items()]
    if len(compiled.shown) < compiled.variables:
        comments.append(" ".join(map(str, ["c p show", *compiled.shown, 0])))
    replace_text(Path(path), "\n".join([*comments, *lines, ""]))


def cnf_from(
    content: Content,
    variables: int | None,
    project: list[int] | None,
    compiler: str,
    budget: int | None,
) -> CNF:
    clauses, stated = read_groups(content, "cnf", "clause", file_budget(content.text.name, budget))
    variables = stated if variables is None else variables
    project = content.shown(variables) if project is None else project
    formula = CNF(clauses, variables, project=project, compiler=compiler, budget=budget)
    formula.names = content.names
    return formula


def circuit_from(content: Content, variables: int | None, budget: int | None) -> CNF:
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
