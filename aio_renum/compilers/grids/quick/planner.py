"""The quick planner: which encoding each axis of a grid gets, and what is left to filters.

Every choice here is part of the order, so none depends on the budget.
"""

import math
from collections.abc import Sequence

from ....axes.axis import Axes
from ....engine.budget import Budget
from ....engine.diagram import Layer
from ....expressions.conditions import Condition, Scope
from ....expressions.syntax import Expression
from ....expressions.tracks import DEAD, Box, Track, TruthTable, track_of_box, track_of_table
from ..constraints import MAX_TABLE, Constraint, ExpressionFilter, Outside
from ..domains import Domains, size_of
from ..layering import MAX_NODES, MAX_PAIRS, LayerBuilder, TooWide, order_axes
from ..linear import MAX_GROUP, WIDE, Digit, linear_form
from ..part import NoPoint, Part, Plan
from ..sums import track_of_condition
from .digits import compile_digits

_NARROWINGS = 3
_ON_DIGITS = "has an axis that is split into digits"


class QuickPlanner:
    """Compiles one grid."""

    def __init__(self, axes: Axes, budget: Budget) -> None:
        self.tabulated: list[tuple[Constraint, TruthTable]] = []  # the functions that it compiled
        self._axes, self._budget = axes, budget
        self._scope = Scope(axes, budget=budget)
        self._domains = Domains(axes, budget)
        self._filters: dict[object, tuple[Constraint, str]] = {}
        self._digits: list[Digit] = []
        self._digit_layers: list[Layer] = []

    def run(self, constraints: Sequence[Constraint | Expression], boxes: Sequence[Box]) -> Plan:
        for name, axis in self._axes.items():
            if not axis.size:
                raise NoPoint(f"the axis {name!r} is empty")
        expressions = [c for c in constraints if isinstance(c, Expression)]
        conditions = self._split_into_digits(self._narrow(expressions))
        offsets = {name: int(self._domains[name][0]) for name, _ in self._digits}
        tables = self._tabulate([c for c in constraints if isinstance(c, Constraint)], offsets)
        if not all(boxes):
            raise NoPoint("an earlier grid has all its points")
        for box in boxes:
            if not offsets.keys().isdisjoint(box):
                self._filters[id(box)] = Outside(box), _ON_DIGITS
        boxes = [box for box in boxes if id(box) not in self._filters]
        names = [name for name in self._axes if name not in offsets]
        order = order_axes(names, [t.names for t in tables] + [c.names for c in conditions])
        layers = self._compile(order, tables, boxes, conditions)
        filters = [constraint for constraint, _ in self._filters.values()]
        part = Part(dict(self._axes), [*order, *self._digits], filters, offsets)
        reasons = [
            f"{constraint} {why} and became a filter" for constraint, why in self._filters.values()
        ]
        return Plan(part, layers + self._digit_layers, reasons)

    def _narrow(self, expressions: Sequence[Expression]) -> list[Condition]:
        """Drop the values that an axis cannot have, and return the conditions that are left."""
        for _ in range(_NARROWINGS):  # bounds shorten an axis to be tested, and tests move bounds
            sizes = list(map(size_of, self._domains.values()))
            conditions = [c for e in expressions for c in self._scope.conditions(e, self._domains)]
            forms = [linear_form(condition.tree, self._axes) for condition in conditions]
            self._domains.tighten([form for form in forms if form])
            for condition, form in zip(conditions, forms, strict=True):
                if not condition.names and not condition.holds({}):
                    raise NoPoint(f"the constraint {condition.expression} never holds")
                if len(condition.names) == 1 and not form:
                    self._apply_to_axis(condition)
            expressions = [expression for expression in expressions if len(expression.names) > 1]
            if sizes == list(map(size_of, self._domains.values())):
                break
        return [condition for condition in conditions if len(condition.names) > 1]

    def _apply_to_axis(self, condition: Condition) -> None:
        (name,) = condition.names
        if size_of(self._domains[name]) > MAX_PAIRS:
            self._make_filter(condition, f"would be tested on more than {MAX_PAIRS:,} values")
        else:
            self._domains.test(condition)

    def _split_into_digits(self, conditions: list[Condition]) -> list[Condition]:
        """Compile each group of wide axes that linear constraints tie. Return the others.

        A group that has other constraints too is left whole, unless it is too wide to have a
        chance.
        """
        linear = {c: form for c in conditions if (form := linear_form(c.tree, self._axes))}
        for names, group in _groups(list(linear)):
            domains = {name: self._domains[name] for name in self._axes if name in names}
            others = [c for c in conditions if c not in linear and not names.isdisjoint(c.names)]
            hopeless = math.prod(sorted(map(size_of, domains.values()))[-2:]) > MAX_PAIRS
            if (others and not hopeless) or len(names) > MAX_GROUP:
                continue
            forms = [linear[condition] for condition in group]
            spans = {n: (d.start, d.stop - 1) for n, d in domains.items() if isinstance(d, range)}
            if len(spans) < len(domains) or max(map(size_of, domains.values())) <= WIDE:
                continue
            try:
                layers, digits = compile_digits(forms, spans, self._budget)
            except TooWide:
                continue
            if layers is None:
                raise NoPoint("no point meets every constraint")
            self._digit_layers += layers
            self._digits += digits
            for condition in others:
                self._make_filter(condition, _ON_DIGITS)
            conditions = [c for c in conditions if c not in group and c not in others]
        return conditions

    def _tabulate(
        self, constraints: Sequence[Constraint], split: dict[str, int]
    ) -> list[TruthTable]:
        tables = []
        for constraint in constraints:
            cells = constraint.cells(self._axes)
            if cells > MAX_TABLE:
                self._filters[constraint] = (
                    constraint,
                    f"spans more than {MAX_TABLE:,} combinations",
                )
            elif not split.keys().isdisjoint(constraint.names):
                self._filters[constraint] = constraint, _ON_DIGITS
            else:
                self._budget.spend(5 * cells)
                self._budget.afford(40 * sum(self._axes[n].size for n in constraint.names))
                tables.append(TruthTable(constraint.names, constraint.tabulate(self._axes)))
                self.tabulated.append((constraint, tables[-1]))
        return tables

    def _compile(
        self,
        order: list[str],
        tables: list[TruthTable],
        boxes: Sequence[Box],
        conditions: list[Condition],
    ) -> list[Layer]:
        lookups = [track_of_table(table, order) for table in tables]
        if any(lookup.start == DEAD for lookup in lookups):
            raise NoPoint("a constraint never holds")
        for condition in conditions:
            if any(size_of(self._domains[name]) > MAX_PAIRS for name in condition.names):
                self._make_filter(condition, f"has an axis of more than {MAX_PAIRS:,} values")
        conditions = [
            c for c in conditions if all(size_of(self._domains[n]) <= MAX_PAIRS for n in c.names)
        ]
        optional = [track_of_condition(condition, order) for condition in conditions]
        followed: list[Track] = [*lookups, *conditions]
        tracks: list[Track] = [*lookups, *(track_of_box(box, order) for box in boxes), *optional]
        tested = {name for track in followed for name in track.names}
        builder = LayerBuilder([track for track in tracks if track.names], optional, self._budget)
        layers = builder.run(
            [self._domains.segments(name, name in tested, boxes) for name in order]
        )
        if layers is None:
            raise NoPoint("no point meets every constraint")
        too_wide = f"needs more than {MAX_NODES:,} nodes or {MAX_PAIRS:,} steps in a layer"
        for condition, track in zip(conditions, optional, strict=True):
            if track in builder.given_up:
                self._make_filter(condition, too_wide)
        return layers

    def _make_filter(self, condition: Condition, why: str) -> None:
        """Leave an expression to a filter, but try it now, so that a bad type shows at once."""
        self._filters.setdefault(
            condition.expression, (ExpressionFilter(condition.expression, self._axes), why)
        )
        self._domains.probe(condition)


def _groups(conditions: Sequence[Condition]) -> list[tuple[set[str], list[Condition]]]:
    """Return the sets of axes that the conditions tie together, each with its conditions."""
    groups: list[tuple[set[str], list[Condition]]] = []
    for condition in conditions:
        tied = [group for group in groups if not group[0].isdisjoint(condition.names)]
        names = set(condition.names).union(*(group[0] for group in tied))
        members = [member for group in tied for member in group[1]]
        groups = [*(g for g in groups if g[0].isdisjoint(names)), (names, [*members, condition])]
    return groups
