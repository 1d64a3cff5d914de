"""The quick planner: which encoding each axis of a grid gets, and what is left to filters.

Every choice here decides orders, so none depends on the budget.
"""

import math
from collections.abc import Collection, Sequence

from ....engine.diagram import Layer
from ....expressions.conditions import Condition, Scope
from ....expressions.syntax import Expression
from ....expressions.tracks import Track
from ..constraints import MAX_TABLE, Constraint, Outside
from ..domains import size_of
from ..layering import MAX_NODES, MAX_PAIRS, LayerBuilder, TooWide, order_axes
from ..linear import MAX_GROUP, WIDE, Digit, linear_form
from ..lookups import DEAD, Box, track_of_box, track_of_table
from ..plan import Layout, NoPoint, Plan
from ..planner import CELL_BYTES, TOO_MANY_CELLS, Planner
from ..sums import track_of_condition
from .digits import compile_digits

_NARROWINGS = 3  # passes, as bounds shorten the axes to be tested, and tests move the bounds
_TOO_LONG_TO_TEST = f"would be tested on more than {MAX_PAIRS:,} values"
_ON_DIGITS = "has an axis that is split into digits"


class QuickPlanner(Planner):
    def _plan(
        self, expressions: list[Expression], others: list[Constraint], boxes: Sequence[Box]
    ) -> Plan:
        conditions, digit_layers, digits = self._split_into_digits(self._narrow(expressions))
        offsets = {name: int(self.domains[name][0]) for name, _ in digits}
        self._tabulate(others, offsets)
        if not all(boxes):
            raise NoPoint("an earlier grid has all its points")
        for box in boxes:
            if not offsets.keys().isdisjoint(box):
                self.make_filter(Outside(box), _ON_DIGITS)
        names = [name for name in self.axes if name not in offsets]
        order = order_axes(names, [t.names for t in self.tables] + [c.names for c in conditions])
        boxes = [box for box in boxes if offsets.keys().isdisjoint(box)]
        layers = self._compile(order, boxes, conditions)
        filters, reasons = self.filters_and_reasons()
        layout = Layout(dict(self.axes), [*order, *digits], filters, offsets)
        return Plan(layout, layers + digit_layers, reasons=reasons)

    def _narrow(self, expressions: Sequence[Expression]) -> list[Condition]:
        """Drop the values that an axis cannot have, and return the conditions that are left."""
        scope = Scope(self.axes, budget=self.budget)
        for _ in range(_NARROWINGS):
            sizes = list(map(size_of, self.domains.values()))
            conditions = [c for e in expressions for c in scope.conditions(e, self.domains)]
            forms = [linear_form(condition.tree, self.axes) for condition in conditions]
            self.domains.tighten([form for form in forms if form])
            for condition, form in zip(conditions, forms, strict=True):
                if not condition.names and not condition.holds({}):
                    raise NoPoint(f"the constraint {condition.expression} never holds")
                if len(condition.names) != 1 or form:
                    continue
                if size_of(self.domains[condition.names[0]]) <= MAX_PAIRS:
                    self.domains.test(condition)
                else:
                    self.make_filter(condition, _TOO_LONG_TO_TEST)
            expressions = [expression for expression in expressions if len(expression.names) > 1]
            if sizes == list(map(size_of, self.domains.values())):
                break
        return [condition for condition in conditions if len(condition.names) > 1]

    def _split_into_digits(
        self, conditions: list[Condition]
    ) -> tuple[list[Condition], list[Layer], list[Digit]]:
        """Compile each group of wide axes that linear conditions tie, a binary digit at a time.

        Return the conditions that are left, the layers, and the digit that each layer decides. A
        group with other conditions too is split only if its axes are too wide for a layer each.
        """
        all_layers, all_digits = list[Layer](), list[Digit]()
        linear = {c: form for c in conditions if (form := linear_form(c.tree, self.axes))}
        for names, group in _groups(list(linear)):
            domains = {name: self.domains[name] for name in self.axes if name in names}
            others = [c for c in conditions if c not in linear and not names.isdisjoint(c.names)]
            hopeless = math.prod(sorted(map(size_of, domains.values()))[-2:]) > MAX_PAIRS
            if (others and not hopeless) or len(names) > MAX_GROUP:
                continue
            forms = [linear[condition] for condition in group]
            spans = {n: (d.start, d.stop - 1) for n, d in domains.items() if isinstance(d, range)}
            if len(spans) < len(domains) or max(map(size_of, domains.values())) <= WIDE:
                continue
            try:
                layers, digits = compile_digits(forms, spans, self.budget)
            except TooWide:
                continue
            all_layers += layers
            all_digits += digits
            for condition in others:
                self.make_filter(condition, _ON_DIGITS)
            conditions = [c for c in conditions if c not in group and c not in others]
        return conditions, all_layers, all_digits

    def _tabulate(self, functions: Sequence[Constraint], split: Collection[str]) -> None:
        for function in functions:
            if (cells := function.cells(self.axes)) > MAX_TABLE:
                self.make_filter(function, TOO_MANY_CELLS)
            elif any(name in split for name in function.names):
                self.make_filter(function, _ON_DIGITS)
            else:
                self.budget.spend(CELL_BYTES * cells)
                self.tables.append(self.call(function))

    def _compile(
        self, order: list[str], boxes: Sequence[Box], conditions: list[Condition]
    ) -> list[Layer]:
        lookups = [track_of_table(table, order) for table in self.tables]
        if any(lookup.start == DEAD for lookup in lookups):
            raise NoPoint("a constraint never holds")
        optional: dict[Track, Condition] = {}
        for condition in conditions:
            if any(size_of(self.domains[name]) > MAX_PAIRS for name in condition.names):
                self.make_filter(condition, f"has an axis of more than {MAX_PAIRS:,} values")
            else:
                optional[track_of_condition(condition, order)] = condition
        tracks: list[Track] = [*lookups, *(track_of_box(box, order) for box in boxes), *optional]
        tested = {name for track in (*lookups, *optional) for name in track.names}
        builder = LayerBuilder([track for track in tracks if track.names], optional, self.budget)
        layers = builder.run(self.domains.segments(order, tested, boxes))
        too_wide = f"needs more than {MAX_NODES:,} nodes or {MAX_PAIRS:,} steps in a layer"
        for track, condition in optional.items():
            if track in builder.given_up:
                self.make_filter(condition, too_wide)
        return layers


def _groups(conditions: Sequence[Condition]) -> list[tuple[set[str], list[Condition]]]:
    """Return the sets of axes that the conditions tie together, each with its conditions."""
    groups: list[tuple[set[str], list[Condition]]] = []
    for condition in conditions:
        tied = [group for group in groups if not group[0].isdisjoint(condition.names)]
        names = set(condition.names).union(*(group[0] for group in tied))
        members = [member for group in tied for member in group[1]]
        groups = [*(g for g in groups if g[0].isdisjoint(names)), (names, [*members, condition])]
    return groups
