"""Circuits as text: the format of c2d and dsharp, and that of d4."""

import graphlib
from collections.abc import Iterator, Sequence

from ...errors import InputError
from ...files.dimacs import MAX_VARIABLES, Line, integers_of
from .circuit import TRUE, Circuit, NotDnnf


def parse_nnf(lines: Sequence[Line], name: str, circuit: Circuit) -> tuple[int, int | None]:
    """Add a file's nodes to `circuit`. Return the root, and any stated number of variables."""
    if not lines:
        raise InputError("the file holds no circuit", name)
    reader = _Reader(name, circuit)
    try:
        return reader.c2d(lines) if lines[0][1][0] == "nnf" else (reader.d4(lines), None)
    except NotDnnf as error:
        raise reader.error(f"this is not a decision-DNNF: {error}") from None


def format_nnf(circuit: Circuit, variables: int) -> Iterator[str]:
    """Yield the lines of a circuit in c2d's format."""
    nodes = circuit.nodes[2:] or [circuit.nodes[circuit.root]]
    literals = dict.fromkeys(literal for node in nodes for literal in node.literals)
    leaves = {literal: index for index, literal in enumerate(literals)}
    edges = sum(len(node.children) + len(node.literals) for node in nodes)
    yield f"nnf {len(leaves) + len(nodes)} {edges} {variables}"
    yield from (f"L {literal}" for literal in leaves)
    for node in nodes:
        below = [leaves[u] for u in node.literals] + [c - 2 + len(leaves) for c in node.children]
        yield " ".join(map(str, ["O 0" if node.is_or else "A", len(below), *below]))


class _Reader:
    def __init__(self, name: str, circuit: Circuit) -> None:
        self._name = name
        self._circuit = circuit
        self._line = 0

    def error(self, message: str) -> InputError:
        return InputError(message, self._name, self._line)

    def c2d(self, lines: Sequence[Line]) -> tuple[int, int]:
        header = self._numbers(lines[0], skip=1)
        if len(header) != 3 or not 0 <= header[2] <= MAX_VARIABLES:
            limit = f"up to {MAX_VARIABLES:,} variables"
            raise self.error(f"expected 'nnf NODES EDGES VARIABLES', {limit}")
        if header[0] != len(lines) - 1 or not header[0]:
            raise self.error(
                f"the header promises {header[0]:,} nodes, and there are {len(lines) - 1:,}; "
                "the file may be truncated"
            )
        nodes: list[int] = []
        children: list[int] = []
        for line in lines[1:]:
            kind, numbers = line[1][0], self._numbers(line, skip=1)
            if kind == "L" and len(numbers) == 1:
                nodes.append(self._circuit.conjoin(self._literals(numbers, header[2])))
                continue
            size, *children = numbers[kind == "O" :] or [-1]
            if kind not in ("A", "O") or size != len(children):
                raise self.error("expected 'L literal', 'A n children' or 'O variable n children'")
            if not all(0 <= child < len(nodes) for child in children):
                raise self.error("a node's children must come before it")
            nodes.append(self._gate([nodes[child] for child in children], is_and=kind == "A"))
        # A last line that was cut in the middle of a number leaves a node without a parent.
        last = len(nodes) - 2
        if last >= 0 and lines[-2][1][0] != "L" and nodes[last] > TRUE and last not in children:
            raise self.error("the root does not use the node before it; the file may be truncated")
        return nodes[-1], header[2]

    def d4(self, lines: Sequence[Line]) -> int:
        kinds: dict[int, tuple[str, int]] = {}
        edges: dict[int, list[tuple[int, list[int]]]] = {}
        for line in lines:
            declares = line[1][0] in ("o", "a", "t", "f")
            *numbers, end = self._numbers(line, skip=declares) or [-1]
            if end != 0 or (len(numbers) != 1 if declares else len(numbers) < 2):
                raise self.error("expected 'o|a|t|f node 0' or 'parent child literals 0'")
            if declares and numbers[0] in kinds:
                raise self.error(f"node {numbers[0]} is declared twice")
            if declares:
                kinds[numbers[0]], edges[numbers[0]] = (line[1][0], line[0]), []
            elif numbers[0] in kinds and numbers[1] in kinds and kinds[numbers[0]][0] in "oa":
                edges[numbers[0]].append((numbers[1], self._literals(numbers[2:], MAX_VARIABLES)))
            else:
                raise self.error("an edge must join a declared 'o' or 'a' node to a declared node")
        built: dict[int, int] = {}
        for node in self._bottom_up(edges):
            kind, self._line = kinds[node]
            if kind in "oa" and not edges[node]:
                raise self.error(f"node {node} has no edges; the file may be truncated")
            below = [self._circuit.conjoin(units, [built[child]]) for child, units in edges[node]]
            built[node] = self._gate(below, is_and=kind in "at")  # "t" is an AND of nothing
        return built[next(iter(kinds))]

    def _gate(self, children: list[int], is_and: bool) -> int:
        return self._circuit.conjoin((), children) if is_and else self._circuit.disjoin(children)

    def _bottom_up(self, edges: dict[int, list[tuple[int, list[int]]]]) -> list[int]:
        try:
            graph = {node: [child for child, _ in out] for node, out in edges.items()}
            return list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError:
            raise InputError("the circuit has a cycle", self._name) from None

    def _numbers(self, line: Line, skip: int) -> list[int]:
        self._line = line[0]
        return integers_of(line[1][skip:], self._name, self._line)

    def _literals(self, literals: list[int], variables: int) -> list[int]:
        for literal in literals:
            if not 0 < abs(literal) <= variables:
                raise self.error(f"literal {literal} is not within the {variables:,} variables")
        return literals
