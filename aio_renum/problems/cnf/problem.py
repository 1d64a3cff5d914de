"""The CNF problem."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...compilers.boolean.circuit import FALSE, TRUE, Circuit
from ...compilers.boolean.compiler import add_cnf, refuse_if_hopeless
from ...compilers.boolean.d4 import add_with_d4, check_installed
from ...compilers.boolean.feature_model import FeatureModel, fold
from ...compilers.boolean.grafting import graft
from ...compilers.boolean.literals import Clause, read_literals
from ...engine.budget import Budget, budget_argument
from ...engine.compiled import BuiltIn, Compiled
from ...errors import InputError, brief, whole_number
from ...files.dimacs import MAX_VARIABLES, FlatClauses
from ...lazy import lazy
from ...order.slots import Space
from ...views.view import AssignmentView, View
from .models import CircuitSpace

COMPILERS = ("builtin", "d4")


class CNF(BuiltIn[tuple[int, ...]]):
    """The models of a conjunction of clauses, each a tuple of signed DIMACS literals.

    The formula is compiled to a circuit when it is first needed, and the order follows that.

    Args:
        clauses: Lists of literals: 3 means that variable 3 is true, and -3 that it is false.
        variables: How many there are; by default the highest that is named.
        project: The variables to show. Each assignment of them that some model extends comes once.
        compiler: "builtin", or "d4", which needs the extra `cnf` and gives another order.
        budget: The most bytes for its tables, which also bound the time to build them; 1 GiB by
            default.

    Raises:
        InputError: If a literal is 0 or past `variables`, or the compiler is unknown.
        BudgetExceeded: If the tables do not fit the budget, now or on first use.

    >>> import aio_renum as renum
    >>> sorted(renum.iterate(renum.CNF([[1, 2]])))
    [(-1, 2), (1, -2), (1, 2)]
    """

    compiled: "CompiledCnf"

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
            check_installed()
        limit = budget_argument(budget)
        if (
            not isinstance(clauses, FlatClauses)
            or variables is None
            or abs(clauses.literals).max(initial=0) > variables
        ):
            clauses, variables = read_literals(clauses, variables, "clause", limit)
        variables = whole_number("variables", variables, most=MAX_VARIABLES)
        shown: Sequence[int] = range(1, variables + 1)
        if project is not None:
            if not isinstance(project, Iterable):
                raise InputError(f"project must be a list of variables, not {brief(project)}")
            listed = {whole_number("a variable of project", v, 1, variables) for v in project}
            shown = sorted(listed)
        self.compiled = CompiledCnf(clauses, variables, shown, compiler, limit)
        self.names: Mapping[int, str] = {}  # a reader fills in the variables' names

    def __repr__(self) -> str:
        return f"<CNF of {self.compiled.variables:,} variables>"


class CompiledCnf(Compiled):
    why_empty = "the formula is unsatisfiable"
    content_is_slow = True

    def __init__(
        self,
        clauses: list[Clause] | FlatClauses,
        variables: int,
        shown: Sequence[int],
        compiler: str,
        budget: int,
    ) -> None:
        self._given, self.variables, self.shown = clauses, variables, shown
        self._compiler, self._budget = compiler, budget
        self._circuit: Circuit | None = None  # not `lazy`, so that pickles for workers keep it

    @lazy
    def clauses(self) -> list[Clause]:
        """The clauses as tuples. They are made late, so that a hopeless file is refused first."""
        if isinstance(self._given, FlatClauses):
            return read_literals(self._given, self.variables, "clause", self._budget)[0]
        return self._given

    @property
    def circuit(self) -> Circuit:
        if self._circuit is None:
            advice = "use compiler='d4' (--compiler d4), from the extra 'cnf'; its order differs"
            budget = Budget(self._budget, "compiling this formula", advice)
            if self._compiler == "d4":
                budget = Budget(self._budget, "compiling this formula with d4")
            circuit = Circuit(budget)
            self._circuit = circuit.finish(self._add_nodes(circuit, budget), self.shown)
        return self._circuit

    def _add_nodes(self, circuit: Circuit, budget: Budget) -> int:
        """Compile the formula into `circuit`, and return its root."""
        if self._compiler == "d4":
            return add_with_d4(circuit, self.clauses, self.variables, self.shown, budget)
        if isinstance(self._given, FlatClauses) and len(self.shown) == self.variables:
            refuse_if_hopeless(self._given, budget)
        return add_cnf(circuit, self.clauses, self.shown, budget)

    @lazy
    def space(self) -> Space:
        return CircuitSpace(self.circuit)

    @lazy
    def view(self) -> View:
        return AssignmentView(self.shown)

    def content(self) -> object:
        return "cnf", self.circuit.digest()

    def pack(self, values: bool) -> tuple[str, Any]:
        circuit = self.circuit
        nodes = [[node.is_or, list(node.children), list(node.literals)] for node in circuit.nodes]
        return "cnf", {"nodes": nodes[2:], "root": circuit.root, "shown": list(self.shown)}


class CompiledFeatureModel(CompiledCnf):
    """Its variables are the features. Once it is compiled, it is a circuit like any other."""

    why_empty = "the feature model has no valid configuration"

    def __init__(
        self,
        model: FeatureModel,
        names: Mapping[int, str],
        shown: Sequence[int],
        compiler: str,
        budget: int,
    ) -> None:
        super().__init__([], model.features, shown, compiler, budget)
        self._model, self._names = model, names

    @lazy
    def view(self) -> View:
        view = AssignmentView(self.shown)
        view.names = [self._names[variable] for variable in self.shown]
        return view

    @lazy
    def clauses(self) -> list[Clause]:
        """The clauses without folding. Any variables past the features are helpers."""
        return list(self._model.clauses(Budget(self._budget, "listing these clauses")))

    def _add_nodes(self, circuit: Circuit, budget: Budget) -> int:
        core = fold(self._model, self.shown, budget)
        if self._compiler == "d4":
            root = add_with_d4(circuit, core.clauses, core.variables, core.shown, budget)
        else:
            root = add_cnf(circuit, core.clauses, core.shown, budget, core.preferred)
        return graft(circuit, root, core, budget)


def configurations_of(
    model: FeatureModel,
    names: Mapping[int, str],
    project: Iterable[int] | None,
    compiler: str,
    budget: int | None,
) -> CNF:
    """Return the formula whose models are a feature model's configurations."""
    formula = CNF([], model.features, project=project, compiler=compiler, budget=budget)
    shown, limit = formula.compiled.shown, budget_argument(budget)
    formula.compiled = CompiledFeatureModel(model, names, shown, compiler, limit)
    formula.names = names
    return formula


def formula_of(circuit: Circuit, variables: int) -> CNF:
    """Return the formula whose circuit is known already."""
    formula = CNF([], variables)
    formula.compiled._circuit, formula.compiled.shown = circuit, circuit.variables
    return formula


def unpack(data: dict[str, Any], budget: int) -> CNF:
    circuit = Circuit(Budget(budget, "this circuit"))
    literals = [data["shown"], *(node[2] for node in data["nodes"])]
    _, variables = read_literals(literals, None, "node", budget)
    built = [FALSE, TRUE]
    for is_or, children, units in data["nodes"]:
        operands = [built[child] for child in children]
        built.append(circuit.disjoin(operands) if is_or else circuit.conjoin(units, operands))
    return formula_of(circuit.finish(built[data["root"]], data["shown"]), variables)
