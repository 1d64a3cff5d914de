"""The quick planner: which encoding each axis of a grid gets, and what is left to filters.

Every choice here is part of the order, so none depends on the budget.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...activity import stop_point
from ...engine.budget import Budget
from ...engine.diagram import Layer
from ...order.permutation import keyed_permutation
from ...order.slots import NARROW, Array, integers
from ...views.columns import range_values
from .axes import Axes
from .constraints import Constraint, ExpressionFilter, Outside, Predicate
from .expressions.constraint import Condition, Expression, Scope
from .layering import MAX_NODES, MAX_PAIRS, LayerBuilder, Segments, TooWide, order_axes
from .linear import MAX_GROUP, WIDE, Digit, Linear, compile_digits, linear_form, tighten
from .part import Part
from .tracks import DEAD, Box, Track, TruthTable, track_of_box, track_of_table

# A function over more combinations than this becomes a filter.
MAX_TABLE = 1 << 22
_CHUNK = 1 << 17
_NARROWINGS = 3
_PROBES = 256
_ON_DIGITS = "has an axis that is split into digits"


class NoPoint(Exception):
    """The grid has no valid point. Its text is the cause."""


class Plan(NamedTuple):
    part: Part
    layers: list[Layer]
    reasons: list[str]  # why each filter is one


class QuickPlanner:
    """Compiles one grid. `tables` gets the truth table of each function that is compiled."""

    def __init__(self, axes: Axes, tables: list[TruthTable], budget: Budget) -> None:
        self._axes, self._tables, self._budget = axes, tables, budget
        self._scope = Scope(axes, budget=budget)
        self._domains: dict[str, range | Array] = {n: range(axis.size) for n, axis in axes.items()}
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
            sizes = list(map(_size, self._domains.values()))
            conditions = [c for e in expressions for c in self._scope.conditions(e, self._domains)]
            forms = [linear_form(condition.tree, self._axes) for condition in conditions]
            self._tighten([form for form in forms if form])
            for condition, form in zip(conditions, forms, strict=True):
                if not condition.names and not condition.holds({}):
                    raise NoPoint(f"the constraint {condition.expression} never holds")
                if len(condition.names) == 1 and not form:
                    self._apply_to_axis(condition)
            expressions = [expression for expression in expressions if len(expression.names) > 1]
            if sizes == list(map(_size, self._domains.values())):
                break
        return [condition for condition in conditions if len(condition.names) > 1]

    def _tighten(self, forms: Sequence[Linear]) -> None:
        names = dict.fromkeys(name for form in forms for name in form.weights)
        spans = {
            name: (int(self._domains[name][0]), int(self._domains[name][-1])) for name in names
        }
        if (tight := tighten(forms, spans)) is None:
            raise NoPoint("the linear constraints contradict each other or the axes")
        for name, (low, high) in tight.items():
            domain = self._domains[name]
            if isinstance(domain, range):
                self._domains[name] = range(low, high + 1)
            else:
                self._set_domain(
                    name, domain[(low <= domain) & (domain <= high)], "the constraints"
                )

    def _apply_to_axis(self, condition: Condition) -> None:
        (name,) = condition.names
        if _size(domain := self._domains[name]) > MAX_PAIRS:
            self._make_filter(condition, f"would be tested on more than {MAX_PAIRS:,} values")
            return
        kept, size = [], 0
        for indices in _chunks(domain):
            kept.append(indices[np.broadcast_to(condition.holds({name: indices}), indices.shape)])
            self._budget.afford(size := size + 16 * len(kept[-1]))
        self._budget.spend(size // 2)
        self._set_domain(name, np.concatenate(kept), f"the constraint {condition.expression}")

    def _set_domain(self, name: str, indices: Array, cause: str) -> None:
        if not len(indices):
            raise NoPoint(f"no value of {name!r} meets {cause}")
        low, stop = int(indices[0]), int(indices[-1]) + 1
        self._domains[name] = range(low, stop) if stop - low == len(indices) else indices

    def _split_into_digits(self, conditions: list[Condition]) -> list[Condition]:
        """Compile each group of wide axes that linear constraints tie. Return the others.

        A group that has other constraints too is left whole, unless it is too wide to have a
        chance.
        """
        linear = {c: form for c in conditions if (form := linear_form(c.tree, self._axes))}
        for names, group in _groups(list(linear)):
            domains = {name: self._domains[name] for name in self._axes if name in names}
            others = [c for c in conditions if c not in linear and not names.isdisjoint(c.names)]
            hopeless = math.prod(sorted(map(_size, domains.values()))[-2:]) > MAX_PAIRS
            if (others and not hopeless) or len(names) > MAX_GROUP:
                continue
            forms = [linear[condition] for condition in group]
            spans = {n: (d.start, d.stop - 1) for n, d in domains.items() if isinstance(d, range)}
            if len(spans) < len(domains) or max(map(_size, domains.values())) <= WIDE:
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
            cells = math.prod(self._axes[name].size for name in constraint.names)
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
        self._tables += tables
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
            if any(_size(self._domains[name]) > MAX_PAIRS for name in condition.names):
                self._make_filter(condition, f"has an axis of more than {MAX_PAIRS:,} values")
        conditions = [
            c for c in conditions if all(_size(self._domains[n]) <= MAX_PAIRS for n in c.names)
        ]
        followed: list[Track] = [*lookups, *conditions]
        tracks: list[Track] = [*lookups, *(track_of_box(box, order) for box in boxes), *conditions]
        tested = {name for track in followed for name in track.names}
        builder = LayerBuilder([track for track in tracks if track.names], conditions, self._budget)
        layers = builder.run([self._segments(name, name in tested, boxes) for name in order])
        if layers is None:
            raise NoPoint("no point meets every constraint")
        too_wide = f"needs more than {MAX_NODES:,} nodes or {MAX_PAIRS:,} steps in a layer"
        for condition in conditions:
            if condition in builder.given_up:
                self._make_filter(condition, too_wide)
        return layers

    def _segments(self, name: str, is_tested: bool, boxes: Sequence[Box]) -> Segments:
        domain = self._domains[name]
        if is_tested or not isinstance(domain, range):
            self._budget.spend(8 * len(domain) if isinstance(domain, range) else 0)
            indices = _indices(domain)
            return Segments(name, indices, np.broadcast_to(np.int64(1), indices.shape))
        bounds = (bound for box in boxes for run in box.get(name, ()) for bound in run)
        inner = {bound for bound in bounds if domain.start < bound < domain.stop}
        cuts = integers(sorted({domain.start, domain.stop} | inner), self._axes[name].size)
        return Segments(name, cuts[:-1], np.diff(cuts))

    def _make_filter(self, condition: Condition, why: str) -> None:
        """Leave an expression to a filter, but try it now, so that a bad type shows at once."""
        self._filters.setdefault(
            condition.expression, (ExpressionFilter(condition.expression, self._axes), why)
        )
        sample = {}
        for name in condition.names:
            domain = self._domains[name]
            size = min(_size(domain), NARROW)
            picks = keyed_permutation(size, name.encode(errors="replace"))(
                np.arange(_PROBES) % size
            )
            sample[name] = integers(
                [domain[pick] for pick in picks.tolist()], self._axes[name].size
            )
        condition.holds(sample)


def advice_for(filters: Sequence[Constraint]) -> str:
    if any(isinstance(constraint, Predicate) for constraint in filters):
        return '. A constraint that is a string, such as "a + b <= c", is compiled instead'
    return ""


def _size(domain: range | Array) -> int:
    return domain.stop - domain.start if isinstance(domain, range) else len(domain)


def _indices(domain: range | Array) -> Array:
    return range_values(domain, np.arange(len(domain))) if isinstance(domain, range) else domain


def _chunks(domain: range | Array) -> Iterator[Array]:
    for start in range(0, len(domain), _CHUNK):
        stop_point()
        yield _indices(domain[start : start + _CHUNK])


def _groups(conditions: Sequence[Condition]) -> list[tuple[set[str], list[Condition]]]:
    """Return the sets of axes that the conditions tie together, each with its conditions."""
    groups: list[tuple[set[str], list[Condition]]] = []
    for condition in conditions:
        tied = [group for group in groups if not group[0].isdisjoint(condition.names)]
        names = set(condition.names).union(*(group[0] for group in tied))
        members = [member for group in tied for member in group[1]]
        groups = [*(g for g in groups if g[0].isdisjoint(names)), (names, [*members, condition])]
    return groups
