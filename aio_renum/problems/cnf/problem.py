"""The CNF problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from ...engine.boolean.circuit import FALSE, TRUE, Circuit
from ...engine.boolean.compiler import compile_cnf
from ...engine.boolean.literals import read_literals
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import Source
from ...engine.views import AssignmentView, View
from ...errors import InputError, brief, whole_number
from ...order.slots import Space
from .models import CircuitSpace

COMPILERS = ("builtin", "d4")


class CNF(Source[tuple[int, ...]]):
    """The models of a conjunction of clauses, each a tuple of signed DIMACS literals.

    With `project`, a solution is a distinct assignment of those variables that some model extends.
    The formula is compiled when it is first needed. The order follows the circuit, so it differs
    between the compilers "builtin" and "d4".

    >>> import aio_renum as renum
    >>> sorted(renum.iterate(renum.CNF([[1, 2]])))
    [(-1, 2), (1, -2), (1, 2)]
    """

    def __init__(
        self,
        clauses: Iterable[Iterable[int]],
        variables: int | None = None,
        *,
        project: Iterable[int] | None = None,
        compiler: str = "builtin",
        budget: int | None = None,
    ) -> None:
        if compiler not in COMPILERS:
            raise InputError(f"compiler must be 'builtin' or 'd4', not {brief(compiler)}")
        if compiler == "d4":
            from .d4 import check_installed

            check_installed()
        self._clauses, self._variables = read_literals(clauses, variables, "clause")
        self._shown: Sequence[int] = range(1, self._variables + 1)
        if project is not None:
            if not isinstance(project, Iterable):
                raise InputError(f"project must be a list of variables, not {brief(project)}")
            named = (whole_number("a variable of project", v, 1, self._variables) for v in project)
            self._shown = sorted(set(named))
        self._compiler = compiler
        self._budget = budget_argument(budget)
        self._compiled: Circuit | None = None  # not lazy, so that workers get the master's
        self.names: Mapping[int, str] = {}  # a reader fills in the variables' names

    def __repr__(self) -> str:
        return f"<CNF of {self._variables:,} variables>"

    @classmethod
    def _of_circuit(cls, circuit: Circuit, variables: int) -> Self:
        formula = cls([], variables)
        formula._compiled, formula._shown = circuit, circuit.variables
        return formula

    @property
    def _circuit(self) -> Circuit:
        if self._compiled is None and self._compiler == "d4":
            from .d4 import compile_with_d4

            budget = Budget(self._budget, "compiling this formula with d4")
            self._compiled = compile_with_d4(self._clauses, self._variables, self._shown, budget)
        elif self._compiled is None:
            advice = "use compiler='d4' (--compiler d4), from the extra 'cnf'; its order differs"
            budget = Budget(self._budget, "compiling this formula", advice)
            self._compiled = compile_cnf(self._clauses, self._shown, budget)
        return self._compiled

    def _lay_out(self) -> Space:
        return CircuitSpace(self._circuit)

    def _make_view(self) -> View:
        return AssignmentView(self._shown)

    def _content(self) -> object:
        return "cnf", self._circuit.digest()

    def _pack(self, values: bool) -> dict[str, Any]:
        circuit = self._circuit
        nodes = [[node.is_or, list(node.children), list(node.literals)] for node in circuit.nodes]
        return {"nodes": nodes[2:], "root": circuit.root, "shown": list(self._shown)}

    @classmethod
    def _unpack(cls, data: dict[str, Any], budget: int) -> Self:
        circuit = Circuit(Budget(budget, "this circuit"))
        _, variables = read_literals(
            [data["shown"], *(node[2] for node in data["nodes"])], None, "node"
        )
        built = [FALSE, TRUE]
        for is_or, children, literals in data["nodes"]:
            parts = [built[child] for child in children]
            built.append(circuit.disjoin(parts) if is_or else circuit.conjoin(literals, parts))
        return cls._of_circuit(circuit.finish(built[data["root"]], data["shown"]), variables)
