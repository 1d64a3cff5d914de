"""DIMACS formulas, and compiled circuits."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from ...engine.boolean.circuit import Circuit, NotDnnf
from ...engine.boolean.literals import MAX_VARIABLES
from ...engine.budget import Budget, budget_argument
from ...errors import InputError, brief, warn, whole_number
from ...files.text import PathLike, Text, read_text
from ...problem import Problem
from ..dnf import DNF
from .nnf import Line, format_nnf, integers_of, parse_nnf
from .problem import CNF


def read_cnf(path: PathLike, *, compiler: str = "builtin", budget: int | None = None) -> CNF:
    """Read a DIMACS CNF file, with its `c ind` or `c p show` projection and its feature names."""
    return cnf_from(read_dimacs(path), None, None, compiler, budget)


def read_dnf(path: PathLike, *, budget: int | None = None) -> DNF:
    """Read a DIMACS file of terms, with the header `p dnf`."""
    return dnf_from(read_dimacs(path), None, budget)


def read_nnf(path: PathLike, *, variables: int | None = None, budget: int | None = None) -> CNF:
    """Read a decision-DNNF from c2d, dsharp, d4 or `write_nnf`.

    d4's files do not say how many variables there are. Without `variables`, the highest in the
    circuit is taken, with a warning.
    """
    return circuit_from(read_dimacs(path), variables, budget)


def write_nnf(problem: Problem[tuple[int, ...]], path: PathLike) -> None:
    """Save a CNF's circuit in c2d's format. Read back, it has the same orders and checkpoints."""
    if not isinstance(problem, CNF):
        raise InputError(f"only a CNF has a circuit to save, not {brief(problem)}")
    lines = list(format_nnf(problem._circuit, problem._variables))
    comments = [f"c {variable} {name}" for variable, name in problem.names.items()]
    if len(problem._shown) < problem._variables:
        comments.append(" ".join(map(str, ["c p show", *problem._shown, 0])))
    partial = Path(f"{os.fspath(path)}.{os.getpid()}.part")
    try:
        partial.write_text("\n".join([*comments, *lines, ""]), encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@dataclass
class Content:
    """A file's lines, with what its comments say taken out."""

    text: Text
    lines: list[Line] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)
    projection: dict[int, int] | None = None  # each variable, and the line that gave it
    projection_line: int | None = None

    @property
    def is_circuit(self) -> bool:
        return bool(self.lines) and self.lines[0][1][0] in ("nnf", "o", "a", "t", "f")

    def shown(self, variables: int) -> list[int] | None:
        for variable, line in (self.projection or {}).items():
            if not 0 < variable <= variables:
                cause = f"the projection has variable {variable}, and there are {variables}"
                raise self.text.error(cause, line)
        return None if self.projection is None else sorted(self.projection)


def read_dimacs(path: PathLike) -> Content:
    content = Content(text := read_text(path, quiet=True))
    weights = []
    for number, line in text.lines():
        words = line.split()
        if words[0] == "%":  # SATLIB's trailer
            break
        if words[0] == "w" or words[:3] == ["c", "p", "weight"]:
            weights.append(number)
        elif line[0] not in "cC":
            content.lines.append((number, words))
        elif words[1:3] == ["p", "show"] or (words[1:2] == ["ind"] and _are_numbers(words[2:3])):
            listed = integers_of(words[2 if words[1] == "ind" else 3 :], text.name, number)
            listed = listed[:-1] if listed[-1:] == [0] else listed
            content.projection = (content.projection or {}) | dict.fromkeys(listed, number)
            content.projection_line = number
        elif len(words) > 2 and _are_numbers([words[1].removesuffix("$")]):
            content.names.setdefault(int(words[1].removesuffix("$")), line.split(None, 2)[2])
    if weights:
        warn(f"{text.name}:{weights[0]}: weights are ignored; every solution is equally likely")
    return content


def _are_numbers(words: list[str]) -> bool:
    return all(word.isascii() and word.isdigit() and len(word) < 19 for word in words)


def cnf_from(
    content: Content,
    variables: int | None,
    project: list[int] | None,
    compiler: str,
    budget: int | None,
) -> CNF:
    clauses, stated = _groups(content, "cnf", "clause")
    variables = stated if variables is None else variables
    project = content.shown(variables) if project is None else project
    formula = CNF(clauses, variables, project=project, compiler=compiler, budget=budget)
    formula.names = content.names
    return formula


def dnf_from(content: Content, variables: int | None, budget: int | None) -> DNF:
    if content.projection is not None:
        cause = "a DNF cannot be projected; remove this line"
        raise content.text.error(cause, content.projection_line)
    terms, stated = _groups(content, "dnf", "term")
    return DNF(terms, stated if variables is None else variables, budget=budget)


def circuit_from(content: Content, variables: int | None, budget: int | None) -> CNF:
    text = content.text
    circuit = Circuit(Budget(budget_argument(budget), "this circuit"))
    root, stated = parse_nnf(content.lines, text.name, circuit)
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
    formula = CNF._of_circuit(circuit, variables)
    formula.names = content.names
    return formula


def _groups(content: Content, kind: str, noun: str) -> tuple[list[list[int]], int]:
    """Return the clauses or terms, and the number of variables."""
    text = content.text
    if content.is_circuit:
        raise text.error("this is a circuit; read it with read_nnf", content.lines[0][0])
    header: tuple[int, int, int] | None = None  # its line, variables and groups
    groups: list[list[int]] = []
    current: list[int] = []
    highest = line = 0
    for line, words in content.lines:
        if words[0] in ("p", "P"):
            found = _header(text, line, words, kind)
            if header[1:] != found[1:] if header else groups or current:
                raise text.error("a header must come before the formula, and only once", line)
            header = header or found
            continue
        for literal in integers_of(words, text.name, line):
            highest = max(highest, abs(literal))
            if header and highest > header[1]:
                cause = f"variable {highest} is past the {header[1]} declared on line {header[0]}"
                raise text.error(f"{cause}; fix the header or remove it", line)
            if highest > MAX_VARIABLES:
                raise text.error(f"variable {highest} is past the limit of {MAX_VARIABLES:,}", line)
            if literal:
                current.append(literal)
            else:
                groups.append(current)
                current = []
    if current:
        raise text.error(f"the last {noun} has no closing 0; the file may be truncated", line)
    if not header and not groups:
        raise text.error("the file holds no formula", 1)
    if header and len(groups) == header[2] + 1 and not groups[-1]:
        groups.pop()  # some generators close the file with a lone 0
    if header and len(groups) != header[2]:
        advice = "the file may be truncated" if len(groups) < header[2] else "fix the header"
        cause = f"line {header[0]} declares {header[2]} {noun}s, and there are {len(groups)}"
        raise text.error(f"{cause}; {advice}", line)
    return groups, header[1] if header else highest


def _header(text: Text, line: int, words: list[str], kind: str) -> tuple[int, int, int]:
    if len(words) != 4 or words[1].lower() != kind or not _are_numbers(words[2:]):
        found = brief(" ".join(words))
        raise text.error(f"expected 'p {kind} VARIABLES COUNT', found {found}", line)
    if int(words[2]) > MAX_VARIABLES:
        raise text.error(f"{words[2]} variables are past the limit of {MAX_VARIABLES:,}", line)
    return line, int(words[2]), int(words[3])
