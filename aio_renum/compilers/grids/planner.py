"""What both planners keep while they plan one sub-grid: its functions' tables, and its filters."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ...axes.axis import Axes
from ...engine.budget import Budget
from ...expressions.conditions import Condition
from ...expressions.syntax import Expression
from .constraints import MAX_TABLE, Constraint, ExpressionFilter, Formula
from .domains import Domains
from .lookups import Box, TruthTable
from .plan import NoPoint, Plan

CELL_BYTES = 5  # of each cell of a truth table, with the track that follows it
TOO_MANY_CELLS = f"spans more than {MAX_TABLE:,} combinations"
_ARGUMENT_BYTES = 40  # of each value that a function is called with


class Planner(ABC):
    def __init__(self, axes: Axes, budget: Budget) -> None:
        self.tables: list[TruthTable] = []  # of the functions that were compiled, for a fingerprint
        self.called: dict[object, Formula] = {}  # the table of each function that was called
        self.axes, self.budget = axes, budget
        self.domains = Domains(axes, budget)
        self.filters: dict[object, tuple[Constraint, str]] = {}  # each with why it is one

    def run(self, constraints: Sequence[Constraint | Expression], boxes: Sequence[Box]) -> Plan:
        """Plan the points that meet the constraints and lie in no box, or raise NoPoint."""
        for name, axis in self.axes.items():
            if not axis.size:
                raise NoPoint(f"the axis {name!r} is empty")
        expressions = [c for c in constraints if isinstance(c, Expression)]
        return self._plan(expressions, [c for c in constraints if isinstance(c, Constraint)], boxes)

    @abstractmethod
    def _plan(
        self, expressions: list[Expression], others: list[Constraint], boxes: Sequence[Box]
    ) -> Plan: ...

    def call(self, function: Constraint) -> TruthTable:
        """Call a function on every combination of its axes' values."""
        self.budget.afford(_ARGUMENT_BYTES * sum(self.axes[name].size for name in function.names))
        table = TruthTable(function.names, function.tabulate(self.axes))
        self.called[function] = Formula(("table", *table))
        return table

    def make_filter(self, rule: Condition | Constraint, why: str) -> None:
        """Leave a rule to a filter. A condition is tried now, so that a bad type shows at once."""
        if isinstance(rule, Condition):
            self.domains.probe(rule)
            whole = ExpressionFilter(rule.expression, self.axes)
            self.filters.setdefault(rule.expression, (whole, why))
        else:
            self.filters[rule] = rule, why

    def filters_and_reasons(self) -> tuple[list[Constraint], list[str]]:
        pairs = self.filters.values()
        return [c for c, _ in pairs], [f"{c} {why} and became a filter" for c, why in pairs]
